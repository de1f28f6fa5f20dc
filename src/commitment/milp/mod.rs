//! A window's commitment as a mixed-integer program, solved by HiGHS to a chosen gap.

mod formulation;
mod grid;
mod output;
mod products;
mod program;
mod switching;

use super::Solved;
use super::problem::{Problem, Schedule};
use crate::dispatch::{OFF, STEADY};
use crate::words::percent;
use formulation::Formulation;
use program::{Integers, Solution};
use switching::Switches;

/// A schedule no worse than `incumbent`, and within `commitment.milp_gap` of the best unless it says why not.
pub fn solve(problem: &Problem, incumbent: Schedule) -> Solved {
    search(problem, &incumbent).unwrap_or_else(|| Solved {
        schedule: incumbent,
        proved_bound: f64::NEG_INFINITY,
        milp_shortfall: Some("HiGHS gave no answer, so the plan is that of the native search".into()),
    })
}

fn search(problem: &Problem, incumbent: &Schedule) -> Option<Solved> {
    let settings = &problem.window.system.settings.commitment;
    let (gap, nodes, mut ran_out) = (settings.milp_gap, settings.milp_nodes, false);
    let (mut model, switches) = formulate(problem, incumbent);
    let start = model.program.start.clone();
    let mut best = model.solve_with_flowgates(Integers::Fixed(&start)).or_else(|| {
        model.program.rules_may_break = true;
        model.solve_with_flowgates(Integers::Fixed(&start))
    })?;
    // The relaxation shows cheaply most of the lines that the search would meet.
    let mut lower_bound = model.solve_with_flowgates(Integers::Relaxed)?.lower_bound;
    let falls_short = |best: &Solution, lower_bound: f64| best.objective - lower_bound > gap * best.objective.abs();
    while falls_short(&best, lower_bound) && !ran_out {
        let found = model.program.solve(Integers::Searched { start: &best.values, gap, nodes })?;
        lower_bound = lower_bound.max(found.lower_bound);
        ran_out = found.ran_out;
        if !model.add_overloaded(&found.values) {
            best = if found.objective < best.objective { found } else { best };
            break;
        }
        let mended = model.solve_with_flowgates(Integers::Fixed(&found.values));
        best = mended.filter(|mended| mended.objective < best.objective).unwrap_or(best);
    }
    let milp_shortfall = (ran_out && falls_short(&best, lower_bound)).then(|| {
        let left = percent((best.objective - lower_bound) / best.objective.abs().max(1.0));
        format!("HiGHS used up commitment.milp_nodes at a gap of {left}, so the plan is the best found by then")
    });
    Some(Solved { schedule: schedule_of(problem, &switches, &best), proved_bound: lower_bound, milp_shortfall })
}

/// With each thermal unit's binaries.
fn formulate<'a>(problem: &Problem<'a>, incumbent: &Schedule) -> (Formulation<'a>, Vec<Switches>) {
    let (window, system) = (problem.window, problem.window.system);
    let (mut model, mut all_switches) = (Formulation::new(window), Vec::new());
    for (thermal, rules) in problem.rules.iter().enumerate() {
        let switches = model.add_switching(rules, incumbent.of(thermal));
        model.add_thermal(rules, &switches);
        all_switches.push(switches);
    }
    window.offering.iter().filter(|&&unit| !system.units[unit].is_thermal()).for_each(|&unit| model.add_plain(unit));
    for &unit in &window.stores {
        system.units[unit].storage().into_iter().for_each(|storage| model.add_store(unit, storage));
    }
    for hour in 0..window.hours {
        model.add_buses(hour);
        model.add_reserves(hour);
    }
    model.add_caps();
    (model, all_switches)
}

fn schedule_of(problem: &Problem, switches: &[Switches], solution: &Solution) -> Schedule {
    let mut schedule = problem.blank_schedule();
    for (thermal, (rules, switches)) in problem.rules.iter().zip(switches).enumerate() {
        let modes = schedule.of_mut(thermal);
        for (mode, &on) in modes.iter_mut().zip(&switches.on) {
            *mode = if solution.values[on] > 0.5 { STEADY } else { OFF };
        }
        problem.window.mark_transients(rules.unit, modes);
    }
    schedule
}
