//! The schedule whose least satisfaction is greatest, and the cheapest of those.
//!
//! With the *level* z = −ln(satisfaction): minimise z such that each emission ≤ limit·(1 + z / weight) and
//! cost ≤ F₀·(1 + z / cost_weight), F₀ being the cost without limits. For one commitment, the least z is a root
//! search on the dispatch. The first commitment is the strict one, so fuzzy is never the less satisfied. Others are
//! tried at the levels that those searches point to.

mod search;

use super::solver::{ExcessPenalty, Trial, WindowSolver};
use super::strict;
use super::surcharge::plan_within_caps;
use crate::commitment::{Plan, WarmStart};
use crate::dispatch::NO_EXCESS_MWH;
use crate::model::LOST_LOAD_MW;
use search::{Bound, SAME_LEVEL, Search, SearchEffort, shortfall};

pub struct FuzzyPlan {
    pub plan: Plan,
    pub level: f64,
}

pub fn plan(solver: &mut WindowSolver, warm: &WarmStart) -> FuzzyPlan {
    solver.set(ExcessPenalty::Zero, 0.0);
    let mut unlimited = plan_within_caps(solver, warm, solver.request.depth);
    solver.finish(&mut unlimited);
    let unlimited_bound = solver.bound(&unlimited);
    if needs_no_limit(solver, &unlimited) {
        return FuzzyPlan { plan: solver.conclude(unlimited, unlimited_bound), level: 0.0 };
    }
    let unserved_mwh = solver.imbalance_mwh(&unlimited, solver.window.hours).0;
    let (parts, unlimited_start) = (solver.cost_parts(&unlimited), unlimited.plan.warm_start.clone());
    let mut search = Search {
        unlimited_cost: parts.cost + parts.energy_charge,
        level_per_cost: solver.window.system.settings.emissions.cost_weight / parts.cost.abs().max(1.0),
        unlimited_level: shortfall(solver, &unlimited).1,
        unlimited_start: &unlimited_start,
        effort: SearchEffort::new(solver),
        tried: vec![0.0],
    };
    let mut strict = strict::settle(solver, warm);
    let bound = Bound::of(&strict.trial);
    // An excess in the look-ahead is a later step's to answer for, and no reason to loosen this step's limits.
    strict::accept_excess(solver, &mut strict.trial, solver.request.fixed_h);
    let first = search.least_level(solver, strict.trial, strict.penalty);
    // Where demand forces an excess, only big-M penalties are sure to find the least.
    let is_forced = first.level > first.cost_level + SAME_LEVEL && solver.voll_is_low();
    let mut best =
        search.improve(solver, if is_forced { ExcessPenalty::BigM } else { ExcessPenalty::BelowVoll }, first);
    // The commitment without limits serves the demand, and costs least where they nearly hold.
    let sheds = best.unserved_mwh > unserved_mwh + LOST_LOAD_MW;
    if sheds || search.unlimited_level < best.level {
        let penalty = if sheds { ExcessPenalty::BigM } else { ExcessPenalty::BelowVoll };
        solver.set(penalty, search.unlimited_level);
        unlimited = solver.dispatch_again(unlimited);
        let other = search.least_level(solver, unlimited, penalty);
        unlimited = if other.beats(&best) { std::mem::replace(&mut best, other) } else { other }.trial;
    }
    solver.set(best.penalty, best.level);
    solver.finish(&mut best.trial);
    if solver.window.system.units.iter().any(|unit| unit.cost.at(solver.window.first_hour).quadratic() > 0.0) {
        // Finishing has made quadratic costs exact, which moves the root a little.
        best = search.least_level(solver, best.trial, best.penalty);
        solver.finish(&mut best.trial);
    }
    let lower_bound = (bound.at(solver) - solver.cost_parts(&best.trial).steering).max(unlimited_bound);
    solver.planner.recycle(unlimited.plan);
    FuzzyPlan { plan: solver.conclude(best.trial, lower_bound), level: best.level }
}

/// Whether the plan uses no more of any limit than is free.
fn needs_no_limit(solver: &WindowSolver, trial: &Trial) -> bool {
    let mut caps = solver.window.caps().iter().zip(&solver.terms.list).enumerate();
    caps.all(|(index, (cap, term))| {
        let excess = trial.plan.dispatch.cap_used(solver.window, index) - cap.free;
        if term.is_emission() {
            excess <= NO_EXCESS_MWH * term.use_per_mwh
        } else {
            solver.terms.overdraft_mwh(solver.window, &trial.plan.dispatch, index) <= NO_EXCESS_MWH
        }
    })
}
