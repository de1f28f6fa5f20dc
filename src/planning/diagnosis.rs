//! Says why no plan is feasible: which constraint, in which weeks.

use std::collections::BTreeSet;
use std::ops::Range;

use super::outages::{possible_outages, windows};
use super::search::{Placement, Problem, Task};
use super::weeks::{Week, span_of, weeks_touched};
use crate::model::{System, Unit};

/// Less than the watt to which the search rounds.
const ROUNDING_MW: f64 = 5e-7;
const CREW: &str = "the crew limit (crew_limit_mw)";
const MARGIN: &str = "the minimum reserve margin (min_reserve_margin)";

/// Proofs that no plan exists. None does not prove that one does.
pub fn obstacles(system: &System, weeks: &[Week], problem: &Problem) -> Vec<String> {
    let unplaceable = problem.tasks.iter().filter(|task| task.placements.is_empty());
    let mut causes: Vec<_> = unplaceable.map(|task| no_placement(system, &system.units[task.unit])).collect();
    causes.extend(broken_before_planning(system, weeks));
    if causes.is_empty() {
        causes.extend(problem.tasks.iter().filter_map(|task| too_large(system, weeks, problem, task)));
    }
    if causes.is_empty() {
        causes.extend(overbooked(system, weeks, problem));
    }
    causes
}

/// What the nearest plan that a search found still breaks.
pub fn overloads(system: &System, weeks: &[Week], problem: &Problem, choice: &[usize]) -> Vec<String> {
    let mut out_mw = vec![0.0; weeks.len()];
    problem.placed(choice).for_each(|(task, placed)| placed.each_week().for_each(|week| out_mw[week] += task.mw));
    let mut causes = Vec::new();
    for (constraint, room) in [(CREW, Week::crew_room_mw as Room), (MARGIN, Week::margin_room_mw)] {
        let over_mw = |week: usize| room(&weeks[week], system).map_or(0.0, |mw| out_mw[week] - mw);
        let broken: BTreeSet<_> = (0..weeks.len()).filter(|&week| over_mw(week) > ROUNDING_MW).collect();
        let involved = problem.placed(choice).filter(|(_, placed)| placed.each_week().any(|w| broken.contains(&w)));
        if let Some(worst_mw) = broken.iter().map(|&week| over_mw(week)).reduce(f64::max) {
            causes.push(format!(
                "the nearest plan found breaks {constraint} in {} by up to {}, with {} out",
                week_list(&broken),
                mw(worst_mw),
                unit_list(system, involved.map(|(task, _)| task.unit)),
            ));
        }
    }
    causes.push("that is the result of a search, not a proof that no plan exists".into());
    causes
}

type Room = fn(&Week, &System) -> Option<f64>;

fn no_placement(system: &System, unit: &Unit) -> String {
    let (name, hours) = (&unit.name, unit.maintenance_h);
    let windows = windows(system, unit);
    let longest_h = windows.iter().map(Range::len).max().unwrap_or(0);
    let weeks = week_list(&windows.iter().flat_map(weeks_touched).collect());
    match unit.eoh_limit {
        Some(limit) if !possible_outages(system, unit).is_empty() => {
            format!("{name} passes its eoh_limit of {limit} wherever its outages of {hours} h lie within {weeks}")
        }
        _ if unit.maintenance_windows.is_empty() => {
            format!("{name} needs {hours} h of maintenance (maintenance_h), but the horizon has only {longest_h} h")
        }
        _ if longest_h == 0 => format!("{name} has no maintenance window (maintenance_windows) inside the horizon"),
        _ => format!("{name} needs {hours} h, but its longest maintenance window has {longest_h} h ({weeks})"),
    }
}

