//! Excel workbooks.

use std::collections::{HashMap, HashSet};
use std::io::{Cursor, Read};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};

use super::{Cell, Dialect, Grid, Shape, time};
use crate::input::limits;
use crate::input::names::keyword;
use crate::input::problems::{FileLog, listed, shown};

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

fn damaged(error: impl std::fmt::Display) -> String {
    format!("this is not a readable .xlsx workbook ({error}); save it again")
}

pub fn parse(bytes: &[u8], shape: &dyn Shape, dialect: &Dialect, log: &FileLog) -> Result<Grid, String> {
    check_size(bytes)?;
    let Sheet { grid, formulas } = choose_sheet(bytes, shape, dialect, log)?;
    // A program that writes formulas leaves their values to the next spreadsheet that opens the file.
    const ADVICE: &str = "open the workbook in a spreadsheet, recalculate all of it, and save it";
    match (formulas.first_blank, formulas.first_zero.filter(|_| asks_to_be_computed(bytes))) {
        (Some(row), _) => return Err(format!("row {row} has a formula with no stored value; {ADVICE}")),
        (_, Some(row)) if !formulas.has_other_value => {
            return Err(format!("row {row} has a formula that was never computed, and holds 0; {ADVICE}"));
        }
        (_, Some(row)) => {
            log.warn(format!("the formula in row {row} holds 0, and may never have been computed; {ADVICE}"))
        }
        _ => {}
    }
    Ok(grid)
}

#[derive(Default)]
struct Sheet {
    grid: Grid,
    formulas: Formulas,
}

/// What the formulas of a sheet hold, with the numbers of rows.
#[derive(Default)]
struct Formulas {
    first_blank: Option<u32>,
    first_zero: Option<u32>,
    has_other_value: bool,
}

/// Libraries that store 0 for every formula set this flag, and a spreadsheet clears it as it saves.
fn asks_to_be_computed(bytes: &[u8]) -> bool {
    let about = || {
        let (mut archive, mut text) = (zip::ZipArchive::new(Cursor::new(bytes)).ok()?, String::new());
        archive.by_name("xl/workbook.xml").ok()?.take(limits::WORKBOOK_BYTES).read_to_string(&mut text).ok()?;
        Some(text)
    };
    about().is_some_and(|text| text.contains("fullCalcOnLoad=\"1\"") || text.contains("fullCalcOnLoad=\"true\""))
}

/// The sheet that `input.sheet` names, else the one named for the table, else the only one with its header.
fn choose_sheet(bytes: &[u8], shape: &dyn Shape, dialect: &Dialect, log: &FileLog) -> Result<Sheet, String> {
    let mut workbook: Workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let sheets = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let (names, visible): (Vec<String>, Vec<bool>) =
        sheets.map(|sheet| (sheet.name.clone(), sheet.visible == SheetVisible::Visible)).unzip();
    let named = |wanted: &str| {
        names.iter().find(|name| *name == wanted).or_else(|| names.iter().find(|name| keyword(name) == keyword(wanted)))
    };
    match (&dialect.sheet, named(dialect.sheet.as_deref().unwrap_or(shape.name()))) {
        (_, Some(name)) => return read_sheet(&mut workbook, name),
        (Some(wanted), None) if names.len() > 1 => {
            return Err(format!("input.sheet is {}, but the sheets are {}", shown(wanted), listed(&names)));
        }
        _ => {}
    }
    let (mut fitting, mut chosen) = (Vec::new(), Sheet::default());
    for (name, _) in names.iter().zip(visible).filter(|sheet| sheet.1) {
        let sheet = read_sheet(&mut workbook, name)?;
        let fits = super::header_row(&sheet.grid, shape, dialect).is_some_and(|row| sheet.grid.filled(row).count() > 1);
        fitting.extend(fits.then_some(name));
        if fits || chosen.grid.len() == 0 {
            chosen = sheet;
        }
    }
    match fitting.as_slice() {
        [_, _, ..] => {
            return Err(format!(
                "the sheets {} could each be the {} table; set input.sheet to the right one",
                listed(&fitting),
                shape.name()
            ));
        }
        [only] if names.len() > 1 => log.warn(format!("read the sheet {} and no other", shown(only))),
        _ => {}
    }
    Ok(chosen)
}

fn check_size(bytes: &[u8]) -> Result<(), String> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let unpacked: u128 =
        (0..archive.len()).filter_map(|part| Some(u128::from(archive.by_index_raw(part).ok()?.size()))).sum();
    if bytes.len() as u64 > limits::WORKBOOK_BYTES || unpacked > limits::WORKBOOK_UNPACKED_BYTES.into() {
        let (packed_mb, unpacked_mb) = (limits::WORKBOOK_BYTES >> 20, limits::WORKBOOK_UNPACKED_BYTES >> 20);
        return Err(format!(
            "the workbook is beyond the limit of {packed_mb} MB, or {unpacked_mb} MB unpacked; save it as CSV or Parquet"
        ));
    }
    Ok(())
}

