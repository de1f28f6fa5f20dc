//! What each unit can offer before any random failure, and the days on which loss of load is counted.

use std::ops::Range;

use crate::model::{Clock, Reliability, System, Unit};

/// The unit's capacity in one hour: zero in maintenance and in the scenario's listed outages, and negative where it
/// must draw power.
pub fn service_mw_at(unit: &Unit, hour: usize) -> f64 {
    let max_mw = unit.max_mw_at(hour);
    let cannot_run = unit.is_thermal() && max_mw < unit.min_mw_at(hour);
    let is_out = unit.is_planned_away(hour) || unit.outages.iter().any(|span| span.contains(hour));
    let may_idle = unit.storage().is_some() || (unit.is_thermal() && !unit.must_run);
    if cannot_run || is_out || (may_idle && max_mw < 0.0) { 0.0 } else { max_mw }
}

pub fn service_mw(unit: &Unit, hours: usize) -> Vec<f64> {
    (0..hours).map(|hour| service_mw_at(unit, hour)).collect()
}

/// The share of time that the unit spends failed.
pub fn outage_rate(system: &System, unit: &Unit) -> f64 {
    failed_share(system, unit.reliability)
}

/// As [`outage_rate`], of a unit or a line.
pub fn failed_share(system: &System, reliability: Option<Reliability>) -> f64 {
    let reliability = reliability.filter(|times| system.settings.uncertainty.outages && times.mttr_h > 0.0);
    reliability.map_or(0.0, |times| times.mttr_h / (times.mttf_h + times.mttr_h))
}

/// The hours of each calendar day.
pub fn days(clock: &Clock) -> Vec<Range<usize>> {
    let dates: Vec<_> = (0..clock.hours).map(|hour| clock.civil(hour as i64).date()).collect();
    let mut end = 0;
    let next_day = |day: &[_]| {
        end += day.len();
        end - day.len()..end
    };
    dates.chunk_by(|a, b| a == b).map(next_day).collect()
}

/// The first hour of highest demand in each of `days`.
pub fn daily_peak_hours(days: &[Range<usize>], demand_mw: &[f64]) -> Vec<usize> {
    let higher = |peak: usize, hour: usize| if demand_mw[hour] > demand_mw[peak] { hour } else { peak };
    days.iter().filter_map(|day| day.clone().reduce(higher)).collect()
}
