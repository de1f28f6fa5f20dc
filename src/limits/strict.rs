//! Strict limits: least unserved energy first, then least excess, then least cost.
//!
//! The order is kept by penalties. Most windows are settled with excess priced below VOLL. Only a plan that passes a
//! limit, or sheds demand and so may have put a limit first, is made again at big-M penalties. If that fails too,
//! the passed hours are surcharged, and the commitments that are known to have kept the limits are tried: the last
//! plan's, and the reference schedule's.

use super::solver::{ExcessPenalty, Trial, WindowSolver};
use super::surcharge::{plan_at_surcharge, plan_within_caps};
use super::window_limits::WindowLimit;
use crate::commitment::{Depth, Plan, Steering, WarmStart};
use crate::dispatch::{NO_EXCESS_MWH, OFF};
use crate::model::LOST_LOAD_MW;

/// Stopping a unit for one limit's sake can put another hour or region over its own, so this many plans are tried.
const SURCHARGED_ROUNDS: usize = 4;
/// None is tried where the lower bound shows that less than this share of the excess can be avoided.
const AVOIDABLE_SHARE: f64 = 0.5;

/// A finished trial.
pub struct Settled {
    pub trial: Trial,
    /// That it is dispatched under.
    pub penalty: ExcessPenalty,
    /// On the cost of any schedule within the limits.
    pub bound: f64,
    /// Over the whole window.
    unserved_mwh: f64,
    overdraft_mwh: f64,
}

impl Settled {
    fn new(solver: &mut WindowSolver, mut trial: Trial, penalty: ExcessPenalty) -> Self {
        solver.finish(&mut trial);
        let hours = solver.window.hours;
        let (unserved_mwh, overdraft_mwh) =
            (solver.imbalance_mwh(&trial, hours).0, overdraft_mwh(solver, &trial, hours));
        Settled { bound: solver.bound(&trial), trial, penalty, unserved_mwh, overdraft_mwh }
    }

    fn misses(&self) -> bool {
        self.unserved_mwh > LOST_LOAD_MW || self.overdraft_mwh > NO_EXCESS_MWH
    }

    fn serves_more(&self, other: &Settled) -> bool {
        self.unserved_mwh < other.unserved_mwh - LOST_LOAD_MW
    }

    fn uses_less(&self, other: &Settled) -> bool {
        !other.serves_more(self) && self.overdraft_mwh < other.overdraft_mwh - NO_EXCESS_MWH
    }

    /// Takes the place of `self` if `is_better`. The next plan still starts from the first prices, below VOLL.
    fn weigh(&mut self, solver: &mut WindowSolver, mut other: Settled, is_better: bool) {
        if is_better {
            std::mem::swap(&mut other.trial.plan.warm_start.cap_prices, &mut self.trial.plan.warm_start.cap_prices);
            other.bound = other.bound.max(self.bound);
            std::mem::swap(self, &mut other);
        }
        solver.planner.recycle(other.trial.plan);
    }
}

pub fn plan(solver: &mut WindowSolver, warm: &WarmStart) -> Plan {
    let Settled { mut trial, penalty, bound, .. } = settle(solver, warm);
    if penalty == ExcessPenalty::BigM
        || solver.terms.excess_mwh(solver.window, &trial.plan.dispatch, usize::MAX) > NO_EXCESS_MWH
    {
        // The relaxation has priced the excess at its weight, which is no cost.
        trial.plan.warm_start.has_extended_prices = false;
        if !solver.request.is_on_forecast {
            accept_excess(solver, &mut trial, 0);
        }
    }
    solver.conclude(trial, bound)
}

/// The best trial at level 0. The solver is left on its terms.
pub fn settle(solver: &mut WindowSolver, warm: &WarmStart) -> Settled {
    let (fixed_h, depth) = (solver.request.fixed_h, solver.request.depth);
    solver.set(ExcessPenalty::BelowVoll, 0.0);
    let mut first = plan_within_caps(solver, warm, depth);
    while solver.terms.thin_cushions(solver.window, &first.plan) {
        let thinned = plan_within_caps(solver, warm, depth);
        solver.planner.recycle(std::mem::replace(&mut first, thinned).plan);
    }
    let mut best = Settled::new(solver, first, ExcessPenalty::BelowVoll);
    if solver.reference.is_followed && solver.terms.list.iter().any(|term| term.outlasts) {
        let other = known(solver, &best, ExcessPenalty::BelowVoll, &WarmStart::default());
        let is_no_worse = !other.misses() || !best.serves_more(&other) && !best.uses_less(&other);
        best.weigh(solver, other, is_no_worse);
    }
    let passes = overdraft_mwh(solver, &best.trial, fixed_h) > NO_EXCESS_MWH;
    // Demand that the look-ahead sheds may pay for what the fixed hours use.
    let is_shared = solver.terms.list.iter().any(|term| term.hours.start < fixed_h && fixed_h < term.hours.end);
    let shed_h = if is_shared { solver.window.hours } else { fixed_h };
    if !passes && solver.imbalance_mwh(&best.trial, shed_h).0 <= LOST_LOAD_MW {
        return best;
    }
    let penalty = if solver.emission_quotas() > 0 { ExcessPenalty::BigM } else { ExcessPenalty::BelowVoll };
    if penalty == ExcessPenalty::BigM {
        solver.set(penalty, 0.0);
        let second = plan_within_caps(solver, &best.trial.plan.warm_start, depth);
        let other = Settled::new(solver, second, penalty);
        // Demand that is cheaper to shed than to serve stays shed, unless a limit has a part in it.
        let is_better =
            other.serves_more(&best) && (passes || is_limited(solver, &other.trial)) || other.uses_less(&best);
        best.weigh(solver, other, is_better);
        surcharge_passed_hours(solver, &mut best);
    }
    let has_reference = solver.reference.is_on(0, solver.window.first_hour).is_some();
    let has_last = warm.is_on_anywhere() && solver.terms.list.iter().any(|term| term.hours.len() > 1);
    for (last, is_known) in [(warm, has_last), (&WarmStart::default(), has_reference)] {
        if is_known && best.misses() {
            let other = known(solver, &best, penalty, last);
            let is_better = other.serves_more(&best) || other.uses_less(&best);
            best.weigh(solver, other, is_better);
        }
    }
    solver.set(best.penalty, 0.0);
    best
}

