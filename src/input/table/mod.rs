//! The one table reader: any supported file, to a header and rows of cells.

mod calendar;
mod decimals;
mod delimited;
pub mod encoding;
mod file;
mod grid;
pub mod measure;
pub mod number;
mod pages;
mod parquet;
pub mod parts;
mod phrase;
mod picks;
mod rows;
pub mod time;
mod workbook;

use std::path::Path;

pub use file::{contained, read_bytes, read_text};
pub use grid::{Cell, Grid};
use measure::Stated;
use number::Decimal;
pub use parquet::ticks_per_second;
pub use picks::Picks;
use time::{DateOrder, LeapDay};

use super::limits;
use super::names::{keyword, tidy};
use super::problems::FileLog;

const EXTENSIONS: [&str; 6] = ["csv", "tsv", "txt", "parquet", "xlsx", "xlsm"];
/// A header is looked for in this many rows.
pub const TITLE_ROWS: usize = 100;
/// How pandas heads an index without a name in a Parquet file.
const PANDAS_INDEX: &str = "__index_level_";

/// Hidden files and Excel's lock files are not tables.
pub fn is_table_file(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known))
        && !path.file_name().unwrap_or_default().to_string_lossy().starts_with(['.', '~'])
}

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
    pub columns: Picks,
    /// As typed.
    pub first_day: Option<String>,
    pub leap_day: Option<LeapDay>,
    pub adds_totals: bool,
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

    /// Whether each row has a time.
    fn is_series(&self) -> bool {
        false
    }

    /// Whether one of its columns takes this keyword as a value.
    fn takes(&self, _word: &str) -> bool {
        false
    }

    /// Which of these columns are worth decoding, in a format that can skip the others.
    fn wanted(&self, headers: &[String]) -> Vec<bool> {
        vec![true; headers.len()]
    }
}

fn header_row(grid: &Grid, shape: &dyn Shape, dialect: &Dialect) -> Option<usize> {
    dialect.columns.header_row(grid, shape.header_row(grid))
}

#[derive(Clone, Debug)]
pub struct Header {
    pub name: String,
    pub key: String,
    /// As the file has it, whatever `input.TABLE.columns` renames it to.
    pub written: String,
    /// Whether that setting lists it.
    pub is_picked: bool,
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
    /// The grid's row of units of measure.
    measures_row: Option<usize>,
    skips_unlisted: bool,
}

impl<'a> Table<'a> {
    /// `None` after an error in `log`.
    pub fn read(path: &Path, shape: &dyn Shape, dialect: &'a Dialect, log: &'a FileLog) -> Option<Self> {
        let grid = file::read_grid(path, shape, dialect, log).map_err(|message| log.error(message)).ok()?;
        let Some(header_row) = header_row(&grid, shape, dialect) else {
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
        let (rows, measures_row) = rows::data_rows(&grid, header_row, shape, log);
        let (headers, decimals) = Default::default();
        let mut table =
            Table { grid, header_row, headers, rows, log, dialect, decimals, measures_row, skips_unlisted: false };
        table.headers = table.find_headers(shape.name())?;
        table.decimals = table.find_decimals();
        Some(table)
    }

    fn find_headers(&mut self, table: &str) -> Option<Vec<Header>> {
        let named = self.grid.cells(self.header_row).enumerate().map(|(column, cell)| {
            let name = tidy(&cell.text());
            let is_pandas_blank = name.starts_with("Unnamed: ") || name.starts_with(PANDAS_INDEX);
            let name = if is_pandas_blank { String::new() } else { name };
            Header { key: keyword(&name), written: name.clone(), name, is_picked: false, column }
        });
        let mut headers: Vec<Header> = named.collect();
        self.apply_picks(table, &mut headers)?;
        let is_remark = |header: &Header| {
            header.name.starts_with("# ")
                || matches!(
                    &*header.key,
                    "note" | "notes" | "comment" | "comments" | "remark" | "remarks" | "description" | "비고"
                )
                || self.dialect.ignore_columns.contains(&header.key)
        };
        headers
            .retain(|header| if header.name.is_empty() { self.holds_data(header.column) } else { !is_remark(header) });
        Some(headers)
    }

    /// A column's unit, apart from its name in the file: that in brackets after a name that it was given, else in the row of units.
    pub fn unit_beside(&self, header: &Header) -> Stated {
        match (Stated::in_text(&header.name), self.measures_row) {
            (given, _)
                if given != Stated::Nothing && header.name != header.written && header.name.contains(['(', '[']) =>
            {
                given
            }
            (_, Some(row)) => Stated::in_cell(&self.grid.cell(row, header.column).text()),
            _ => Stated::Nothing,
        }
    }

    pub fn unit_of(&self, header: &Header) -> Stated {
        match self.unit_beside(header) {
            Stated::Nothing => Stated::in_text(&header.written),
            stated => stated,
        }
    }

    /// The unit that the rows above the header state, if they agree on one.
    pub fn unit_in_titles(&self) -> Option<measure::Measure> {
        let cells = (0..self.header_row).flat_map(|row| self.grid.filled(row));
        let mut stated = cells.filter_map(|cell| Stated::in_title(&cell.text()).measure());
        stated.next().filter(|&first| stated.all(|other| other == first))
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
        let name = if header.written.is_empty() {
            (header.column + 1).to_string()
        } else {
            header.written.chars().take(60).collect()
        };
        self.log.error_at(self.grid.row_number(row), name, message);
    }
}
