//! Stores, whose levels get rows only where they would overflow or run dry.
//!
//! ```text
//! level[t] = (1 − standing loss) · level[t − 1] + efficiency · charge − discharge + inflow kept
//! ```
//!
//! A level is at a bound in few hours. Leaving out the others keeps the basis small, and lets one pivot move a store's
//! use in many hours. Only the level at the end of each block is a column; the others are sums over their block.

use std::ops::Range;

use super::{BALANCE_WEIGHT, Dispatch};
use crate::dispatch::Window;
use crate::lp::{ADD_ROW_MW, Col, Row};
use crate::model::Storage;

/// A level's row has entries for the hours of its block, so longer blocks give fewer rows, and denser ones.
const BLOCK_H: usize = 12;
/// How far held stores may move at first, as a share of their power, and by what factor that grows in each round.
/// Smaller steps take more rounds, and fewer pivots in each.
const FIRST_FREEDOM: f64 = 0.001;
const FREEDOM_GROWTH: f64 = 4.0;
/// The hours over which held stores may spread the forecast's error in one. What comes later is unsure in any case, and
/// more hours gain nothing over a year.
const FREE_H: usize = 6;

/// A store in one solved hour.
#[derive(Clone, Copy, Debug)]
pub struct StoreDispatch {
    pub unit: usize,
    pub spill_mwh: f64,
    pub water_value: f64,
}

#[derive(Clone, Copy)]
pub struct StoreHour {
    pub discharge: Col,
    pub charge: Col,
    /// The inflow that is not spilled, in an hour that has any.
    pub kept: Option<Col>,
    /// The level before this hour's block, unless that is the window's first.
    carried: Option<Col>,
    /// The balance of this hour's block.
    balance: Row,
    /// These hold the level within the store's capacity, and within a rule.
    level_row: Option<Row>,
    rule_row: Option<Row>,
    /// These hold its upward reserve within its power, and by direction, its reserve within its energy.
    pub headroom_row: Option<Row>,
    pub energy_rows: [Option<Row>; 2],
    ends_block: bool,
}

impl StoreHour {
    /// Those that name its level at the hour's end.
    fn level_rows(self) -> impl Iterator<Item = Row> {
        [self.level_row, self.rule_row].into_iter().chain(self.energy_rows).flatten()
    }
}

impl Dispatch {
    pub(super) fn level_weight(&self) -> f64 {
        2.0 * BALANCE_WEIGHT * self.top_price
    }

    pub(super) fn add_stores(&mut self, window: &Window) {
        for &unit in &window.stores {
            window.system.units[unit].storage().into_iter().for_each(|storage| self.add_store(window, unit, storage));
        }
    }

