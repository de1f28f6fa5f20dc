//! Strict limits: least unserved energy first, then least excess, then least cost.
//!
//! The order is kept by penalties. Most windows are settled with excess priced below VOLL. Only a plan that passes a
//! limit, or sheds demand and so may have put a limit first, is made again at big-M penalties.

use super::solver::{ExcessPenalty, Trial, WindowSolver};
use super::surcharge::{move_starts, plan_within_caps};
use super::window_limits::{NO_EXCESS_MWH, WindowLimit};
use crate::commitment::{Plan, WarmStart};
use crate::model::LOST_LOAD_MW;

pub fn plan(solver: &mut WindowSolver, warm: &WarmStart) -> Plan {
    let (fixed_h, depth) = (solver.request.fixed_h, solver.request.depth);
    solver.set(ExcessPenalty::BelowVoll, 0.0);
    let planned = plan_within_caps(solver, warm, depth);
    let mut first = move_starts(solver, planned);
    solver.finish(&mut first);
    let first_bound = solver.bound(&first);
    let passes = solver.terms.excess_mwh(solver.window, &first.plan.dispatch, fixed_h) > NO_EXCESS_MWH;
    if solver.emission_quotas() == 0 || !passes && solver.imbalance_mwh(&first, fixed_h).0 <= LOST_LOAD_MW {
        return solver.conclude(first, first_bound);
    }
    let first_misses = misses_mwh(solver, &first);
    solver.set(ExcessPenalty::BigM, 0.0);
    let mut second = plan_within_caps(solver, &first.plan.warm_start, depth);
    solver.finish(&mut second);
    let (unserved_mwh, excess_mwh) = misses_mwh(solver, &second);
    // Demand that is cheaper to shed than to serve stays shed, unless a limit has a part in it.
    let serves_more = unserved_mwh < first_misses.0 - LOST_LOAD_MW && (passes || is_limited(solver, &second));
    let emits_less = unserved_mwh <= first_misses.0 + LOST_LOAD_MW && excess_mwh < first_misses.1 - NO_EXCESS_MWH;
    let (mut best, other, bound) = if serves_more || emits_less {
        let second_bound = solver.bound(&second);
        // The next plan starts below VOLL again.
        second.plan.warm_start.cap_prices = std::mem::take(&mut first.plan.warm_start.cap_prices);
        (second, first, second_bound.max(first_bound))
    } else {
        solver.set(ExcessPenalty::BelowVoll, 0.0);
        (first, second, first_bound)
    };
    solver.planner.recycle(other.plan);
    accept_excess(solver, &mut best);
    solver.conclude(best, bound)
}

/// Unserved energy and excess over the whole window.
fn misses_mwh(solver: &mut WindowSolver, trial: &Trial) -> (f64, f64) {
    let hours = solver.window.hours;
    (solver.imbalance_mwh(trial, hours).0, solver.terms.excess_mwh(solver.window, &trial.plan.dispatch, hours))
}

fn is_limited(solver: &WindowSolver, trial: &Trial) -> bool {
    let mut terms = solver.terms.list.iter().enumerate();
    terms.any(|(cap, term)| term.is_emission() && trial.plan.dispatch.cap_price(cap) > 0.0)
}

/// Allows each limit the excess that the plan could not avoid. Outputs stay as they are, and prices become the true
/// costs of the last kg and MWh instead of the weight of excess.
fn accept_excess(solver: &mut WindowSolver, trial: &mut Trial) {
    if solver.request.is_on_forecast {
        return;
    }
    let (terms, window, dispatch) = (&mut *solver.terms, &mut *solver.window, &mut trial.plan.dispatch);
    let accepted = |(cap, term): (usize, &WindowLimit)| {
        let is_passed = term.is_emission() && terms.is_passed(window, dispatch, cap);
        if is_passed { terms.excess(window, dispatch, cap) + NO_EXCESS_MWH * term.use_per_mwh } else { 0.0 }
    };
    let accepted: Vec<f64> = terms.list.iter().enumerate().map(accepted).collect();
    terms.loosen(window, dispatch, |cap, _| accepted[cap]);
    solver.finish(trial);
}
