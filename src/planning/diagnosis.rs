//! Says why no plan is feasible: which constraint, in which weeks.

use std::collections::BTreeSet;
use std::ops::Range;

use super::outages::{possible_outages, windows};
use super::search::{Placement, Problem, Task};
use super::weeks::{Grid, Period, weeks_touched};
use crate::model::{System, Unit};
use crate::words::listed_up_to;

/// Less than the watt to which the search rounds.
const ROUNDING_MW: f64 = 5e-7;
const CREW: &str = "the crew limit (crew_limit_mw)";
const MARGIN: &str = "the minimum reserve margin (min_reserve_margin)";

/// Proofs that no plan exists. None does not prove that one does.
pub fn obstacles(system: &System, grid: &Grid, problem: &Problem) -> Vec<String> {
    let unplaceable = problem.tasks.iter().filter(|task| task.placements.is_empty());
    let mut causes: Vec<_> = unplaceable.map(|task| no_placement(system, grid, &system.units[task.unit])).collect();
    causes.extend(broken_before_planning(system, grid));
    if causes.is_empty() {
        causes.extend(problem.tasks.iter().filter_map(|task| too_large(system, grid, problem, task)));
    }
    if causes.is_empty() {
        causes.extend(overbooked(system, grid, problem));
    }
    causes
}

/// What the nearest plan that a search found still breaks.
pub fn overloads(system: &System, grid: &Grid, problem: &Problem, choice: &[usize]) -> Vec<String> {
    let mut out_mw = vec![0.0; grid.periods.len()];
    problem.placed(choice).for_each(|(task, placed)| placed.each_week().for_each(|period| out_mw[period] += task.mw));
    let mut causes = Vec::new();
    for (constraint, room) in ROOMS {
        let over_mw = |period: usize| room(&grid.periods[period]).map_or(0.0, |mw| out_mw[period] - mw);
        let broken: BTreeSet<_> = (0..grid.periods.len()).filter(|&period| over_mw(period) > ROUNDING_MW).collect();
        let involved = problem.placed(choice).filter(|(_, placed)| placed.each_week().any(|w| broken.contains(&w)));
        if let Some(worst_mw) = broken.iter().map(|&period| over_mw(period)).reduce(f64::max) {
            causes.push(format!(
                "the nearest plan found breaks {constraint} in {} by up to {}, with {} out",
                weeks_holding(grid, &broken),
                mw(worst_mw),
                unit_list(system, involved.map(|(task, _)| task.unit)),
            ));
        }
    }
    causes.push("that is the result of a search, not a proof that no plan exists".into());
    causes
}

type Room = fn(&Period) -> Option<f64>;
const ROOMS: [(&str, Room); 2] = [(CREW, |period| period.crew_room_mw), (MARGIN, |period| period.margin_room_mw)];

fn no_placement(system: &System, grid: &Grid, unit: &Unit) -> String {
    let (name, hours) = (&unit.name, unit.maintenance_h);
    let windows = windows(system, unit);
    let longest_h = windows.iter().map(Range::len).max().unwrap_or(0);
    let weeks = week_list(&windows.iter().flat_map(weeks_touched).collect());
    match unit.eoh_limit {
        Some(limit) if !possible_outages(system, grid, unit).is_empty() => {
            format!("{name} passes its eoh_limit of {limit} wherever its outages of {hours} h lie within {weeks}")
        }
        _ if unit.maintenance_windows.is_empty() => {
            format!("{name} needs {hours} h of maintenance (maintenance_h), but the horizon has only {longest_h} h")
        }
        _ if longest_h == 0 => format!("{name} has no maintenance window (maintenance_windows) inside the horizon"),
        _ => format!("{name} needs {hours} h, but its longest maintenance window has {longest_h} h ({weeks})"),
    }
}

fn broken_before_planning(system: &System, grid: &Grid) -> Vec<String> {
    let mut causes = Vec::new();
    for (constraint, room) in ROOMS {
        let short_mw = |period: usize| -room(&grid.periods[period]).unwrap_or(0.0);
        let broken = (0..grid.periods.len()).filter(|&period| short_mw(period) > ROUNDING_MW);
        let (by_demand, by_outages): (BTreeSet<_>, _) =
            broken.partition(|&period| short_mw(period) > grid.periods[period].maintenance_mw + ROUNDING_MW);
        let worst = |weeks: &BTreeSet<usize>| mw(weeks.iter().map(|&period| short_mw(period)).fold(0.0, f64::max));
        if !by_demand.is_empty() {
            let (weeks, worst) = (weeks_holding(grid, &by_demand), worst(&by_demand));
            causes.push(format!("{constraint} is missed in {weeks} even with no maintenance; it lacks up to {worst}"));
        }
        if !by_outages.is_empty() {
            let is_out = |&unit: &usize| {
                let mut periods = system.units[unit].maintenance.iter().map(|out| out.within(system.clock.hours));
                periods.any(|hours| !hours.is_empty() && by_outages.range(grid.touched(&hours)).next().is_some())
            };
            causes.push(format!(
                "the fixed outages of {} break {constraint} in {} by up to {}",
                unit_list(system, (0..system.units.len()).filter(is_out)),
                weeks_holding(grid, &by_outages),
                worst(&by_outages),
            ));
        }
    }
    causes
}

