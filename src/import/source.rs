//! Another tool's table, read by column name. It remembers which columns were never asked for.

use std::cell::Cell;
use std::path::{Path, PathBuf};

use crate::input::names::{keyword, tidy};
use crate::input::problems::{FileLog, Log, shown};
use crate::input::table::{Dialect, Grid, Shape, TITLE_ROWS, Table};

/// A table whose header is its first row, but for titles of one cell.
pub struct HeaderFirst;

impl Shape for HeaderFirst {
    fn name(&self) -> &str {
        "source"
    }

    fn header_row(&self, grid: &Grid) -> Option<usize> {
        (0..grid.len().min(TITLE_ROWS)).find(|&row| grid.width(row) > 1).or((grid.len() > 0).then_some(0))
    }

    fn expected(&self) -> String {
        "a header row".into()
    }
}

/// A number as pandas and R write it: `None` for a blank or `NA`, and infinity where it says so.
pub fn number_in(table: &Table, row: usize, column: usize) -> Result<Option<f64>, String> {
    table.number(row, column).or_else(|problem| match &*table.grid.cell(row, column).text().to_lowercase() {
        "na" | "nan" => Ok(None),
        "inf" => Ok(Some(f64::INFINITY)),
        "-inf" => Ok(Some(f64::NEG_INFINITY)),
        "true" => Ok(Some(1.0)),
        "false" => Ok(Some(0.0)),
        _ => Err(problem),
    })
}

/// `relative` under `base`, in whatever letter case it has on disk. It may use either kind of slash.
pub fn find_path(base: &Path, relative: &str) -> Option<PathBuf> {
    relative.split(['/', '\\']).try_fold(base.to_owned(), |folder, part| {
        let alike =
            || std::fs::read_dir(&folder).ok()?.flatten().find(|entry| entry.file_name().eq_ignore_ascii_case(part));
        Some(folder.join(part)).filter(|path| path.exists()).or_else(|| alike().map(|entry| entry.path()))
    })
}

/// The rows of data. A program may well name a thing `# 1`, so a comment is only a row of one cell among wider ones.
pub fn data_rows(table: &Table) -> Vec<usize> {
    let grid = &table.grid;
    let is_narrow = grid.width(table.header_row) == 1;
    let is_named_so = |row: usize| {
        grid.raw(row, 0).starts_with(b"#")
            && (is_narrow || grid.width(row) == grid.width(table.header_row) && grid.filled(row).count() > 1)
    };
    (table.header_row + 1..grid.len())
        .filter(|&row| table.rows.binary_search(&row).is_ok() || is_named_so(row))
        .collect()
}

#[derive(Clone)]
pub struct Value {
    text: String,
    number: Result<Option<f64>, String>,
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        let number = Some(number).filter(|number| !number.is_nan());
        Value { text: number.map(|number| number.to_string()).unwrap_or_default(), number: Ok(number) }
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        let number = match &*text.to_lowercase() {
            "" | "nan" => Ok(None),
            "true" => Ok(Some(1.0)),
            "false" => Ok(Some(0.0)),
            other => other.parse().map(Some).map_err(|_| format!("{} is not a number", shown(&text))),
        };
        Value { text: tidy(&text), number }
    }
}

fn header(name: String) -> (String, String, Cell<bool>) {
    let (key, is_label) = (keyword(&name), name.is_empty() || name == "name");
    (name, key, Cell::new(is_label))
}

pub struct Source {
    /// Each header, its keyword, and whether it was asked for.
    headers: Vec<(String, String, Cell<bool>)>,
    rows: Vec<(u32, Vec<Value>)>,
    pub log: FileLog,
}

