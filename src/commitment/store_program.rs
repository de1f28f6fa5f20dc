//! A store's best use against given prices.
//!
//! The least cost of reaching each level is convex, so it is kept as a sorted list of ways to hold more energy.
//! Those that fall under an empty store must be taken, and those past a full one never can be.

use crate::dispatch::Window;
use crate::model::Storage;

#[derive(Clone, Copy)]
struct Way {
    cost_per_mwh: f64,
    mwh: f64,
    hour: usize,
    /// The change in the hour's discharge and charge for each MWh stored.
    effect: (f64, f64),
}

#[derive(Default)]
pub struct StoreProgram {
    /// Dearest first. Those before `first` are dropped.
    ways: Vec<Way>,
    first: usize,
    /// By hour, discharge and charge.
    pub flows_mw: Vec<(f64, f64)>,
    cost: f64,
    level_mwh: f64,
}

impl StoreProgram {
    /// Gives the least cost less earnings. Charging while discharging is allowed, so this is a relaxation.
    pub fn solve(&mut self, window: &Window, unit: usize, storage: Storage, prices: &[f64], cap_prices: &[f64]) -> f64 {
        self.ways.clear();
        self.first = 0;
        self.flows_mw.clear();
        (self.cost, self.level_mwh) = (0.0, window.units[unit].stored_mwh);
        let mut held_mwh = self.level_mwh;
        for (hour, &price) in prices[..window.hours].iter().enumerate() {
            let offer = window.store_offer(unit, hour, storage);
            let (scale, per_mwh) = window.cost_weights(unit, hour, cap_prices);
            let margin =
                price - offer.discharge_cost - (scale - 1.0) * window.production_cost(unit, hour, 1.0) - per_mwh;
            // Start from discharging in full.
            self.flows_mw.push((offer.discharge_mw, 0.0));
            self.cost -= margin * offer.discharge_mw;
            self.level_mwh -= offer.discharge_mw;
            let (charged_mwh, per_stored) = (storage.efficiency * offer.charge_mw, 1.0 / storage.efficiency);
            self.insert(Way { cost_per_mwh: margin, mwh: offer.discharge_mw, hour, effect: (-1.0, 0.0) });
            let cost_per_mwh = (price + offer.charge_cost) * per_stored;
            self.insert(Way { cost_per_mwh, mwh: charged_mwh, hour, effect: (0.0, per_stored) });
            self.fill_to(0.0, f64::INFINITY);
            self.drop_dearest(held_mwh + charged_mwh - storage.capacity_mwh);
            held_mwh = (held_mwh + charged_mwh).min(storage.capacity_mwh);
        }
        let penalty = window.refill_penalty(storage.efficiency);
        self.fill_to(storage.initial_mwh, penalty);
        self.fill_to(storage.capacity_mwh, 0.0);
        self.cost + penalty * (storage.initial_mwh - self.level_mwh - 1e-9).max(0.0)
    }

    fn insert(&mut self, way: Way) {
        if way.mwh > 0.0 {
            // Few ways are alive at once, so moving them one by one beats a search and a copy.
            let mut place = self.ways.len();
            self.ways.push(way);
            while place > self.first && self.ways[place - 1].cost_per_mwh <= way.cost_per_mwh {
                self.ways[place] = self.ways[place - 1];
                place -= 1;
            }
            self.ways[place] = way;
        }
    }

    /// Takes the cheapest ways, while they cost less than `worth`, until the level is reached.
    fn fill_to(&mut self, level_mwh: f64, worth: f64) {
        while self.level_mwh < level_mwh {
            let Some(way) = self.ways[self.first..].last_mut().filter(|way| way.cost_per_mwh < worth) else { break };
            let mwh = way.mwh.min(level_mwh - self.level_mwh);
            self.level_mwh += mwh;
            self.cost += way.cost_per_mwh * mwh;
            self.flows_mw[way.hour].0 += way.effect.0 * mwh;
            self.flows_mw[way.hour].1 += way.effect.1 * mwh;
            way.mwh -= mwh;
            if way.mwh > 0.0 {
                break;
            }
            self.ways.pop();
        }
    }

    fn drop_dearest(&mut self, mut mwh: f64) {
        for way in &mut self.ways[self.first..] {
            let dropped_mwh = way.mwh.min(mwh.max(0.0));
            way.mwh -= dropped_mwh;
            mwh -= dropped_mwh;
            if way.mwh > 0.0 {
                break;
            }
            self.first += 1;
        }
    }
}
