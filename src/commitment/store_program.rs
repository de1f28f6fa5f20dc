//! A store's best use against given prices.
//!
//! The least cost of reaching each level is convex, so it is kept as a sorted list of ways to hold more energy.
//! Those that fall under an empty store must be taken, and those past a full one never can be.

use super::stack::Stacks;
use crate::dispatch::{Prices, StoreOffer, Window};
use crate::model::{NEAR_MW, Outlay, Storage};

/// A way that standing loss has shrunk to less than this is dropped, before its cost for each MWh overflows.
const LEAST_MWH: f64 = 1e-12;
/// A battery has no more new ways than this whenever it meets a limit. Moving them one by one then beats sorting.
const FEW_WAYS: usize = 16;

#[derive(Clone, Copy)]
struct Way {
    cost_per_mwh: f64,
    mwh: f64,
    hour: usize,
    /// The change in the hour's discharge and charge for each MWh stored.
    effect: (f64, f64),
}

/// What is known of a store's hour whatever the prices.
pub struct StoreTerms {
    offer: StoreOffer,
    per_mwh: Outlay,
    inflow_mwh: f64,
    rule_mwh: Option<(f64, f64)>,
}

impl StoreTerms {
    /// By store, then hour.
    pub fn all_of(window: &Window) -> impl Iterator<Item = Self> {
        let stores = window.stores.iter().filter_map(|&unit| Some((unit, window.system.units[unit].storage()?)));
        stores.flat_map(move |(unit, storage)| {
            (0..window.hours).map(move |hour| StoreTerms {
                offer: window.store_offer(unit, hour, storage),
                per_mwh: window.outlay(unit, hour, 1.0),
                inflow_mwh: window.inflow_mwh(unit, hour),
                rule_mwh: window.level_rule_mwh(unit, hour),
            })
        })
    }
}

#[derive(Default)]
pub struct StoreProgram {
    /// Dearest first, but for the last `unsorted`. Those before `first` are dropped.
    ways: Vec<Way>,
    first: usize,
    unsorted: usize,
    /// By hour, discharge and charge.
    pub flows_mw: Vec<(f64, f64)>,
    cost: f64,
    level_mwh: f64,
    stacks: Stacks,
}

pub fn may_hold_reserve(window: &Window, unit: usize) -> bool {
    window.store_spinning_mw(unit) != 0.0 || !window.provisions_of[unit].is_empty()
}

/// For a store that may hold reserve in the hour, gives the range that its output and reserve share. The energy
/// behind its reserve is left out, which keeps the dual function a lower bound.
pub fn fill_store_stacks(
    stacks: &mut Stacks,
    (window, prices): (&Window, &Prices),
    unit: usize,
    hour: usize,
) -> Option<(f64, f64)> {
    if !may_hold_reserve(window, unit) || window.units[unit].away[hour] {
        return None;
    }
    stacks.fill((window, prices), (unit, hour), window.store_spinning_mw(unit));
    Some((-window.system.units[unit].storage()?.charge_max_mw, window.max_mw(unit, hour).max(0.0)))
}