    fn add_store(&mut self, window: &Window, index: usize, storage: Storage) {
        let (bus, place) = (window.node_of(index), self.hours[0].stores.len());
        let first_mwh = window.units[index].stored_mwh * storage.retained(BLOCK_H.min(window.hours));
        let (mut row, mut carried): (Row, _) = (self.lp.add_row(first_mwh, first_mwh, self.level_weight(), &[]), None);
        for hour in 0..window.hours {
            let offer = window.store_offer(index, hour, storage);
            let left_h = (hour + 1).next_multiple_of(BLOCK_H).min(window.hours) - (hour + 1);
            let retained = storage.retained(left_h);
            self.entries.push((row, retained));
            self.enter_in_caps(window, index, hour, 1.0, window.outlay(index, hour, 1.0));
            let discharge = self.add_feed(window, hour, (bus, 1.0), offer.discharge_cost, offer.discharge_mw);
            self.entries.push((row, -storage.efficiency * retained));
            let charge = self.add_feed(window, hour, (bus, -1.0), offer.charge_cost, offer.charge_mw);
            // Where it costs nothing, as when free energy would be curtailed, a store fills early and empties late.
            self.lp.prefer(discharge, -(left_h as f64));
            self.lp.prefer(charge, storage.efficiency * left_h as f64);
            let kept = Some(window.inflow_mwh(index, hour)).filter(|&mwh| mwh > 0.0).map(|inflow_mwh| {
                self.entries.push((row, -retained));
                let kept = self.add_column(hour, 0.0, 0.0, inflow_mwh);
                // It also spills as late as it can, and does not pump what it would then spill.
                self.lp.prefer(kept, (window.hours - hour) as f64);
                kept
            });
            let (balance, ends_block) = (row, left_h == 0);
            let own = StoreHour {
                discharge,
                charge,
                kept,
                carried,
                balance,
                level_row: None,
                rule_row: None,
                headroom_row: None,
                energy_rows: [None; 2],
                ends_block,
            };
            self.hours[hour].stores.push(own);
            if let Some(range_mwh) = window.level_rule_mwh(index, hour) {
                let rule = self.add_level_row(window, (place, storage), hour, (range_mwh, window.level_rule_weight()));
                self.hours[hour].stores[place].rule_row = Some(rule);
                self.hours[hour].rules.push(rule);
            }
            if hour + 1 == window.hours {
                self.add_last_level(window, index, storage, row);
            } else if ends_block {
                let next = self.lp.add_row(0.0, 0.0, self.level_weight(), &[]);
                self.entries.extend([(row, 1.0), (next, -storage.retained(BLOCK_H.min(window.hours - hour - 1)))]);
                (row, carried) = (next, Some(self.add_level(hour, 0.0, storage.capacity_mwh)));
            }
        }
    }

    fn add_level(&mut self, hour: usize, value: f64, most_mwh: f64) -> Col {
        let level = self.add_column(hour, -value, 0.0, most_mwh);
        self.lp.prefer(level, 1.0);
        level
    }

    /// `balance` is that of the last block.
    fn add_last_level(&mut self, window: &Window, index: usize, storage: Storage, balance: Row) {
        let hour = window.hours - 1;
        let Some(curve) = &window.units[index].store_end.curve else {
            let refill = self.lp.add_row(storage.final_mwh, f64::INFINITY, window.refill_penalty(storage), &[]);
            self.hours[hour].rules.push(refill);
            self.entries.extend([(balance, 1.0), (refill, 1.0)]);
            self.add_level(hour, 0.0, storage.capacity_mwh);
            return;
        };
        let first = self.lp.next_column().0;
        for (width_mwh, value) in curve.widths() {
            self.entries.push((balance, 1.0));
            self.add_level(hour, value, width_mwh);
        }
        self.valued_levels.push((index, first..self.lp.next_column().0));
    }

    /// What the water curves charge for the levels at the window's end.
    pub(super) fn water_charge(&self, window: &Window) -> f64 {
        let charges = self.valued_levels.iter().filter_map(|(unit, columns)| {
            let level_mwh = columns.clone().map(|column| self.lp.value(Col(column))).sum();
            Some(window.units[*unit].store_end.curve.as_ref()?.charge(level_mwh))
        });
        charges.sum()
    }

    /// What a store spills in an hour, and the worth of one more MWh in it at the hour's end.
    pub(super) fn read_store(&self, window: &Window, place: usize, hour: usize) -> StoreDispatch {
        let (unit, own) = (window.stores[place], self.hours[hour].stores[place]);
        let retained = |hours| window.system.units[unit].storage().map_or(1.0, |storage| storage.retained(hours));
        let block = &self.hours[hour..(hour + 1).next_multiple_of(BLOCK_H).min(window.hours)];
        let mut water_value = -self.lp.exact_dual(own.balance) * retained(block.len() - 1);
        for (later_h, store) in block.iter().map(|program| program.stores[place]).enumerate() {
            water_value += store.level_rows().map(|row| self.lp.exact_dual(row) * retained(later_h)).sum::<f64>();
        }
        let spill_mwh = own.kept.map_or(0.0, |kept| window.inflow_mwh(unit, hour) - self.lp.value(kept));
        StoreDispatch { unit, spill_mwh, water_value }
    }

