//! Historical years, laid on the horizon.

use std::collections::BTreeMap;

use jiff::civil::DateTime;

use crate::model::{Clock, Demand, Span, System, Unit};

/// Where a part is `None`, the scenario's own applies.
#[derive(Clone)]
pub struct Year {
    pub name: String,
    pub demand: Option<Demand>,
    /// The scenario's units, with the series of this year's weather.
    pub units: Option<Vec<Unit>>,
}

impl Year {
    /// `plan` with this year's weather at its units. Demand is the sampler's to set.
    pub fn laid_on(&self, plan: &System) -> System {
        let mut system = plan.clone();
        for (unit, own) in system.units.iter_mut().zip(self.units.iter().flatten()) {
            *unit = Unit { maintenance: std::mem::take(&mut unit.maintenance), ..own.clone() };
        }
        system
    }
}

/// For each hour of `clock`, its row in a table that covers `span`. If that is not the whole horizon, each hour takes
/// the same date and hour of day in the other year. Fails with the first hour that has none.
pub fn rows_on_horizon(span: Span, clock: &Clock) -> Result<Vec<usize>, usize> {
    if span.start <= 0 && span.end >= clock.hours as i64 {
        Ok((0..clock.hours).map(|hour| (hour as i64 - span.start) as usize).collect())
    } else {
        rows_by_date(span, clock)
    }
}

fn rows_by_date(span: Span, clock: &Clock) -> Result<Vec<usize>, usize> {
    let place = |time: DateTime| (time.month(), time.day(), time.hour());
    let mut row_of = BTreeMap::new();
    for (row, hour) in (span.start..span.end).enumerate() {
        row_of.entry(place(clock.civil(hour))).or_insert(row);
    }
    let row_at = |hour: usize| {
        let (month, day, hour_of_day) = place(clock.civil(hour as i64));
        let row = |day, hour_of_day| row_of.get(&(month, day, hour_of_day)).copied();
        let before_leap_day = || row(28, hour_of_day).filter(|_| (month, day) == (2, 29));
        let after_clock_change = || row(day, hour_of_day + 1).filter(|&row| row > 0);
        row(day, hour_of_day).or_else(before_leap_day).or_else(after_clock_change).ok_or(hour)
    };
    (0..clock.hours).map(row_at).collect()
}