impl Source {
    /// A file that is not there has no rows. That is an error if it needs any column.
    pub fn read(folder: &Path, name: &str, needed: &[&str], dialect: &Dialect) -> Self {
        let path = find_path(folder, name);
        let log = FileLog::new(path.clone().unwrap_or_else(|| folder.join(name)).display().to_string());
        let (mut headers, mut rows) = (Vec::new(), Vec::new());
        match path.map(|path| Table::read(&path, &HeaderFirst, dialect, &log)) {
            Some(Some(table)) => {
                let columns = 0..table.grid.width(table.header_row);
                let text = |row, column| tidy(&table.grid.cell(row, column).text());
                headers = columns.clone().map(|column| header(text(table.header_row, column))).collect();
                let values = |row| {
                    columns
                        .clone()
                        .map(|column| Value { text: text(row, column), number: number_in(&table, row, column) })
                        .collect()
                };
                rows = data_rows(&table).into_iter().map(|row| (table.grid.row_number(row), values(row))).collect();
            }
            None if !needed.is_empty() => log.error("this file is missing"),
            _ => {}
        }
        let mut source = Source { headers, rows, log };
        let missing: Vec<&str> = needed.iter().copied().filter(|column| !source.has(column)).collect();
        if !missing.is_empty() && !source.headers.is_empty() {
            source.log.error(format!("these columns are missing: {}", missing.join(", ")));
            source.rows.clear();
        }
        source
    }

    /// A table that was read from another kind of file. Rows end with the shortest column.
    pub fn of_columns(name: String, columns: &[(String, Vec<Value>)]) -> Self {
        let row = |row: usize| (row as u32 + 1, columns.iter().map(|column| column.1[row].clone()).collect());
        let rows = (0..columns.iter().map(|column| column.1.len()).min().unwrap_or(0)).map(row).collect();
        Source {
            headers: columns.iter().map(|column| header(column.0.clone())).collect(),
            rows,
            log: FileLog::new(name),
        }
    }

    fn position(&self, column: &str) -> Option<usize> {
        let exact = self.headers.iter().position(|header| header.0 == column);
        let position = exact.or_else(|| {
            let key = keyword(column);
            self.headers.iter().position(|header| header.1 == key)
        })?;
        self.headers[position].2.set(true);
        Some(position)
    }

    pub fn has(&self, column: &str) -> bool {
        self.position(column).is_some()
    }

    pub fn rows(&self) -> impl Iterator<Item = SourceRow<'_>> {
        self.rows.iter().map(|(number, values)| SourceRow { source: self, number: *number, values })
    }

    /// Hands over the errors, and gives the columns that were never asked for.
    pub fn finish(&self, log: &mut Log) -> Vec<&str> {
        self.log.drain_into(log);
        self.headers
            .iter()
            .filter(|header| !header.2.get() && !self.rows.is_empty())
            .map(|header| header.0.as_str())
            .collect()
    }
}

#[derive(Clone, Copy)]
pub struct SourceRow<'a> {
    source: &'a Source,
    number: u32,
    values: &'a [Value],
}

impl<'a> SourceRow<'a> {
    /// The cell under `name`, else the first.
    pub fn name(self) -> &'a str {
        self.values.get(self.source.position("name").unwrap_or(0)).map_or("", |value| &value.text)
    }

    pub fn text(self, column: &str) -> &'a str {
        self.source.position(column).map_or("", |at| &self.values[at].text)
    }

    pub fn number(self, column: &str) -> Option<f64> {
        let number = self.values[self.source.position(column)?].number.as_ref();
        *number.map_err(|problem| self.error(column, problem)).ok()?
    }

    pub fn or(self, column: &str, default: f64) -> f64 {
        self.number(column).unwrap_or(default)
    }

    pub fn flag(self, column: &str, default: bool) -> bool {
        self.number(column).map_or(default, |number| number != 0.0)
    }

    /// A number that must be there. After an error it is 0.
    pub fn need(self, column: &str) -> f64 {
        if self.source.position(column).is_none_or(|at| self.values[at].number == Ok(None)) {
            self.error(column, "a number is required here");
        }
        self.or(column, 0.0)
    }

    /// A whole number that must be there. After an error it is the least allowed.
    pub fn whole(self, column: &str, allowed: std::ops::RangeInclusive<i64>) -> i64 {
        let number = self.number(column).filter(|&number| number.fract() == 0.0 && allowed.contains(&(number as i64)));
        number.map(|number| number as i64).unwrap_or_else(|| {
            self.error(
                column,
                format_args!("a whole number from {} to {} is required here", allowed.start(), allowed.end()),
            );
            *allowed.start()
        })
    }

    pub fn error(self, column: &str, message: impl std::fmt::Display) {
        self.source.log.error_at(self.number, column, message);
    }
}