    /// Gives a row to the worst hour of each spell in which a level is out of bounds, or with a negative margin, to
    /// each hour in which it is at one.
    pub(super) fn add_broken_levels(&mut self, window: &Window) -> bool {
        let mut added = false;
        for (place, &unit) in window.stores.iter().enumerate() {
            let Some(storage) = window.system.units[unit].storage() else { continue };
            let (mut level_mwh, mut worst) = (window.units[unit].stored_mwh, None::<(usize, f64)>);
            let retained = storage.retained(1);
            for hour in 0..window.hours {
                let store = &self.hours[hour].stores[place];
                let gain_mwh = storage.efficiency * self.lp.value(store.charge) - self.lp.value(store.discharge);
                level_mwh = retained * level_mwh + gain_mwh + store.kept.map_or(0.0, |kept| self.lp.value(kept));
                let excess_mwh = (level_mwh - storage.capacity_mwh).max(-level_mwh);
                let is_held = store.ends_block || store.level_row.is_some();
                if excess_mwh > self.row_margin_mw && !is_held {
                    worst = worst.filter(|known| known.1 >= excess_mwh).or(Some((hour, excess_mwh)));
                }
                if let Some((hour, _)) = worst.take_if(|_| is_held || excess_mwh <= ADD_ROW_MW) {
                    let within = ((0.0, storage.capacity_mwh), self.level_weight());
                    let row = self.add_level_row(window, (place, storage), hour, within);
                    (self.hours[hour].stores[place].level_row, added) = (Some(row), true);
                }
            }
        }
        added
    }

    fn add_level_row(
        &mut self,
        window: &Window,
        (place, storage): (usize, Storage),
        hour: usize,
        ((least_mwh, most_mwh), weight): ((f64, f64), f64),
    ) -> Row {
        let given_mwh = self.gather_level(window, (place, storage), hour);
        self.lp.add_row(least_mwh - given_mwh, most_mwh - given_mwh, weight, &self.terms)
    }

    /// Puts the level at the end of `hour` in `self.terms`, and gives the part of it that is no column's.
    pub(super) fn gather_level(&mut self, window: &Window, (place, storage): (usize, Storage), hour: usize) -> f64 {
        let (carried, first) = (self.hours[hour].stores[place].carried, hour - hour % BLOCK_H);
        self.terms.clear();
        for at in first..=hour {
            let (store, retained) = (self.hours[at].stores[place], storage.retained(hour - at));
            self.terms.extend([(store.charge, storage.efficiency * retained), (store.discharge, -retained)]);
            self.terms.extend(store.kept.map(|kept| (kept, retained)));
        }
        let retained = storage.retained(hour + 1 - first);
        self.terms.extend(carried.map(|level| (level, retained)));
        if carried.is_some() { 0.0 } else { retained * window.units[window.stores[place]].stored_mwh }
    }

    /// Follows a store that begins `window` with `rise_mwh` more than the program was made for.
    pub(super) fn raise_first_level(&mut self, window: &Window, place: usize, rise_mwh: f64) {
        let unit = window.stores[place];
        let Some(storage) = window.system.units[unit].storage().filter(|_| rise_mwh != 0.0) else { return };
        let block_h = BLOCK_H.min(window.hours);
        self.lp.shift_row(self.hours[0].stores[place].balance, rise_mwh * storage.retained(block_h));
        for (hour, program) in self.hours[..block_h].iter().enumerate() {
            let rows = program.stores[place].level_rows();
            rows.for_each(|row| self.lp.shift_row(row, -rise_mwh * storage.retained(hour + 1)));
        }
        if self.first_held_hour == 0 {
            let mut held_mw = Vec::from_iter((0..window.hours).map(|hour| self.output_mw(unit, hour)));
            // Held, it still ends the window where it did: it first charges less, or discharges less.
            let mut left_mwh = rise_mwh;
            for mw in held_mw.iter_mut().filter(|mw| **mw * rise_mwh < 0.0) {
                let per_mw = if *mw < 0.0 { storage.efficiency } else { 1.0 };
                let change_mw = (left_mwh.abs() / per_mw).min(mw.abs()).copysign(rise_mwh);
                (*mw, left_mwh) = (*mw + change_mw, left_mwh - change_mw * per_mw);
            }
            self.hold_store(window, place, &held_mw);
        }
    }

