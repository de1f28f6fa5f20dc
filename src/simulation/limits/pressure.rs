//! Getting a commitment out of an excess that its search does not see, because it knows a cap only by its price.

use super::job::{Job, NO_EXCESS_MWH, Try};
use crate::commitment::Depth;
use crate::dispatch::OFF;

/// Multiples of a cap's multiplier. The first finds out whether the excess can be lessened at all.
const PRESSURES: [f64; 3] = [f64::INFINITY, 1.15, 2.5];
/// A multiplier counts as at least this share of the dearest unit's cost.
const LEAST_SHARE: f64 = 0.02;
const MOVING_ROUNDS: usize = 5;

/// `first`, or a try with a lower objective that passes the caps of several hours by less.
/// Where a cap's price makes two units tie, the search sees no gain in stopping the one whose minimum output passes
/// the cap. A higher price on all use shows it the way out.
pub fn relieve(job: &mut Job, first: Try, depth: Depth) -> Try {
    let passed = passed_caps(job, &first);
    if passed.is_empty() {
        return first;
    }
    let dearest = job.dearest_mwh_cost();
    let (warm, lower_bound, mut best) = (first.plan.warm_start.clone(), first.plan.lower_bound, first);
    for pressure in PRESSURES {
        for &cap in &passed {
            let term = &mut job.terms.list[cap];
            let price = warm.cap_prices.get(cap).copied().unwrap_or(0.0).max(LEAST_SHARE * dearest / term.use_per_mwh);
            let most_per_mwh =
                if term.is_emission() { job.terms.excess_per_mwh } else { 0.5 * job.window.penalty.unserved };
            term.pressure = Some((pressure * price).min(most_per_mwh / term.use_per_mwh));
        }
        job.terms.impose(job.window);
        let mut pressed_warm = warm.clone();
        pressed_warm
            .cap_prices
            .iter_mut()
            .zip(&job.terms.list)
            .for_each(|(price, term)| *price = term.pressure.unwrap_or(*price));
        let pressed = job.plan(&job.request.steering, &pressed_warm, depth);
        job.terms.list.iter_mut().for_each(|term| term.pressure = None);
        job.terms.impose(job.window);
        let mut other = job.dispatch_again(pressed);
        (other.plan.lower_bound, other.plan.warm_start.cap_prices) = (lower_bound, warm.cap_prices.clone());
        let (gains, holds) = (other.plan.objective < best.plan.objective, passed_caps(job, &other).is_empty());
        if gains {
            std::mem::swap(&mut best, &mut other);
        }
        job.planner.recycle(other.plan);
        let is_settled = if pressure.is_infinite() { !gains && !holds } else { holds };
        if is_settled {
            break;
        }
    }
    best
}

/// The caps of several hours that are in force, begin in the fixed hours, and are passed.
fn passed_caps(job: &Job, attempt: &Try) -> Vec<usize> {
    let is_passed = |&cap: &usize| {
        let term = &job.terms.list[cap];
        let counts =
            term.hours.len() > 1 && term.hours.start < job.request.fixed_h && job.window.caps()[cap].excess_price > 0.0;
        counts && job.terms.excess(job.window, &attempt.plan.dispatch, cap) > NO_EXCESS_MWH * term.use_per_mwh
    };
    (0..job.terms.list.len()).filter(is_passed).collect()
}

/// `best`, or a try with a lower objective in which starts have left the hours that they put over an hourly limit.
/// The search weighs a start at its hour's multiplier, so each round begins with those of the passed hours at the top.
pub fn move_starts(job: &mut Job, mut best: Try) -> Try {
    let mut warm = best.plan.warm_start.clone();
    for _ in 0..MOVING_ROUNDS {
        let (window, dispatch) = (&*job.window, &best.plan.dispatch);
        let starts = |unit: usize, hour: usize| {
            let was_on =
                hour.checked_sub(1).map_or(window.units[unit].before.is_on(), |h| dispatch.mode(unit, h) != OFF);
            !was_on && dispatch.mode(unit, hour) != OFF
        };
        let mut is_marked = false;
        for (index, (cap, term)) in window.caps().iter().zip(&job.terms.list).enumerate() {
            let is_passed =
                cap.hours.len() == 1 && job.terms.excess(window, dispatch, index) > NO_EXCESS_MWH * term.use_per_mwh;
            let mut emitters = cap.rates.iter().enumerate().filter(|(_, rate)| rate.starting(1.0) > 0.0);
            if is_passed && emitters.any(|(unit, _)| starts(unit, cap.hours.start)) {
                (warm.cap_prices[index], is_marked) = (cap.excess_price, true);
            }
        }
        if !is_marked {
            break;
        }
        let mut other = job.plan(&job.request.steering, &warm, Depth::Mend);
        let gains = other.plan.objective < best.plan.objective;
        if gains {
            let prices = std::mem::replace(&mut warm, other.plan.warm_start.clone()).cap_prices;
            warm.cap_prices = prices;
            other.plan.lower_bound = other.plan.lower_bound.max(best.plan.lower_bound);
            other.plan.warm_start.cap_prices = std::mem::take(&mut best.plan.warm_start.cap_prices);
            std::mem::swap(&mut best, &mut other);
        }
        job.planner.recycle(other.plan);
        if !gains {
            break;
        }
    }
    best
}
