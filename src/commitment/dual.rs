//! The Lagrangian dual function: every unit solves alone at given prices.
//!
//! ```text
//! Σ_units min (cost + starts − LMP·output − reserve price·reserve + cap price·use)
//!   + Σ LMP·demand + Σ reserve price·requirement + Σ flowgate price·limit − Σ cap price·allowance
//! ```

use fearless_simd::{f64x8, prelude::*};

use super::demand_terms;
use super::passive::Passive;
use super::pricing::Pricing;
use super::problem::{Problem, Schedule, is_all_off};
use super::store_program::{StoreProgram, StoreTerms, fill_store_stacks, may_hold_reserve};
use super::unit_program::{StartWeights, UnitProgram};
use super::vector::{CHUNK_H, bits_in_chunk, load, pick, prospects, store, vectorised};
use crate::dispatch::{Mode, OFF, Prices, Rate, STEADY};

/// A unit that has kept its schedule more often than this in a row seldom changes it at the next step of the prices.
const SETTLED_REPEATS: u8 = 2;

/// What all parts of the system do together at one set of prices. Lists over hours have the problem's stride.
#[derive(Clone, Default)]
pub struct Response {
    /// By bus, then hour.
    pub injection_mw: Vec<f64>,
    /// By requirement, then hour.
    pub reserve_mw: Vec<f64>,
    /// By store, then hour.
    pub store_mw: Vec<f64>,
    pub passive: Passive,
    /// Whether those nodes are as in the response before.
    pub keeps_passive: bool,
    /// By cap.
    pub used: Vec<f64>,
}

#[derive(Default)]
pub struct Dual {
    pub schedule: Schedule,
    pub response: Response,
    pricing: Pricing,
    program: UnitProgram,
    store: StoreProgram,
    /// By store, then hour.
    store_terms: Vec<StoreTerms>,
    start_weights: StartWeights,
    hourly: Vec<f64>,
    always: Vec<Mode>,
    /// By thermal unit: how often in a row it has been solved to the schedule that it has.
    repeats: Vec<u8>,
    before: Vec<Mode>,
}

impl Dual {
    pub fn reset(&mut self, problem: &Problem) {
        self.pricing.reset(problem);
        self.response.passive.reset(problem, &mut self.response.injection_mw);
        self.schedule = problem.blank_schedule();
        self.repeats = vec![0; problem.rules.len()];
        self.always = vec![STEADY; problem.hours];
        self.store_terms.clear();
        self.store_terms.extend(StoreTerms::all_of(problem.window));
    }

    /// A lower bound on the window's cost, whatever the prices.
    pub fn evaluate(&mut self, problem: &Problem, prices: &Prices) -> f64 {
        self.respond_with(problem, prices, u8::MAX)
    }

    /// As `evaluate`, but units that have settled on a schedule keep it, and nodes that only have demand shed what
    /// they did. That is quicker, and proves no bound.
    pub fn respond(&mut self, problem: &Problem, prices: &Prices) {
        self.respond_with(problem, prices, SETTLED_REPEATS);
    }

    /// Solves the thermal units that have repeated their schedules at most `most_repeats` times.
    fn respond_with(&mut self, problem: &Problem, prices: &Prices, most_repeats: u8) -> f64 {
        let (window, response) = (problem.window, &mut self.response);
        for (list, length) in [
            (&mut response.reserve_mw, window.system.reserves.len() * problem.stride),
            (&mut response.store_mw, window.stores.len() * problem.stride),
            (&mut response.used, window.caps().len()),
        ] {
            list.clear();
            list.resize(length, 0.0);
        }
        self.pricing.is_partial = most_repeats < u8::MAX;
        self.pricing.prices_passive = !self.pricing.is_partial && response.passive.need_prices(problem, prices);
        response.keeps_passive = !self.pricing.prices_passive;
        self.pricing.unsettled.clear();
        let thermal = self.repeats.iter().zip(&problem.bidders);
        self.pricing.unsettled.extend(thermal.map(|(&repeats, own)| repeats <= most_repeats && !own.is_twin));
        self.pricing.price(problem, prices, 0..problem.hours, true);
        let Response { injection_mw, passive, .. } = response;
        demand_terms::fill((problem, prices), &self.pricing, &mut self.hourly, (injection_mw, passive));
        passive.add_up(problem, prices, injection_mw);
        let mut value: f64 = self.hourly[..problem.hours].iter().sum();
        value -= self.pricing.offline_earnings.iter().sum::<f64>();
        value += window.caps().iter().zip(&prices.caps).map(|(cap, &price)| cap.dual_value(price)).sum::<f64>();
        let mut bidder = 0;
        while bidder < problem.bidders.len() {
            let twins = problem.bidders[bidder + 1..].iter().take_while(|next| next.is_twin).count();
            let own_value = match self.repeats.get(bidder) {
                _ if self.pricing.skips(bidder) => 0.0,
                None => self.pricing.values_of(problem, bidder).iter().sum(),
                Some(&repeats) => {
                    self.before.clear();
                    self.before.extend_from_slice(self.schedule.of(bidder));
                    let value = self.solve_thermal(problem, bidder, prices);
                    self.repeats[bidder] =
                        if self.before == self.schedule.of(bidder) { repeats.saturating_add(1) } else { 0 };
                    value
                }
            };
            (bidder + 1..=bidder + twins).for_each(|twin| self.schedule.copy_unit(bidder, twin));
            if problem.bidders[bidder].is_provider {
                let modes = if bidder < problem.rules.len() { self.schedule.of(bidder) } else { &self.always };
                let own = (&problem.bidders[bidder], modes);
                self.pricing.add_provider((problem, prices), own, (twins + 1) as f64, &mut self.response);
            } else if bidder >= problem.rules.len() || !is_all_off(self.schedule.of(bidder)) {
                vectorised!(add_choice, self, problem, bidder, (twins + 1) as f64, prices);
            }
            value += (twins + 1) as f64 * own_value;
            bidder += twins + 1;
        }
        for thermal in (0..problem.rules.len()).filter(|_| !window.caps().is_empty()) {
            problem.add_use_by_starts(thermal, self.schedule.of(thermal), &mut self.response.used);
        }
        value + (0..window.stores.len()).map(|place| self.solve_store(problem, place, prices)).sum::<f64>()
    }

