//! The one table reader: any supported file, to a header and rows of cells.

mod calendar;
mod decimals;
mod delimited;
pub mod encoding;
mod file;
mod grid;
pub mod number;
mod pages;
mod parquet;
mod phrase;
mod rows;
pub mod time;
mod workbook;

use std::path::Path;

pub use file::read_text;
pub use grid::{Cell, Grid};
use number::Decimal;
pub use parquet::ticks_per_second;
use time::DateOrder;

use super::limits;
use super::names::{keyword, tidy};
use super::problems::FileLog;

pub const EXTENSIONS: [&str; 6] = ["csv", "tsv", "txt", "parquet", "xlsx", "xlsm"];
/// A header is looked for in this many rows.
pub const TITLE_ROWS: usize = 100;
/// How pandas heads an index without a name in a Parquet file.
const PANDAS_INDEX: &str = "__index_level_";

/// The `[input]` settings for one table: what settles a file that could be read in two ways.
#[derive(Clone, Debug, Default)]
pub struct Dialect {
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub decimal: Option<Decimal>,
    pub date_order: Option<DateOrder>,
    pub hour_ending: Option<bool>,
    pub sheet: Option<String>,
    /// As keywords.
    pub ignore_columns: Vec<String>,
    pub habits: Habits,
}

/// What reading a table showed of how it is written, and whether it left that in doubt.
#[derive(Clone, Debug, Default)]
pub struct Habits {
    pub decimal: std::cell::Cell<Option<Decimal>>,
    pub date_order: std::cell::Cell<Option<DateOrder>>,
    pub was_unclear: std::cell::Cell<bool>,
}

/// What the reader needs to know of the table that it is looking for.
pub trait Shape {
    fn name(&self) -> &str;

    fn header_row(&self, grid: &Grid) -> Option<usize>;

    /// What to say when no row is a header.
    fn expected(&self) -> String;

    /// Which of these columns are worth decoding, in a format that can skip the others.
    fn wanted(&self, headers: &[String]) -> Vec<bool> {
        vec![true; headers.len()]
    }
}

#[derive(Clone, Debug)]
pub struct Header {
    pub name: String,
    pub key: String,
    /// Its position in the grid.
    pub column: usize,
}

pub struct Table<'a> {
    pub grid: Grid,
    pub header_row: usize,
    /// The columns that are read. One with values and no header has an empty name.
    pub headers: Vec<Header>,
    /// The grid's rows of data.
    pub rows: Vec<usize>,
    pub log: &'a FileLog,
    pub dialect: &'a Dialect,
    /// For each column of the grid, where it is known.
    decimals: Vec<Option<Decimal>>,
}

impl<'a> Table<'a> {
    /// `None` after an error in `log`.
    pub fn read(path: &Path, shape: &dyn Shape, dialect: &'a Dialect, log: &'a FileLog) -> Option<Self> {
        let grid = file::read_grid(path, shape, dialect, log).map_err(|message| log.error(message)).ok()?;
        let Some(header_row) = shape.header_row(&grid) else {
            let found = if grid.len() == 0 { "the file is empty" } else { "no header row was found" };
            log.error(format!("{found}; expected {}", shape.expected()));
            return None;
        };
        // Short rows count as full ones, since they are read as such.
        if grid.width(header_row).saturating_mul(grid.len()) > limits::CELLS {
            log.error(format!(
                "{} rows of {} columns are beyond the limit of {} cells",
                grid.len(),
                grid.width(header_row),
                limits::CELLS
            ));
            return None;
        }
        let rows = rows::data_rows(&grid, header_row, log);
        let mut table = Table { grid, header_row, headers: Vec::new(), rows, log, dialect, decimals: Vec::new() };
        table.headers = table.find_headers();
        table.decimals = table.find_decimals();
        Some(table)
    }

    fn find_headers(&self) -> Vec<Header> {
        let named = self.grid.cells(self.header_row).enumerate().map(|(column, cell)| {
            let name = tidy(&cell.text());
            let is_pandas_blank = name.starts_with("Unnamed: ") || name.starts_with(PANDAS_INDEX);
            let name = if is_pandas_blank { String::new() } else { name };
            Header { key: keyword(&name), name, column }
        });
        let is_remark = |header: &Header| {
            header.name.starts_with("# ")
                || matches!(
                    &*header.key,
                    "note" | "notes" | "comment" | "comments" | "remark" | "remarks" | "description" | "비고"
                )
                || self.dialect.ignore_columns.contains(&header.key)
        };
        named
            .filter(|header| if header.name.is_empty() { self.holds_data(header.column) } else { !is_remark(header) })
            .collect()
    }

    /// False for an empty column, and for the row numbers that pandas and R write first.
    fn holds_data(&self, column: usize) -> bool {
        let is_row_number =
            |cell: Cell| cell.text().parse::<u32>().is_ok_and(|number| number < 10_000 || self.rows.len() > 9_000);
        let mut cells = self.rows.iter().map(|&row| self.grid.cell(row, column));
        let may_be_index = column == 0 || self.grid.cell(self.header_row, column).text().starts_with(PANDAS_INDEX);
        !cells.all(|cell| cell == Cell::Blank || may_be_index && is_row_number(cell))
    }

    pub fn error_at(&self, row: usize, header: &Header, message: impl std::fmt::Display) {
        let name = if header.name.is_empty() {
            (header.column + 1).to_string()
        } else {
            header.name.chars().take(60).collect()
        };
        self.log.error_at(self.grid.row_number(row), name, message);
    }
}
