//! Flat tables whose only types are those that every BI tool opens.

use std::{iter::repeat_n, sync::Arc};

use arrow_array::{
    Array, ArrayRef, DictionaryArray, Float64Array, Int32Array, Int64Array, RecordBatch, StringArray,
    TimestampMicrosecondArray,
    cast::AsArray,
    types::{Float64Type, Int64Type},
};
use arrow_cast::cast;
use arrow_schema::{ArrowError, DataType, Field, Schema, TimeUnit};
use jiff::{Timestamp, tz::TimeZone};

use crate::error::Error;
use crate::model::Clock;

/// Built column by column: `Table::new().ints("sample", 0..3).floats("cost", costs).write(&path)`.
#[derive(Clone, Debug, Default)]
pub struct Table {
    fields: Vec<Field>,
    columns: Vec<ArrayRef>,
}

/// The texts that a column repeats.
pub(super) struct Names(ArrayRef);

impl Names {
    pub fn new<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> Self {
        Names(Arc::new(StringArray::from_iter_values(names.into_iter().collect::<Vec<T>>())))
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }
}

impl Table {
    pub fn new() -> Self {
        Self::default()
    }

    fn with(mut self, name: &str, column: impl Array + 'static, nullable: bool) -> Self {
        self.fields.push(Field::new(name, column.data_type().clone(), nullable));
        self.columns.push(Arc::new(column));
        self
    }

    pub fn ints(self, name: &str, values: impl IntoIterator<Item = i64>) -> Self {
        self.with(name, Int64Array::from_iter_values(values), false)
    }

    pub fn floats(self, name: &str, values: impl IntoIterator<Item = f64>) -> Self {
        // Adding zero turns -0.0 into 0.0.
        self.with_floats(name, values.into_iter().map(|value| value + 0.0).collect())
    }

    /// Apart from `floats`, so that it is compiled once and not for each of a hundred columns.
    #[inline(never)]
    fn with_floats(self, name: &str, values: Vec<f64>) -> Self {
        self.with(name, Float64Array::from(values), false)
    }

    pub fn optional_floats(self, name: &str, values: impl IntoIterator<Item = Option<f64>>) -> Self {
        self.with(name, Float64Array::from_iter(values), true)
    }

    pub fn texts<T: AsRef<str>>(self, name: &str, values: impl IntoIterator<Item = T>) -> Self {
        let values: Vec<T> = values.into_iter().collect();
        self.with(name, StringArray::from_iter_values(values), false)
    }

