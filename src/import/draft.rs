//! A scenario being put together, and its files as clean CSV.

use std::collections::BTreeMap;

use super::notes::Notes;
use crate::input::columns::{COST_ADDERS, HourlyTable, RECORD_TABLES, RecordTable, SCHEDULE_TABLES};
use crate::input::config::Config;
use crate::input::table::{Cell, time};
use crate::input::time_text;
use crate::model::Clock;

/// 2020-01-01 00:00, the start given to a source that has no dates.
pub const UNDATED_START_S: i64 = 1_577_836_800;

/// The start of an instance whose file may be named for a date.
pub fn start_named_in(name: &str) -> i64 {
    name.get(..10).and_then(date_s).unwrap_or(UNDATED_START_S)
}

/// A date, with or without a time, as programs write it.
pub fn date_s(text: &str) -> Option<i64> {
    time::parse(Cell::Text(text)).ok().filter(|_| text.contains('-'))?.wall_s(time::DateOrder::MonthFirst)
}

/// One row of a table. A column that is never set stays blank.
#[derive(Clone, Default)]
pub struct Row(Vec<(&'static str, String)>);

impl Row {
    pub fn of(column: &'static str, name: impl ToString) -> Self {
        Row::default().text(column, name)
    }

    pub fn text(mut self, column: &'static str, value: impl ToString) -> Self {
        self.0.push((column, value.to_string()));
        self
    }

    pub fn number(self, column: &'static str, value: impl Into<Option<f64>>) -> Self {
        match value.into() {
            Some(value) => self.text(column, spelled(value)),
            None => self,
        }
    }

    /// For a column whose default is 0.
    pub fn nonzero(self, column: &'static str, value: f64) -> Self {
        self.number(column, (value != 0.0).then_some(value))
    }

    /// For the hours from `start` up to `end`.
    pub fn span(self, clock: &Clock, start: i64, end: i64) -> Self {
        self.text("start", time_text(clock, start)).text("end", time_text(clock, end))
    }

    /// What the row is about: its first cell.
    pub fn subject(&self) -> &str {
        self.0.first().map_or("", |cell| &cell.1)
    }

    fn get(&self, column: &str) -> Option<&str> {
        self.0.iter().rev().find(|cell| cell.0 == column).map(|cell| cell.1.as_str()).filter(|value| !value.is_empty())
    }
}

/// Fifteen digits drop the noise of arithmetic, as in 0.30000000000000004, and nothing that was measured.
fn spelled(value: f64) -> String {
    let shortest = (value + 0.0).to_string();
    if shortest.len() <= 16 { shortest } else { format!("{value:.14e}").parse().unwrap_or(value).to_string() }
}

pub fn lowest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::INFINITY, f64::min)
}

pub fn highest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::NEG_INFINITY, f64::max)
}

pub fn varies(values: &[f64]) -> bool {
    lowest(values) < highest(values)
}

pub struct Draft {
    pub clock: Clock,
    settings: BTreeMap<String, toml::Value>,
    records: BTreeMap<&'static str, Vec<Row>>,
    hourly: BTreeMap<&'static str, Vec<(String, Vec<f64>)>>,
    pub notes: Notes,
    /// Files that are copied as they are, such as a licence.
    pub copies: Vec<(String, Vec<u8>)>,
}

impl Draft {
    pub fn new(name: &str, start_unix_s: i64, hours: usize) -> Self {
        let (settings, records, hourly, notes, copies) = Default::default();
        let mut draft =
            Draft { clock: Clock { start_unix_s, hours, zone: None }, settings, records, hourly, notes, copies };
        draft.set("format", crate::input::keys::FORMAT);
        draft.set("name", name);
        draft
    }

    pub fn set(&mut self, key: &str, value: impl Into<toml::Value>) {
        self.settings.insert(key.into(), value.into());
    }

    /// Keeps the user's settings. Those under `input` described the source, not the clean files written here.
    pub fn adopt(&mut self, config: &Config) {
        for (key, text) in config.entries().filter(|entry| !entry.0.starts_with("input.")) {
            let number = text.parse().ok().map(toml::Value::Integer).or(text
                .parse()
                .ok()
                .filter(|number: &f64| number.is_finite())
                .map(toml::Value::Float));
            let typed = number.or(text.parse().ok().map(toml::Value::Boolean)).filter(|_| key.contains('.'));
            self.set(key, typed.unwrap_or(text.into()));
        }
    }

    /// One planning step over the whole horizon.
    pub fn plan_in_one_step(&mut self) {
        self.set("commitment.step_hours", self.clock.hours as i64);
        self.set("commitment.lookahead_hours", 0);
    }

    pub fn set_penalties(&mut self, per_mwh: f64) {
        ["unserved", "surplus", "reserve"].iter().for_each(|name| self.set(&format!("penalty.{name}"), per_mwh));
    }

