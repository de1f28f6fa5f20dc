//! Emission limits.

use super::{Area, PollutantId, Span};

/// Days, months and years are those of the calendar, on the scenario's clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Period {
    Hour,
    Day,
    Month,
    Year,
    /// All the hours in which the limit applies.
    Total,
}

impl Period {
    /// The part of the period that an amount was emitted in.
    pub fn so_far(self) -> &'static str {
        match self {
            Period::Hour => "in this hour",
            Period::Day => "so far this day",
            Period::Month => "so far this month",
            Period::Year => "so far this year",
            Period::Total => "so far in total",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EmissionLimit {
    pub area: Area,
    pub pollutant: PollutantId,
    pub period: Period,
    pub limit_kg: f64,
    pub weight: f64,
    /// The limit counts only the hours from `start` until `end`. Either may be open.
    pub start: Option<i64>,
    pub end: Option<i64>,
}

impl EmissionLimit {
    /// The hours in which it applies, an open end being as far off as can be.
    pub fn span(&self) -> Span {
        Span { start: self.start.unwrap_or(i64::MIN), end: self.end.unwrap_or(i64::MAX) }
    }
}

/// The amount to show beside an hour's emissions: the least among the `limits` of the shortest period that apply then.
pub fn shown_limit_kg<'a>(limits: impl Iterator<Item = &'a EmissionLimit>, hour: usize) -> Option<f64> {
    let applying = limits.filter(|limit| limit.span().contains(hour)).map(|limit| (limit.period as u8, limit.limit_kg));
    applying.min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|shown| shown.1)
}
