//! Tables with a row for each thing, checked cell by cell against their columns.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

use super::columns::{ACTIVE, Blank, Column, RecordTable};
use super::headings::{Heading, match_headers};
use super::kinds::Kind;
use super::names::Names;
use super::problems::{FileLog, shown};
use super::table::time::{self, DateOrder, Written};
use super::table::{Dialect, Table};
use super::value::{Value, read_cell};

pub struct Records {
    pub(super) spec: &'static RecordTable,
    /// For each column of `spec`, the value that a blank takes.
    defaults: Vec<Value>,
    pub(super) rows: Vec<Row>,
    date_order: DateOrder,
    /// False if the file exists but could not be read in full.
    pub complete: bool,
    pub log: FileLog,
}

pub struct Row {
    pub number: u32,
    /// One for each column of the table.
    pub values: Vec<Value>,
    /// The change that brought or last altered it.
    pub file: Option<Arc<str>>,
}

impl Records {
    /// A table that the scenario does not have.
    pub fn absent(spec: &'static RecordTable) -> Self {
        let default = |column: &Column| match (column.blank, column.kind) {
            (Blank::Is(text), Kind::Text | Kind::Keyword(_)) => Value::Text(text.into()),
            (Blank::Is(text), Kind::Flag) => Value::Flag(text == "true"),
            (Blank::Is(text), _) => text.parse().map_or(Value::Blank, Value::Number),
            _ => Value::Blank,
        };
        let defaults = spec.columns.iter().map(default).collect();
        let log = FileLog::new(spec.name.into());
        Records { spec, defaults, rows: Vec::new(), date_order: DateOrder::DayFirst, complete: true, log }
    }

    pub fn read(spec: &'static RecordTable, path: &Path, dialect: &Dialect) -> Self {
        Records::read_columns(spec, spec.columns, path, dialect)
    }

    /// A change to a table. If that has a key, no other cell is required, and each row ends with [`ACTIVE`].
    pub fn read_change(spec: &'static RecordTable, path: &Path, dialect: &Dialect) -> Self {
        let mut columns = spec.columns.to_vec();
        if spec.key().is_some() {
            columns[1..].iter_mut().for_each(|column| column.blank = Blank::Means("unchanged"));
            columns.push(ACTIVE);
        }
        Records::read_columns(spec, &columns, path, dialect)
    }

    /// The rows, fit to stand among those of another file.
    pub(super) fn take_settled_rows(&mut self) -> Vec<Row> {
        let file: Arc<str> = self.log.file.as_str().into();
        for row in &mut self.rows {
            row.file = Some(file.clone());
            for value in &mut row.values {
                if let Value::Time(written) = value {
                    *written = written.in_order(self.date_order);
                }
            }
        }
        std::mem::take(&mut self.rows)
    }

    fn read_columns(spec: &'static RecordTable, columns: &[Column], path: &Path, dialect: &Dialect) -> Self {
        let log = FileLog::new(path.display().to_string());
        let mut records = Records { complete: false, ..Records::absent(spec) };
        match Table::read(path, spec, dialect, &log) {
            Some(table) if table.rows.len() > spec.most_rows => {
                log.error(format!(
                    "{} rows are more than the limit of {} for {}",
                    table.rows.len(),
                    spec.most_rows,
                    spec.name
                ));
            }
            Some(table) => {
                let all_rows_kept = !log.has_errors();
                let headers = match_headers(spec.name, columns, &table);
                let values = |row| {
                    columns
                        .iter()
                        .zip(&headers)
                        .map(|(column, &header)| read_cell(&table, row, column, header, headers[0]))
                        .collect()
                };
                records.rows = table
                    .rows
                    .iter()
                    .map(|&row| Row { number: table.grid.row_number(row), values: values(row), file: None })
                    .collect();
                records.complete = all_rows_kept && headers[0].is_some();
                records.settle_date_order(&table, &headers);
            }
            None => {}
        }
        Records { log, ..records }
    }

