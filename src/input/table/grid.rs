//! The cells of a file, whatever its format, packed into one buffer.

use std::borrow::Cow;

use crate::input::limits;

/// A typed cell is one of these bytes, which UTF-8 never holds, and then its value.
const NUMBER: u8 = 0xFF;
const TIME: u8 = 0xFE;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell<'a> {
    Blank,
    Text(&'a str),
    Number(f64),
    /// Seconds since 1970 on the wall clock, and that clock's offset from UTC where the file gives it.
    Time(i64, Option<i32>),
}

impl<'a> Cell<'a> {
    pub fn text(self) -> Cow<'a, str> {
        match self {
            Cell::Blank => "".into(),
            Cell::Text(text) => text.into(),
            Cell::Number(number) => number.to_string().into(),
            Cell::Time(wall_s, _) => super::calendar::label(wall_s).into(),
        }
    }
}

#[derive(Debug, Default)]
pub struct Grid {
    bytes: Vec<u8>,
    /// Where each cell ends in `bytes`.
    cell_ends: Vec<u32>,
    /// Where each row ends in `cell_ends`, and its number in the file.
    rows: Vec<(u32, u32)>,
    /// The separator of a text file.
    pub delimiter: Option<u8>,
    /// Whether day numbers are a workbook's that counts from 1904.
    pub counts_from_1904: bool,
    /// In a folder of parts, the first place where their names do not count on by one.
    pub broken_series: Option<String>,
}

impl Grid {
    pub fn with_capacity(bytes: usize) -> Self {
        Grid { bytes: Vec::with_capacity(bytes), cell_ends: Vec::with_capacity(bytes / 2), ..Grid::default() }
    }

    pub fn push(&mut self, cell: Cell) {
        match cell {
            Cell::Blank => {}
            Cell::Text(text) => self.bytes.extend(text.as_bytes()),
            Cell::Number(number) => {
                self.bytes.push(NUMBER);
                self.bytes.extend(number.to_le_bytes());
            }
            Cell::Time(wall_s, offset_s) => {
                self.bytes.push(TIME);
                self.bytes.extend(wall_s.to_le_bytes());
                self.bytes.extend(offset_s.into_iter().flat_map(i32::to_le_bytes));
            }
        }
        self.cell_ends.push(self.bytes.len() as u32);
    }

    /// Adds every field of a record read from UTF-8 text.
    pub fn push_record(&mut self, record: &csv::ByteRecord) {
        let mut end = self.bytes.len();
        self.bytes.extend(record.as_slice());
        self.cell_ends.extend(record.iter().map(|field| {
            end += field.len();
            end as u32
        }));
    }

    /// Closes a row. One with nothing in it is dropped.
    pub fn end_row(&mut self, number: u32) -> Result<(), String> {
        if self.cell_ends.len() > limits::CELLS || self.bytes.len() > i32::MAX as usize {
            return Err(format!("the table is beyond the limit of {} cells or 2 GB; split it", limits::CELLS));
        }
        self.rows.push((self.cell_ends.len() as u32, number));
        check_width(self.width(self.rows.len() - 1))?;
        if self.cells(self.rows.len() - 1).all(|cell| cell == Cell::Blank) {
            self.rows.pop();
            self.cell_ends.truncate(self.rows.last().map_or(0, |row| row.0 as usize));
            self.bytes.truncate(self.cell_ends.last().map_or(0, |&end| end as usize));
        }
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The row's number as an editor or a spreadsheet shows it.
    pub fn row_number(&self, row: usize) -> u32 {
        self.rows.get(row).map_or(0, |row| row.1)
    }

    fn cell_range(&self, row: usize) -> std::ops::Range<usize> {
        let end_of = |row: usize| self.rows.get(row).map_or(0, |row| row.0 as usize);
        end_of(row.wrapping_sub(1))..end_of(row)
    }

    pub fn width(&self, row: usize) -> usize {
        self.cell_range(row).len()
    }

    /// The cell as stored; empty past the row's end.
    #[inline]
    pub fn raw(&self, row: usize, column: usize) -> &[u8] {
        let Some(cell) = self.cell_range(row).nth(column) else { return &[] };
        let start = self.cell_ends.get(cell.wrapping_sub(1)).map_or(0, |&end| end as usize);
        &self.bytes[start..self.cell_ends[cell] as usize]
    }

    pub fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        let raw = self.raw(row, column);
        match (raw.first(), raw.get(1..).and_then(<[u8]>::split_first_chunk)) {
            (Some(&NUMBER), Some((&value, _))) => Cell::Number(f64::from_le_bytes(value)),
            (Some(&TIME), Some((&wall_s, offset_s))) => {
                Cell::Time(i64::from_le_bytes(wall_s), offset_s.try_into().ok().map(i32::from_le_bytes))
            }
            _ => match str::from_utf8(raw).unwrap_or_default().trim_matches(is_padding) {
                "" => Cell::Blank,
                text => Cell::Text(text),
            },
        }
    }

    /// The cell, for a reader that takes numbers as days counted from 1900.
    pub fn time_cell(&self, row: usize, column: usize) -> Cell<'_> {
        match self.cell(row, column) {
            Cell::Number(days) if self.counts_from_1904 => Cell::Number(super::time::days_from_1900(days)),
            cell => cell,
        }
    }

    pub fn cells(&self, row: usize) -> impl Iterator<Item = Cell<'_>> {
        (0..self.width(row)).map(move |column| self.cell(row, column))
    }

    /// The cells of a row that are not blank.
    pub fn filled(&self, row: usize) -> impl Iterator<Item = Cell<'_>> {
        self.cells(row).filter(|&cell| cell != Cell::Blank)
    }

    pub fn holds_byte(&self, byte: u8) -> bool {
        self.bytes.contains(&byte)
    }
}

pub fn check_width(columns: usize) -> Result<(), String> {
    if columns > limits::COLUMNS {
        return Err(format!("{columns} columns are beyond the limit of {}; use the long form", limits::COLUMNS));
    }
    Ok(())
}

fn is_padding(letter: char) -> bool {
    letter.is_whitespace() || matches!(letter, '\0' | '\u{1a}' | '\u{200b}' | '\u{feff}')
}
