//! A scenario being put together, and its files as clean CSV.

use std::collections::{BTreeMap, HashSet};

use crate::input::columns::{HourlyTable, RecordTable};
use crate::input::config::Config;
use crate::input::problems::listed;
use crate::input::time_text;
use crate::model::Clock;

/// 2020-01-01 00:00, the start given to a source that has no dates.
pub const UNDATED_START_S: i64 = 1_577_836_800;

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

    fn get(&self, column: &str) -> Option<&str> {
        self.0.iter().rev().find(|cell| cell.0 == column).map(|cell| cell.1.as_str()).filter(|value| !value.is_empty())
    }
}

/// Fifteen digits drop the noise of arithmetic, as in 0.30000000000000004, and nothing that was measured.
fn spelled(value: f64) -> String {
    let shortest = (value + 0.0).to_string();
    if shortest.len() <= 16 { shortest } else { format!("{value:.14e}").parse().unwrap_or(value).to_string() }
}

pub struct Draft {
    pub clock: Clock,
    settings: BTreeMap<String, toml::Value>,
    records: BTreeMap<&'static str, (&'static RecordTable, Vec<Row>)>,
    hourly: BTreeMap<&'static str, Vec<(String, Vec<f64>)>>,
    /// What was left out or approximated, each with the names that it concerns.
    notes: Vec<(String, Vec<String>)>,
    noted: HashSet<(String, String)>,
    /// Files that are copied as they are, such as a licence.
    pub copies: Vec<(String, Vec<u8>)>,
}

impl Draft {
    pub fn new(name: &str, start_unix_s: i64, hours: usize) -> Self {
        let (settings, records, hourly, notes, noted, copies) = Default::default();
        let mut draft =
            Draft { clock: Clock { start_unix_s, hours, zone: None }, settings, records, hourly, notes, noted, copies };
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

    pub fn add(&mut self, table: &'static RecordTable, row: Row) {
        debug_assert!(row.0.iter().all(|cell| table.columns.iter().any(|column| column.name == cell.0)));
        self.records.entry(table.name).or_insert((table, Vec::new())).1.push(row);
    }

    /// `values` has one for each hour of the clock.
    pub fn add_series(&mut self, table: &HourlyTable, column: impl ToString, values: Vec<f64>) {
        self.hourly.entry(table.name).or_default().push((column.to_string(), values));
    }

    pub fn note(&mut self, note: impl Into<String>) {
        self.notes.push((note.into(), Vec::new()));
    }

    /// A note that is given once, with every name that it was made for.
    pub fn note_for(&mut self, name: impl ToString, note: &str) {
        if !self.noted.insert((note.into(), name.to_string())) {
            return;
        }
        match self.notes.iter_mut().find(|entry| entry.0 == note) {
            Some(entry) => entry.1.push(name.to_string()),
            None => self.notes.push((note.into(), vec![name.to_string()])),
        }
    }

    /// With `in_full`, long lists of names are not cut short.
    pub fn notes(&self, in_full: bool) -> Vec<String> {
        let line = |(note, names): &(String, Vec<String>)| match names.as_slice() {
            [] => note.clone(),
            names => format!("{note}: {}", if in_full { names.join(", ") } else { listed(names) }),
        };
        self.notes.iter().map(line).collect()
    }

    /// Each file's name and content.
    pub fn files(&self) -> Result<Vec<(String, Vec<u8>)>, csv::Error> {
        let mut files = vec![("scenario.toml".to_owned(), self.settings_text().into_bytes())];
        for (name, (table, rows)) in &self.records {
            let columns: Vec<&str> = table
                .columns
                .iter()
                .map(|column| column.name)
                .filter(|name| rows.iter().any(|row| row.get(name).is_some()))
                .collect();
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
            files.push((format!("{name}.csv"), csv_text(&header, (0..self.clock.hours).map(row))?));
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
