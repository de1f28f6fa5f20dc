//! Telling rows of data from titles, comments, units of measure and totals.

use super::Shape;
use super::grid::{Cell, Grid};
use super::measure::Stated;
use super::number::Readings;
use crate::input::names::keyword;
use crate::input::problems::FileLog;
use crate::words::counted;

const MEASURES: [&str; 21] = [
    "", "mw", "mwh", "mwperh", "h", "hr", "hrs", "hour", "hours", "kg", "kgmwh", "pu", "deg", "weeks", "usd", "eur",
    "krw", "usdmwh", "eurmwh", "krwmwh", "utc",
];
const TOTALS: [&str; 10] = ["total", "totals", "grandtotal", "sum", "summe", "gesamt", "합계", "총계", "계", "총합계"];

/// The rows of data, and the row of units of measure.
pub fn data_rows(grid: &Grid, header_row: usize, shape: &dyn Shape, log: &FileLog) -> (Vec<usize>, Option<usize>) {
    let titles = (0..header_row).filter(|&row| !is_comment(grid, row)).count();
    if titles > 0 {
        log.warn(format!("skipped {} above the header in row {}", counted(titles, "row"), grid.row_number(header_row)));
    }
    let is_wide = grid.filled(header_row).count() > 1;
    let repeats_header = |row: usize| {
        is_wide && grid.raw(row, 0) == grid.raw(header_row, 0) && grid.cells(row).eq(grid.cells(header_row))
    };
    let mut rows: Vec<usize> =
        (header_row + 1..grid.len()).filter(|&row| !is_comment(grid, row) && !repeats_header(row)).collect();
    let measures_row =
        rows.first().copied().filter(|&row| rows.len() > 1 && holds_measures(grid, row, shape.is_series()));
    if let Some(first) = measures_row {
        log.warn(format!("row {} is read as units of measure", grid.row_number(first)));
        rows.remove(0);
    }
    if let Some((&last, others)) = rows.split_last().filter(|&(&last, others)| holds_totals(grid, shape, last, others))
    {
        log.warn(format!("skipped row {}, which holds totals", grid.row_number(last)));
        rows.truncate(others.len());
    }
    let width = grid.width(header_row);
    rows.retain(|&row| {
        let surplus = (width..grid.width(row)).any(|column| grid.cell(row, column) != Cell::Blank);
        if surplus {
            let advice = "name the extra column, or put quotes around a value that holds the separator";
            log.error_in_row(
                grid.row_number(row),
                format_args!("{} values stand under {width} headers; {advice}", grid.width(row)),
            );
        }
        !surplus
    });
    (rows, measures_row)
}

/// `#1` may be a unit's name and `#N/A` a broken cell, so a comment has a space after its `#` or stands alone.
fn is_comment(grid: &Grid, row: usize) -> bool {
    let raw = grid.raw(row, 0);
    raw.starts_with(b"# ")
        || (raw.starts_with(b"#") && grid.delimiter.is_some() || raw.starts_with(b"```"))
            && grid.filled(row).count() == 1
}

/// Only measures that the tables use or convert: a row that says `$/kWh` must stop the reading.
fn holds_measures(grid: &Grid, row: usize, is_series: bool) -> bool {
    let is_power = |cell: Cell| Stated::in_cell(&cell.text()).measure().is_some();
    let is_measure = |cell: Cell| matches!(cell, Cell::Text(text) if MEASURES.contains(&&*keyword(text)));
    // A bus may be named `h`, and its region `GW`.
    grid.filled(row).all(|cell| is_measure(cell) || is_power(cell))
        && (is_series
            || keyword(&grid.cell(row, 0).text()).is_empty()
            || grid.filled(row).any(|cell| keyword(&cell.text()).starts_with("mw")))
}

/// A unit may be named `Total`, so the row must also hold the sum of a column. A limit's period of `total` is no label.
fn holds_totals(grid: &Grid, shape: &dyn Shape, row: usize, others: &[usize]) -> bool {
    let is_label = |word: &str| TOTALS.contains(&word) && !shape.takes(word);
    let labelled = grid.filled(row).any(|cell| matches!(cell, Cell::Text(text) if is_label(&keyword(text))));
    let adds_up = |column: usize, read: fn(Readings) -> Option<f64>| {
        let value = |row: usize| match grid.cell(row, column) {
            Cell::Number(number) => Some(number),
            cell => read(Readings::of(&cell.text())),
        };
        let sum: f64 = others.iter().filter_map(|&row| value(row)).sum();
        value(row).is_some_and(|total| total != 0.0 && (total - sum).abs() <= 1e-3 * total.abs())
    };
    labelled
        && others.len() > 1
        && (0..grid.width(row))
            .any(|column| adds_up(column, |readings| readings.point) || adds_up(column, |readings| readings.comma))
}
