//! Where the cuts come from: first a spread of prices, then the prices of each dispatch that is solved.

use super::crowding::start_surcharge;
use super::cuts::{CUTS, Cuts};
use super::demand_terms;
use super::passive::Passive;
use super::pricing::Pricing;
use super::problem::{Problem, Schedule};
use super::relaxation::Relaxed;
use super::shortfall_charge::ShortfallCharge;
use super::store_program::fill_store_stacks;
use crate::dispatch::{Dispatch, OFF, Prices, STEADY, TransferPrices};
use crate::model::Direction;

/// A cut's prices, from a central set.
#[derive(Clone, Copy)]
enum Seed {
    /// Every multiplier times this.
    Scaled(f64),
    /// The same energy price everywhere, as a multiple of the typical one.
    Flat(f64),
    /// Energy and reserve at their penalties.
    Scarce,
    Surplus,
}

const SEEDS: [Seed; 11] = [
    Seed::Scaled(1.0),
    Seed::Scaled(0.8),
    Seed::Scaled(0.92),
    Seed::Scaled(1.08),
    Seed::Scaled(1.25),
    Seed::Scaled(2.0),
    Seed::Flat(0.0),
    Seed::Flat(0.7),
    Seed::Flat(1.2),
    Seed::Scarce,
    Seed::Surplus,
];

#[derive(Default)]
pub struct CutMaker {
    pub transfer: TransferPrices,
    pricing: Pricing,
    prices: Prices,
    /// By hour, then cut: when it was last the highest at a solved schedule.
    last_used: Vec<u32>,
    clock: u32,
    heights: Vec<f64>,
    injection_mw: Vec<f64>,
    passive: Passive,
    places: Vec<(usize, usize)>,
}

impl CutMaker {
    /// Starts the model afresh at `schedule`.
    pub fn seed(&mut self, problem: &Problem, cuts: &mut Cuts, schedule: &Schedule, centre: &Relaxed) {
        cuts.reset(problem, schedule, ShortfallCharge::new(problem.window.penalty, centre.lower_bound));
        self.pricing.reset(problem);
        self.passive.reset(problem, &mut self.injection_mw);
        self.last_used.clear();
        self.last_used.resize(problem.hours * CUTS, 0);
        self.clock = 0;
        self.transfer.caps.clone_from(&centre.prices.caps);
        for (cut, seed) in SEEDS.into_iter().enumerate() {
            self.set_prices(problem, seed, centre);
            self.pricing.prices_passive = self.passive.need_prices(problem, &self.prices);
            self.pricing.price(problem, &self.prices, 0..problem.hours, false);
            if cut == 0 {
                self.value_stored_energy(problem);
            }
            self.fill_heights(problem, schedule);
            self.add_stores(problem, centre, seed);
            for (hour, &height) in self.heights.iter().enumerate() {
                if cut == 0 {
                    cuts.set_datum(hour, height);
                }
                cuts.set_height(cut, hour, height);
            }
            cuts.set_all_slopes(cut, &self.pricing.values);
        }
        // Later cuts take their heights from the dispatch.
        self.pricing.prices_passive = false;
        cuts.refresh();
    }

    fn set_prices(&mut self, problem: &Problem, seed: Seed, centre: &Relaxed) {
        let (prices, penalty) = (&mut self.prices, problem.window.penalty);
        prices.clone_from(&centre.prices);
        let (scale, energy, reserve) = match seed {
            Seed::Scaled(scale) => (scale, 0.0, 0.0),
            Seed::Flat(multiple) => (0.0, multiple * centre.typical_price, 0.0),
            Seed::Scarce => (0.0, penalty.reserve.min(penalty.unserved), penalty.reserve.min(penalty.unserved)),
            Seed::Surplus => (0.0, -penalty.surplus, 0.0),
        };
        let reserve = if prices.reserve.is_empty() { 0.0 } else { reserve };
        let energy = if matches!(seed, Seed::Scarce) && reserve == 0.0 { penalty.unserved } else { energy };
        for price in prices.energy.iter_mut().flatten() {
            *price = (scale * *price + energy).min(penalty.unserved).max(-penalty.surplus);
        }
        for (list, product) in prices.reserve.iter_mut().zip(&problem.window.system.reserves) {
            // Room to turn down is scarce where power is in surplus.
            let is_down = product.terms.as_ref().is_some_and(|terms| terms.direction == Direction::Down);
            let added = if is_down { (-energy).max(0.0) } else { reserve };
            list.iter_mut().for_each(|price| *price = (scale * *price + added).min(product.penalty));
        }
        prices.flowgates.iter_mut().flat_map(|own| &mut own.1).for_each(|multiplier| *multiplier *= scale);
        problem.cap_soft_flowgates(prices);
        for (price, cap) in prices.caps.iter_mut().zip(problem.window.caps()).filter(|pair| pair.1.hours.len() == 1) {
            *price = (scale * *price).min(cap.excess_price);
        }
    }

    /// Each store's energy is worth its water value, or else its bus's mean central price, in every hour.
    fn value_stored_energy(&mut self, problem: &Problem) {
        let window = problem.window;
        let worth = |&unit: &usize| {
            let mean =
                || self.pricing.at_bus(problem, window.node_of(unit).0).iter().sum::<f64>() / problem.hours as f64;
            window.units[unit].store_end.curve.as_ref().map_or_else(mean, |curve| curve.planned_value)
        };
        self.transfer.stored = window.stores.iter().map(worth).collect();
    }

