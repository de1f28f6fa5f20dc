//! Holding every limit, and passing one by the least possible where demand forces it.

use super::job::{Grip, Job, NO_EXCESS_MWH, Try};
use super::pressure::move_starts;
use crate::commitment::{Plan, WarmStart};
use crate::simulation::LOST_LOAD_MW;

/// Most windows are settled at the scenario's own penalties. Only a plan that passes a limit, or sheds demand and
/// so may have put a limit first, is made again on firm terms.
pub fn plan(job: &mut Job, warm: &WarmStart) -> Plan {
    let (fixed_h, depth) = (job.request.fixed_h, job.request.depth);
    job.set(Grip::Mild, 0.0);
    let first = job.attempt(warm, depth);
    let mut mild = move_starts(job, first);
    job.finish(&mut mild);
    let mild_bound = job.bound(&mild);
    let passes = job.terms.excess_mwh(job.window, &mild.plan.dispatch, fixed_h) > NO_EXCESS_MWH;
    if job.emission_quotas() == 0 || !passes && job.imbalance_mwh(&mild, fixed_h).0 <= LOST_LOAD_MW {
        return job.conclude(mild, mild_bound);
    }
    let mild_misses = misses_mwh(job, &mild);
    job.set(Grip::Firm, 0.0);
    let mut firm = job.attempt(&mild.plan.warm_start, depth);
    job.finish(&mut firm);
    let (unserved_mwh, excess_mwh) = misses_mwh(job, &firm);
    // Demand that is cheaper to shed than to serve stays shed, unless a limit has a part in it.
    let serves_more = unserved_mwh < mild_misses.0 - LOST_LOAD_MW && (passes || is_limited(job, &firm));
    let emits_less = unserved_mwh <= mild_misses.0 + LOST_LOAD_MW && excess_mwh < mild_misses.1 - NO_EXCESS_MWH;
    let (mut best, other, bound) = if serves_more || emits_less {
        let firm_bound = job.bound(&firm);
        // The next plan starts on mild terms again.
        firm.plan.warm_start.cap_prices = std::mem::take(&mut mild.plan.warm_start.cap_prices);
        (firm, mild, firm_bound.max(mild_bound))
    } else {
        job.set(Grip::Mild, 0.0);
        (mild, firm, mild_bound)
    };
    job.planner.recycle(other.plan);
    accept_excess(job, &mut best);
    job.conclude(best, bound)
}

/// Unserved energy and excess over the whole window.
fn misses_mwh(job: &mut Job, attempt: &Try) -> (f64, f64) {
    let hours = job.window.hours;
    (job.imbalance_mwh(attempt, hours).0, job.terms.excess_mwh(job.window, &attempt.plan.dispatch, hours))
}

fn is_limited(job: &Job, attempt: &Try) -> bool {
    let mut terms = job.terms.list.iter().enumerate();
    terms.any(|(cap, term)| term.is_emission() && attempt.plan.dispatch.cap_price(cap) > 0.0)
}

/// Allows each limit the excess that the plan could not avoid. Outputs stay as they are, and prices become the true
/// costs of the last kg and MWh instead of the weight of excess.
fn accept_excess(job: &mut Job, attempt: &mut Try) {
    if job.request.is_on_forecast {
        return;
    }
    let dispatch = &mut attempt.plan.dispatch;
    for cap in 0..job.terms.list.len() {
        let (excess, term) = (job.terms.excess(job.window, dispatch, cap), &mut job.terms.list[cap]);
        let rounding = NO_EXCESS_MWH * term.use_per_mwh;
        if term.is_emission() && excess > rounding {
            term.added = excess + rounding;
        }
    }
    job.terms.follow(job.window, dispatch, |_, term| term.added);
    job.finish(attempt);
}