/// Cells are streamed: one stray cell far from the table must not cost a matrix of that size.
fn read_sheet(workbook: &mut Workbook, name: &str) -> Result<Sheet, String> {
    let (mut grid, mut formulas) = (Grid::default(), Formulas::default());
    grid.counts_from_1904 = workbook.has_1904_epoch();
    let merges = workbook.merge_cells_by_sheet_name(name).map_err(damaged)?;
    let merged_down: HashMap<(u32, u32), u32> = merges.iter().map(|merge| (merge.start, merge.end.0)).collect();
    // By column, the last row and the value of a cell that is merged with those below it.
    let mut carried: HashMap<u32, (u32, DataRef)> = HashMap::new();
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let (mut row, mut values, mut from_midnight) = (0, Vec::<DataRef>::new(), HashSet::new());
    loop {
        let cell = cells.next_cell_with_formula_metadata().map_err(damaged)?;
        if cell.as_ref().is_none_or(|cell| cell.pos.0 != row) {
            carried.retain(|_, (last_row, _)| *last_row >= row);
            if !values.is_empty() {
                carried.iter().for_each(|(&column, (_, value))| put(&mut values, column, value.clone()));
            }
            for (column, value) in values.drain(..).enumerate() {
                if matches!(&value, DataRef::DateTime(time) if time.as_f64() == 0.0) {
                    from_midnight.insert(column);
                }
                push(&mut grid, &value, || from_midnight.contains(&column));
            }
            grid.end_row(row.saturating_add(1))?;
        }
        let Some(cell) = cell else { return Ok(Sheet { grid, formulas }) };
        row = cell.pos.0;
        let value = cell.value;
        match value {
            _ if cell.formula.is_none() => {}
            DataRef::Empty => _ = formulas.first_blank.get_or_insert(row.saturating_add(1)),
            DataRef::Float(0.0) | DataRef::Int(0) => _ = formulas.first_zero.get_or_insert(row.saturating_add(1)),
            DataRef::DateTime(time) if time.as_f64() == 0.0 => {
                _ = formulas.first_zero.get_or_insert(row.saturating_add(1))
            }
            _ => formulas.has_other_value = true,
        }
        if value == DataRef::Empty {
            continue;
        }
        if cell.pos.1 >= 16_384 {
            return Err(damaged("a cell lies past the last column"));
        }
        if let Some(&last_row) = merged_down.get(&cell.pos) {
            carried.insert(cell.pos.1, (last_row, value.clone()));
        }
        put(&mut values, cell.pos.1, value);
    }
}

fn put<'a>(values: &mut Vec<DataRef<'a>>, column: u32, value: DataRef<'a>) {
    values.resize(values.len().max(column as usize + 1), DataRef::Empty);
    values[column as usize] = value;
}

/// A time is read as the sheet shows it. A whole day is `24:00`, unless the column began its days at `00:00`.
fn push(grid: &mut Grid, value: &DataRef, began_at_midnight: impl Fn() -> bool) {
    match value {
        DataRef::Empty => grid.push(Cell::Blank),
        DataRef::Int(number) => grid.push(Cell::Number(*number as f64)),
        DataRef::Float(number) => grid.push(Cell::Number(*number)),
        DataRef::Bool(flag) => grid.push(Cell::Text(if *flag { "true" } else { "false" })),
        DataRef::SharedString(text) => grid.push(Cell::Text(text)),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => grid.push(Cell::Text(text)),
        DataRef::Error(error) => grid.push(Cell::Text(&error.to_string())),
        DataRef::DateTime(time) if time::is_running_time(time.as_f64()) => {
            let seconds = (time.as_f64() * 1440.0).round() as i64 * 60;
            let shown_s = match seconds % time::DAY_S {
                _ if time.is_duration() => seconds,
                0 if !began_at_midnight() => time::DAY_S,
                within_s => within_s,
            };
            grid.push(Cell::Text(&time::duration_text(shown_s)));
        }
        DataRef::DateTime(time) => {
            grid.push(wall_s(time).map_or(Cell::Number(time.as_f64()), |wall_s| Cell::Time(wall_s, None)))
        }
    }
}

fn wall_s(time: &ExcelDateTime) -> Option<i64> {
    let (year, month, day, hour, minute, second, _) =
        (1.0..400_000.0).contains(&time.as_f64()).then(|| time.to_ymd_hms_milli())?;
    let day = time::day_of(year.into(), month.into(), day.into())?;
    Some(i64::from(day) * time::DAY_S + i64::from(hour) * 3600 + i64::from(minute) * 60 + i64::from(second))
}
