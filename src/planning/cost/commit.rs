//! Which units run in one level: a short branch and bound over the relaxed dispatch.

use super::levels::Level;
use super::market::{Cleared, Market};
use super::supply::Supply;
use crate::lp::Lp;
use crate::model::{ReserveProduct, System, Unit};

/// Branches are followed while they could gain this share of the cost, and until this many are tried.
const GAP: f64 = 1e-3;
const MOST_BRANCHES: usize = 24;
const RUNNING_MW: f64 = 1e-5;

/// A unit's supply while on and, if it may be switched off, while it is undecided.
pub struct Bid {
    pub on: Supply,
    pub relaxed: Option<Supply>,
}

impl Bid {
    pub fn all(system: &System, level: &Level) -> Vec<Bid> {
        let bid = |(unit, &offer): (&Unit, _)| {
            let on = Supply::on(unit, level.middle_hour(), offer);
            Bid { relaxed: (unit.is_thermal() && !unit.must_run).then(|| on.or_off()), on }
        };
        system.units.iter().zip(&level.offers).map(bid).collect()
    }

    pub fn undecided(&self) -> &Supply {
        self.relaxed.as_ref().unwrap_or(&self.on)
    }
}

pub struct Committed {
    /// With every unit free to run in part: convex in the capacity that is out.
    pub relaxed: Cleared,
    /// By unit; one that cannot be switched off counts as on.
    pub on: Vec<bool>,
    pub dispatch: Cleared,
}

pub struct Commitment<'a> {
    pub market: &'a Market<'a>,
    pub lp: &'a mut Lp,
    pub level: &'a Level,
    pub bids: &'a [Bid],
}

/// By unit: on, off or undecided.
type States = Vec<Option<bool>>;

impl Commitment<'_> {
    pub fn solve(&mut self, out: &[bool]) -> Committed {
        let state = |(bid, &out): (&Bid, &bool)| if out { Some(false) } else { bid.relaxed.is_none().then_some(true) };
        let root: States = self.bids.iter().zip(out).map(state).collect();
        let relaxed = self.clear(&root);
        let (on, dispatch) = self.round_up(&root, &relaxed);
        let mut best = Committed { relaxed, on, dispatch };
        let mut open = self.branches(&root, &best.relaxed);
        for _ in 0..MOST_BRANCHES {
            let good_enough = best.dispatch.cost - GAP * best.dispatch.cost.abs();
            open.retain(|(bound, _)| *bound < good_enough);
            let Some((_, states)) = open.pop() else { break };
            let relaxed = self.clear(&states);
            if relaxed.cost < good_enough {
                let (on, dispatch) = self.round_up(&states, &relaxed);
                if dispatch.cost < best.dispatch.cost {
                    (best.on, best.dispatch) = (on, dispatch);
                }
                open.extend(self.branches(&states, &relaxed));
            }
        }
        self.hold_reserves(out, &mut best);
        best
    }

    fn clear(&mut self, states: &[Option<bool>]) -> Cleared {
        let supplies = self.bids.iter().zip(states).map(|(bid, state)| match state {
            Some(on) => on.then_some(&bid.on),
            None => Some(bid.undecided()),
        });
        self.market.clear(self.lp, self.level, &supplies.collect::<Vec<_>>())
    }

    fn dispatch(&mut self, on: &[bool]) -> Cleared {
        self.clear(&on.iter().copied().map(Some).collect::<States>())
    }

    fn round_up(&mut self, states: &States, relaxed: &Cleared) -> (Vec<bool>, Cleared) {
        let rounded = states.iter().zip(&relaxed.output_mw).map(|(state, &mw)| state.unwrap_or(mw > RUNNING_MW));
        let on: Vec<bool> = rounded.collect();
        let dispatch = self.dispatch(&on);
        (on, dispatch)
    }

    /// Both states of the unit whose relaxed output is least like a real one, each with a bound on its cost.
    fn branches(&self, states: &States, relaxed: &Cleared) -> Vec<(f64, States)> {
        let running = (0..states.len()).filter(|&unit| states[unit].is_none() && relaxed.output_mw[unit] > RUNNING_MW);
        let misfit = |unit: usize| {
            let (bid, mw) = (&self.bids[unit], relaxed.output_mw[unit]);
            (unit, bid.on.cost_at(mw) - bid.undecided().cost_at(mw) + (bid.on.base_mw - mw).max(0.0))
        };
        let worst = running.map(misfit).filter(|unit| unit.1 > 1e-3).max_by(|a, b| a.1.total_cmp(&b.1));
        let decided = |(unit, _): (usize, f64)| {
            [true, false].map(|on| {
                let mut states = states.clone();
                states[unit] = Some(on);
                (relaxed.cost, states)
            })
        };
        worst.into_iter().flat_map(decided).collect()
    }

    /// Starts the units that give headroom most cheaply until each requirement is met, and prices what is left.
    fn hold_reserves(&mut self, out: &[bool], best: &mut Committed) {
        let system = self.market.system;
        let requirements = || system.spinning_reserves().iter().zip(&self.level.reserve_mw);
        for (product, &required_mw) in requirements() {
            let mut short_mw = required_mw - self.held_mw(product, best);
            if short_mw <= 0.0 {
                continue;
            }
            let idle = (0..out.len()).filter(|&unit| !out[unit] && !best.on[unit]);
            let offer = |unit: usize| {
                let (supply, mw) = (&self.bids[unit].on, self.headroom_mw(product, unit, self.bids[unit].on.base_mw));
                let loss = supply.base_cost - supply.base_mw * best.relaxed.prices[system.units[unit].bus.0];
                (loss / mw, mw, unit)
            };
            let worthwhile = |offer: &(f64, f64, usize)| offer.1 > 0.0 && offer.0 < product.penalty;
            let mut offers: Vec<_> = idle.map(offer).filter(worthwhile).collect();
            offers.sort_by(|a, b| a.0.total_cmp(&b.0));
            for (_, mw, unit) in offers {
                best.on[unit] = short_mw > 0.0;
                short_mw -= mw;
            }
            best.dispatch = self.dispatch(&best.on);
        }
        let penalties =
            requirements().map(|(product, mw)| product.penalty * (mw - self.held_mw(product, best)).max(0.0));
        best.dispatch.cost += penalties.sum::<f64>();
    }

    fn held_mw(&self, product: &ReserveProduct, committed: &Committed) -> f64 {
        let on = (0..self.bids.len()).filter(|&unit| committed.on[unit]);
        on.map(|unit| self.headroom_mw(product, unit, committed.dispatch.output_mw[unit])).sum()
    }

    fn headroom_mw(&self, product: &ReserveProduct, index: usize, output_mw: f64) -> f64 {
        let (system, unit) = (self.market.system, &self.market.system.units[index]);
        let headroom_mw = (self.bids[index].on.max_mw() - output_mw).min(unit.reserve_cap_mw());
        if product.admits(system, unit) && unit.storage().is_none() { headroom_mw.max(0.0) } else { 0.0 }
    }
}