impl StoreProgram {
    /// Gives the least cost less earnings. Charging while discharging is allowed, so this is a relaxation.
    pub fn solve(
        &mut self,
        window: &Window,
        (unit, storage, terms): (usize, Storage, &[StoreTerms]),
        lmp: &[f64],
        prices: &Prices,
    ) -> f64 {
        self.ways.clear();
        (self.first, self.unsorted) = (0, 0);
        self.flows_mw.clear();
        (self.cost, self.level_mwh) = (0.0, window.units[unit].stored_mwh);
        let mut held_mwh = self.level_mwh;
        let (per_stored, may_hold_reserve) = (1.0 / storage.efficiency, may_hold_reserve(window, unit));
        for (hour, (&price, &StoreTerms { offer, per_mwh, inflow_mwh, rule_mwh })) in lmp.iter().zip(terms).enumerate()
        {
            if storage.standing_loss > 0.0 {
                held_mwh *= storage.retained(1);
                self.shrink(storage.retained(1));
            }
            let charge = window.cap_charges(unit, hour, &prices.caps).running(1.0, per_mwh);
            let margin = price - offer.discharge_cost - charge;
            // Start from discharging in full, and spilling all inflow.
            self.flows_mw.push((offer.discharge_mw, 0.0));
            self.cost -= margin * offer.discharge_mw;
            self.level_mwh -= offer.discharge_mw;
            let charged_mwh = storage.efficiency * offer.charge_mw;
            let less_discharge = Way { cost_per_mwh: margin, mwh: offer.discharge_mw, hour, effect: (-1.0, 0.0) };
            let cost_per_mwh = (price + offer.charge_cost) * per_stored;
            let more_charge = Way { cost_per_mwh, mwh: charged_mwh, hour, effect: (0.0, per_stored) };
            if may_hold_reserve
                && let Some(range_mw) = fill_store_stacks(&mut self.stacks, (window, prices), unit, hour)
            {
                self.cost -= self.stacks.earnings(range_mw, offer.discharge_mw);
                self.insert_with_reserve(less_discharge, range_mw, (0.0, range_mw.1), 1.0);
                self.insert_with_reserve(more_charge, range_mw, (range_mw.0, 0.0), storage.efficiency);
            } else {
                self.insert(less_discharge);
                self.insert(more_charge);
            }
            self.insert(Way { cost_per_mwh: 0.0, mwh: inflow_mwh, hour, effect: (0.0, 0.0) });
            self.fill_to(0.0, f64::INFINITY);
            held_mwh = held_mwh + charged_mwh + inflow_mwh;
            let mut most_mwh = storage.capacity_mwh;
            if let Some(rule_mwh) = rule_mwh {
                self.keep_rule(rule_mwh, window.level_rule_weight());
                most_mwh = most_mwh.min(rule_mwh.1).max(self.level_mwh);
            }
            self.drop_dearest(held_mwh - most_mwh);
            held_mwh = held_mwh.min(most_mwh);
        }
        if let Some(curve) = &window.units[unit].store_end.curve {
            curve.steps.iter().for_each(|&(level_mwh, value)| self.fill_to(level_mwh, value));
            return self.cost + curve.charge(self.level_mwh);
        }
        let penalty = window.refill_penalty(storage);
        self.fill_to(storage.final_mwh, penalty);
        self.fill_to(storage.capacity_mwh, 0.0);
        self.cost + penalty * (storage.final_mwh - self.level_mwh - 1e-9).max(0.0)
    }

    /// Only a miss that nothing can avoid is charged, so the cost stays a lower bound.
    fn keep_rule(&mut self, (least_mwh, most_mwh): (f64, f64), weight: f64) {
        self.fill_to(least_mwh, weight);
        let highest_mwh = self.level_mwh + self.ways[self.first..].iter().map(|way| way.mwh).sum::<f64>();
        self.cost += weight * ((least_mwh - highest_mwh).max(self.level_mwh - most_mwh) - 1e-9).max(0.0);
    }

    /// An hour's standing loss leaves this share of what each way stores.
    fn shrink(&mut self, retained: f64) {
        self.level_mwh *= retained;
        self.sort();
        self.ways.drain(..std::mem::take(&mut self.first));
        self.ways.retain_mut(|way| {
            (way.mwh, way.cost_per_mwh) = (way.mwh * retained, way.cost_per_mwh / retained);
            way.effect = (way.effect.0 / retained, way.effect.1 / retained);
            way.mwh > LEAST_MWH
        });
    }

    /// Splits a way, which lowers output from `high_mw` to `low_mw`, wherever that changes what reserve earns.
    fn insert_with_reserve(
        &mut self,
        way: Way,
        range_mw: (f64, f64),
        (mut low_mw, high_mw): (f64, f64),
        mwh_per_mw: f64,
    ) {
        while low_mw < high_mw {
            let (gain, steady_mw) = self.stacks.loss_on_rising(range_mw, low_mw);
            let to_mw = if low_mw + steady_mw < high_mw - NEAR_MW { low_mw + steady_mw } else { high_mw };
            self.insert(Way {
                cost_per_mwh: way.cost_per_mwh - gain / mwh_per_mw,
                mwh: (to_mw - low_mw) * mwh_per_mw,
                ..way
            });
            low_mw = to_mw;
        }
    }

    fn insert(&mut self, way: Way) {
        if way.mwh > 0.0 {
            self.ways.push(way);
            self.unsorted += 1;
        }
    }

    /// Only once the order matters, which for a lake is at the window's end. Of equal ways the earlier is taken.
    fn sort(&mut self) {
        let (ways, unsorted) = (&mut self.ways[self.first..], std::mem::take(&mut self.unsorted));
        if unsorted > FEW_WAYS {
            return ways.sort_unstable_by(|a, b| b.cost_per_mwh.total_cmp(&a.cost_per_mwh).then(b.hour.cmp(&a.hour)));
        }
        for mut place in ways.len() - unsorted..ways.len() {
            let way = ways[place];
            while place > 0 && ways[place - 1].cost_per_mwh <= way.cost_per_mwh {
                ways[place] = ways[place - 1];
                place -= 1;
            }
            ways[place] = way;
        }
    }

    /// Takes the cheapest ways, while they cost less than `worth`, until the level is reached.
    fn fill_to(&mut self, level_mwh: f64, worth: f64) {
        if self.level_mwh < level_mwh {
            self.sort();
        }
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
        if mwh <= 0.0 {
            return;
        }
        self.sort();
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
