//! All the files of a scenario, read side by side.

use jiff::tz::TimeZone;
use rayon::prelude::*;

use super::columns::{HOURLY_TABLES, HourlyTable, RECORD_TABLES, RecordTable, SCHEDULE_TABLES};
use super::config::Config;
use super::folder::InputFile;
use super::hourly::Hourly;
use super::problems::Log;
use super::records::Records;
use super::table::Dialect;

const BORROWED: &str = "its dates or numbers could be read in two ways, so they are read as those of the other tables are; \
                        if that is wrong, set input.date_order or input.decimal";

fn unanimous<T: PartialEq>(mut votes: impl Iterator<Item = T>) -> Option<T> {
    votes.next().filter(|first| votes.all(|vote| vote == *first))
}

pub struct Tables {
    records: Vec<(&'static str, Records)>,
    hourly: Vec<(&'static str, Hourly)>,
}

impl Tables {
    pub fn read(files: &[InputFile], config: &Config, zone: Option<&TimeZone>) -> Self {
        let path = |table: &str| files.iter().find(|file| file.table == table).map(|file| &file.path);
        let read_records = |spec: &'static RecordTable, dialect: &Dialect| {
            let mut records =
                path(spec.name).map_or_else(|| Records::absent(spec), |path| Records::read(spec, path, dialect));
            records.complete &= path(spec.name).is_some() || !matches!(spec.name, "buses" | "units");
            records
        };
        let read_hourly =
            |spec: &HourlyTable, dialect: &Dialect| Some(Hourly::read(spec, path(spec.name)?, dialect, zone));
        let (mut hourly, mut records): (Vec<_>, Vec<_>) = rayon::join(
            || {
                let specs = HOURLY_TABLES.into_par_iter().chain(SCHEDULE_TABLES).with_max_len(1);
                specs
                    .map(|spec| (spec, config.dialect(spec.name)))
                    .filter_map(|(spec, dialect)| Some((spec, read_hourly(spec, &dialect)?, dialect)))
                    .collect()
            },
            || {
                let specs = RECORD_TABLES.into_par_iter().map(|spec| (spec, config.dialect(spec.name)));
                specs.map(|(spec, dialect)| (spec, read_records(spec, &dialect), dialect)).collect()
            },
        );

        let habits = || hourly.iter().map(|entry| &entry.2.habits).chain(records.iter().map(|entry| &entry.2.habits));
        let decimal = unanimous(habits().filter_map(|habits| habits.decimal.get()));
        let date_order = unanimous(habits().filter_map(|habits| habits.date_order.get()));
        let like_the_rest = |own: &Dialect| {
            let borrowed =
                Dialect { decimal: own.decimal.or(decimal), date_order: own.date_order.or(date_order), ..own.clone() };
            own.habits.was_unclear.get().then_some(borrowed)
        };
        for (spec, table, dialect) in &mut hourly {
            if let Some(again) = like_the_rest(dialect).and_then(|dialect| read_hourly(spec, &dialect)) {
                again.log.warn(BORROWED);
                *table = again;
            }
        }
        for (spec, table, dialect) in &mut records {
            if let Some(dialect) = like_the_rest(dialect) {
                *table = read_records(spec, &dialect);
                table.log.warn(BORROWED);
            }
        }
        Tables {
            records: records.into_iter().map(|(spec, table, _)| (spec.name, table)).collect(),
            hourly: hourly.into_iter().map(|(spec, table, _)| (spec.name, table)).collect(),
        }
    }

    /// A table that the scenario lacks has no rows.
    pub fn records(&self, spec: &RecordTable) -> &Records {
        let position = self.records.iter().position(|entry| entry.0 == spec.name);
        &self.records[position.expect("every record table is listed")].1
    }

    pub fn hourly(&self, spec: &HourlyTable) -> Option<&Hourly> {
        self.hourly.iter().find(|entry| entry.0 == spec.name).map(|entry| &entry.1)
    }

    pub fn has_errors(&self) -> bool {
        self.records.iter().any(|entry| entry.1.log.has_errors())
    }

    pub fn drain_into(&self, log: &mut Log) {
        self.records.iter().for_each(|entry| entry.1.log.drain_into(log));
        self.hourly.iter().for_each(|entry| entry.1.log.drain_into(log));
    }
}
