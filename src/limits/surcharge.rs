//! Getting a commitment out of an excess that its search does not see, because it knows a cap only by its price.
//!
//! Where that price makes two units tie, the search sees no gain in stopping the one whose minimum output passes the
//! cap. So the units are committed again at a multiple of the price on all use, and dispatched at the true prices.

use super::quota::dearest_mwh_cost;
use super::solver::{Trial, WindowSolver};
use crate::commitment::{Depth, WarmStart};
use crate::dispatch::NO_EXCESS_MWH;

/// Multiples of a cap's multiplier. The first finds out whether the excess can be lessened at all.
const MULTIPLES: [f64; 3] = [f64::INFINITY, 1.15, 2.5];
/// A multiplier counts as at least this share of the dearest unit's cost.
const LEAST_SHARE: f64 = 0.02;

/// A plan under the penalties last `set`, made again with surcharges if it passes a cap of several hours.
pub fn plan_within_caps(solver: &mut WindowSolver, warm: &WarmStart, depth: Depth) -> Trial {
    let mut warm = warm.clone();
    if warm.cap_prices.len() != solver.terms.list.len() {
        warm.cap_prices = solver.terms.first_prices();
    }
    let first = solver.plan(&solver.request.steering, &warm, depth);
    let passed = passed_caps(solver, &first);
    if passed.is_empty() {
        return first;
    }
    let (warm, lower_bound, mut best) = (first.plan.warm_start.clone(), first.plan.lower_bound, first);
    for multiple in MULTIPLES {
        let surcharged = plan_at_surcharge(solver, (&warm, lower_bound), depth, (&passed, multiple));
        let other = solver.dispatch_again(surcharged);
        let holds = passed_caps(solver, &other).is_empty();
        let gains = solver.keep_cheaper(&mut best, other);
        let is_settled = if multiple.is_infinite() { !gains && !holds } else { holds };
        if is_settled {
            break;
        }
    }
    best
}

/// A plan that pays a `multiple` of their prices in `warm` on all use of some caps. It keeps those prices and the
/// `lower_bound`, since its own are not the window's. It is a draft, to be dispatched again.
pub fn plan_at_surcharge(
    solver: &mut WindowSolver,
    (warm, lower_bound): (&WarmStart, f64),
    depth: Depth,
    (caps, multiple): (&[usize], f64),
) -> Trial {
    let dearest = dearest_mwh_cost(solver.window.system, 1.0);
    for &cap in caps {
        let term = &mut solver.terms.list[cap];
        let price = warm.cap_prices.get(cap).copied().unwrap_or(0.0).max(LEAST_SHARE * dearest / term.use_per_mwh);
        let most_per_mwh =
            if term.is_emission() { solver.terms.excess_per_mwh } else { 0.5 * solver.window.penalty.unserved };
        term.surcharge = Some((multiple * price).min(most_per_mwh / term.use_per_mwh));
    }
    solver.terms.impose(solver.window);
    let mut start = warm.clone();
    for (price, term) in start.cap_prices.iter_mut().zip(&solver.terms.list) {
        *price = term.surcharge.unwrap_or(*price);
    }
    solver.window.is_draft = true;
    let mut trial = solver.plan(&solver.request.steering, &start, depth);
    solver.window.is_draft = false;
    solver.terms.list.iter_mut().for_each(|term| term.surcharge = None);
    solver.terms.impose(solver.window);
    (trial.plan.lower_bound, trial.plan.warm_start.cap_prices) = (lower_bound, warm.cap_prices.clone());
    trial.plan.warm_start.take_prices_of(warm);
    trial
}

/// The caps of several hours that are in force, begin in the fixed hours, and are passed.
fn passed_caps(solver: &WindowSolver, trial: &Trial) -> Vec<usize> {
    let is_passed = |&cap: &usize| {
        let term = &solver.terms.list[cap];
        let counts = term.hours.len() > 1
            && term.hours.start < solver.request.fixed_h
            && solver.window.caps()[cap].excess_price > 0.0;
        counts && solver.terms.overdraft_mwh(solver.window, &trial.plan.dispatch, cap) > NO_EXCESS_MWH
    };
    (0..solver.terms.list.len()).filter(is_passed).collect()
}
