//! Emission limits.

use super::{Area, PollutantId};

/// Days, months and years are those of the calendar, on the scenario's clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Period {
    Hour,
    Day,
    Month,
    Year,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EmissionLimit {
    pub area: Area,
    pub pollutant: PollutantId,
    pub period: Period,
    pub limit_kg: f64,
    pub weight: f64,
}
