//! All the files of a scenario, read side by side, with each folder of changes laid over them.

use jiff::tz::TimeZone;
use rayon::prelude::*;

use super::changes::{Removed, lay_columns, lay_rows, warn_of_overridden};
use super::columns::{DEMAND, HOURLY_TABLES, HourlyTable, RECORD_TABLES, RecordTable, SCHEDULE_TABLES};
use super::config::Config;
use super::folder::{InputFile, Role};
use super::horizon::{clock_of, span_on};
use super::hourly::Hourly;
use super::problems::{FileLog, Log};
use super::records::Records;
use super::table::Dialect;

const BORROWED: &str = "its dates or numbers could be read in two ways, so they are read as those of the other tables are; \
                        if that is wrong, set input.date_order or input.decimal";

fn unanimous<T: PartialEq>(mut votes: impl Iterator<Item = T>) -> Option<T> {
    votes.next().filter(|first| votes.all(|vote| vote == *first))
}

/// What one file holds.
enum Content {
    Records(Records),
    Hourly(Hourly),
}

impl Content {
    /// `None` for the settings.
    fn read(file: &InputFile, dialect: &Dialect, zone: Option<&TimeZone>) -> Option<Self> {
        let Some(spec) = RECORD_TABLES.into_iter().find(|spec| spec.name == file.table) else {
            let spec = HOURLY_TABLES.into_iter().chain(SCHEDULE_TABLES).find(|spec| spec.name == file.table)?;
            return Some(Content::Hourly(Hourly::read(spec, &file.path, dialect, zone)));
        };
        let read = if matches!(file.role, Role::Change(_)) { Records::read_change } else { Records::read };
        Some(Content::Records(read(spec, &file.path, dialect)))
    }

    fn log(&self) -> &FileLog {
        match self {
            Content::Records(records) => &records.log,
            Content::Hourly(hourly) => &hourly.log,
        }
    }
}

/// A file that leaves its decimal mark or date order open is read again, as the others are written.
fn read_all(files: &[InputFile], config: &Config, zone: Option<&TimeZone>) -> Vec<(Role, Content)> {
    let read = |at: usize| {
        let file = &files[at];
        let dialect = config.dialect(file.table);
        Some((file, Content::read(file, &dialect, zone)?, dialect))
    };
    let all: Vec<_> = (0..files.len()).into_par_iter().with_max_len(1).filter_map(read).collect();
    let decimal = unanimous(all.iter().filter_map(|entry| entry.2.habits.decimal.get()));
    let date_order = unanimous(all.iter().filter_map(|entry| entry.2.habits.date_order.get()));
    let settled = all.into_iter().map(|(file, content, own)| {
        let was_unclear = own.habits.was_unclear.get();
        let borrowed = Dialect { decimal: own.decimal.or(decimal), date_order: own.date_order.or(date_order), ..own };
        let again = was_unclear.then(|| Content::read(file, &borrowed, zone)).flatten();
        (file.role, again.inspect(|again| again.log().warn(BORROWED)).unwrap_or(content))
    });
    settled.collect()
}

pub struct Tables {
    /// One for each of [`RECORD_TABLES`].
    records: Vec<Records>,
    /// A schedule may have several.
    hourly: Vec<Hourly>,
}

impl Tables {
    pub fn read(files: &[InputFile], config: &Config, zone: Option<&TimeZone>) -> Self {
        let absent = |spec: &'static RecordTable| {
            let mut records = Records::absent(spec);
            records.complete = !matches!(spec.name, "buses" | "units");
            records
        };
        let mut tables = Tables { records: RECORD_TABLES.map(absent).into(), hourly: Vec::new() };
        let mut changes = std::collections::BTreeMap::<usize, Vec<Content>>::new();
        for (role, content) in read_all(files, config, zone) {
            match (role, content) {
                (Role::Change(number), content) => changes.entry(number).or_default().push(content),
                (_, Content::Hourly(hourly)) => tables.hourly.push(hourly),
                (_, Content::Records(records)) => {
                    let position = tables.position(records.spec);
                    tables.records[position] = records;
                }
            }
        }
        changes.into_values().for_each(|change| tables.apply(change, zone));
        tables
    }

    /// Lays one folder of changes over the tables.
    fn apply(&mut self, change: Vec<Content>, zone: Option<&TimeZone>) {
        let (mut inactive, mut series, mut rows) = (Vec::new(), Vec::new(), Vec::new());
        for content in change {
            match content {
                Content::Hourly(hourly) => series.push(hourly),
                Content::Records(records) => rows.push(records),
            }
        }
        for records in rows {
            warn_of_overridden(&records, &self.hourly, &series);
            let (spec, position) = (records.spec, self.position(records.spec));
            let names = lay_rows(&mut self.records[position], records);
            inactive.extend(names.into_iter().filter_map(|name| Some((spec.key()?, name))));
        }
        let removed = Removed::from_tables(&mut self.records, &inactive);
        for change in series {
            let clock = self.hourly(&DEMAND).and_then(|demand| clock_of(demand, zone));
            let span_of = |table: &Hourly| span_on(table, clock.as_ref()?, zone.is_some());
            match self.hourly.iter_mut().find(|base| base.spec.name == change.spec.name) {
                Some(base) => lay_columns(base, change, &removed, span_of),
                None => self.hourly.push(change),
            }
        }
        // A supplied schedule that still uses what was removed is not a schedule of this system.
        let is_scenario = |table: &&mut Hourly| SCHEDULE_TABLES.iter().all(|spec| spec.name != table.spec.name);
        self.hourly.iter_mut().filter(is_scenario).for_each(|table| removed.drop_columns(table));
    }

    fn position(&self, spec: &RecordTable) -> usize {
        self.records.iter().position(|records| records.spec.name == spec.name).expect("every record table is listed")
    }

    /// A table that the scenario lacks has no rows.
    pub fn records(&self, spec: &RecordTable) -> &Records {
        &self.records[self.position(spec)]
    }

    pub fn hourly(&self, spec: &HourlyTable) -> Option<&Hourly> {
        self.each_hourly(spec).next()
    }

    /// The files of a schedule.
    pub fn each_hourly(&self, spec: &HourlyTable) -> impl Iterator<Item = &Hourly> + use<'_> {
        let name = spec.name;
        self.hourly.iter().filter(move |table| table.spec.name == name)
    }

    pub fn has_errors(&self) -> bool {
        self.records.iter().any(|records| records.log.has_errors())
    }

    pub fn drain_into(&self, log: &mut Log) {
        self.records.iter().for_each(|records| records.log.drain_into(log));
        self.hourly.iter().for_each(|table| table.log.drain_into(log));
    }
}
