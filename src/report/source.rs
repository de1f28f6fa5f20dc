//! A complete folder of results, read a piece at a time.

use std::{
    collections::{BTreeSet, HashMap},
    ops::Range,
    path::{Path, PathBuf},
    sync::{Mutex, PoisonError},
};

use serde_json::{Value, json};

use super::cells::{Cell, Column, clock_from};
use crate::words::number;
use crate::{
    error::{Error, Progress},
    input::limits,
    model::{Clock, SECONDS_PER_HOUR},
    output::{Table, TableReader, read_summary},
};

/// Tables that go into the page as they are have a row for each week or outage, so few reach this.
const MOST_RECORDS: usize = 20_000;
/// Tables whose first row is at hour 0, and the column that says when that is.
const CLOCK_COLUMNS: [(&str, &str); 5] = [
    ("calendar", "time"),
    ("system_hours", "time"),
    ("risk_hours", "time"),
    ("risk_by_week", "start"),
    ("weeks", "start"),
];

pub struct Source<'a> {
    pub folder: PathBuf,
    pub summary: Value,
    /// Asked before each piece is read.
    pub(super) progress: &'a dyn Progress,
    /// What the folder is read for, such as `the report`.
    pub(super) work: &'a str,
    notes: Mutex<BTreeSet<String>>,
}

impl<'a> Source<'a> {
    pub fn open(folder: &Path, work: &'a str, progress: &'a dyn Progress) -> Result<Self, Error> {
        Ok(Source { folder: folder.into(), summary: read_summary(folder)?, progress, work, notes: Mutex::default() })
    }

    /// The command that wrote the folder.
    pub fn kind(&self) -> &str {
        self.summary["kind"].as_str().unwrap_or_default()
    }

    /// What had to be left out or set aside so far.
    pub fn notes(&self) -> Vec<String> {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner).iter().cloned().collect()
    }

    pub(super) fn note(&self, note: String) {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner).insert(note);
    }

    pub(super) fn path(&self, table: &str) -> PathBuf {
        self.folder.join(format!("{table}.parquet"))
    }

    /// Whether all of `tables` are there. People delete large ones to save space, so a lack is only noted.
    pub(super) fn has(&self, tables: &[&str]) -> bool {
        let missing: Vec<_> = tables.iter().filter(|table| !self.path(table).exists()).collect();
        for table in &missing {
            self.note(format!("{table}.parquet is missing, so what it would show is left out"));
        }
        missing.is_empty()
    }

    /// Visits `table` in pieces: its `columns`, or all, in the row groups that may hold one of `hours`.
    pub(super) fn scan(
        &self,
        table: &str,
        columns: Option<&[&str]>,
        hours: Option<Range<i64>>,
        mut visit: impl FnMut(&Table) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let path = self.path(table);
        for rows in TableReader::select(&path, columns, hours)? {
            if self.progress.should_stop() {
                return Err(Error::Interrupted(format!("{} was interrupted, and wrote nothing", self.work)));
            }
            visit(&rows?).map_err(|error| match error {
                Error::Input(cause) => Error::reading(&path)(cause),
                failed => failed,
            })?;
        }
        Ok(())
    }

    /// Visits pieces of an hourly table, each with its rows' hours, which all lie in `0..hours`.
    pub(super) fn scan_hours(
        &self,
        table: &str,
        columns: &[&str],
        hours: usize,
        mut visit: impl FnMut(&Table, &[usize]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let checked = |&hour: &i64| {
            let within = usize::try_from(hour).ok().filter(|&hour| hour < hours);
            within.ok_or_else(|| Error::Input(format!("it has hour {hour}, and the run has {hours} hours")))
        };
        self.scan(table, Some(&[columns, &["hour"]].concat()), None, |rows| {
            visit(rows, &rows.int_column("hour")?.iter().map(checked).collect::<Result<Vec<_>, _>>()?)
        })
    }

    /// A small table as a list of objects, with times as local labels.
    pub(super) fn records(&self, table: &str) -> Result<Value, Error> {
        let mut records = Vec::new();
        if !self.has(&[table]) {
            return Ok(json!([]));
        }
        self.scan(table, None, None, |rows| {
            let (columns, room) = (Column::all(rows)?, MOST_RECORDS - records.len());
            if rows.rows() > room {
                let most = number(MOST_RECORDS as f64, 0);
                self.note(format!("only the first {most} rows of {table}.parquet are shown"));
            }
            let record = |row| Value::from_iter(columns.iter().map(|(name, column)| (*name, plain(column.cell(row)))));
            records.extend((0..rows.rows().min(room)).map(record));
            Ok(())
        })?;
        Ok(records.into())
    }

    /// The horizon and its time zone.
    pub fn clock(&self) -> Result<Clock, Error> {
        let hours = self.summary["hours"].as_u64().filter(|hours| (1..=limits::HOURS as u64).contains(hours));
        let hours =
            hours.ok_or_else(|| Error::reading(&self.folder.join("summary.json"))("it has no valid `hours`"))?;
        for (table, name) in CLOCK_COLUMNS.into_iter().filter(|(table, _)| self.path(table).exists()) {
            let first = TableReader::select(&self.path(table), Some(&[name, "hour"]), None)?.next().transpose()?;
            let Some(rows) = first else { continue };
            let hour = rows.int_column("hour").ok().and_then(|hours| hours.first().copied()).unwrap_or(0);
            let columns = Column::all(&rows).map_err(Error::reading(&self.path(table)))?;
            let time = columns.iter().find(|column| column.0 == name).map(|column| column.1.cell(0));
            if let Some(Cell::Time(unix_s, zone)) = time {
                let start_s = unix_s.saturating_sub(hour.saturating_mul(SECONDS_PER_HOUR));
                return Ok(Clock { hours: hours as usize, ..clock_from(start_s, zone) });
            }
        }
        Err(Error::Input(format!("{} has lost the tables that give its times", self.folder.display())))
    }
}

fn plain(cell: Cell) -> Value {
    match cell {
        Cell::Blank => Value::Null,
        Cell::Whole(value) => json!(value),
        Cell::Number(value) => json!(value),
        Cell::Text(text) => json!(text),
        Cell::Time(unix_s, zone) => json!(clock_from(unix_s, zone).label(0)),
        Cell::Day(date) | Cell::Month(date) => json!(date),
    }
}

/// The keys of a dimension table.
pub struct Names<'a> {
    pub list: Vec<&'a str>,
    positions: HashMap<&'a str, usize>,
}

impl<'a> Names<'a> {
    pub fn new(list: Vec<&'a str>) -> Self {
        Names { positions: list.iter().copied().zip(0..).collect(), list }
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.positions.get(name).copied()
    }

    /// The position of each name in the `column` of `rows`.
    pub fn positions(&self, rows: &Table, column: &str) -> Result<Vec<usize>, Error> {
        let mut next = 0;
        let find = |name: &str| {
            // Hourly rows go through the list in order, which spares nearly every look-up.
            let found = if self.list.get(next) == Some(&name) { Some(next) } else { self.position(name) };
            let position = found.ok_or_else(|| Error::Input(format!("it names an unknown {column}, {name}")))?;
            next = position + 1;
            Ok(position)
        };
        rows.text_column(column)?.into_iter().map(find).collect()
    }
}
