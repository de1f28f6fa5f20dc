//! The first value in which two folders differ.

use std::path::Path;

use arrow_array::{Array, ArrayRef};
use arrow_cast::{cast, display::array_value_to_string};
use arrow_schema::{DataType, TimeUnit};
use serde::Serialize;
use serde_json::Value;

use super::{Table, TableReader, folder::entries, hour_tables::is_added};
use crate::error::Error;

/// The columns that say what a row is about.
const SUBJECTS: [&str; 6] = ["unit", "line", "bus", "subject", "region", "constraint"];

#[derive(Debug, Default, Serialize)]
pub struct Difference {
    pub file: String,
    pub hour: Option<i64>,
    pub subject: Option<String>,
    /// Or the key, in the summary.
    pub column: Option<String>,
    pub stored: String,
    pub replayed: String,
}

/// The earliest in time over all the tables of `replayed`. With `may_end_early`, `stored` may have further rows.
pub fn first_table_difference(
    stored: &Path,
    replayed: &Path,
    may_end_early: bool,
) -> Result<Option<Difference>, Error> {
    let mut differences = Vec::new();
    for file in entries(replayed).map_err(Error::reading(replayed))? {
        let is_added = is_added(&file) && !stored.join(&file).exists();
        if file.ends_with(".parquet") && !is_added && !(may_end_early && file.ends_with("_totals.parquet")) {
            let found = compare_files(&stored.join(&file), TableReader::open(&replayed.join(&file))?, may_end_early)?;
            differences.extend(found.map(|difference| Difference { file, ..difference }));
        }
    }
    // Within an hour, a unit's row is the likeliest cause of the others.
    Ok(differences.into_iter().min_by_key(|found| (found.hour.unwrap_or(i64::MAX), found.file != "unit_hours.parquet")))
}

pub fn first_summary_difference(stored: &Value, replayed: &Value) -> Option<Difference> {
    // A folder from an earlier release lacks the keys that were added since.
    let differs =
        |&(key, value): &(&String, &Value)| key != "version" && stored.get(key).is_some_and(|old| old != value);
    let (key, value) = replayed.as_object()?.iter().find(differs)?;
    Some(Difference {
        file: "summary.json".into(),
        column: Some(key.clone()),
        stored: stored[key].to_string(),
        replayed: value.to_string(),
        ..Difference::default()
    })
}

/// Readers give pieces of one size whatever the row groups, so the two stay in step.
fn compare_files(stored: &Path, mut replayed: TableReader, may_end_early: bool) -> Result<Option<Difference>, Error> {
    let unreadable = |error: Error| Difference {
        stored: format!("unreadable ({error})"),
        replayed: "a table".into(),
        ..Difference::default()
    };
    let mut stored = match TableReader::open(stored) {
        Ok(reader) => reader,
        Err(error) => return Ok(Some(unreadable(error))),
    };
    loop {
        let new = replayed.next().transpose()?.unwrap_or_default();
        let old = match stored.next().transpose() {
            Ok(rows) => rows.unwrap_or_default(),
            Err(error) => return Ok(Some(unreadable(error))),
        };
        let found = compare_rows(&old, &new, may_end_early);
        if found.is_some() || new.rows() == 0 {
            return Ok(found);
        }
    }
}

fn compare_rows(old: &Table, new: &Table, may_end_early: bool) -> Option<Difference> {
    let shared = old.rows().min(new.rows());
    let differing = new.columns().filter(|_| shared > 0).filter_map(|(name, replayed)| {
        let stored = old.columns().find(|column| column.0 == name).map(|column| comparable(column.1));
        let replayed = comparable(replayed);
        let Some(stored) = stored.and_then(|stored| cast(&stored, replayed.data_type()).ok()) else {
            return Some((0, name, "no such column".into(), cell(&replayed, 0)));
        };
        let same = |first, rows| *stored.slice(first, rows) == *replayed.slice(first, rows);
        let row = if same(0, shared) { None } else { (0..shared).find(|&row| !same(row, 1)) }?;
        Some((row, name, cell(&stored, row), cell(&replayed, row)))
    });
    if let Some((row, column, stored, replayed)) = differing.min_by_key(|found| found.0) {
        return Some(Difference { column: Some(column.into()), stored, replayed, ..place(new, row) });
    }
    if new.rows() > shared {
        return Some(Difference { stored: "no row".into(), replayed: "a row".into(), ..place(new, shared) });
    }
    (old.rows() > shared && !may_end_early).then(|| Difference {
        stored: "a row".into(),
        replayed: "no row".into(),
        ..place(old, shared)
    })
}

/// Times lose their zone's name, which Arrow cannot print without a zone database.
fn comparable(column: &ArrayRef) -> ArrayRef {
    let plain = matches!(column.data_type(), DataType::Timestamp(..))
        .then_some(DataType::Timestamp(TimeUnit::Microsecond, None));
    plain.and_then(|plain| cast(column, &plain).ok()).unwrap_or_else(|| column.clone())
}

fn cell(column: &ArrayRef, row: usize) -> String {
    if column.is_null(row) { "blank".into() } else { array_value_to_string(column, row).unwrap_or_default() }
}

fn place(rows: &Table, row: usize) -> Difference {
    let subject = rows.columns().find(|column| SUBJECTS.contains(&column.0)).map(|column| cell(column.1, row));
    Difference { hour: rows.int_column("hour").ok().map(|hours| hours[row]), subject, ..Difference::default() }
}