/// Big-M penalties tell the search little of the hours beside a passed one, so it can miss a dirty unit that would have
/// to stop for many of them. A flat price on the passed hours shows it.
fn surcharge_passed_hours(solver: &mut WindowSolver, best: &mut Settled) {
    solver.set(best.penalty, 0.0);
    let Plan { objective, lower_bound, .. } = best.trial.plan;
    if objective - lower_bound < AVOIDABLE_SHARE * best.overdraft_mwh * solver.terms.excess_per_mwh {
        return;
    }
    let (mut caps, mut passed) = (Vec::new(), passed_hours(solver, &best.trial));
    for _ in 0..SURCHARGED_ROUNDS {
        passed.retain(|cap| !caps.contains(cap));
        if passed.is_empty() {
            return;
        }
        caps.append(&mut passed);
        solver.set(ExcessPenalty::BelowVoll, 0.0);
        let start = (&best.trial.plan.warm_start, f64::NEG_INFINITY);
        let surcharged = plan_at_surcharge(solver, start, solver.request.depth, (&caps, f64::INFINITY));
        solver.set(ExcessPenalty::BigM, 0.0);
        let trial = solver.dispatch_again(surcharged);
        let other = Settled::new(solver, trial, ExcessPenalty::BigM);
        passed = passed_hours(solver, &other.trial);
        let is_better = other.uses_less(best);
        best.weigh(solver, other, is_better);
    }
}

/// The hourly emission limits of the fixed hours that a trial passes.
fn passed_hours(solver: &WindowSolver, trial: &Trial) -> Vec<usize> {
    let is_passed = |&cap: &usize| {
        let term = &solver.terms.list[cap];
        let counts = term.is_emission() && term.hours.len() == 1 && term.hours.start < solver.request.fixed_h;
        counts && solver.terms.is_passed(solver.window, &trial.plan.dispatch, cap)
    };
    (0..solver.terms.list.len()).filter(is_passed).collect()
}

/// The commitment of the `last` plan as far as that goes, then the reference's, or else that of `best`.
fn known(solver: &mut WindowSolver, best: &Settled, penalty: ExcessPenalty, last: &WarmStart) -> Settled {
    let (window, plan) = (&*solver.window, &best.trial.plan);
    let steer = |(unit, own): (usize, &Steering)| {
        let is_on = |hour: usize| {
            let known = last.is_on(unit, hour).or_else(|| solver.reference.is_on(unit, window.first_hour + hour));
            known.unwrap_or_else(|| plan.dispatch.mode(unit, hour) != OFF)
        };
        match own {
            Steering::Fixed(_) | Steering::TooSlow => own.clone(),
            _ => Steering::Nearest((0..window.hours).map(is_on).collect()),
        }
    };
    let steering: Vec<Steering> = solver.request.steering.iter().enumerate().map(steer).collect();
    solver.set(penalty, 0.0);
    let mut trial = solver.plan(&steering, &plan.warm_start, Depth::Mend);
    trial.plan.warm_start.take_prices_of(&plan.warm_start);
    // With no choice of commitment, its own bound is none for the window.
    trial.plan.lower_bound = f64::NEG_INFINITY;
    Settled::new(solver, trial, penalty)
}

/// Of the terms that begin in the window's first `hours`.
fn overdraft_mwh(solver: &WindowSolver, trial: &Trial, hours: usize) -> f64 {
    let begun = solver.terms.list.iter().enumerate().filter(|(_, term)| term.hours.start < hours);
    begun.map(|(cap, _)| solver.terms.overdraft_mwh(solver.window, &trial.plan.dispatch, cap)).sum()
}

fn is_limited(solver: &WindowSolver, trial: &Trial) -> bool {
    let mut terms = solver.terms.list.iter().enumerate();
    terms.any(|(cap, term)| term.is_emission() && trial.plan.dispatch.cap_price(cap) > 0.0)
}

/// Allows each limit that begins at `first_hour` or later the excess that the plan could not avoid. Outputs stay as
/// they are, and prices become the true costs of the last kg and MWh instead of the weight of excess.
pub fn accept_excess(solver: &mut WindowSolver, trial: &mut Trial, first_hour: usize) {
    let (terms, window, dispatch) = (&mut *solver.terms, &mut *solver.window, &mut trial.plan.dispatch);
    let accepted = |(cap, term): (usize, &WindowLimit)| {
        let is_passed = term.is_emission() && term.hours.start >= first_hour && terms.is_passed(window, dispatch, cap);
        if is_passed { terms.excess(window, dispatch, cap) + NO_EXCESS_MWH * term.use_per_mwh } else { 0.0 }
    };
    let accepted: Vec<f64> = terms.list.iter().enumerate().map(accepted).collect();
    if accepted.iter().any(|&excess| excess > 0.0) {
        terms.loosen(window, dispatch, |cap, _| accepted[cap]);
        solver.finish(trial);
    }
}
