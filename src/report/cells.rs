//! A table's values one at a time, whatever its columns are.

use arrow_array::{Array, ArrayRef, Float64Array, Int64Array, StringArray, cast::AsArray};
use arrow_cast::cast;
use arrow_schema::{ArrowError, DataType};
use jiff::{Timestamp, civil::Date, fmt::temporal::DateTimeParser, tz::TimeZone};

use crate::{error::Error, input::table::ticks_per_second, model::Clock, output::Table};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell<'a> {
    Blank,
    Whole(i64),
    Number(f64),
    Text(&'a str),
    /// Seconds since 1970: an instant with a zone, and wall-clock time without.
    Time(i64, Option<&'a TimeZone>),
    Day(Date),
    /// Given by its first day.
    Month(Date),
}

/// The clock on which the time of a [`Cell::Time`] is hour 0.
pub fn clock_from(unix_s: i64, zone: Option<&TimeZone>) -> Clock {
    Clock { start_unix_s: unix_s, hours: 0, zone: zone.cloned() }
}

pub enum Column {
    Wholes(Int64Array),
    Numbers(Float64Array),
    Texts(StringArray),
    Times { ticks: Int64Array, per_second: i64, zone: Option<TimeZone> },
}

impl Column {
    /// Every column of `rows`, with its name.
    pub fn all(rows: &Table) -> Result<Vec<(&str, Column)>, Error> {
        let unreadable = |name, error| Error::Input(format!("its `{name}` column has been changed: {error}"));
        rows.columns().map(|(name, array)| Ok((name, Column::of(array).map_err(|e| unreadable(name, e))?))).collect()
    }

    fn of(array: &ArrayRef) -> Result<Self, ArrowError> {
        let wholes = || Ok::<_, ArrowError>(cast(array, &DataType::Int64)?.as_primitive().clone());
        Ok(match array.data_type() {
            DataType::Timestamp(unit, zone) => {
                let per_second = ticks_per_second(*unit);
                let zone = zone.as_deref().map(|name| DateTimeParser::new().parse_time_zone(name)).transpose();
                let zone = zone.map_err(|error| ArrowError::ParseError(error.to_string()))?;
                Column::Times { ticks: wholes()?, per_second, zone }
            }
            other if other.is_integer() => Column::Wholes(wholes()?),
            other if other.is_numeric() => Column::Numbers(cast(array, &DataType::Float64)?.as_primitive().clone()),
            _ => Column::Texts(cast(array, &DataType::Utf8)?.as_string().clone()),
        })
    }

    pub fn cell(&self, row: usize) -> Cell<'_> {
        match self {
            Column::Wholes(values) if values.is_valid(row) => Cell::Whole(values.value(row)),
            Column::Numbers(values) if values.is_valid(row) && values.value(row).is_finite() => {
                Cell::Number(values.value(row))
            }
            Column::Texts(values) if values.is_valid(row) => Cell::Text(values.value(row)),
            Column::Times { ticks, per_second, zone } if ticks.is_valid(row) => {
                let seconds = ticks.value(row).div_euclid(*per_second);
                Timestamp::from_second(seconds).map_or(Cell::Blank, |_| Cell::Time(seconds, zone.as_ref()))
            }
            _ => Cell::Blank,
        }
    }
}

pub type Visit<'v> = &'v mut dyn FnMut(&[Cell]) -> Result<(), Error>;
