//! Which decimal mark each column uses, and its numbers read with it.

use super::number::{self, Decimal, Readings};
use super::{Cell, Table};
use crate::input::problems::shown;

impl Table<'_> {
    /// A column's decimal mark is the one that most of its numbers prove, else the one that the whole table agrees on.
    pub(super) fn find_decimals(&self) -> Vec<Option<Decimal>> {
        let width = self.grid.width(self.header_row);
        if self.grid.delimiter == Some(b',')
            && self.dialect.decimal != Some(Decimal::Comma)
            && !self.grid.holds_byte(b',')
        {
            return vec![Some(Decimal::Point); width];
        }
        let mut votes = vec![[0; 2]; width];
        for header in &self.headers {
            let marked = self
                .rows
                .iter()
                .filter(|&&row| self.grid.raw(row, header.column).iter().any(|byte| b".,".contains(byte)));
            let texts = marked.filter_map(|&row| match self.grid.cell(row, header.column) {
                Cell::Text(text) => Some(text),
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
        self.dialect.habits.decimal.set(of_table.filter(|_| self.grid.delimiter != Some(b',')));
        let of_column = |&[point, comma]: &[u32; 2]| match (point, comma) {
            (0, 0) => self.dialect.decimal.or(of_table),
            _ => Some(if point >= comma { Decimal::Point } else { Decimal::Comma }),
        };
        votes.iter().map(of_column).collect()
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
            (None, Some(point), Some(comma)) if point != comma => {
                self.dialect.habits.was_unclear.set(true);
                Err(format!(
                    "{} is ambiguous: {point} with a decimal point, or {comma} with a decimal comma; set input.decimal to \"point\" or \"comma\"",
                    shown(text)
                ))
            }
            (None, Some(number), _) | (None, _, Some(number)) => Ok(number),
        }
    }
}