    /// The Lagrangian of each hour at `schedule`, stores apart.
    fn fill_heights(&mut self, problem: &Problem, schedule: &Schedule) {
        let injections = (&mut self.injection_mw[..], &mut self.passive);
        demand_terms::fill((problem, &self.prices), &self.pricing, &mut self.heights, injections);
        self.heights.truncate(problem.hours);
        self.heights.iter_mut().zip(&self.pricing.offline_earnings).for_each(|(height, earnings)| *height -= earnings);
        for bidder in 0..problem.bidders.len() {
            let values = self.pricing.values_of(problem, bidder).chunks_exact(problem.stride);
            for (values, mode) in values.zip(STEADY..) {
                let sums = self.heights.iter_mut().zip(values);
                if bidder >= problem.rules.len() {
                    sums.for_each(|(sum, value)| *sum += value);
                } else if schedule.of(bidder).iter().any(|&own| own != OFF) {
                    sums.zip(schedule.of(bidder))
                        .for_each(|((sum, &value), &own)| *sum += if own == mode { value } else { 0.0 });
                }
            }
        }
        for (cap, &price) in problem.window.caps().iter().zip(&self.prices.caps).filter(|pair| pair.0.hours.len() == 1)
        {
            self.heights[cap.hours.start] += cap.dual_value(price);
        }
    }

    /// Stores keep their central use at ordinary prices, and help all they can at extreme ones.
    fn add_stores(&mut self, problem: &Problem, centre: &Relaxed, seed: Seed) {
        let window = problem.window;
        let mut stacks = std::mem::take(&mut self.pricing.stacks);
        let helps = matches!(seed, Seed::Scarce | Seed::Surplus);
        for (place, &unit) in window.stores.iter().enumerate() {
            let Some(storage) = window.system.units[unit].storage() else { continue };
            let (lmp, worth) = (self.pricing.at_bus(problem, window.node_of(unit).0), self.transfer.stored[place]);
            for (hour, height) in self.heights.iter_mut().enumerate() {
                let offer = window.store_offer(unit, hour, storage);
                let discharging = offer.discharge_cost + worth - lmp[hour];
                let charging = offer.charge_cost - storage.efficiency * worth + lmp[hour];
                let mw = centre.store_mw[place * problem.stride + hour];
                *height += if helps {
                    (discharging * offer.discharge_mw).min(charging * offer.charge_mw).min(0.0)
                } else {
                    discharging * mw.max(0.0) + charging * (-mw).max(0.0)
                };
                if let Some(range_mw) = fill_store_stacks(&mut stacks, (window, &self.prices), unit, hour) {
                    *height -= stacks.earnings(range_mw, mw);
                }
            }
        }
        self.pricing.stacks = stacks;
    }

    /// What the cuts should give an hour of the solved dispatch.
    pub fn true_height(&self, problem: &Problem, cuts: &Cuts, dispatch: &Dispatch, hour: usize) -> f64 {
        let window = problem.window;
        let apart =
            (0..window.system.reserves.len()).map(|index| cuts.shortfall_charge.for_lack(cuts.lack_mw(index, hour)));
        let surcharge = cuts.shortfall_charge.surcharge_in(window, dispatch, hour);
        dispatch.hour_cost(window, hour, &self.transfer) + surcharge - f64::from(apart.sum::<f32>())
    }

    /// Lowers the cuts that lie above an hour's true height, and gives the highest cut and how far under it is.
    /// Cuts can be too high because each takes stores, ramps and caps as they were when it was made.
    pub fn lower_to(&mut self, cuts: &mut Cuts, hour: usize, truth: f64) -> (usize, f64) {
        let mut top = (0, f64::NEG_INFINITY);
        for cut in 0..CUTS {
            let height = cuts.height(cut, hour);
            if height > truth {
                cuts.set_height(cut, hour, truth);
            }
            // Of several cuts that were too high, the least wrong counts as used.
            let closeness = -(height - truth).abs();
            if closeness > top.1 {
                top = (cut, closeness);
            }
        }
        self.last_used[hour * CUTS + top.0] = self.clock;
        (top.0, -top.1)
    }

    /// Makes the model exact in `hours` at the schedule that `dispatch` has solved; `truths` are by hour.
    pub fn add_cuts(
        &mut self,
        problem: &Problem,
        cuts: &mut Cuts,
        dispatch: &Dispatch,
        hours: &[usize],
        truths: &[f64],
    ) {
        self.clock += 1;
        self.places.clear();
        for &hour in hours {
            let (nearest, distance) = self.lower_to(cuts, hour, truths[hour]);
            if distance <= 1e-6 * truths[hour].abs() {
                cuts.set_height(nearest, hour, truths[hour]);
                continue;
            }
            dispatch.fill_prices(problem.window, hour, &mut self.prices);
            for (requirement, prices) in self.prices.reserve.iter_mut().enumerate() {
                prices[hour] = if cuts.lack_mw(requirement, hour) > 1e-3 { 0.0 } else { prices[hour] };
            }
            let last_used = &mut self.last_used[hour * CUTS..][..CUTS];
            let cut = (SEEDS.len()..CUTS).min_by_key(|&cut| last_used[cut]).unwrap_or(CUTS - 1);
            last_used[cut] = self.clock;
            let surcharge = start_surcharge(problem.window, dispatch, hour, &self.transfer.caps);
            cuts.set_height(cut, hour, truths[hour] - surcharge);
            self.places.push((cut, hour));
        }
        if let (Some(first), Some(last)) = (self.places.first(), self.places.last()) {
            self.pricing.price(problem, &self.prices, first.1..last.1 + 1, false);
            cuts.set_slopes(&self.places, &self.pricing.values);
        }
        cuts.refresh();
    }
}
