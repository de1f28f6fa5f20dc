//! The one table reader: any supported file, to a header and rows of cells.

mod delimited;
pub mod encoding;
mod grid;
pub mod number;
mod pages;
mod parquet;
mod rows;
pub mod time;
mod workbook;

use std::path::Path;

pub use grid::{Cell, Grid};
use number::{Decimal, Readings};
use time::DateOrder;

use super::limits;
use super::names::{keyword, tidy};
use super::problems::{FileLog, shown};

pub const EXTENSIONS: [&str; 6] = ["csv", "tsv", "txt", "parquet", "xlsx", "xlsm"];
/// A header is looked for in this many rows.
pub const TITLE_ROWS: usize = 100;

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

/// A text file that is not a table.
pub fn read_text(
    path: &Path,
    most_bytes: u64,
    declared: Option<&'static encoding_rs::Encoding>,
    log: &FileLog,
) -> Result<String, String> {
    encoding::decode(read_bytes(path, most_bytes)?, declared, log)
}

/// A file's bytes, refused by its size before any is read.
fn read_bytes(path: &Path, most_bytes: u64) -> Result<Vec<u8>, String> {
    use std::io::Read;
    let unreadable = |error: std::io::Error| format!("cannot be read: {error}");
    let too_large = || format!("the file is larger than the limit of {} MB", most_bytes >> 20);
    let file = std::fs::File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    if size > most_bytes {
        return Err(too_large());
    }
    // A pipe has no size until it is read.
    let mut bytes = Vec::with_capacity(size as usize);
    file.take(most_bytes + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > most_bytes { Err(too_large()) } else { Ok(bytes) }
}

/// The format is told by the content, because exports are often misnamed.
fn read_grid(path: &Path, shape: &dyn Shape, dialect: &Dialect, log: &FileLog) -> Result<Grid, String> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let bytes =
        read_bytes(path, if extension.starts_with("xls") { limits::WORKBOOK_BYTES } else { limits::FILE_BYTES })?;
    match bytes.as_slice() {
        [] => Ok(Grid::default()),
        [b'P', b'A', b'R', b'1', ..] => contained("Parquet file", || parquet::parse(bytes, shape)),
        [b'P', b'K', 3, 4, ..] => contained("workbook", || workbook::parse(&bytes, shape, dialect, log)),
        [0xD0, 0xCF, 0x11, 0xE0, ..] => {
            Err("this is an old .xls workbook or has a password; save it as plain .xlsx".into())
        }
        [0x1F, 0x8B, ..] => Err("this file is compressed with gzip; unpack it first".into()),
        _ if extension == "parquet" => Err("this is not a Parquet file; if it is text, name it .csv".into()),
        _ => delimited::parse(&encoding::decode(bytes, dialect.encoding, log)?),
    }
}

/// Runs a decoder of a binary format. These panic on some damaged files, which must be an input error like any other.
fn contained(format: &str, decode: impl FnOnce() -> Result<Grid, String>) -> Result<Grid, String> {
    thread_local!(static DECODING: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });
    static QUIET_HOOK: std::sync::Once = std::sync::Once::new();
    QUIET_HOOK.call_once(|| {
        let usual = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !DECODING.get() {
                usual(panic);
            }
        }));
    });
    DECODING.set(true);
    let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(decode));
    DECODING.set(false);
    result.unwrap_or_else(|_| Err(format!("the {format} is damaged; export it again")))
}

impl<'a> Table<'a> {
    /// `None` after an error in `log`.
    pub fn read(path: &Path, shape: &dyn Shape, dialect: &'a Dialect, log: &'a FileLog) -> Option<Self> {
        let grid = read_grid(path, shape, dialect, log).map_err(|message| log.error(message)).ok()?;
        let Some(header_row) = shape.header_row(&grid) else {
            let found = if grid.len() == 0 { "the file is empty" } else { "no header row was found" };
            log.error(format!("{found}; expected {}", shape.expected()));
            return None;
        };
        let rows = rows::data_rows(&grid, header_row, log);
        let mut table = Table { grid, header_row, headers: Vec::new(), rows, log, dialect, decimals: Vec::new() };
        table.headers = table.find_headers();
        table.decimals = table.find_decimals();
        Some(table)
    }

