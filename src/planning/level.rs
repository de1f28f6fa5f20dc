//! Levels the weekly reserve margin.

use std::ops::Range;

use super::diagnosis::{obstacles, overloads};
use super::outages::{Alternatives, chosen_outages, needs_outage, problem};
use super::search::{Annealing, Objective, Task, Watch, anneal, genetic, swarm};
use super::weeks::{Week, weeks_of};
use super::{Failure, Plan};
use crate::model::System;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Search {
    Anneal,
    Swarm,
    Genetic,
}

pub fn plan_level(system: &System, search: Search, seed: u64, watch: Watch) -> Result<Plan, Failure> {
    let weeks = weeks_of(system);
    let units = (0..system.units.len()).filter(|&unit| needs_outage(system, &system.units[unit]));
    let alternatives: Vec<_> = units.map(|unit| Alternatives::one_outage(system, unit)).collect();
    let problem = problem(system, &weeks, &alternatives);
    let causes = obstacles(system, &weeks, &problem);
    if !causes.is_empty() {
        return Err(Failure::Infeasible(causes));
    }
    let spread = Spread::new(system, &weeks);
    let found = match search {
        Search::Anneal => anneal(&problem, &spread, &annealing(problem.tasks.len()), seed, watch),
        Search::Swarm => swarm(&problem, &spread, seed, watch),
        Search::Genetic => genetic(&problem, &spread, seed, watch),
    }?;
    if !found.score.is_feasible() {
        return Err(Failure::Infeasible(overloads(system, &weeks, &problem, &found.choice)));
    }
    Ok(Plan { added: chosen_outages(system, &alternatives, &found.choice), steps: found.steps })
}

/// The levelling objective: the sum over weeks of (margin − mean margin)². Weeks without demand are left out.
pub fn margin_spread(system: &System, weeks: &[Week]) -> f64 {
    let margins: Vec<f64> = weeks.iter().filter_map(|week| week.margin(system)).collect();
    let mean = margins.iter().sum::<f64>() / margins.len().max(1) as f64;
    margins.iter().fold(0.0, |sum, margin| sum + (margin - mean) * (margin - mean))
}

/// Work grows with the square of a small fleet, and in proportion to a large one.
fn annealing(tasks: usize) -> Annealing {
    let moves = (3 * tasks.max(4).pow(2) / 2).min((24 * tasks).clamp(1500, 10_000));
    Annealing { replicas: 128, stages: 100, moves, heat: (0.2, 1.5e-3), start: None, pairs: true }
}

/// `margin_spread` from running sums.
struct Spread {
    /// Each week's margin before the plan, less their mean, which keeps the sums small.
    margins: Vec<f64>,
    /// What one MW takes off each week's margin; 0 in a week without demand.
    per_mw: Vec<f64>,
    counted_weeks: f64,
}

#[derive(Clone)]
struct Sums {
    margins: Vec<f64>,
    sum: f64,
    squares: f64,
}

impl Spread {
    fn new(system: &System, weeks: &[Week]) -> Self {
        let margins: Vec<_> = weeks.iter().map(|week| week.margin(system)).collect();
        let counted_weeks = margins.iter().flatten().count().max(1) as f64;
        let mean = margins.iter().flatten().sum::<f64>() / counted_weeks;
        Spread {
            margins: margins.iter().map(|margin| margin.map_or(0.0, |margin| margin - mean)).collect(),
            per_mw: weeks.iter().map(|week| if week.peak_mw > 0.0 { 1.0 / week.peak_mw } else { 0.0 }).collect(),
            counted_weeks,
        }
    }
}

impl Objective for Spread {
    type Tally = Sums;

    fn empty(&self) -> Sums {
        let squares = self.margins.iter().map(|margin| margin * margin).sum();
        Sums { margins: self.margins.clone(), sum: self.margins.iter().sum(), squares }
    }

    #[inline]
    fn shift(&self, sums: &mut Sums, task: &Task, weeks: Range<usize>, sign: f64) {
        let (mut sum, mut squares) = (0.0, 0.0);
        for (margin, per_mw) in sums.margins[weeks.clone()].iter_mut().zip(&self.per_mw[weeks]) {
            let change = -sign * task.mw * per_mw;
            sum += change;
            squares += change * (2.0 * *margin + change);
            *margin += change;
        }
        sums.sum += sum;
        sums.squares += squares;
    }

    fn value(&self, sums: &Sums) -> f64 {
        sums.squares - sums.sum * sums.sum / self.counted_weeks
    }
}