    fn solve_thermal(&mut self, problem: &Problem, thermal: usize, prices: &Prices) -> f64 {
        let (rules, values) = (&problem.rules[thermal], self.pricing.values_of(problem, thermal));
        let modes = self.schedule.of_mut(thermal);
        let prospects = vectorised!(prospects, modes, values, problem.stride);
        if rules.pinned.is_none() && rules.stays_off(prospects.gains) {
            modes.fill(OFF);
            return 0.0;
        }
        if rules.pinned.is_none() && rules.stays_on(prospects.losses, &values[..problem.hours]) {
            modes.fill(STEADY);
            return prospects.losses - prospects.gains;
        }
        problem.fill_start_weights(thermal, &prices.caps, &mut self.start_weights);
        if rules.pinned.is_some() {
            return prospects.present + problem.switching_cost(thermal, modes, &self.start_weights);
        }
        let value = self.program.solve(rules, (values, problem.stride), &self.start_weights);
        self.program.trace(rules, &self.start_weights, modes);
        problem.window.mark_transients(rules.unit, modes);
        value
    }

    fn solve_store(&mut self, problem: &Problem, place: usize, prices: &Prices) -> f64 {
        let (window, index) = (problem.window, problem.window.stores[place]);
        let node = window.node_of(index).0;
        let Some(storage) = window.system.units[index].storage() else { return 0.0 };
        let own = (index, storage, &self.store_terms[place * problem.hours..][..problem.hours]);
        let value = self.store.solve(window, own, self.pricing.at_bus(problem, node), prices);
        let may_hold_reserve = may_hold_reserve(window, index);
        for (hour, &(discharge_mw, charge_mw)) in self.store.flows_mw.iter().enumerate() {
            self.response.store_mw[place * problem.stride + hour] = discharge_mw - charge_mw;
            self.response.injection_mw[node * problem.stride + hour] += discharge_mw - charge_mw;
            if may_hold_reserve
                && let Some(range_mw) = fill_store_stacks(&mut self.pricing.stacks, (window, prices), index, hour)
            {
                let held_mw = (&mut self.response.reserve_mw[..], problem.stride);
                self.pricing.stacks.hold(
                    (&window.reserves_of[index], hour),
                    (range_mw, discharge_mw - charge_mw),
                    1.0,
                    held_mw,
                );
            }
            for &cap in window.caps_at(hour) {
                let rate = window.caps()[cap].rates[index];
                self.response.used[cap] += rate.running(discharge_mw, window.outlay(index, hour, discharge_mw));
            }
        }
        value
    }
}

/// Adds what `copies` of a bidder do to the response.
#[inline(always)]
fn add_choice<S: Simd>(simd: S, dual: &mut Dual, problem: &Problem, index: usize, copies: f64, prices: &Prices) {
    let modes = if index < problem.rules.len() { dual.schedule.of(index) } else { &dual.always };
    let (bidder, window, response) = (&problem.bidders[index], problem.window, &mut dual.response);
    let zero = f64x8::splat(simd, 0.0);
    for first in (0..problem.hours).step_by(CHUNK_H) {
        let choice = dual.pricing.choose(simd, (problem, prices), (index, modes), first);
        let (mw, place) = (choice.mw * copies, bidder.bus * problem.stride + first);
        store(load(simd, &response.injection_mw, place) + mw, &mut response.injection_mw, place);
        for &requirement in &window.reserves_of[bidder.unit] {
            let (held_mw, place) = (&mut response.reserve_mw, requirement * problem.stride + first);
            store(load(simd, held_mw, place) + choice.reserve_mw * copies, held_mw, place);
        }
        if !bidder.is_capped() {
            continue;
        }
        for &place in problem.caps_in_chunk(first) {
            let (cap, used) = (&window.caps()[place], &mut response.used[place]);
            let rate = cap.rates[bidder.unit];
            if rate != Rate::default() {
                let hourly = mw.max(zero) * rate.per_mwh
                    + choice.money * (copies * rate.per_cost)
                    + choice.fuel * (copies * rate.per_fuel);
                *used += pick(simd, bits_in_chunk(&cap.hours, first), hourly, zero).reduce_sum();
            }
        }
    }
}
