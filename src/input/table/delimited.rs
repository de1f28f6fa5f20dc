//! Comma-, semicolon-, tab- and bar-separated text.

use std::borrow::Cow;
use std::io::Read;

use super::grid::Grid;

/// The first wins a tie: decimal commas can be as many as the semicolons between them, but not the reverse.
const DELIMITERS: [u8; 4] = *b"\t;|,";
/// A last line of our own. It goes missing if a quote is never closed, which the parser does not report.
const END: &[u8] = b"\n\x03\n";

pub fn parse(text: &str) -> Result<Grid, String> {
    let (delimiter, text, skipped_rows) = match declared_delimiter(text) {
        Some((delimiter, rest)) => (delimiter, rest, 1),
        None => (likeliest_delimiter(text), text, 0),
    };
    let text = close_up_quotes(text, delimiter);
    let mut grid = Grid::with_capacity(text.len());
    grid.delimiter = Some(delimiter);
    let mut reader = reader(text.as_bytes().chain(END), delimiter);
    let mut record = csv::ByteRecord::new();
    loop {
        let row_before = reader.position().line() as u32 + skipped_rows;
        if !reader.read_byte_record(&mut record).map_err(|error| error.to_string())? {
            return Ok(grid);
        }
        if reader.position().byte() as usize >= text.len() + END.len() {
            let unclosed =
                format!("a quote (\") in row {row_before} or just after is never closed; close or remove it");
            return if record.as_slice() == b"\x03" { Ok(grid) } else { Err(unclosed) };
        }
        grid.push_record(&record);
        grid.end_row(reader.position().line() as u32 - 1 + skipped_rows)?;
    }
}

fn reader<R: Read>(text: R, delimiter: u8) -> csv::Reader<R> {
    csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text)
}

/// Excel's first line `sep=;`.
fn declared_delimiter(text: &str) -> Option<(u8, &str)> {
    let (first, rest) = text.split_once('\n')?;
    match first.trim_matches('"').as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter] => Some((*delimiter, rest)),
        _ => None,
    }
}

/// The separator that splits the most of the first rows into one and the same number of fields.
fn likeliest_delimiter(text: &str) -> u8 {
    let sample_len = text.split_inclusive('\n').take(100).map(str::len).sum();
    let sample = &text.as_bytes()[..sample_len];
    let agreeing_rows = |delimiter: u8| {
        let records = reader(sample, delimiter).into_byte_records().flatten();
        let widths: Vec<usize> = records.map(|record| record.len()).filter(|&width| width > 1).collect();
        let alike = widths.iter().map(|width| widths.iter().filter(|&other| other == width).count()).max();
        alike.unwrap_or(0) + widths.len()
    };
    let present = DELIMITERS.into_iter().filter(|delimiter| sample.contains(delimiter));
    present.rev().max_by_key(|&delimiter| agreeing_rows(delimiter)).unwrap_or(b',')
}

/// Drops spaces between a separator and an opening quote, which would make the quote plain text.
fn close_up_quotes(text: &str, delimiter: u8) -> Cow<'_, str> {
    if !text.contains(" \"") {
        return text.into();
    }
    let mut closed = String::with_capacity(text.len());
    for (index, piece) in text.split('"').enumerate() {
        let trimmed = piece.trim_end_matches(' ');
        let before_opening = index % 2 == 0 && trimmed.as_bytes().last() == Some(&delimiter);
        closed.extend([if index > 0 { "\"" } else { "" }, if before_opening { trimmed } else { piece }]);
    }
    closed.into()
}
