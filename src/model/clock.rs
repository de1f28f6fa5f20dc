//! Hours of the horizon and their place in the calendar.

use jiff::{Timestamp, civil::DateTime, tz::TimeZone};
use serde::{Deserialize, Serialize};

pub const HOURS_PER_DAY: usize = 24;
pub const HOURS_PER_WEEK: usize = 168;
pub const SECONDS_PER_HOUR: i64 = 3600;

#[derive(Clone, Debug, PartialEq)]
pub struct Clock {
    /// Start of hour 0. Without a zone, the scenario's own clock is counted as if it were UTC.
    pub start_unix_s: i64,
    pub hours: usize,
    pub zone: Option<TimeZone>,
}

impl Clock {
    pub fn unix_s(&self, hour: i64) -> i64 {
        self.start_unix_s.saturating_add(hour.saturating_mul(SECONDS_PER_HOUR))
    }

    /// The wall-clock time at which `hour` starts. It may lie outside the horizon.
    pub fn civil(&self, hour: i64) -> DateTime {
        let nearest = if hour < 0 { Timestamp::MIN } else { Timestamp::MAX };
        let instant = Timestamp::from_second(self.unix_s(hour)).unwrap_or(nearest);
        self.zone.as_ref().unwrap_or(&TimeZone::UTC).to_datetime(instant)
    }

    /// `2020-07-14 23:00`
    pub fn label(&self, hour: i64) -> String {
        self.civil(hour).strftime("%Y-%m-%d %H:%M").to_string()
    }

    /// Weeks of 168 hours from hour 0, a last short one included.
    pub fn weeks(&self) -> usize {
        self.hours.div_ceil(HOURS_PER_WEEK)
    }
}

/// Hours `start..end`, counted from the horizon's start. Either end may lie outside the horizon.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Span {
    pub start: i64,
    pub end: i64,
}

impl Span {
    pub const ALWAYS: Span = Span { start: i64::MIN / 2, end: i64::MAX / 2 };

    pub fn contains(self, hour: usize) -> bool {
        (self.start..self.end).contains(&(hour as i64))
    }

    pub fn hours(self) -> i64 {
        self.end - self.start
    }

    /// The part that lies in `0..hours`.
    pub fn within(self, hours: usize) -> std::ops::Range<usize> {
        let clamp = |hour: i64| hour.clamp(0, hours as i64) as usize;
        clamp(self.start)..clamp(self.end.max(self.start))
    }
}

/// The hours that are in both; an empty range if there are none.
pub fn overlap(a: &std::ops::Range<usize>, b: &std::ops::Range<usize>) -> std::ops::Range<usize> {
    let start = a.start.max(b.start);
    start..a.end.min(b.end).max(start)
}
