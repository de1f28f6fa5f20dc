//! Where a unit's outages may lie.

use std::ops::Range;

use super::search::{Placement, Problem, Task};
use super::weeks::{Week, merged, span_of, weeks_touched};
use crate::model::{HOURS_PER_WEEK, Span, System, Unit};

/// Whether the unit needs maintenance and the scenario gives it none inside the horizon.
pub fn needs_outage(system: &System, unit: &Unit) -> bool {
    unit.maintenance_h > 0 && unit.maintenance.iter().all(|span| span.within(system.clock.hours).is_empty())
}

pub fn outage_weeks(unit: &Unit) -> usize {
    (unit.maintenance_h as usize).div_ceil(HOURS_PER_WEEK)
}

/// The unit's windows cut to the horizon, or all of the horizon.
pub fn windows(system: &System, unit: &Unit) -> Vec<Range<usize>> {
    let everywhere = [Span { start: 0, end: system.clock.hours as i64 }];
    let windows = if unit.maintenance_windows.is_empty() { &everywhere[..] } else { &unit.maintenance_windows };
    merged(windows).into_iter().map(|window| window.within(system.clock.hours)).collect()
}

/// Every outage that the unit may take, in order. They are whole weeks of the horizon, but for a window too tight
/// for that: it offers exactly `maintenance_h` hours, at its start or its end.
pub fn possible_outages(system: &System, unit: &Unit) -> Vec<Span> {
    let (length, hours) = (outage_weeks(unit), unit.maintenance_h as usize);
    let mut outages = Vec::new();
    for window in windows(system, unit) {
        let whole = window.start.div_ceil(HOURS_PER_WEEK)..window.end / HOURS_PER_WEEK;
        if whole.len() >= length {
            outages.extend((whole.start..=whole.end - length).map(|week| span_of(&(week..week + length))));
        } else if window.len() >= hours {
            let from = |start: usize| Span { start: start as i64, end: (start + hours) as i64 };
            outages.extend([from(window.start), from(window.end - hours)]);
        }
    }
    outages.dedup();
    // One that touched a fixed outage would only lengthen it.
    outages.retain(|span| unit.maintenance.iter().all(|fixed| span.end < fixed.start || fixed.end < span.start));
    outages
}

/// Whether a fixed outage in the horizon has the wrong length or lies outside the unit's windows.
pub fn has_faulty_outage(system: &System, unit: &Unit) -> bool {
    let windows = merged(&unit.maintenance_windows);
    let lengths = i64::from(unit.maintenance_h)..=(outage_weeks(unit) * HOURS_PER_WEEK) as i64;
    merged(&unit.maintenance).iter().filter(|span| !span.within(system.clock.hours).is_empty()).any(|span| {
        let inside = windows.is_empty() || windows.iter().any(|w| w.start <= span.start && span.end <= w.end);
        !inside || (unit.maintenance_h > 0 && !lengths.contains(&span.hours()))
    })
}

/// The ways to maintain one unit: each a list of outages in order, with the bias that steers the search.
pub struct Alternatives {
    pub unit: usize,
    pub schedules: Vec<(Vec<Span>, f64)>,
}

impl Alternatives {
    pub fn one_outage(system: &System, unit: usize) -> Self {
        let outages = possible_outages(system, &system.units[unit]);
        Alternatives { unit, schedules: outages.into_iter().map(|span| (vec![span], 0.0)).collect() }
    }

    fn task(&self, system: &System) -> Task {
        let placement = |(spans, bias): &(Vec<Span>, f64)| {
            let weeks = spans.iter().map(|span| weeks_touched(&span.within(system.clock.hours)));
            Placement { weeks: weeks.collect(), bias: *bias }
        };
        let placements = self.schedules.iter().map(placement).collect();
        Task { unit: self.unit, mw: system.units[self.unit].max_mw, placements }
    }
}

pub fn problem(system: &System, weeks: &[Week], alternatives: &[Alternatives]) -> Problem {
    Problem {
        tasks: alternatives.iter().map(|unit| unit.task(system)).collect(),
        room_mw: weeks.iter().map(|week| week.room_mw(system)).collect(),
    }
}

/// The outages that a plan adds to the scenario's own, by unit.
pub type Added = Vec<Vec<Span>>;

pub fn chosen_outages(system: &System, alternatives: &[Alternatives], choice: &[usize]) -> Added {
    let mut added = vec![Vec::new(); system.units.len()];
    for (unit, &index) in alternatives.iter().zip(choice) {
        added[unit.unit].clone_from(&unit.schedules[index].0);
    }
    added
}

pub fn with_outages(system: &System, added: &Added) -> System {
    let mut planned = system.clone();
    for (unit, spans) in planned.units.iter_mut().zip(added) {
        unit.maintenance.extend(spans);
        unit.maintenance.sort();
    }
    planned
}
