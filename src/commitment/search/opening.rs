//! What a search begins with: a rounded schedule, and a dispatch to judge it by. Neither needs the other.

use super::{LEAST_GAIN, Task};
use crate::commitment::benders::CutMaker;
use crate::commitment::descent::Descent;
use crate::commitment::kicks::Perturber;
use crate::dispatch::{Dispatch, Guess, OFF};

/// A flowgate whose multiplier in the relaxation is over this share of the typical price mostly binds in the dispatch.
const BINDING_SHARE: f64 = 0.05;
/// A unit is likelier on than off where it is on in more than this share of the relaxation's late iterations.
const LIKELY_SHARE: f64 = 0.5;

/// Rounds the relaxation in several ways, and leaves `descent` at the one that the cuts like best.
pub fn round(
    &Task { problem, relaxed, budget }: &Task,
    (descent, cut_maker): (&mut Descent, &mut CutMaker),
    perturber: &mut Perturber,
    known: impl Fn(usize, usize) -> Option<bool>,
) {
    descent.schedule.clone_from(&relaxed.schedule);
    descent.least_gain = LEAST_GAIN * relaxed.lower_bound.abs().max(relaxed.typical_price);
    descent.effort = 0;
    cut_maker.seed(problem, &mut descent.cuts, &descent.schedule, relaxed);
    descent.prepare(problem, &relaxed.prices.caps);
    let mut shares = Vec::new();
    for &thermal in &problem.free {
        let relaxed_shares = (0..problem.hours).zip(&relaxed.on_share[thermal * problem.hours..]);
        shares.clear();
        shares.extend(relaxed_shares.map(|(hour, &share)| known(thermal, hour).map_or(share, f64::from)));
        descent.follow(problem, thermal, 0..problem.hours, (&shares, LIKELY_SHARE));
    }
    descent.weigh_starts(problem, None);
    descent.descend(problem);
    for _ in 0..budget.roundings_for(problem.free.len() * problem.hours) {
        descent.mark();
        perturber.round_afresh(problem, descent, relaxed, true);
        if descent.change > 0.0 {
            descent.undo();
        }
    }
}

/// Starts `dispatch` from the relaxation's prices, with the units on that are likely to be.
pub fn open_dispatch(&Task { problem, relaxed, .. }: &Task, dispatch: &mut Dispatch) {
    let (window, units) = (problem.window, problem.window.units.len());
    let mut modes = vec![OFF; problem.hours * units];
    for (thermal, shares) in relaxed.on_share.chunks_exact(problem.hours).enumerate() {
        for (hour, (&share, &mode)) in shares.iter().zip(relaxed.schedule.of(thermal)).enumerate() {
            modes[hour * units + problem.rules[thermal].unit] = if share > LIKELY_SHARE { mode } else { OFF };
        }
    }
    dispatch
        .reset(window, &Guess { prices: &relaxed.prices, binding_price: BINDING_SHARE * relaxed.typical_price, modes });
    dispatch.keeps_anchors = problem.prices_caps;
    for (place, store_mw) in
        relaxed.store_mw.chunks_exact(problem.stride).enumerate().filter(|_| problem.holds_stores())
    {
        dispatch.hold_store(window, place, store_mw);
    }
}
