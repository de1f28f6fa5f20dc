//! Tables that are written to be read again as input.

use std::path::Path;

use crate::error::Error;
use crate::input::time_text;
use crate::model::{Clock, Span, System};

pub type Rows = Vec<Vec<String>>;

pub fn write_csv(path: &Path, rows: &Rows) -> Result<(), Error> {
    let mut writer = csv::Writer::from_path(path).map_err(Error::writing(path))?;
    rows.iter().try_for_each(|row| writer.write_record(row)).map_err(Error::writing(path))?;
    writer.flush().map_err(Error::writing(path))
}

/// A header of `subjects`, `start` and `end`, and a row for each span.
pub fn span_rows<'a, const N: usize>(
    clock: &Clock,
    subjects: [&str; N],
    spans: impl Iterator<Item = ([&'a str; N], Span)>,
) -> Rows {
    let row = |names: [&str; N], times: [String; 2]| names.map(String::from).into_iter().chain(times).collect();
    let rows = spans.map(|(names, span)| row(names, [span.start, span.end].map(|hour| time_text(clock, hour))));
    [row(subjects, ["start".into(), "end".into()])].into_iter().chain(rows).collect()
}

/// The `maintenance` table of `system`.
pub fn maintenance_rows(system: &System) -> Rows {
    let units = system.input_order.units.listed(&system.units);
    plan_rows(system, units.flat_map(|unit| unit.maintenance.iter().map(|&span| (&*unit.name, span))))
}

/// A `maintenance` table with these outages of units, and those that `system` has of lines.
pub fn plan_rows<'a>(system: &'a System, units: impl Iterator<Item = (&'a str, Span)>) -> Rows {
    let lines = system.input_order.lines.listed(&system.lines);
    let mut lines = lines.flat_map(|line| line.maintenance.iter().map(|&span| (["", &*line.name], span))).peekable();
    match lines.peek() {
        None => span_rows(&system.clock, ["unit"], units.map(|(name, span)| ([name], span))),
        Some(_) => {
            span_rows(&system.clock, ["unit", "line"], units.map(|(name, span)| ([name, ""], span)).chain(lines))
        }
    }
}
