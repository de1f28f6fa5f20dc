//! Reserve products, which get columns only in the hours where the dispatch would otherwise leave too little room.
//!
//! ```text
//! output + Σ upward (+ spinning reserve) ≤ ceiling        output − Σ downward ≥ minimum
//! a store's level ≥ Σ hold_h · upward                     its level + efficiency · Σ hold_h · downward ≤ capacity
//! ```
//!
//! Spinning reserve has no columns but a store's: it is the room that output leaves, less what the block withholds.

use std::ops::Range;

use super::{Dispatch, RAMP_WEIGHT, Segment};
use crate::dispatch::{OFF, Window};
use crate::lp::{Col, Row};
use crate::model::{Direction, SPINNING_HOLD_H, Storage};

/// What one unit holds for one product.
#[derive(Clone, Copy)]
pub struct Held {
    pub unit: usize,
    /// `None` for a store's spinning reserve.
    pub requirement: Option<usize>,
    pub column: Col,
    most_mw: f64,
}

/// A thermal unit that may hold reserve while it is off.
#[derive(Clone)]
struct Standby {
    unit: usize,
    /// In the hour's `held`.
    held: Range<usize>,
    /// On their sum, if there are several.
    row: Option<Row>,
    room_mw: f64,
}

#[derive(Clone, Default)]
pub struct HourProducts {
    /// By direction, whether the products have their columns.
    pub is_open: [bool; 2],
    pub held: Vec<Held>,
    standbys: Vec<Standby>,
}

impl HourProducts {
    pub fn clear(&mut self) {
        self.is_open = [false; 2];
        self.held.clear();
        self.standbys.clear();
    }
}

/// The products of one block.
#[derive(Clone, Default)]
pub struct BlockProducts {
    /// By direction, in the hour's `held`.
    held: [Option<Range<usize>>; 2],
    /// Its rows, each with the weights of output and of spinning reserve in it.
    rooms: Vec<(Row, f64, f64)>,
}

impl Dispatch {
    /// Passing a room gains no more than a penalty, so any weight above the top price holds it.
    fn room_weight(&self) -> f64 {
        RAMP_WEIGHT * self.top_price
    }

    /// Makes one direction's requirements count in an hour.
    pub(super) fn open_products(&mut self, window: &Window, hour: usize, direction: Direction) {
        self.hours[hour].products.is_open[direction as usize] = true;
        for (requirement, _) in window.system.products().filter(|own| own.1.direction == direction) {
            self.lp.shift_row(self.hours[hour].reserves[requirement], window.required_reserve_mw(requirement, hour));
        }
        for &unit in &window.providers {
            if let Some(block) = self.slot(unit, hour).active_block {
                self.open_block_products(window, (unit, hour), block as usize, true);
            }
            if direction == Direction::Up {
                self.add_standby(window, unit, hour);
            }
        }
        for (place, &unit) in window.stores.iter().enumerate().filter(|&(_, &unit)| !window.units[unit].away[hour]) {
            let storage = window.system.units[unit].storage();
            storage.into_iter().for_each(|storage| self.add_store_reserve(window, (place, storage), hour, direction));
        }
        self.update_standbys(window, hour);
    }

    /// The column starts closed, and has the entries gathered in `self.entries` too.
    fn add_held(&mut self, (unit, hour): (usize, usize), requirement: Option<usize>, most_mw: f64) -> Col {
        self.entries.extend(requirement.map(|requirement| (self.hours[hour].reserves[requirement], 1.0)));
        let column = self.add_column(hour, 0.0, 0.0, 0.0);
        // Holding more than is required would only make rows tight.
        self.lp.prefer(column, -1.0);
        self.hours[hour].products.held.push(Held { unit, requirement, column, most_mw });
        column
    }

    /// Opens or closes a provider's block to the products, with columns for those that its hour has by now.
    pub(super) fn open_block_products(
        &mut self,
        window: &Window,
        (unit, hour): (usize, usize),
        block: usize,
        open: bool,
    ) {
        self.standbys_are_stale = true;
        for direction in Direction::BOTH {
            if open
                && self.hours[hour].products.is_open[direction as usize]
                && self.held_range(block, direction).is_none()
            {
                self.add_block_products(window, (unit, hour), block, direction);
            }
            for held in &self.hours[hour].products.held[self.held_range(block, direction).unwrap_or_default()] {
                self.lp.set_bounds(held.column, 0.0, if open { held.most_mw } else { 0.0 });
            }
        }
    }

