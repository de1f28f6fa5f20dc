//! Least-cost plans, after Shin, Kim, Lee and Kim.

mod commit;
mod cuts;
mod estimate;
mod kmeans;
mod levels;
mod market;
mod planner;
mod replay;
mod shaving;
mod supply;
mod usage;
mod wear;

pub use estimate::Estimate;
pub use levels::DayType;
pub use replay::Replay;
pub use usage::Usage;

use super::outages::{on_coarsest_grid, with_outages};
use super::search::Watch;
use super::weeks::{Grid, weeks_of};
use super::{Failure, MaintenancePlan};
use crate::model::System;
use planner::{Candidate, Planner};

/// Refining gives up after this many replays.
const MOST_REPLAYS: usize = 10;

pub struct PlanCosting {
    pub estimate: Estimate,
    /// By week.
    pub day_types: Vec<Vec<DayType>>,
    /// Each replay of `refine`, in order.
    pub replays: Vec<Replay>,
    /// Which of them ran the plan given back.
    pub kept_replay: usize,
    /// Why refining could not plan again, if it could not.
    pub obstacles: Vec<String>,
}

/// With `refine`, plans and replays until no maintenance is forced. Failing that, the plan with the fewest stands.
pub fn plan_cost(
    system: &System,
    refine: bool,
    seed: u64,
    watch: Watch,
) -> Result<(MaintenancePlan, PlanCosting), Failure> {
    on_coarsest_grid(system, |grid| plan_on(system, grid, refine, seed, watch))
}

fn plan_on(
    system: &System,
    grid: &Grid,
    refine: bool,
    seed: u64,
    watch: Watch,
) -> Result<(MaintenancePlan, PlanCosting), Failure> {
    let weeks = weeks_of(system);
    let mut planner = Planner::new(system, &weeks, grid, seed);
    let mut kept = planner.plan(watch)?;
    let (mut replays, mut kept_replay, mut obstacles) = (Vec::<Replay>::new(), 0, Vec::new());
    let mut next = refine.then(|| kept.clone());
    while let Some(candidate) = next.take() {
        let Candidate { added, estimate } = &candidate;
        let replay = replay::replay(&with_outages(system, added), estimate.cost(), watch)?;
        planner.corrections.learn(&replay, estimate);
        let forced = replay.totals.forced_maintenances;
        if replays.get(kept_replay).is_some_and(|best| forced < best.totals.forced_maintenances) {
            (kept, kept_replay) = (candidate, replays.len());
        }
        let can_be_mended = replay.forced.iter().any(|&unit| wear::is_eoh_driven(&system.units[unit]));
        replays.push(replay);
        if can_be_mended && replays.len() < MOST_REPLAYS {
            match planner.plan(watch) {
                Ok(candidate) => next = Some(candidate),
                Err(Failure::Infeasible(causes)) => obstacles = causes,
                Err(Failure::Stopped) => return Err(Failure::Stopped),
            }
        }
    }
    let day_types = planner.estimator.day_types;
    let plan = MaintenancePlan { added: kept.added, steps: planner.steps, period_h: grid.period_h };
    Ok((plan, PlanCosting { estimate: kept.estimate, day_types, replays, kept_replay, obstacles }))
}
