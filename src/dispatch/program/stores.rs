//! Stores, whose levels get rows only where they would overflow or run dry.
//!
//! ```text
//! level[t] = level before the block + Σ over the block's hours to t of (efficiency · charge − discharge)
//! ```
//!
//! A level is at a bound in few hours. Leaving out the others keeps the basis small, and lets one pivot move a store's
//! use in many hours. Only the level at the end of each block is a column.

use super::{BALANCE_WEIGHT, Dispatch, Owner};
use crate::dispatch::Window;
use crate::lp::{ADD_ROW_MW, Col, Row};
use crate::model::Storage;

/// A level's row has entries for the hours of its block, so longer blocks give fewer rows, and denser ones.
const BLOCK_H: usize = 12;
/// How far held stores may move at first, as a share of their power, and by what factor that grows in each round.
/// Smaller steps take more rounds, and fewer pivots in each.
const FIRST_FREEDOM: f64 = 0.01;
const FREEDOM_GROWTH: f64 = 2.6;

#[derive(Clone, Copy)]
pub struct StoreHour {
    pub discharge: Col,
    pub charge: Col,
    /// The level before this hour's block, unless that is the window's first.
    carried: Option<Col>,
    has_level_row: bool,
}

impl Dispatch {
    fn level_weight(&self) -> f64 {
        2.0 * BALANCE_WEIGHT * self.top_price
    }

    pub(super) fn add_stores(&mut self, window: &Window) {
        for &unit in &window.stores {
            window.system.units[unit].storage().into_iter().for_each(|storage| self.add_store(window, unit, storage));
        }
    }

    fn add_store(&mut self, window: &Window, index: usize, storage: Storage) {
        let (bus, first_mwh) = (window.node_of(index), window.units[index].stored_mwh);
        let (mut row, mut carried): (Row, _) = (self.lp.add_row(first_mwh, first_mwh, self.level_weight(), &[]), None);
        for hour in 0..window.hours {
            let offer = window.store_offer(index, hour, storage);
            self.entries.push((row, 1.0));
            self.enter_in_caps(window, index, hour, 1.0, window.production_cost(index, hour, 1.0));
            let discharge = self.add_feed(window, hour, (bus, 1.0), offer.discharge_cost, offer.discharge_mw);
            self.entries.push((row, -storage.efficiency));
            let charge = self.add_feed(window, hour, (bus, -1.0), offer.charge_cost, offer.charge_mw);
            // Where it costs nothing, as when free energy would be curtailed, a store fills early and empties late.
            let left_h = (hour + 1).next_multiple_of(BLOCK_H).min(window.hours) - (hour + 1);
            self.lp.prefer(discharge, -(left_h as f64));
            self.lp.prefer(charge, storage.efficiency * left_h as f64);
            self.hours[hour].stores.push(StoreHour { discharge, charge, carried, has_level_row: left_h == 0 });
            if left_h > 0 {
                continue;
            }
            let next = if hour + 1 < window.hours {
                (self.lp.add_row(0.0, 0.0, self.level_weight(), &[]), -1.0)
            } else {
                let penalty = window.refill_penalty(storage.efficiency);
                let refill = self.lp.add_row(storage.initial_mwh, f64::INFINITY, penalty, &[]);
                self.hours[hour].rules.push(refill);
                (refill, 1.0)
            };
            let level = self.lp.add_column(0.0, 0.0, storage.capacity_mwh, &[(row, 1.0), next]);
            self.lp.prefer(level, 1.0);
            self.owners.push(Owner { hour: hour as u32, unit: None });
            (row, carried) = (next.0, Some(level));
        }
    }

    /// Gives a row to the worst hour of each spell in which a level is out of bounds, or with a negative margin, to
    /// each hour in which it is at one.
    pub(super) fn add_broken_levels(&mut self, window: &Window) -> bool {
        let mut added = false;
        for (place, &unit) in window.stores.iter().enumerate() {
            let Some(storage) = window.system.units[unit].storage() else { continue };
            let (mut level_mwh, mut worst) = (window.units[unit].stored_mwh, None::<(usize, f64)>);
            for hour in 0..window.hours {
                let store = self.hours[hour].stores[place];
                level_mwh += storage.efficiency * self.lp.value(store.charge) - self.lp.value(store.discharge);
                let excess_mwh = (level_mwh - storage.capacity_mwh).max(-level_mwh);
                if excess_mwh > self.row_margin_mw && !store.has_level_row {
                    worst = worst.filter(|known| known.1 >= excess_mwh).or(Some((hour, excess_mwh)));
                }
                if let Some((hour, _)) = worst.take_if(|_| store.has_level_row || excess_mwh <= ADD_ROW_MW) {
                    self.add_level_row(window, (place, storage), hour);
                    added = true;
                }
            }
        }
        added
    }

    fn add_level_row(&mut self, window: &Window, (place, storage): (usize, Storage), hour: usize) {
        let carried = self.hours[hour].stores[place].carried;
        let block = self.hours[hour - hour % BLOCK_H..=hour].iter().map(|own| own.stores[place]);
        self.terms.clear();
        self.terms.extend(block.flat_map(|store| [(store.charge, storage.efficiency), (store.discharge, -1.0)]));
        self.terms.extend(carried.map(|level| (level, 1.0)));
        let first_mwh = if carried.is_some() { 0.0 } else { window.units[window.stores[place]].stored_mwh };
        self.lp.add_row(-first_mwh, storage.capacity_mwh - first_mwh, self.level_weight(), &self.terms);
        self.hours[hour].stores[place].has_level_row = true;
    }

    /// Holds a store to `wanted_mw` by hour, or as near as its level allows. It then ties no hours together.
    pub fn hold_store(&mut self, window: &Window, place: usize, wanted_mw: &[f64]) {
        let unit = window.stores[place];
        let Some(storage) = window.system.units[unit].storage() else { return };
        let mut level_mwh = window.units[unit].stored_mwh;
        for (program, &mw) in self.hours[..window.hours].iter().zip(wanted_mw) {
            let discharge_mw = mw.min(level_mwh).max(0.0);
            let charge_mw = (-mw).min((storage.capacity_mwh - level_mwh) / storage.efficiency).max(0.0);
            level_mwh += storage.efficiency * charge_mw - discharge_mw;
            self.lp.set_bounds(program.stores[place].discharge, discharge_mw, discharge_mw);
            self.lp.set_bounds(program.stores[place].charge, charge_mw, charge_mw);
        }
    }

    /// Lets go of the held stores, and solves. Each round lets them move further from where they are: set free at once,
    /// all would swing from limit to limit, and it takes many pivots to undo that.
    pub fn free_stores(&mut self, window: &Window) {
        let wider = |&share: &f64| (share < 1.0).then_some(share * FREEDOM_GROWTH);
        for share in std::iter::successors(Some(FIRST_FREEDOM), wider) {
            for (place, &unit) in window.stores.iter().enumerate() {
                let Some(storage) = window.system.units[unit].storage() else { continue };
                for (hour, program) in self.hours[..window.hours].iter().enumerate() {
                    let (store, offer) = (program.stores[place], window.store_offer(unit, hour, storage));
                    for (column, most_mw) in [(store.discharge, offer.discharge_mw), (store.charge, offer.charge_mw)] {
                        let (mw, reach_mw) = (self.lp.value(column), share * most_mw);
                        self.lp.set_bounds(column, (mw - reach_mw).max(0.0), (mw + reach_mw).min(most_mw));
                    }
                }
            }
            self.solve(window);
        }
    }
}
