//! What a bidder that may hold reserve products does, and earns, at given prices.
//!
//! ```text
//! on:  min over output of  cost − LMP · output − upward(ceiling − output) − downward(output − minimum)
//! off: − upward(what it may hold offline)
//! ```
//!
//! Where its room bends depends on the order of the prices, so it has no fixed corners. What a unit cannot earn while it
//! rests after a stop is charged to its last hour on.

use std::ops::Range;

use super::dual::Response;
use super::pricing::Pricing;
use super::problem::{Bidder, Problem, Stretch};
use super::rules::Access;
use super::stack::Stacks;
use crate::dispatch::{Corner, Mode, OFF, Prices, STEADY};
use crate::model::{NEAR_MW, Outlay, Rate, overlap};

/// A provider's best hour in one mode.
struct Best {
    mw: f64,
    outlay: Outlay,
    /// Cost less earnings.
    value: f64,
}

/// `stacks` are filled for the hour, and `charges` are those of caps.
fn best_output(corners: &[Corner], range_mw: (f64, f64), (price, charges): (f64, Rate), stacks: &Stacks) -> Best {
    let value_at = |corner: &Corner| charges.weighed(corner.mw, corner.outlay) + corner.deviation - price * corner.mw;
    let mut best = Best { mw: corners[0].mw, outlay: corners[0].outlay, value: value_at(&corners[0]) };
    for pair in corners.windows(2) {
        let (from, to, rise) = (&pair[0], &pair[1], value_at(&pair[1]) - best.value);
        let width_mw = to.mw - from.mw;
        while best.mw < to.mw - NEAR_MW {
            let (loss, steady_mw) = stacks.loss_on_rising(range_mw, best.mw);
            if rise + loss * width_mw >= 0.0 {
                break;
            }
            best.mw += steady_mw;
        }
        if best.mw < to.mw - NEAR_MW {
            let share = (best.mw - from.mw) / width_mw;
            (best.outlay, best.value) =
                (from.outlay.plus(share, to.outlay.plus(-1.0, from.outlay)), best.value + share * rise);
            break;
        }
        best = Best { mw: to.mw, outlay: to.outlay, value: best.value + rise };
    }
    Best { value: best.value - stacks.earnings(range_mw, best.mw), ..best }
}

impl Pricing {
    fn charges(problem: &Problem, prices: &Prices, bidder: &Bidder, hour: usize) -> Rate {
        if bidder.is_capped() { problem.window.cap_charges(bidder.unit, hour, &prices.caps) } else { Rate::default() }
    }

    /// Leaves the stacks filled, and gives the range that output and reserve share too.
    fn best(
        &mut self,
        (problem, prices): (&Problem, &Prices),
        bidder: &Bidder,
        stretch: &Stretch,
        hour: usize,
    ) -> (Best, (f64, f64)) {
        let (window, envelope) = (problem.window, &stretch.envelope);
        self.stacks.fill((window, prices), (bidder.unit, hour), envelope.reserve_max_mw);
        let range_mw = (window.floor_mw(bidder.unit, hour), envelope.ceiling_mw);
        let faced = (self.lmp[bidder.bus * problem.stride + hour], Self::charges(problem, prices, bidder, hour));
        (best_output(&problem.corners[stretch.corners.clone()], range_mw, faced, &self.stacks), range_mw)
    }

    /// Fills the upward stack, and gives the room.
    fn offline_mw(&mut self, (problem, prices): (&Problem, &Prices), unit: usize, hour: usize) -> f64 {
        let offline = problem.window.provisions_of[unit].iter().filter(|own| own.is_offline);
        self.stacks.up.fill((problem.window, prices), (unit, hour), 0.0, offline);
        problem.window.offline_mw(unit, hour)
    }