    fn find_headers(&self) -> Vec<Header> {
        let named = self.grid.cells(self.header_row).enumerate().map(|(column, cell)| {
            let name = tidy(&cell.text());
            let is_pandas_blank = name.starts_with("Unnamed: ") || name.starts_with("__index_level_");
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
        !cells.all(|cell| cell == Cell::Blank || column == 0 && is_row_number(cell))
    }

    /// A column's decimal mark is the one that most of its numbers prove, else the one that the whole table agrees on.
    fn find_decimals(&self) -> Vec<Option<Decimal>> {
        let width = self.grid.width(self.header_row);
        if self.grid.delimiter == Some(b',')
            && self.dialect.decimal != Some(Decimal::Comma)
            && !self.grid.holds_byte(b',')
        {
            return vec![Some(Decimal::Point); width];
        }
        let mut votes = vec![[0; 2]; width];
        for header in &self.headers {
            let texts = self.rows.iter().filter_map(|&row| match self.grid.cell(row, header.column) {
                Cell::Text(text) if text.contains(['.', ',']) => Some(text),
                _ => None,
            });
            texts
                .filter_map(|text| Readings::of(text).evidence())
                .take(50)
                .for_each(|mark| votes[header.column][mark as usize] += 1);
        }
        let proven = |mark: Decimal| votes.iter().any(|votes| votes[mark as usize] > 0);
        let of_table = match (proven(Decimal::Point), proven(Decimal::Comma)) {
            (true, false) => Some(Decimal::Point),
            (false, true) => Some(Decimal::Comma),
            _ => None,
        };
        let of_column = |&[point, comma]: &[u32; 2]| match (point, comma) {
            (0, 0) => self.dialect.decimal.or(of_table),
            _ => Some(if point >= comma { Decimal::Point } else { Decimal::Comma }),
        };
        votes.iter().map(of_column).collect()
    }

    pub fn error_at(&self, row: usize, header: &Header, message: impl std::fmt::Display) {
        let name = if header.name.is_empty() {
            (header.column + 1).to_string()
        } else {
            header.name.chars().take(60).collect()
        };
        self.log.error_at(self.grid.row_number(row), name, message);
    }

    /// A finite number, or `None` for a blank.
    #[inline]
    pub fn number(&self, row: usize, column: usize) -> Result<Option<f64>, String> {
        let decimal = self.decimals.get(column).copied().flatten();
        let raw = self.grid.raw(row, column);
        match number::plain(raw) {
            Some(number) if decimal == Some(Decimal::Point) || !raw.contains(&b'.') => Ok(Some(number)),
            _ => match self.grid.cell(row, column) {
                Cell::Blank => Ok(None),
                Cell::Number(number) if number.is_finite() => Ok(Some(number)),
                cell => self.number_in(&cell.text(), column).map(Some),
            },
        }
    }

    /// Reads `text` as if it stood in `column`.
    pub fn number_in(&self, text: &str, column: usize) -> Result<f64, String> {
        let readings = Readings::of(text);
        match (self.decimals.get(column).copied().flatten(), readings.point, readings.comma) {
            (_, None, None) => Err(format!("{} is not a number; write a plain number, such as 12.5", shown(text))),
            (Some(decimal), ..) => readings.with(decimal).ok_or_else(|| {
                format!(
                    "{} has another decimal mark than the rest of its column; write all numbers one way",
                    shown(text)
                )
            }),
            (None, Some(point), Some(comma)) if point != comma && self.grid.delimiter == Some(b',') => {
                if text.contains(',') {
                    self.log.warn("commas in numbers are read as thousands separators; if they are decimal commas, set input.decimal to \"comma\"");
                }
                Ok(point)
            }
            (None, Some(point), Some(comma)) if point != comma => Err(format!(
                "{} is ambiguous: {point} with a decimal point, or {comma} with a decimal comma; set input.decimal to \"point\" or \"comma\"",
                shown(text)
            )),
            (None, Some(number), _) | (None, _, Some(number)) => Ok(number),
        }
    }
}
