//! The schedule whose least satisfaction is greatest, and the cheapest of those.
//!
//! With the *level* z = −ln(satisfaction): minimise z such that each emission ≤ limit·(1 + z / weight) and
//! cost ≤ F₀·(1 + z / cost_weight), F₀ being the cost without limits. For one commitment, the least z is a root
//! search on the dispatch. Commitments are tried at the levels that those searches point to.

mod search;

use super::solver::{ExcessPenalty, Trial, WindowSolver};
use super::surcharge::plan_within_caps;
use super::window_limits::NO_EXCESS_MWH;
use crate::commitment::{Plan, WarmStart};
use crate::model::LOST_LOAD_MW;
use search::{Candidate, SAME_LEVEL, Search, SearchEffort, shortfall};

/// A fuzzy plan, its level, and the level of its cost alone.
pub struct FuzzyPlan {
    pub plan: Plan,
    pub level: f64,
    pub cost_level: f64,
}

/// `guess` is the level to try first.
pub fn plan(solver: &mut WindowSolver, warm: &WarmStart, guess: f64) -> FuzzyPlan {
    let effort = SearchEffort::new(solver);
    let depth = if guess > 0.0 { effort.depth } else { solver.request.depth };
    solver.set(ExcessPenalty::Zero, 0.0);
    let mut unlimited = plan_within_caps(solver, warm, depth);
    solver.finish(&mut unlimited);
    let (unlimited_bound, is_enough) = (solver.bound(&unlimited), needs_no_limit(solver, &unlimited));
    let unserved_mwh = solver.imbalance_mwh(&unlimited, solver.window.hours).0;
    if depth != solver.request.depth && (is_enough || unserved_mwh > LOST_LOAD_MW) {
        solver.planner.recycle(unlimited.plan);
        return plan(solver, warm, 0.0);
    }
    if is_enough {
        return FuzzyPlan { plan: solver.conclude(unlimited, unlimited_bound), level: 0.0, cost_level: 0.0 };
    }
    let (parts, unlimited_start) = (solver.cost_parts(&unlimited), unlimited.plan.warm_start.clone());
    let mut search = Search {
        unlimited_cost: parts.cost + parts.energy_charge,
        level_per_cost: solver.window.system.settings.emissions.cost_weight / parts.cost.abs().max(1.0),
        unlimited_level: shortfall(solver, &unlimited).1,
        unlimited_start: &unlimited_start,
        effort,
        bounds: Vec::new(),
    };
    let (mut best, mut penalty) = search_by_penalties(solver, &mut search, (warm, guess), unserved_mwh);
    if best.unserved_mwh > unserved_mwh + LOST_LOAD_MW {
        // Whatever the searches found, this commitment is known to serve the demand.
        penalty = ExcessPenalty::BigM;
        solver.set(penalty, search.unlimited_level);
        unlimited = solver.dispatch_again(unlimited);
        unlimited = std::mem::replace(&mut best, search.least_level(solver, unlimited)).trial;
    }
    solver.set(penalty, best.level);
    solver.finish(&mut best.trial);
    if solver.window.system.units.iter().any(|unit| unit.cost.at(solver.window.first_hour).quadratic() > 0.0) {
        // Finishing has made quadratic costs exact, which moves the root a little.
        best = search.least_level(solver, best.trial);
        solver.finish(&mut best.trial);
    }
    let steering = solver.cost_parts(&best.trial).steering;
    let lower_bound = search.bounds.iter().map(|bound| bound.at(best.level) - steering).fold(unlimited_bound, f64::max);
    solver.planner.recycle(unlimited.plan);
    FuzzyPlan { plan: solver.conclude(best.trial, lower_bound), level: best.level, cost_level: best.cost_level }
}

/// The best candidate, and the penalty that it is dispatched under. Without limits, `unserved_mwh` is shed.
fn search_by_penalties(
    solver: &mut WindowSolver,
    search: &mut Search,
    (warm, guess): (&WarmStart, f64),
    unserved_mwh: f64,
) -> (Candidate, ExcessPenalty) {
    let is_set_by_excess = |best: &Candidate| best.level > best.cost_level + SAME_LEVEL;
    let mut penalty = search.effort.penalty;
    let mut best = search.run(solver, penalty, warm, guess);
    if penalty == ExcessPenalty::MarginalCost && (is_set_by_excess(&best) || solver.request.is_on_forecast) {
        // That penalty leaves out the dearest moves of output.
        penalty = ExcessPenalty::BelowVoll;
        solver.set(penalty, best.level);
        let trial = solver.dispatch_again(best.trial);
        best = search.least_level(solver, trial);
    }
    if is_set_by_excess(&best) && solver.voll_is_low() || best.unserved_mwh > unserved_mwh + LOST_LOAD_MW {
        let first_bounds = std::mem::take(&mut search.bounds);
        let mut other = search.run(solver, ExcessPenalty::BigM, &best.trial.plan.warm_start, best.level);
        if other.beats(&best) {
            other.trial.plan.warm_start.cap_prices = std::mem::take(&mut best.trial.plan.warm_start.cap_prices);
            std::mem::swap(&mut best, &mut other);
            penalty = ExcessPenalty::BigM;
        } else {
            search.bounds = first_bounds;
        }
        solver.planner.recycle(other.trial.plan);
    }
    (best, penalty)
}

/// Whether the plan uses no more of any limit than is free.
fn needs_no_limit(solver: &WindowSolver, trial: &Trial) -> bool {
    let mut caps = solver.window.caps().iter().zip(&solver.terms.list).enumerate();
    caps.all(|(index, (cap, term))| {
        let excess = trial.plan.dispatch.cap_used(solver.window, index) - cap.free;
        !term.is_emission() || excess <= NO_EXCESS_MWH * term.use_per_mwh
    })
}