    /// Replaces the providers' values in those of `hours` in which a product has a price. Being on forgoes what a unit
    /// earns while off, and `offline_earnings` has the sum of that.
    pub(super) fn price_providers(&mut self, problem: &Problem, prices: &Prices, hours: &Range<usize>, as_bound: bool) {
        let (window, stride) = (problem.window, problem.stride);
        let products = &prices.reserve[window.system.spinning_reserves().len()..];
        let is_priced = Vec::from_iter((0..hours.end).map(|hour| products.iter().any(|list| list[hour] > 0.0)));
        self.offline_earnings[hours.clone()].fill(0.0);
        for (index, bidder) in problem.bidders.iter().enumerate().filter(|(_, own)| own.is_provider) {
            if self.skips(index) {
                continue;
            }
            if bidder.is_twin {
                let (own, count) = (bidder.variants.start * stride, bidder.variants.len() * stride);
                self.values.copy_within(own - count..own, own);
                continue;
            }
            let copies = 1 + problem.bidders[index + 1..].iter().take_while(|next| next.is_twin).count();
            for variant in bidder.variants.clone() {
                for stretch in &problem.stretches[variant] {
                    for hour in overlap(&stretch.hours, hours).filter(|&hour| is_priced[hour]) {
                        let mut value = self.best((problem, prices), bidder, stretch, hour).0.value;
                        if as_bound {
                            value -= Self::charges(problem, prices, bidder, hour).weighed(0.0, stretch.chord_error);
                        }
                        self.values[variant * stride + hour] = value;
                    }
                }
            }
            if window.stands_by(bidder.unit) {
                self.charge_for_standby((problem, prices), index, hours, copies as f64);
            }
        }
    }

    fn charge_for_standby(
        &mut self,
        (problem, prices): (&Problem, &Prices),
        thermal: usize,
        hours: &Range<usize>,
        copies: f64,
    ) {
        let (bidder, rules) = (&problem.bidders[thermal], &problem.rules[thermal]);
        // A supplied commitment may restart sooner than its rules allow.
        let rest_h = if rules.pinned.is_some() { 0 } else { rules.min_down_h };
        let mut earnings = vec![0.0; hours.end.saturating_add(rest_h).min(problem.hours)];
        for (hour, earned) in earnings.iter_mut().enumerate().skip(hours.start) {
            let room_mw = self.offline_mw((problem, prices), bidder.unit, hour);
            *earned = self.stacks.up.earnings(room_mw);
        }
        for hour in hours.clone() {
            self.offline_earnings[hour] += copies * earnings[hour];
            let in_rest: f64 = earnings[hour + 1..].iter().take(rest_h).sum();
            for (variant, mode) in bidder.variants.clone().zip(STEADY..).filter(|_| rules.access[hour] != Access::Away)
            {
                self.values[variant * problem.stride + hour] +=
                    earnings[hour] + if rules.modes.is_last(mode) { in_rest } else { 0.0 };
            }
        }
    }

    /// Adds what `copies` of a provider do in their `modes` to the response. `prices` are those last given to `price`.
    pub(super) fn add_provider(
        &mut self,
        (problem, prices): (&Problem, &Prices),
        (bidder, modes): (&Bidder, &[Mode]),
        copies: f64,
        response: &mut Response,
    ) {
        let (window, stride, unit) = (problem.window, problem.stride, bidder.unit);
        let spinning = &window.reserves_of[unit][..];
        for (variant, mode) in bidder.variants.clone().zip(STEADY..) {
            // Such as solar power at night.
            let is_idle =
                |own: &Stretch| [own.envelope.low_mw, own.envelope.ceiling_mw] == [0.0; 2] && !bidder.is_capped();
            for stretch in problem.stretches[variant].iter().filter(|own| !is_idle(own)) {
                for hour in stretch.hours.clone().filter(|&hour| modes[hour] == mode) {
                    let (Best { mw, outlay, .. }, range_mw) = self.best((problem, prices), bidder, stretch, hour);
                    response.injection_mw[bidder.bus * stride + hour] += copies * mw;
                    self.stacks.hold((spinning, hour), (range_mw, mw), copies, (&mut response.reserve_mw, stride));
                    for &cap in window.caps_at(hour).iter().filter(|_| bidder.is_capped()) {
                        response.used[cap] += copies * window.caps()[cap].rates[unit].running(mw, outlay);
                    }
                }
            }
        }
        if window.stands_by(unit) {
            for hour in (0..problem.hours).filter(|&hour| window.resting_hours(unit, hour).all(|at| modes[at] == OFF)) {
                let room_mw = self.offline_mw((problem, prices), unit, hour);
                self.stacks.up.hold((spinning, hour), room_mw, copies, (&mut response.reserve_mw, stride));
            }
        }
    }
}
