//! Where a unit's outages may lie.

use std::ops::Range;

use super::Failure;
use super::search::{Placement, Problem, Task};
use super::weeks::Grid;
use crate::model::{HOURS_PER_DAY, HOURS_PER_WEEK, Span, System, Unit, unbroken};

/// Plans by whole weeks; failing that by days, and then by hours. Only the last refusal holds for every plan.
pub fn on_coarsest_grid<T>(system: &System, mut plan: impl FnMut(&Grid) -> Result<T, Failure>) -> Result<T, Failure> {
    // Every outage can be moved earlier until it meets a week's edge, a window's or another outage's. So no grid
    // fits more than the one on which all of those lie.
    let edges_h = system.units.iter().flat_map(|unit| {
        let spans =
            unit.maintenance.iter().chain(&unit.maintenance_windows).map(|span| span.within(system.clock.hours));
        spans.flat_map(|hours| [hours.start, hours.end]).chain([unit.maintenance_h as usize])
    });
    let crews = system.crew_limits.iter().map(|limit| limit.span.within(system.clock.hours));
    let edges_h = edges_h.chain(crews.flat_map(|hours| [hours.start, hours.end]));
    let exact_h = edges_h.filter(|&hour| hour != system.clock.hours).fold(HOURS_PER_WEEK, common_divisor);
    let mut outcome = plan(&Grid::new(system, HOURS_PER_WEEK));
    let mut last_h = HOURS_PER_WEEK;
    for period_h in [HOURS_PER_DAY, common_divisor(exact_h, HOURS_PER_DAY)] {
        if matches!(outcome, Err(Failure::Infeasible(_))) && !exact_h.is_multiple_of(last_h) {
            (outcome, last_h) = (plan(&Grid::new(system, period_h)), period_h);
        }
    }
    outcome
}

fn common_divisor(a: usize, b: usize) -> usize {
    if b == 0 { a } else { common_divisor(b, a % b) }
}

/// Whether the unit needs an overhaul and the scenario gives it none inside the horizon.
pub fn needs_outage(system: &System, unit: &Unit) -> bool {
    unit.needs_overhaul(system.clock.hours) && !unit.has_overhaul_within(system.clock.hours)
}

pub fn outage_weeks(unit: &Unit) -> usize {
    (unit.maintenance_h as usize).div_ceil(HOURS_PER_WEEK)
}

/// The unit's windows cut to the horizon, or all of the horizon.
pub fn windows(system: &System, unit: &Unit) -> Vec<Range<usize>> {
    let everywhere = [Span { start: 0, end: system.clock.hours as i64 }];
    let windows = if unit.maintenance_windows.is_empty() { &everywhere[..] } else { &unit.maintenance_windows };
    unbroken(windows).into_iter().map(|window| window.within(system.clock.hours)).collect()
}

/// Every outage that the unit may take, in order. On a weekly grid they are whole weeks; on a finer one they last
/// exactly `maintenance_h`. A window too tight for the grid offers exactly those hours, at its start or its end.
pub fn possible_outages(system: &System, grid: &Grid, unit: &Unit) -> Vec<Span> {
    let hours = unit.maintenance_h as usize;
    let length_h = if grid.is_weekly() { outage_weeks(unit) * HOURS_PER_WEEK } else { hours };
    let span = |start: usize, hours: usize| Span { start: start as i64, end: (start + hours) as i64 };
    let mut outages = Vec::new();
    for window in windows(system, unit) {
        let first = window.start.next_multiple_of(grid.period_h);
        if first + length_h <= window.end {
            outages.extend((first..=window.end - length_h).step_by(grid.period_h).map(|start| span(start, length_h)));
        } else if window.len() >= hours {
            outages.extend([span(window.start, hours), span(window.end - hours, hours)]);
        }
    }
    outages.dedup();
    // One that touched a fixed outage would only lengthen it. With no room apart, it may take in a short one.
    let is_apart = |span: &Span, fixed: &Span| span.end < fixed.start || fixed.end < span.start;
    let has_room = outages.iter().any(|span| unit.maintenance.iter().all(|fixed| is_apart(span, fixed)));
    let covers =
        |span: &Span, fixed: &Span| !has_room && span.start <= fixed.start && fixed.end <= span.end && span != fixed;
    outages.retain(|span| unit.maintenance.iter().all(|fixed| is_apart(span, fixed) || covers(span, fixed)));
    outages
}

/// Whether a fixed outage in the horizon has the wrong length or lies outside the unit's windows.
pub fn has_faulty_outage(system: &System, unit: &Unit) -> bool {
    let windows = unbroken(&unit.maintenance_windows);
    let lengths = i64::from(unit.maintenance_h)..=(outage_weeks(unit) * HOURS_PER_WEEK) as i64;
    unbroken(&unit.maintenance).iter().filter(|span| !span.within(system.clock.hours).is_empty()).any(|span| {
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
    pub fn one_outage(system: &System, grid: &Grid, unit: usize) -> Self {
        let outages = possible_outages(system, grid, &system.units[unit]);
        Alternatives { unit, schedules: outages.into_iter().map(|span| (vec![span], 0.0)).collect() }
    }

    fn task(&self, system: &System, grid: &Grid) -> Task {
        let placement = |(spans, bias): &(Vec<Span>, f64)| {
            let weeks = spans.iter().map(|span| grid.touched(&span.within(system.clock.hours)));
            Placement { weeks: weeks.collect(), bias: *bias }
        };
        let placements = self.schedules.iter().map(placement).collect();
        Task { unit: self.unit, mw: system.units[self.unit].max_mw, placements }
    }
}

pub fn problem(system: &System, grid: &Grid, alternatives: &[Alternatives]) -> Problem {
    Problem {
        tasks: alternatives.iter().map(|unit| unit.task(system, grid)).collect(),
        room_mw: grid.periods.iter().map(|period| period.room_mw()).collect(),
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