fn broken_before_planning(system: &System, weeks: &[Week]) -> Vec<String> {
    let mut causes = Vec::new();
    for (constraint, room) in [(CREW, Week::crew_room_mw as Room), (MARGIN, Week::margin_room_mw)] {
        let short_mw = |week: usize| -room(&weeks[week], system).unwrap_or(0.0);
        let broken = (0..weeks.len()).filter(|&week| short_mw(week) > ROUNDING_MW);
        let (by_demand, by_outages): (BTreeSet<_>, _) =
            broken.partition(|&week| short_mw(week) > weeks[week].maintenance_mw + ROUNDING_MW);
        let worst = |weeks: &BTreeSet<usize>| mw(weeks.iter().map(|&week| short_mw(week)).fold(0.0, f64::max));
        if !by_demand.is_empty() {
            let (weeks, worst) = (week_list(&by_demand), worst(&by_demand));
            causes.push(format!("{constraint} is missed in {weeks} even with no maintenance; it lacks up to {worst}"));
        }
        if !by_outages.is_empty() {
            let is_out = |&unit: &usize| {
                let spans = by_outages.iter().map(|&week| span_of(&(week..week + 1)));
                let outages = &system.units[unit].maintenance;
                spans.into_iter().any(|week| outages.iter().any(|out| out.start < week.end && week.start < out.end))
            };
            causes.push(format!(
                "the fixed outages of {} break {constraint} in {} by up to {}",
                unit_list(system, (0..system.units.len()).filter(is_out)),
                week_list(&by_outages),
                worst(&by_outages),
            ));
        }
    }
    causes
}

/// A unit that fits nowhere even alone.
fn too_large(system: &System, weeks: &[Week], problem: &Problem, task: &Task) -> Option<String> {
    let blocks = |week: &usize| task.mw > problem.room_mw[*week] + ROUNDING_MW;
    if !task.placements.iter().all(|placement| placement.each_week().any(|week| blocks(&week))) {
        return None;
    }
    let blocking: BTreeSet<_> = task.placements.iter().flat_map(Placement::each_week).filter(blocks).collect();
    let unit = &system.units[task.unit];
    let due = if unit.eoh_limit.is_some() { " before its eoh_limit" } else { "" };
    Some(format!(
        "{} ({}) fits nowhere{due}: the room left in {} by {} is at most {}",
        unit.name,
        mw(task.mw),
        week_list(&blocking),
        binding(system, weeks, &blocking),
        mw(blocking.iter().map(|&week| problem.room_mw[week]).fold(0.0, f64::max)),
    ))
}

/// The stretch of weeks in which the outages that cannot avoid it most exceed its room.
fn overbooked(system: &System, weeks: &[Week], problem: &Problem) -> Option<String> {
    /// Stretches begin and end on a coarser grid where a horizon has more weeks than this.
    const MOST_EDGES: usize = 60;
    let step = weeks.len().div_ceil(MOST_EDGES).max(1);
    let edges: Vec<_> = (0..weeks.len()).step_by(step).chain([weeks.len()]).collect();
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
        mw(need),
        week_list(&stretch),
        binding(system, weeks, &stretch),
        mw(room),
    ))
}

fn least_overlap(task: &Task, stretch: &Range<usize>) -> usize {
    let overlap = |weeks: &Range<usize>| weeks.end.min(stretch.end).saturating_sub(weeks.start.max(stretch.start));
    task.placements.iter().map(|placement| placement.weeks.iter().map(overlap).sum()).min().unwrap_or(0)
}

/// The constraints that set the room of these weeks.
fn binding(system: &System, weeks: &[Week], among: &BTreeSet<usize>) -> String {
    let by_crew = |&week: &usize| weeks[week].crew_room_mw(system) == Some(weeks[week].room_mw(system));
    match (among.iter().any(by_crew), among.iter().all(by_crew)) {
        (_, true) => CREW.into(),
        (true, false) => format!("{CREW} and {MARGIN}"),
        (false, false) => MARGIN.into(),
    }
}

fn mw(value: f64) -> String {
    format!("{} MW", (value * 1e3).round() / 1e3 + 0.0)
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
    match names.split_at_checked(MOST_NAMES) {
        Some((shown, rest)) if !rest.is_empty() => format!("{} and {} more", shown.join(", "), rest.len()),
        _ => names.join(", "),
    }
}
