//! The schedule whose least satisfaction is greatest, and the cheapest of those.
//!
//! A *level* is minus the logarithm of a satisfaction. It loosens each limit by level / weight of itself, and lets
//! cost rise by level / cost_weight of the cost without limits. For one commitment, the least level that can be met
//! is a root search on the dispatch. Commitments are tried at the levels that those searches point to.

mod search;

use super::job::{Grip, Job, NO_EXCESS_MWH, Try};
use crate::commitment::{Depth, Plan, WarmStart};
use crate::dispatch::quadratic_cost;
use crate::model::Effort;
use crate::simulation::LOST_LOAD_MW;
use search::{Candidate, SAME_LEVEL, Search, shortfall};

/// Windows of up to this many thermal unit-hours are searched thoroughly at any effort, or at least at full depth.
const SMALL_UNIT_HOURS: usize = 400;
const MIDDLING_UNIT_HOURS: usize = 2000;

/// How hard commitments are searched for.
pub struct Patience {
    is_thorough: bool,
    /// Of the first search.
    grip: Grip,
    tries: usize,
    /// A commitment is kept for a level that loosens no limit by more than this share from where it was made.
    near_share: f64,
    /// Of the plan without limits once limits have bound, of the first try with them, and of the later tries.
    depths: [Depth; 3],
}

impl Patience {
    fn new(job: &Job) -> Self {
        let thermal = job.window.system.units.iter().filter(|unit| unit.is_thermal()).count();
        let (asked, mend) = (job.request.depth, Depth::Mend);
        let (is_thorough, grip, tries, near_share, depths) =
            match (thermal * job.window.hours, job.window.system.settings.commitment.effort) {
                (..=SMALL_UNIT_HOURS, _) | (_, Effort::Thorough) => (true, Grip::Mild, 8, 1e-5, [asked; 3]),
                (..=MIDDLING_UNIT_HOURS, Effort::Normal) => (false, Grip::Mild, 4, 5e-4, [asked; 3]),
                (_, Effort::Normal) => (false, Grip::Soft, 3, 1e-3, [mend; 3]),
                (_, Effort::Fast) => (false, Grip::Soft, 2, 2e-3, [mend, asked, mend]),
            };
        Patience { is_thorough, grip, tries, near_share, depths }
    }
}

/// A fuzzy plan, its level, and the level of its cost alone.
pub struct Settled {
    pub plan: Plan,
    pub level: f64,
    pub cost_level: f64,
}

/// `guess` is the level to try first.
pub fn plan(job: &mut Job, warm: &WarmStart, guess: f64) -> Settled {
    let patience = Patience::new(job);
    let depth = if guess > 0.0 { patience.depths[0] } else { job.request.depth };
    job.set(Grip::None, 0.0);
    let mut unlimited = job.attempt(warm, depth);
    job.finish(&mut unlimited);
    let (unlimited_bound, is_enough) = (job.bound(&unlimited), needs_no_limit(job, &unlimited));
    let unserved_mwh = job.imbalance_mwh(&unlimited, job.window.hours).0;
    if depth != job.request.depth && (is_enough || unserved_mwh > LOST_LOAD_MW) {
        job.planner.recycle(unlimited.plan);
        return plan(job, warm, 0.0);
    }
    if is_enough {
        return Settled { plan: job.conclude(unlimited, unlimited_bound), level: 0.0, cost_level: 0.0 };
    }
    let (bill, unlimited_start) = (job.bill(&unlimited), unlimited.plan.warm_start.clone());
    let mut search = Search {
        unlimited_cost: bill.cost + bill.energy_charge,
        level_per_cost: job.window.system.settings.emissions.cost_weight / bill.cost.abs().max(1.0),
        unlimited_level: shortfall(job, &unlimited).1,
        unlimited_start: &unlimited_start,
        patience,
        bounds: Vec::new(),
    };
    let (mut best, mut grip) = search_by_grips(job, &mut search, (warm, guess), unserved_mwh);
    if best.unserved_mwh > unserved_mwh + LOST_LOAD_MW {
        // Whatever the searches found, this commitment is known to serve the demand.
        grip = Grip::Firm;
        job.set(grip, search.unlimited_level);
        unlimited = job.dispatch_again(unlimited);
        unlimited = std::mem::replace(&mut best, search.least_level(job, unlimited)).attempt;
    }
    job.set(grip, best.level);
    job.finish(&mut best.attempt);
    if job.window.system.units.iter().any(|unit| quadratic_cost(unit) > 0.0) {
        // Finishing has made quadratic costs exact, which moves the root a little.
        best = search.least_level(job, best.attempt);
        job.finish(&mut best.attempt);
    }
    let steering = job.bill(&best.attempt).steering;
    let lower_bound = search.bounds.iter().map(|bound| bound.at(best.level) - steering).fold(unlimited_bound, f64::max);
    job.planner.recycle(unlimited.plan);
    Settled { plan: job.conclude(best.attempt, lower_bound), level: best.level, cost_level: best.cost_level }
}

/// The best candidate, and the grip that it is dispatched under. Without limits, `unserved_mwh` is shed.
fn search_by_grips(
    job: &mut Job,
    search: &mut Search,
    (warm, guess): (&WarmStart, f64),
    unserved_mwh: f64,
) -> (Candidate, Grip) {
    let is_set_by_excess = |best: &Candidate| best.level > best.cost_level + SAME_LEVEL;
    let mut grip = search.patience.grip;
    let mut best = search.run(job, grip, warm, guess);
    if grip == Grip::Soft && (is_set_by_excess(&best) || job.request.is_on_forecast) {
        // Soft terms leave out the dearest moves of output.
        grip = Grip::Mild;
        job.set(grip, best.level);
        let attempt = job.dispatch_again(best.attempt);
        best = search.least_level(job, attempt);
    }
    if is_set_by_excess(&best) && job.mild_is_weak() || best.unserved_mwh > unserved_mwh + LOST_LOAD_MW {
        let first_bounds = std::mem::take(&mut search.bounds);
        let mut other = search.run(job, Grip::Firm, &best.attempt.plan.warm_start, best.level);
        if other.beats(&best) {
            other.attempt.plan.warm_start.cap_prices = std::mem::take(&mut best.attempt.plan.warm_start.cap_prices);
            std::mem::swap(&mut best, &mut other);
            grip = Grip::Firm;
        } else {
            search.bounds = first_bounds;
        }
        job.planner.recycle(other.attempt.plan);
    }
    (best, grip)
}

/// Whether the plan uses no more of any limit than is free.
fn needs_no_limit(job: &Job, attempt: &Try) -> bool {
    let mut caps = job.window.caps().iter().zip(&job.terms.list).enumerate();
    caps.all(|(index, (cap, term))| {
        let excess = attempt.plan.dispatch.cap_used(job.window, index) - cap.free;
        !term.is_emission() || excess <= NO_EXCESS_MWH * term.use_per_mwh
    })
}