    pub fn add(&mut self, table: &RecordTable, row: Row) {
        self.records.entry(table.name).or_default().push(row);
    }

    /// Adds cells to the rows so far.
    pub fn amend(&mut self, table: &RecordTable, mut change: impl FnMut(Row) -> Row) {
        for row in self.records.get_mut(table.name).into_iter().flatten() {
            *row = change(std::mem::take(row));
        }
    }

    pub fn subjects(&self, table: &RecordTable) -> impl Iterator<Item = &str> {
        self.records.get(table.name).into_iter().flatten().map(Row::subject)
    }

    /// `values` has one for each hour of the clock.
    pub fn add_series(&mut self, table: &HourlyTable, column: impl ToString, values: Vec<f64>) {
        self.hourly.entry(table.name).or_default().push((column.to_string(), values));
    }

    /// A series is written only if it says more than a cell of `units` or `lines` can.
    pub fn add_if_varying(&mut self, table: &HourlyTable, column: &str, values: Vec<f64>) {
        if varies(&values) {
            self.add_series(table, column, values);
        }
    }

    /// Gives a unit the cost of a MWh in each hour.
    pub fn with_linear_cost(&mut self, unit: Row, per_mwh: &[f64]) -> Row {
        if !varies(per_mwh) {
            return unit.nonzero("cost_linear", lowest(per_mwh));
        }
        self.add_series(&COST_ADDERS, unit.subject(), per_mwh.to_vec());
        unit
    }

    /// The tables of the source's own schedule that are written beside the scenario.
    pub fn schedule(&self) -> Vec<&'static str> {
        SCHEDULE_TABLES.iter().map(|table| table.name).filter(|name| self.hourly.contains_key(name)).collect()
    }

    /// Says how the source was read, where that leaves its optimum as it is.
    pub fn note(&mut self, note: impl AsRef<str>) {
        self.notes.add(note.as_ref(), None, false);
    }

    /// A note that is given once, with every name that it was made for.
    pub fn note_for(&mut self, name: impl ToString, note: &str) {
        self.notes.add(note, Some(name.to_string()), false);
    }

    /// Says why a run may differ from the source tool's own optimum.
    pub fn warn(&mut self, warning: impl AsRef<str>) {
        self.notes.add(warning.as_ref(), None, true);
    }

    pub fn warn_for(&mut self, name: impl ToString, warning: &str) {
        self.notes.add(warning, Some(name.to_string()), true);
    }

    /// Each file's name and content.
    pub fn files(&self) -> Result<Vec<(String, Vec<u8>)>, csv::Error> {
        let mut files = vec![("scenario.toml".to_owned(), self.settings_text().into_bytes())];
        for (name, rows) in &self.records {
            let documented = RECORD_TABLES.iter().filter(|table| table.name == *name).flat_map(|table| table.columns);
            let order: Vec<&str> = documented.map(|column| column.name).collect();
            let mut columns: Vec<&str> = Vec::new();
            for (column, value) in rows.iter().flat_map(|row| &row.0) {
                if !value.is_empty() && !columns.contains(column) {
                    columns.push(column);
                }
            }
            columns.sort_by_key(|column| order.iter().position(|name| name == column).unwrap_or(order.len()));
            let cells = rows.iter().map(|row| columns.iter().map(|column| row.get(column).unwrap_or_default()));
            files.push((format!("{name}.csv"), csv_text(&columns, cells)?));
        }
        for (name, columns) in &self.hourly {
            let header: Vec<&str> =
                ["time"].into_iter().chain(columns.iter().map(|column| column.0.as_str())).collect();
            let row = |hour: usize| {
                let values =
                    columns.iter().map(move |column| column.1.get(hour).copied().map(spelled).unwrap_or_default());
                [time_text(&self.clock, hour as i64)].into_iter().chain(values)
            };
            let hours = columns.iter().map(|column| column.1.len()).max().unwrap_or(0).min(self.clock.hours);
            files.push((format!("{name}.csv"), csv_text(&header, (0..hours).map(row))?));
        }
        files.extend(self.copies.iter().cloned());
        Ok(files)
    }

    fn settings_text(&self) -> String {
        let mut sections: BTreeMap<&str, String> = BTreeMap::new();
        for (name, value) in &self.settings {
            let (section, key) = name.split_once('.').unwrap_or(("", name));
            *sections.entry(section).or_default() += &format!("{key} = {value}\n");
        }
        let titled = |(section, lines): (&str, String)| {
            if section.is_empty() { lines } else { format!("\n[{section}]\n{lines}") }
        };
        sections.into_iter().map(titled).collect()
    }
}

fn csv_text(
    header: &[&str],
    rows: impl Iterator<Item = impl Iterator<Item = impl AsRef<[u8]>>>,
) -> Result<Vec<u8>, csv::Error> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(header)?;
    for row in rows {
        writer.write_record(row)?;
    }
    Ok(writer.into_inner().map_err(|error| error.into_error())?)
}
