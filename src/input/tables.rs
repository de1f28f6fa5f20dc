//! All the files of a scenario, read side by side.

use jiff::tz::TimeZone;
use rayon::prelude::*;

use super::columns::{HOURLY_TABLES, HourlyTable, RECORD_TABLES, RecordTable, SCHEDULE_TABLES};
use super::config::Config;
use super::folder::InputFile;
use super::hourly::Hourly;
use super::problems::Log;
use super::records::Records;

pub struct Tables {
    records: Vec<(&'static str, Records)>,
    hourly: Vec<(&'static str, Hourly)>,
}

impl Tables {
    pub fn read(files: &[InputFile], config: &Config, zone: Option<&TimeZone>) -> Self {
        let path = |table: &str| files.iter().find(|file| file.table == table).map(|file| &file.path);
        let read_records = |spec: &'static RecordTable| {
            let mut records = path(spec.name)
                .map_or_else(|| Records::absent(spec), |path| Records::read(spec, path, &config.dialect(spec.name)));
            records.complete &= path(spec.name).is_some() || !matches!(spec.name, "buses" | "units");
            (spec.name, records)
        };
        let read_hourly = |spec: &HourlyTable| {
            Some((spec.name, Hourly::read(spec, path(spec.name)?, &config.dialect(spec.name), zone)))
        };
        let (hourly, records) = rayon::join(
            || HOURLY_TABLES.into_par_iter().chain(SCHEDULE_TABLES).with_max_len(1).filter_map(read_hourly).collect(),
            || RECORD_TABLES.into_par_iter().map(read_records).collect(),
        );
        Tables { records, hourly }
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