    /// Where the dates fit either order, only one may put every end after its start.
    fn settle_date_order(&mut self, table: &Table, headers: &[Option<Heading>]) {
        let times = |values: &[Value]| values.iter().filter_map(Value::time).collect::<Vec<_>>();
        let spans: Vec<Vec<Written>> = self.rows.iter().map(|row| times(&row.values)).collect();
        let mut orders = time::possible_orders(spans.iter().flatten().copied(), table.dialect.date_order);
        let runs_forward =
            |&order: &DateOrder| spans.iter().all(|span| span.is_sorted_by_key(|time| time.wall_s(order)));
        if orders.iter().any(runs_forward) {
            orders.retain(runs_forward);
        }
        if let Some(even) = evenly_spaced(&spans, &orders) {
            table.log.warn("the dates fit either order, and are read in the one that makes all periods about equally long; if that is wrong, set input.date_order");
            orders = vec![even];
        }
        self.date_order = orders.first().copied().unwrap_or(self.date_order);
        let is_telling = spans.iter().flatten().any(|time| time.depends_on_order());
        table.dialect.habits.date_order.set((is_telling && orders.len() == 1).then_some(self.date_order));
        let mut reported = false;
        for (&row, Row { values, .. }) in table.rows.iter().zip(&mut self.rows) {
            for (value, header) in values.iter_mut().zip(headers) {
                let (Some(written), Some(Heading { header, .. })) = (value.time(), header) else { continue };
                if written.day(self.date_order).is_none() {
                    table.error_at(row, header, time::MIXED_ORDER);
                } else if orders.len() == 1 || !written.depends_on_order() {
                    continue;
                } else if !std::mem::replace(&mut reported, true) {
                    table.dialect.habits.was_unclear.set(true);
                    table.error_at(row, header, time::unclear_order(&table.grid.cell(row, header.column).text()));
                }
                *value = Value::Bad;
            }
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Record<'_>> {
        self.rows.iter().map(|row| Record {
            records: self,
            number: row.number,
            values: &row.values,
            file: row.file.as_deref(),
        })
    }

    /// Warns of values in columns that their row's `kind` does not use.
    pub fn warn_of_unused(&self) {
        for (index, column) in self.spec.columns.iter().enumerate().filter(|(_, column)| !column.used_by.is_empty()) {
            let matters = |value: &Value| {
                ![&Value::Blank, &Value::Unlimited, &Value::Number(0.0), &self.defaults[index]].contains(&value)
            };
            let unused = self.iter().filter(|row| {
                matters(&row.values[index]) && row.text("kind").is_some_and(|kind| !column.used_by.contains(&kind))
            });
            let (column, kinds, table) = (column.name, column.used_by.join(", "), self.spec.name);
            for row in unused {
                row.warn_by_name(format_args!("{column} is ignored for {{}}: it applies only to {kinds} {table}"));
            }
        }
    }
}

/// The quarters of a year, read in the wrong order, are three periods of three days and one of nearly a year.
fn evenly_spaced(spans: &[Vec<Written>], orders: &[DateOrder]) -> Option<DateOrder> {
    let &[first, second] = orders else { return None };
    let spread = |order| {
        let periods: BTreeSet<(i64, i64)> =
            spans.iter().filter_map(|span| span.first()?.wall_s(order).zip(span.get(1)?.wall_s(order))).collect();
        let lengths = || periods.iter().map(|(start, end)| end - start);
        Some(lengths().max()? as f64 / lengths().min()? as f64).filter(|_| periods.len() >= 3)
    };
    match (spread(first)?, spread(second)?) {
        (1.0..1.2, 10.0..) => Some(first),
        (10.0.., 1.0..1.2) => Some(second),
        _ => None,
    }
}

/// One row. A getter gives the column's default for a blank, and `None` where there is none or the cell is bad.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    records: &'a Records,
    values: &'a [Value],
    file: Option<&'a str>,
    pub number: u32,
}

impl<'a> Record<'a> {
    fn value(self, column: &str) -> &'a Value {
        match self.records.spec.columns.iter().position(|known| known.name == column) {
            Some(index) if self.values[index] == Value::Blank => &self.records.defaults[index],
            Some(index) => &self.values[index],
            None => &Value::Blank,
        }
    }

    pub fn is_blank(self, column: &str) -> bool {
        *self.value(column) == Value::Blank
    }

    /// Whether the cell itself is blank, whatever its default.
    pub fn is_unset(self, column: &str) -> bool {
        let index = self.records.spec.columns.iter().position(|known| known.name == column);
        index.is_none_or(|index| self.values[index] == Value::Blank)
    }

    pub fn number(self, column: &str) -> Option<f64> {
        if let Value::Number(number) = self.value(column) { Some(*number) } else { None }
    }

    pub fn flag(self, column: &str) -> bool {
        *self.value(column) == Value::Flag(true)
    }

    pub fn text(self, column: &str) -> Option<&'a str> {
        self.value(column).text()
    }

    /// Seconds on the wall clock, and the offset if one was written.
    pub fn time(self, column: &str) -> Option<(i64, Option<i32>)> {
        let written = self.value(column).time()?;
        Some((written.wall_s(self.records.date_order)?, written.offset_s))
    }

    /// The position of the thing that `column` names.
    pub fn reference(self, column: &str, names: &Names) -> Option<usize> {
        let name = self.text(column)?;
        let position = names.find(name);
        if position.is_none() && names.complete {
            self.error(column, names.unknown(name));
        }
        position
    }

    pub fn error(self, column: &str, message: impl Display) {
        let noun = self.records.spec.columns[0].name;
        let (log, file) = (&self.records.log, self.file.unwrap_or(&self.records.log.file));
        match self.text(noun).filter(|_| column != noun) {
            Some(name) => log.error_in(file, self.number, column, format_args!("{noun} {}: {message}", shown(name))),
            None => log.error_in(file, self.number, column, message),
        }
    }

    /// Rows with the same `message` share one line, in which `{}` stands for what their first column names.
    pub fn warn_by_name(self, message: impl Display) {
        let noun = self.records.spec.columns[0].name;
        if let Some(name) = self.text(noun) {
            self.records.log.warn_of(noun, name, message);
        }
    }

    pub fn warn(self, message: impl Display) {
        self.records.log.warn(message);
    }
}
