//! Parquet files. The header counts as row 1, as in the other formats.

use std::error::Error;
use std::sync::Arc;

use arrow_array::{Array, ArrayRef, Float64Array, Int64Array, StringArray, cast::AsArray};
use arrow_cast::cast;
use arrow_schema::{DataType, Field, TimeUnit};
use bytes::Bytes;
use jiff::Timestamp;
use jiff::tz::{Offset, TimeZone};
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ParquetRecordBatchReader};
use parquet::arrow::{ProjectionMask, parquet_to_arrow_field_levels};
use parquet::basic::Type;
use parquet::file::metadata::FileMetaData;

use super::pages::Pages;
use super::{Cell, Dialect, Grid, Shape, grid, time};
use crate::input::limits;
use crate::input::problems::FileLog;

const BATCH_ROWS: usize = 4096;

pub fn parse(bytes: Vec<u8>, shape: &dyn Shape, dialect: &Dialect, log: &FileLog) -> Result<Grid, String> {
    read(bytes.into(), shape, dialect, log).map_err(|error| match error.downcast::<parquet::errors::ParquetError>() {
        Ok(error) => format!("the Parquet file is damaged or cut short ({error}); export it again"),
        Err(other) => other.to_string(),
    })
}

fn read(bytes: Bytes, shape: &dyn Shape, dialect: &Dialect, log: &FileLog) -> Result<Grid, Box<dyn Error>> {
    let file = ArrowReaderMetadata::load(&bytes, Default::default())?;
    let names: Vec<String> = file.schema().fields().iter().map(|field| field.name().clone()).collect();
    grid::check_width(names.len())?;
    let wanted = if dialect.columns.is_empty() { shape.wanted(&names) } else { vec![true; names.len()] };
    let wanted: Vec<usize> = wanted.into_iter().enumerate().filter_map(|(at, wanted)| wanted.then_some(at)).collect();
    let fields: Vec<&Field> = wanted.iter().map(|&at| file.schema().field(at)).collect();
    let instants = bare_instants(file.metadata().file_metadata());
    if !instants.is_empty() {
        log.warn("its INT96 times name no zone, and are read as UTC, in which Spark and Hive write them");
    }
    let groups = file.metadata().row_groups();
    let rows: u128 = groups.iter().map(|group| u128::from(group.num_rows().unsigned_abs())).sum();
    let unpacked: u128 = groups.iter().map(|group| u128::from(group.total_byte_size().unsigned_abs())).sum();
    if rows * wanted.len() as u128 > limits::CELLS as u128 || unpacked > limits::UNPACKED_BYTES.into() {
        return Err(format!(
            "its {rows} rows are beyond the limit of {} cells or 2 GB unpacked; split it",
            limits::CELLS
        )
        .into());
    }
    let mut grid = Grid::default();
    wanted.iter().for_each(|&at| grid.push(Cell::Text(&names[at])));
    let counted = counted_index(file.metadata().file_metadata());
    counted.iter().for_each(|(name, ..)| grid.push(Cell::Text(name)));
    grid.end_row(1)?;
    let mask = ProjectionMask::roots(file.parquet_schema(), wanted);
    let levels = parquet_to_arrow_field_levels(file.parquet_schema(), mask, Some(file.schema().fields()))?;
    let pages = Pages { bytes: Arc::new(bytes), metadata: file.metadata().clone() };
    let mut number = 1;
    for batch in ParquetRecordBatchReader::try_new_with_row_groups(&levels, &pages, BATCH_ROWS, None)? {
        let batch = batch.map_err(|error| parquet::errors::ParquetError::General(error.to_string()))?;
        let columns = batch.columns().iter().zip(&fields).map(|(array, field)| {
            let column = match (Column::of(array), period_of(field)) {
                (_, Some(frequency)) => Column::of_periods(array, &frequency),
                (Some(Column::Times(ticks, per_second, None)), _) if instants.contains(&field.name().as_str()) => {
                    Some(Column::Times(ticks, per_second, Some(TimeZone::UTC)))
                }
                (column, _) => column,
            };
            column.ok_or_else(|| {
                let kind =
                    period_of(field).map_or(field.data_type().to_string(), |name| format!("periods of `{name}`"));
                format!("column {} holds {kind}, which is not a number, text or time", field.name())
            })
        });
        let columns: Vec<Column> = columns.collect::<Result<_, _>>()?;
        for row in 0..batch.num_rows() {
            columns.iter().for_each(|column| column.push(row, &mut grid));
            counted.iter().for_each(|(_, start, step)| grid.push(Cell::Number(start + step * f64::from(number - 1))));
            number += 1;
            grid.end_row(number)?;
        }
    }
    Ok(grid)
}

/// Of an index such as buses 1 to 24, pandas stores only the name, the start and the step.
fn counted_index(file: &FileMetaData) -> Option<(String, f64, f64)> {
    let entry = file.key_value_metadata()?.iter().find(|entry| entry.key == "pandas")?;
    let about: serde_json::Value = serde_json::from_str(entry.value.as_ref()?).ok()?;
    let index = &about["index_columns"][0];
    Some((index["name"].as_str()?.into(), index["start"].as_f64()?, index["step"].as_f64()?))
}

