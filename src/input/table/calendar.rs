//! Days, months and times of day, as numbers.

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use jiff::tz::Offset;

pub const DAY_S: i64 = 86_400;
pub const YEARS: std::ops::RangeInclusive<i64> = 1800..=2999;
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

pub fn civil(wall_s: i64) -> DateTime {
    Offset::UTC.to_datetime(Timestamp::from_second(wall_s).unwrap_or(Timestamp::MAX))
}

pub fn label(wall_s: i64) -> String {
    civil(wall_s).strftime("%Y-%m-%d %H:%M").to_string()
}

/// Spreadsheets hold times as fractions of a day, and drift: 00:59:59.995 means 01:00.
pub fn to_minute(seconds: i64) -> i64 {
    seconds.saturating_add(30).div_euclid(60).saturating_mul(60)
}

pub fn day_of(year: i64, month: i64, day: i64) -> Option<i32> {
    let year = Some(year).filter(|year| YEARS.contains(year))?;
    let date = Date::new(year as i16, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    Some((date.duration_since(Date::constant(1970, 1, 1)).as_secs() / DAY_S) as i32)
}

pub fn month_named(word: &str) -> Option<i64> {
    MONTHS.iter().position(|month| word.len() >= 3 && month.starts_with(word)).map(|index| index as i64 + 1)
}

pub fn clock_seconds(hour: i64, minute: i64, second: i64) -> Option<i32> {
    let fits = hour < 24 && minute < 60 && second < 60 || (hour, minute, second) == (24, 0, 0);
    fits.then(|| to_minute(hour * 3600 + minute * 60 + second) as i32)
}
