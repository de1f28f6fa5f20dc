//! Checked rows, to the parts of a system. Each builder goes on after an error, so that all are found.
//!
//! Every list leaves here sorted, and every sum is taken in sorted order, so that the order of the input decides nothing.

pub mod areas;
pub mod costs;
mod coverage;
pub mod emissions;
pub mod grid;
pub mod prices;
pub mod reserves;
pub mod security;
pub mod series;
pub mod spans;
pub mod storage;
pub mod units;

use super::names::Names;
use super::problems::shown;
use super::records::{Record, Records};

/// The rows that define a name in `column`, and those names. A repeated name is an error.
fn named_rows<'a>(records: &'a Records, column: &'static str) -> (Vec<(String, Record<'a>)>, Names) {
    let mut names = Names::new(column);
    names.complete = records.complete;
    let mut rows: Vec<(String, Record)> = Vec::new();
    for row in records.iter() {
        let Some(name) = row.text(column) else { continue };
        match names.add(name) {
            Ok(_) => rows.push((name.to_owned(), row)),
            Err(earlier) => row.error(
                column,
                format_args!("{} is a duplicate of row {}; rename or remove one", shown(name), rows[earlier].1.number),
            ),
        }
    }
    // An empty table of buses or units is one error, not one for each row that names them.
    names.complete &= !rows.is_empty() || column == "line";
    (rows, names)
}

/// Whether `value` passes `limit` by more than rounding explains.
fn exceeds(value: f64, limit: f64) -> bool {
    value > limit + 1e-6 + 1e-9 * limit.abs()
}