/// The INT96 columns of a file that Arrow's schema does not describe. Theirs are instants, not wall-clock times.
fn bare_instants(file: &FileMetaData) -> Vec<&str> {
    let is_described = file.key_value_metadata().into_iter().flatten().any(|entry| entry.key == "ARROW:schema");
    let columns = file.schema_descr().columns().iter().filter(|column| column.physical_type() == Type::INT96);
    columns.filter(|_| !is_described).map(|column| column.name()).collect()
}

/// The frequency of a column of pandas' periods.
fn period_of(field: &Field) -> Option<String> {
    field.extension_type_name().filter(|&name| name == "pandas.period")?;
    let about: serde_json::Value = serde_json::from_str(field.extension_type_metadata()?).ok()?;
    about["freq"].as_str().map(String::from)
}

pub fn ticks_per_second(unit: TimeUnit) -> i64 {
    match unit {
        TimeUnit::Second => 1,
        TimeUnit::Millisecond => 1_000,
        TimeUnit::Microsecond => 1_000_000,
        TimeUnit::Nanosecond => 1_000_000_000,
    }
}

enum Column {
    Numbers(Float64Array),
    Texts(StringArray),
    /// Ticks since 1970, ticks in a second, and the zone in which to show them.
    Times(Int64Array, i64, Option<TimeZone>),
    /// Ticks, and ticks in a second.
    Durations(Int64Array, i64),
}

impl Column {
    /// A period is stored as the count of its frequency's unit since 1970: minutes for `15min`.
    fn of_periods(array: &ArrayRef, frequency: &str) -> Option<Self> {
        let unit_s = match frequency.trim_start_matches(|letter: char| letter.is_ascii_digit()) {
            "D" => time::DAY_S,
            "h" | "H" => 3600,
            "min" | "T" => 60,
            "s" | "S" => 1,
            _ => return None,
        };
        let counts: &Int64Array = array.as_primitive_opt()?;
        Some(Column::Times(counts.unary(|count| count.saturating_mul(unit_s)), 1, None))
    }

    fn of(array: &ArrayRef) -> Option<Self> {
        let to = |array: &ArrayRef, kind: DataType| cast(array, &kind).ok();
        Some(match array.data_type() {
            DataType::Dictionary(_, values) => Column::of(&to(array, (**values).clone())?)?,
            DataType::Date32 | DataType::Date64 => {
                Column::of(&to(array, DataType::Timestamp(TimeUnit::Second, None))?)?
            }
            DataType::Timestamp(unit, zone) => {
                let per_second = ticks_per_second(*unit);
                Column::Times(
                    to(array, DataType::Int64)?.as_primitive_opt()?.clone(),
                    per_second,
                    zone.as_deref().map(zone_named),
                )
            }
            DataType::Duration(unit) => {
                Column::Durations(to(array, DataType::Int64)?.as_primitive_opt()?.clone(), ticks_per_second(*unit))
            }
            // By way of text, a single-precision 0.1 stays 0.1.
            DataType::Float32 | DataType::Decimal128(..) => {
                Column::of(&to(&to(array, DataType::Utf8)?, DataType::Float64)?)?
            }
            kind if kind.is_numeric() => Column::Numbers(to(array, DataType::Float64)?.as_primitive_opt()?.clone()),
            kind if kind.is_nested() => return None,
            _ => Column::Texts(to(array, DataType::Utf8)?.as_string_opt()?.clone()),
        })
    }

    fn push(&self, row: usize, grid: &mut Grid) {
        let cell = match self {
            Column::Durations(ticks, per_second) if ticks.is_valid(row) => {
                return grid.push(Cell::Text(&time::duration_text(ticks.value(row) / per_second)));
            }
            Column::Numbers(numbers) if numbers.is_valid(row) => Cell::Number(numbers.value(row)),
            Column::Texts(texts) if texts.is_valid(row) => Cell::Text(texts.value(row)),
            Column::Times(ticks, per_second, zone) if ticks.is_valid(row) => {
                let seconds = ticks.value(row).div_euclid(*per_second);
                let offset_s = zone
                    .as_ref()
                    .zip(Timestamp::from_second(seconds).ok())
                    .map(|(zone, instant)| zone.to_offset(instant).seconds());
                Cell::Time(seconds.saturating_add(offset_s.unwrap_or(0).into()), offset_s)
            }
            _ => Cell::Blank,
        };
        grid.push(cell);
    }
}

/// Arrow names a zone as IANA does, or as an offset. The instants are right in any zone.
fn zone_named(name: &str) -> TimeZone {
    let fixed = || Offset::from_seconds(time::parse_clock(&format!("00:00:00{name}"))?.1?).ok().map(TimeZone::fixed);
    TimeZone::get(name).ok().or_else(fixed).unwrap_or(TimeZone::UTC)
}