    fn held_range(&self, block: usize, direction: Direction) -> Option<Range<usize>> {
        self.block_products[self.blocks[block].products? as usize].held[direction as usize].clone()
    }

    pub(super) fn held_in(&self, block: usize, hour: usize, direction: Direction) -> &[Held] {
        &self.hours[hour].products.held[self.held_range(block, direction).unwrap_or_default()]
    }

    /// What the columns give an offering unit that is on.
    pub(super) fn held_mw(&self, unit: usize, hour: usize, direction: Direction) -> f64 {
        let block =
            self.slot(unit, hour).active_block.filter(|_| self.hours[hour].products.is_open[direction as usize]);
        block.map_or(0.0, |block| {
            self.held_in(block as usize, hour, direction).iter().map(|held| self.lp.value(held.column)).sum()
        })
    }

    fn add_block_products(
        &mut self,
        window: &Window,
        (unit, hour): (usize, usize),
        block: usize,
        direction: Direction,
    ) {
        let (envelope, low, first) =
            (self.blocks[block].envelope, self.blocks[block].low, self.hours[hour].products.held.len());
        let (way, room_mw, widest_mw) = match direction {
            Direction::Up => (1.0, envelope.ceiling_mw - low.mw, envelope.ceiling_mw - low.mw),
            Direction::Down => {
                let above_mw = (low.mw - window.floor_mw(unit, hour)).max(0.0);
                (-1.0, above_mw, above_mw + envelope.high_mw - low.mw)
            }
        };
        for own in window.provisions(unit, direction).filter(|_| widest_mw > 0.0) {
            if direction == Direction::Up {
                self.enter_in_upward_ramps(unit, hour);
            }
            self.add_held((unit, hour), Some(own.requirement), own.most_mw.min(widest_mw));
        }
        let held = first..self.hours[hour].products.held.len();
        let shares_with_spinning = direction == Direction::Up && low.reserve_mw > 0.0 && !held.is_empty();
        if shares_with_spinning && self.blocks[block].withheld.is_none() {
            let withheld = self.add_withheld(window, unit, hour);
            self.lp.prefer(withheld, -1.0);
            self.lp.set_bounds(withheld, 0.0, low.reserve_mw);
            self.blocks[block].withheld = Some(withheld);
        }
        let index = *self.blocks[block].products.get_or_insert(self.block_products.len() as u32) as usize;
        self.block_products.resize_with(self.block_products.len().max(index + 1), BlockProducts::default);
        // A block may withhold more than it has, so the row without spinning reserve is needed too.
        for spinning in [0.0, 1.0].into_iter().take(usize::from(!held.is_empty()) + usize::from(shares_with_spinning)) {
            let segments = self.segments[self.blocks[block].segments.clone()].iter();
            self.terms.clear();
            self.terms.extend(
                segments.map(|&Segment { column, reserve_slope, .. }| (column, way + spinning * reserve_slope)),
            );
            self.terms.extend(self.hours[hour].products.held[held.clone()].iter().map(|own| (own.column, 1.0)));
            self.terms.extend(self.blocks[block].withheld.map(|column| (column, -spinning)));
            let most_mw = (room_mw - spinning * low.reserve_mw).max(0.0);
            let row = self.lp.add_row(f64::NEG_INFINITY, most_mw, self.room_weight(), &self.terms);
            self.block_products[index].rooms.push((row, way, spinning));
        }
        self.block_products[index].held[direction as usize] = Some(held);
    }

    /// Gathers the entries of a further segment of a block in that block's rooms.
    pub(super) fn enter_in_rooms(&mut self, block: usize, reserve_slope: f64) {
        let rooms = self.blocks[block].products.iter().flat_map(|&index| &self.block_products[index as usize].rooms);
        self.entries.extend(rooms.map(|&(row, way, spinning)| (row, way + spinning * reserve_slope)));
    }