    pub fn optional_texts<'a>(self, name: &str, values: impl IntoIterator<Item = Option<&'a str>>) -> Self {
        self.with(name, StringArray::from_iter(values), true)
    }

    /// A text column given as `positions` in `names`, which costs no string for each row. Readers see plain text.
    pub fn repeated_texts<T: AsRef<str>>(
        self,
        name: &str,
        names: impl IntoIterator<Item = T>,
        positions: impl IntoIterator<Item = usize>,
    ) -> Self {
        self.named(name, &Names::new(names), positions.into_iter().map(|position| position as i32).collect())
    }

    /// As `repeated_texts`. A file looks each name up only once while its pieces share their `names`.
    pub(super) fn named(self, name: &str, names: &Names, positions: Vec<i32>) -> Self {
        self.with(name, DictionaryArray::new(Int32Array::from(positions), names.0.clone()), false)
    }

    /// The starts of `hours`: instants that carry the clock's zone, or wall-clock times if it has none.
    pub fn times(self, name: &str, clock: &Clock, hours: impl IntoIterator<Item = i64>) -> Self {
        let micros = hours.into_iter().map(|hour| micros(clock.unix_s(hour)));
        self.with(name, TimestampMicrosecondArray::from_iter_values(micros).with_timezone_opt(zone_name(clock)), false)
    }

    pub fn optional_times(self, name: &str, clock: &Clock, hours: impl IntoIterator<Item = Option<i64>>) -> Self {
        let micros = hours.into_iter().map(|hour| Some(micros(clock.unix_s(hour?))));
        self.with(name, TimestampMicrosecondArray::from_iter(micros).with_timezone_opt(zone_name(clock)), true)
    }

    /// Times without a zone, from seconds since 1970 on the wall clock.
    pub fn wall_times(self, name: &str, seconds: impl IntoIterator<Item = i64>) -> Self {
        let micros = seconds.into_iter().map(micros);
        self.with(name, TimestampMicrosecondArray::from_iter_values(micros), false)
    }

    /// As `hourly`, with `rows` for each hour.
    pub(super) fn hourly_in_runs(clock: &Clock, hours: &[i64], rows: usize) -> Self {
        let repeated = |value: &dyn Fn(i64) -> i64| {
            let mut values = Vec::with_capacity(hours.len() * rows);
            hours.iter().for_each(|&hour| values.extend(repeat_n(value(hour), rows)));
            values
        };
        let times = TimestampMicrosecondArray::from(repeated(&|hour| micros(clock.unix_s(hour))));
        let table = Table::new().with("time", times.with_timezone_opt(zone_name(clock)), false);
        table.with("hour", Int64Array::from(repeated(&|hour| hour)), false)
    }

    /// The `time` and `hour` columns that lead every hourly table.
    pub fn hourly(clock: &Clock, hours: impl Iterator<Item = usize>) -> Self {
        let hours: Vec<i64> = hours.map(|hour| hour as i64).collect();
        Table::hourly_in_runs(clock, &hours, 1)
    }

    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, |column| column.len())
    }

    /// Names and contents, in order.
    pub fn columns(&self) -> impl Iterator<Item = (&str, &ArrayRef)> {
        self.fields.iter().map(|field| field.name().as_str()).zip(&self.columns)
    }

    fn column<'a, T>(&'a self, name: &str, typed: impl Fn(&'a ArrayRef) -> Option<T>) -> Result<T, Error> {
        let found = self.columns().find(|column| column.0 == name).and_then(|column| typed(column.1));
        found.ok_or_else(|| Error::Input(format!("a table's `{name}` column is missing or has been changed")))
    }

    pub fn int_column(&self, name: &str) -> Result<&[i64], Error> {
        self.column(name, |column| Some(&column.as_primitive_opt::<Int64Type>()?.values()[..]))
    }

    /// A column without blanks.
    pub fn float_column(&self, name: &str) -> Result<&[f64], Error> {
        self.column(name, |column| {
            Some(&column.as_primitive_opt::<Float64Type>().filter(|floats| floats.null_count() == 0)?.values()[..])
        })
    }

    pub fn optional_float_column(&self, name: &str) -> Result<Vec<Option<f64>>, Error> {
        self.column(name, |column| Some(column.as_primitive_opt::<Float64Type>()?.iter().collect()))
    }

    pub fn optional_text_column(&self, name: &str) -> Result<Vec<Option<&str>>, Error> {
        self.column(name, |column| Some(column.as_string_opt::<i32>()?.iter().collect()))
    }

    pub fn text_column(&self, name: &str) -> Result<Vec<&str>, Error> {
        self.column(name, |column| column.as_string_opt::<i32>()?.iter().collect())
    }

    pub(super) fn schema(&self) -> Schema {
        Schema::new(self.fields.clone())
    }

    pub(super) fn batch(&self) -> Result<RecordBatch, ArrowError> {
        RecordBatch::try_new(Arc::new(self.schema()), self.columns.clone())
    }

    pub(super) fn from_batch(batch: &RecordBatch) -> Self {
        let mut table = Table::new();
        for (field, column) in batch.schema_ref().fields().iter().zip(batch.columns()) {
            // A table that pandas or Polars has saved again holds its text in one of these.
            let is_text =
                matches!(field.data_type(), DataType::LargeUtf8 | DataType::Utf8View | DataType::Dictionary(..));
            let column =
                is_text.then(|| cast(column, &DataType::Utf8).ok()).flatten().unwrap_or_else(|| column.clone());
            table.fields.push(Field::clone(field).with_data_type(column.data_type().clone()));
            table.columns.push(column);
        }
        table
    }
}

fn micros(seconds: i64) -> i64 {
    seconds.saturating_mul(1_000_000)
}

/// Whether a dictionary is likely to shrink a column of this type by more than it costs to build.
pub(super) fn repeats(data_type: &DataType) -> bool {
    matches!(
        data_type,
        DataType::Utf8 | DataType::Dictionary(..) | DataType::Timestamp(TimeUnit::Microsecond, _) | DataType::Int64
    )
}

/// Zones whose offsets are not whole hours. Those without summer time come first.
#[rustfmt::skip]
const PART_HOUR_ZONES: [&str; 12] = [
    "Asia/Kolkata", "Asia/Kathmandu", "Asia/Yangon", "Asia/Kabul", "Asia/Tehran", "Australia/Darwin", "Australia/Eucla",
    "Pacific/Marquesas", "America/St_Johns", "Australia/Adelaide", "Australia/Lord_Howe", "Pacific/Chatham",
];

/// Polars takes no offset but whole hours, so any other goes by the name of a zone that keeps it all through the horizon.
fn zone_at_offset(clock: &Clock, offset_s: i32) -> Option<&'static str> {
    let start = Timestamp::from_second(clock.start_unix_s).ok().filter(|_| offset_s % 3600 != 0)?;
    PART_HOUR_ZONES.into_iter().find(|name| {
        TimeZone::get(name).is_ok_and(|zone| {
            let mut changes = zone.following(start).map(|change| change.timestamp().as_second());
            zone.to_offset(start).seconds() == offset_s
                && changes.next().is_none_or(|at_s| at_s > clock.unix_s(clock.hours as i64))
        })
    })
}

/// As Arrow names zones: `Asia/Seoul` or `+09:00`.
fn zone_name(clock: &Clock) -> Option<String> {
    let zone = clock.zone.as_ref()?;
    let offset_s = zone.to_fixed_offset().map_or(0, |offset| offset.seconds());
    Some(zone.iana_name().or_else(|| zone_at_offset(clock, offset_s)).map(String::from).unwrap_or_else(|| {
        let minutes = offset_s / 60;
        format!("{}{:02}:{:02}", if minutes < 0 { '-' } else { '+' }, minutes.abs() / 60, minutes.abs() % 60)
    }))
}
