//! Sheets as one xlsx workbook. Rows pass through temporary files, not memory.

use std::{fs::File, io::BufWriter, path::Path};

use jiff::civil::{self, DateTime};
use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, Worksheet, XlsxError};
use serde_json::Value;

use super::{Sheet, looks_like_formula};
use crate::{
    error::Error,
    report::cells::{Cell, clock_from},
};

const MOST_LETTERS_IN_CELL: usize = 32_767;
const MOST_LETTERS_IN_NAME: usize = 31;
/// Excel counts days from here, but takes 1900 for a leap year, so its dates are right only from the 61st on.
const DAY_ZERO: DateTime = civil::date(1899, 12, 30).at(0, 0, 0, 0);
const FIRST_SOUND_DAY: f64 = 61.0;

struct Formats {
    header: Format,
    /// Keeps a name text even after its cell is edited.
    quoted: Format,
    time: Format,
    day: Format,
    month: Format,
}

pub fn write(summary: Option<&Value>, sheets: &[Sheet], file: &mut File, path: &Path) -> Result<(), Error> {
    let formats = Formats {
        header: Format::new().set_bold(),
        quoted: Format::new().set_quote_prefix(),
        time: Format::new().set_num_format("yyyy-mm-dd hh:mm"),
        day: Format::new().set_num_format("yyyy-mm-dd"),
        month: Format::new().set_num_format("yyyy-mm"),
    };
    let mut workbook = new_workbook(path).map_err(Error::writing(path))?;
    if let Some(summary) = summary {
        add_summary(&mut workbook, summary, &formats).map_err(Error::writing(path))?;
    }
    for sheet in sheets {
        let page = add_page(&mut workbook, &sheet.name, &sheet.header, sheet.rows, &formats);
        let (page, mut row) = (page.map_err(Error::writing(path))?, 0);
        sheet.each_row(&mut |cells| {
            row += 1;
            write_row(page, row, cells, &formats).map_err(Error::writing(path))
        })?;
    }
    let mut buffered = BufWriter::new(file);
    workbook.save_to_writer(&mut buffered).map_err(Error::writing(path))?;
    buffered.into_inner().map(drop).map_err(Error::writing(path))
}

fn new_workbook(path: &Path) -> Result<Workbook, XlsxError> {
    let mut workbook = Workbook::new();
    workbook.set_tempdir(path.parent().filter(|folder| folder.is_dir()).unwrap_or(Path::new(".")))?;
    // With the time of writing in it, the same export would not give the same file.
    workbook.set_properties(&DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(1980, 1, 1)?));
    Ok(workbook)
}

fn add_page<'a>(
    workbook: &'a mut Workbook,
    name: &str,
    header: &[String],
    rows: usize,
    formats: &Formats,
) -> Result<&'a mut Worksheet, XlsxError> {
    let page = workbook.add_worksheet_with_constant_memory()?;
    page.set_name(String::from_iter(name.chars().take(MOST_LETTERS_IN_NAME)))?.set_freeze_panes(1, 0)?;
    for (column, name) in (0..=u16::MAX).zip(header) {
        let width = match name.as_str() {
            "message" | "detail" => 80,
            "key" => 44,
            "hour" | "hours" => 9,
            _ => name.len().clamp(13, 40) as u32 + 4,
        };
        page.set_column_width(column, width)?.write_string_with_format(0, column, name, &formats.header)?;
    }
    page.autofilter(0, 0, rows as u32, header.len().saturating_sub(1) as u16)
}

fn write_row(page: &mut Worksheet, row: u32, cells: &[Cell], formats: &Formats) -> Result<(), XlsxError> {
    for (column, &cell) in (0..=u16::MAX).zip(cells) {
        let mut write_time = |time: DateTime, format| match time.duration_since(DAY_ZERO).as_secs_f64() / 86_400.0 {
            days if days >= FIRST_SOUND_DAY => page.write_number_with_format(row, column, days, format).map(drop),
            _ => page.write_string(row, column, time.strftime("%Y-%m-%d %H:%M").to_string()).map(drop),
        };
        match cell {
            Cell::Blank => {}
            Cell::Time(unix_s, zone) => write_time(clock_from(unix_s, zone).civil(0), &formats.time)?,
            Cell::Day(date) => write_time(date.into(), &formats.day)?,
            Cell::Month(date) => write_time(date.into(), &formats.month)?,
            Cell::Whole(value) => _ = page.write_number(row, column, value as f64)?,
            Cell::Number(value) => _ = page.write_number(row, column, value)?,
            Cell::Text(text) => {
                let text = &text[..text.char_indices().nth(MOST_LETTERS_IN_CELL).map_or(text.len(), |end| end.0)];
                if looks_like_formula(text) {
                    page.write_string_with_format(row, column, text, &formats.quoted)?;
                } else {
                    page.write_string(row, column, text)?;
                }
            }
        }
    }
    Ok(())
}

fn add_summary(workbook: &mut Workbook, summary: &Value, formats: &Formats) -> Result<(), XlsxError> {
    let mut entries = Vec::new();
    flatten(String::new(), summary, &mut entries);
    let page = add_page(workbook, "summary", &["key".into(), "value".into()], entries.len(), formats)?;
    (1..).zip(&entries).try_for_each(|(row, (key, cell))| write_row(page, row, &[Cell::Text(key), *cell], formats))
}

/// Nested keys are joined by dots, as in `energy_mwh_by_fuel.Coal`.
fn flatten<'a>(key: String, value: &'a Value, entries: &mut Vec<(String, Cell<'a>)>) {
    let within =
        |inner: &dyn std::fmt::Display| if key.is_empty() { inner.to_string() } else { format!("{key}.{inner}") };
    match value {
        Value::Object(map) => map.iter().for_each(|(inner, value)| flatten(within(inner), value, entries)),
        Value::Array(list) => (1..).zip(list).for_each(|(place, value)| flatten(within(&place), value, entries)),
        Value::String(text) => entries.push((key, Cell::Text(text))),
        Value::Bool(flag) => entries.push((key, Cell::Text(if *flag { "true" } else { "false" }))),
        _ => entries.push((key, value.as_f64().map_or(Cell::Blank, Cell::Number))),
    }
}
