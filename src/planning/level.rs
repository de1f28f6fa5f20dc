//! Levels the weekly reserve margin.

use super::MaintenancePlan;
use super::diagnosis::{obstacles, overloads};
use super::outages::{Alternatives, chosen_outages, needs_outage, on_coarsest_grid, problem};
use super::search::{Annealing, Found, Objective, Problem, Watch, anneal, genetic, swarm};
use super::spread::MarginSpread;
use super::weeks::Grid;
use crate::model::{HOURS_PER_DAY, System};
use crate::planning::Failure;

/// How a plan is searched for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum PlanMethod {
    /// Population annealing with exact neighbourhoods
    #[default]
    Best,
    /// Binary particle swarm optimisation, for levelling only
    Bpso,
    /// An elitist genetic algorithm, for levelling only
    Ga,
}

pub fn plan_level(system: &System, search: PlanMethod, seed: u64, watch: Watch) -> Result<MaintenancePlan, Failure> {
    on_coarsest_grid(system, |grid| {
        let units = (0..system.units.len()).filter(|&unit| needs_outage(system, &system.units[unit]));
        let alternatives: Vec<_> = units.map(|unit| Alternatives::one_outage(system, grid, unit)).collect();
        let problem = problem(system, grid, &alternatives);
        let mut causes = obstacles(system, grid, &problem);
        if causes.is_empty() && search == PlanMethod::Bpso && grid.period_h < HOURS_PER_DAY {
            causes.push("bpso found none by weeks or days; the methods best and ga also plan by hours".into());
        }
        if !causes.is_empty() {
            return Err(Failure::Infeasible(causes));
        }
        let spread = MarginSpread::new(grid, problem.tasks.iter().map(|task| task.mw).sum());
        let found = match spread.linear() {
            Some(linear) => search.run(&problem, &linear, grid, seed, watch),
            None => search.run(&problem, &spread, grid, seed, watch),
        }?;
        if !found.score.is_feasible() {
            return Err(Failure::Infeasible(overloads(system, grid, &problem, &found.choice)));
        }
        Ok(MaintenancePlan {
            added: chosen_outages(system, &alternatives, &found.choice),
            steps: found.steps,
            period_h: grid.period_h,
        })
    })
}

impl PlanMethod {
    fn run(
        self,
        problem: &Problem,
        objective: &impl Objective,
        grid: &Grid,
        seed: u64,
        watch: Watch,
    ) -> Result<Found, Failure> {
        match self {
            PlanMethod::Best => anneal(problem, objective, &annealing(problem.tasks.len(), grid), seed, watch),
            PlanMethod::Bpso => swarm(problem, objective, seed, watch),
            PlanMethod::Ga => genetic(problem, objective, seed, watch),
        }
    }
}

/// Work grows with the square of a small fleet, and in proportion to a large one. A move costs more on a finer grid,
/// which therefore gets fewer replicas.
fn annealing(tasks: usize, grid: &Grid) -> Annealing {
    let moves = (3 * tasks.max(4).pow(2) / 2).min((24 * tasks).clamp(1500, 10_000));
    let replicas = (128 / grid.periods_per_week()).max(4);
    Annealing {
        replicas,
        stages: 100,
        moves,
        first_temperature: 0.2,
        last_temperature: 1.5e-3,
        start: None,
        pairs: grid.is_weekly(),
    }
}