    /// Holds a store to `wanted_mw` by hour, or as near as its level allows. It then ties no hours together.
    pub fn hold_store(&mut self, window: &Window, place: usize, wanted_mw: &[f64]) {
        let unit = window.stores[place];
        let Some(storage) = window.system.units[unit].storage() else { return };
        let mut level_mwh = window.units[unit].stored_mwh;
        self.first_held_hour = 0;
        for (hour, (program, &mw)) in self.hours[..window.hours].iter().zip(wanted_mw).enumerate() {
            let (left_mwh, inflow_mwh) = (level_mwh * storage.retained(1), window.inflow_mwh(unit, hour));
            let discharge_mw = mw.min(left_mwh + inflow_mwh).max(0.0);
            let charge_mw = (-mw).min((storage.capacity_mwh - left_mwh) / storage.efficiency).max(0.0);
            level_mwh = left_mwh + (storage.efficiency * charge_mw - discharge_mw);
            level_mwh += inflow_mwh.min(storage.capacity_mwh - level_mwh).max(0.0);
            self.lp.set_bounds(program.stores[place].discharge, discharge_mw, discharge_mw);
            self.lp.set_bounds(program.stores[place].charge, charge_mw, charge_mw);
        }
    }

    /// Lets go of any held stores, and solves.
    pub fn free_stores(&mut self, window: &Window) {
        self.free_stores_until(window, window.hours);
    }

    /// As `free_stores`, in the hours that the dispatch of `hour` looks at. The later ones stay apart, so a pivot reaches
    /// few of them.
    pub fn free_stores_for(&mut self, window: &Window, hour: usize) {
        self.free_stores_until(window, (hour + FREE_H).min(window.hours));
    }

    /// Each round lets them move further from where they are: set free at once in many hours, all would swing from limit
    /// to limit, and it takes many pivots to undo that.
    fn free_stores_until(&mut self, window: &Window, end: usize) {
        let hours = self.first_held_hour..end;
        if hours.is_empty() {
            return;
        }
        self.first_held_hour = end;
        let wider = |&share: &f64| (share < 1.0).then_some(share * FREEDOM_GROWTH);
        for share in std::iter::successors((hours.len() > 1).then_some(FIRST_FREEDOM), wider) {
            self.widen_stores(window, hours.clone(), share, false);
        }
        self.widen_stores(window, hours, 1.0, true);
    }

    /// Unless it `may_reverse`, a store that discharges in an hour may not charge in it, nor the other way round. That
    /// takes nearly half the columns out of the pivots.
    fn widen_stores(&mut self, window: &Window, hours: Range<usize>, share: f64, may_reverse: bool) {
        for (place, &unit) in window.stores.iter().enumerate() {
            let Some(storage) = window.system.units[unit].storage() else { continue };
            for (hour, program) in hours.clone().zip(&self.hours[hours.clone()]) {
                let (store, offer) = (program.stores[place], window.store_offer(unit, hour, storage));
                let is_idle = self.flows_mw(place, hour).iter().all(|&mw| mw <= ADD_ROW_MW);
                for (column, most_mw) in [(store.discharge, offer.discharge_mw), (store.charge, offer.charge_mw)] {
                    let mw = self.lp.value(column);
                    let is_open = may_reverse || is_idle || mw > ADD_ROW_MW || self.lp.is_basic(column);
                    let reach_mw = if is_open { share * most_mw } else { 0.0 };
                    self.lp.widen(column, (mw - reach_mw).max(0.0), (mw + reach_mw).min(most_mw));
                }
            }
        }
        self.solve(window);
    }
}
