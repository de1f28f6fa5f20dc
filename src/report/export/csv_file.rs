//! A sheet as CSV: UTF-8, commas, and numbers that read back exactly.

use std::{fmt::Write as _, fs::File, io::Write, path::Path};

use super::{Sheet, looks_like_formula};
use crate::{
    error::Error,
    input::time_text,
    report::cells::{Cell, clock_from},
};

pub fn write(sheet: &Sheet, file: &mut File, path: &Path) -> Result<(), Error> {
    // Without this mark Excel reads a legacy code page. With it some scripts misread the header, so ASCII goes without.
    if !sheet.is_ascii {
        file.write_all("\u{feff}".as_bytes()).map_err(Error::writing(path))?;
    }
    let mut writer = csv::WriterBuilder::new().buffer_capacity(1 << 16).from_writer(file);
    // By column. Hourly rows repeat their time, which is slow to spell.
    let mut fields = vec![(None, String::new()); sheet.header.len()];
    let mut write_row = |cells: &[Cell]| {
        for (&cell, (held_s, field)) in cells.iter().zip(&mut fields) {
            let time_s = if let Cell::Time(unix_s, _) = cell { Some(unix_s) } else { None };
            if time_s.is_none() || time_s != *held_s {
                spell(cell, field);
            }
            *held_s = time_s;
        }
        writer.write_record(fields.iter().map(|field| &field.1)).map_err(Error::writing(path))
    };
    write_row(&Vec::from_iter(sheet.header.iter().map(|name| Cell::Text(name))))?;
    sheet.each_row(&mut write_row)?;
    writer.flush().map_err(Error::writing(path))
}

fn spell(cell: Cell, field: &mut String) {
    field.clear();
    // Writing to a string cannot fail.
    let _ = match cell {
        Cell::Blank => Ok(()),
        Cell::Whole(value) => write!(field, "{value}"),
        Cell::Number(value) if value != 0.0 && value.abs() < 1e-6 => write!(field, "{value:e}"),
        Cell::Number(value) => write!(field, "{value}"),
        Cell::Text(text) if looks_like_formula(text) => write!(field, "'{text}"),
        Cell::Text(text) => field.write_str(text),
        Cell::Time(unix_s, zone) => field.write_str(&time_text(&clock_from(unix_s, zone), 0)),
        Cell::Day(date) => write!(field, "{date}"),
        Cell::Month(date) => write!(field, "{}", date.strftime("%Y-%m")),
    };
}