/// A unit that fits nowhere even alone.
fn too_large(system: &System, grid: &Grid, problem: &Problem, task: &Task) -> Option<String> {
    let blocks = |period: &usize| task.mw > problem.room_mw[*period] + ROUNDING_MW;
    if !task.placements.iter().all(|placement| placement.each_week().any(|period| blocks(&period))) {
        return None;
    }
    let blocking: BTreeSet<_> = task.placements.iter().flat_map(Placement::each_week).filter(blocks).collect();
    let unit = &system.units[task.unit];
    let due = if unit.eoh_limit.is_some() { " before its eoh_limit" } else { "" };
    Some(format!(
        "{} ({}) fits nowhere{due}: the room left in {} by {} is at most {}",
        unit.name,
        mw(task.mw),
        weeks_holding(grid, &blocking),
        binding(grid, &blocking),
        mw(blocking.iter().map(|&period| problem.room_mw[period]).fold(0.0, f64::max)),
    ))
}

/// The stretch of weeks in which the outages that cannot avoid it most exceed its room.
fn overbooked(system: &System, grid: &Grid, problem: &Problem) -> Option<String> {
    /// Stretches begin and end on a coarser grid where a horizon has more weeks than this.
    const MOST_EDGES: usize = 60;
    let step = grid.periods.len().div_ceil(MOST_EDGES).max(1);
    let edges: Vec<_> = (0..grid.periods.len()).step_by(step).chain([grid.periods.len()]).collect();
    let mut worst: Option<(f64, f64, Range<usize>)> = None;
    for (index, &end) in edges.iter().enumerate() {
        for stretch in edges[..index].iter().rev().map(|&start| start..end) {
            let room: f64 = problem.room_mw[stretch.clone()].iter().sum();
            if room.is_infinite() {
                break;
            }
            let need: f64 = problem.tasks.iter().map(|task| task.mw * least_overlap(task, &stretch) as f64).sum();
            let least_excess = worst.as_ref().map_or(0.0, |(need, room, _)| need - room);
            if need - room > least_excess + 1e-3 {
                worst = Some((need, room, stretch));
            }
        }
    }
    let (need, room, stretch) = worst?;
    let involved = problem.tasks.iter().filter(|task| least_overlap(task, &stretch) > 0).map(|task| task.unit);
    let units = unit_list(system, involved);
    let stretch: BTreeSet<_> = stretch.collect();
    Some(format!(
        "the outages of {units} need {}-weeks in {}, but the room left by {} is {}-weeks",
        mw(need / grid.periods_per_week() as f64),
        weeks_holding(grid, &stretch),
        binding(grid, &stretch),
        mw(room / grid.periods_per_week() as f64),
    ))
}

fn least_overlap(task: &Task, stretch: &Range<usize>) -> usize {
    let overlap = |weeks: &Range<usize>| weeks.end.min(stretch.end).saturating_sub(weeks.start.max(stretch.start));
    task.placements.iter().map(|placement| placement.weeks.iter().map(overlap).sum()).min().unwrap_or(0)
}

/// The constraints that set the room of these weeks.
fn binding(grid: &Grid, among: &BTreeSet<usize>) -> String {
    let by_crew = |&period: &usize| grid.periods[period].crew_room_mw == Some(grid.periods[period].room_mw());
    match (among.iter().any(by_crew), among.iter().all(by_crew)) {
        (_, true) => CREW.into(),
        (true, false) => format!("{CREW} and {MARGIN}"),
        (false, false) => MARGIN.into(),
    }
}

fn mw(value: f64) -> String {
    format!("{} MW", (value * 1e3).round() / 1e3 + 0.0)
}

fn weeks_holding(grid: &Grid, periods: &BTreeSet<usize>) -> String {
    week_list(&periods.iter().map(|period| period / grid.periods_per_week()).collect())
}

/// `weeks 3-5, 9`, counted from 1.
fn week_list(weeks: &BTreeSet<usize>) -> String {
    let numbers: Vec<_> = weeks.iter().map(|week| week + 1).collect();
    let run = |run: &[usize]| match run {
        [first, .., last] => format!("{first}-{last}"),
        single => single.iter().map(usize::to_string).collect(),
    };
    let runs: Vec<String> = numbers.chunk_by(|a, b| a + 1 == *b).map(run).collect();
    format!("{} {}", if numbers.len() == 1 { "week" } else { "weeks" }, runs.join(", "))
}

pub fn unit_list(system: &System, units: impl Iterator<Item = usize>) -> String {
    const MOST_NAMES: usize = 8;
    let names: Vec<_> = units.map(|unit| system.units[unit].name.as_str()).collect();
    listed_up_to(MOST_NAMES, &names)
}