    fn add_standby(&mut self, window: &Window, unit: usize, hour: usize) {
        let first = self.hours[hour].products.held.len();
        self.terms.clear();
        for own in window.provisions_of[unit].iter().filter(|own| own.is_offline) {
            let column = self.add_held((unit, hour), Some(own.requirement), own.most_mw);
            self.terms.push((column, 1.0));
        }
        let row =
            (self.terms.len() > 1).then(|| self.lp.add_row(f64::NEG_INFINITY, 0.0, self.room_weight(), &self.terms));
        let HourProducts { held, standbys, .. } = &mut self.hours[hour].products;
        standbys.extend((held.len() > first).then_some(Standby { unit, held: first..held.len(), row, room_mw: 0.0 }));
    }

    /// What a unit may hold while off depends on the hours before, so it is set once all modes are.
    pub(super) fn update_standbys(&mut self, window: &Window, hour: usize) {
        for place in 0..self.hours[hour].products.standbys.len() {
            let Standby { unit, held, row, room_mw: before_mw } = self.hours[hour].products.standbys[place].clone();
            let is_rested = window.resting_hours(unit, hour).all(|at| self.mode(unit, at) == OFF);
            let room_mw = if is_rested { window.offline_mw(unit, hour) } else { 0.0 };
            if room_mw != before_mw {
                let products = &mut self.hours[hour].products;
                products.held[held]
                    .iter()
                    .for_each(|own| self.lp.set_bounds(own.column, 0.0, own.most_mw.min(room_mw)));
                row.into_iter().for_each(|row| self.lp.shift_row(row, room_mw - before_mw));
                (products.standbys[place].room_mw, self.hours[hour].stale) = (room_mw, true);
            }
        }
    }

    fn add_store_reserve(
        &mut self,
        window: &Window,
        (place, storage): (usize, Storage),
        hour: usize,
        direction: Direction,
    ) {
        let (unit, store, is_up) = (window.stores[place], self.hours[hour].stores[place], direction == Direction::Up);
        let widest_mw =
            window.system.units[unit].highest_mw_at(window.first_hour + hour).max(0.0) + storage.charge_max_mw;
        let spinning = Some(window.store_spinning_mw(unit)).filter(|&mw| is_up && mw > 0.0);
        let products = window.provisions(unit, direction).map(|own| (Some(own.requirement), own.most_mw, own.hold_h));
        let mut columns = Vec::new();
        for (requirement, most_mw, hold_h) in spinning.map(|mw| (None, mw, SPINNING_HOLD_H)).into_iter().chain(products)
        {
            let counted_in = window.reserves_of[unit].iter().filter(|_| requirement.is_none());
            self.entries.extend(counted_in.map(|&own| (self.hours[hour].reserves[own], 1.0)));
            let column = self.add_held((unit, hour), requirement, most_mw);
            self.lp.set_bounds(column, 0.0, most_mw.min(widest_mw));
            columns.push((column, hold_h));
        }
        if columns.is_empty() {
            return;
        }
        let (way, power_mw) =
            if is_up { (1.0, window.max_mw(unit, hour).max(0.0)) } else { (-1.0, storage.charge_max_mw) };
        self.terms.clear();
        self.terms.extend(columns.iter().map(|own| (own.0, 1.0)).chain([(store.discharge, way), (store.charge, -way)]));
        let power_row = self.lp.add_row(f64::NEG_INFINITY, power_mw, self.room_weight(), &self.terms);
        if is_up {
            self.hours[hour].stores[place].headroom_row = Some(power_row);
        }
        let given_mwh = self.gather_level(window, (place, storage), hour);
        let (per_mwh, least_mwh, most_mwh) = if is_up {
            (-1.0, 0.0, f64::INFINITY)
        } else {
            (storage.efficiency, f64::NEG_INFINITY, storage.capacity_mwh)
        };
        self.terms.extend(columns.iter().map(|&(column, hold_h)| (column, per_mwh * hold_h)));
        let row = self.lp.add_row(least_mwh - given_mwh, most_mwh - given_mwh, self.level_weight(), &self.terms);
        self.hours[hour].stores[place].energy_rows[direction as usize] = Some(row);
    }
}
