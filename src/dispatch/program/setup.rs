//! The rows and columns that a window starts with.

use super::{BALANCE_WEIGHT, CapRow, Dispatch, HourProgram, Owner, Slot, StoreHour};
use crate::dispatch::{Col, Row, STEADY, Window};
use crate::model::{BusId, Line, Storage};

impl HourProgram {
    fn clear(&mut self) {
        self.balance.clear();
        self.reserves.clear();
        self.lines.clear();
        self.rules.clear();
        self.feeds.clear();
        self.links.clear();
        self.stores.clear();
        self.shortfalls.clear();
        self.injection_mw.clear();
        self.flow_mw.clear();
        self.stale = true;
    }
}

impl Dispatch {
    /// Starts on a new window, with every thermal unit off. Memory is kept. `cap_prices` are guesses, which only
    /// make the first solve quicker; there may be none.
    pub fn reset(&mut self, window: &Window, cap_prices: &[f64]) {
        self.lp.clear();
        self.unit_count = window.units.len();
        self.slots.clear();
        self.slots.resize(window.hours * self.unit_count, Slot::default());
        self.hours.resize_with(window.hours.max(self.hours.len()), HourProgram::default);
        self.outputs.reset(self.slots.len());
        self.bus_of_unit.clear();
        self.bus_of_unit
            .extend(window.offering.iter().chain(&window.stores).map(|&unit| (unit, window.system.units[unit].bus)));
        self.blocks.clear();
        self.segments.clear();
        self.owners.clear();
        (self.first_open_hour, self.top_price) = (0, window.top_price());
        (self.has_ramp_rows, self.corners_for) = (false, None);
        self.ramping.clear();
        self.ramping.extend(window.offering.iter().filter(|&&unit| super::ramps::can_bind(window, unit)));
        self.flow_range_mw.clear();
        self.flow_range_mw.extend(window.system.lines.iter().map(Line::flow_range_mw));
        self.add_caps(window);
        self.anchor_caps(window, cap_prices);
        for hour in 0..window.hours {
            self.hours[hour].clear();
            self.add_hour_rows(window, hour);
            self.add_links(window, hour);
        }
        for &unit in &window.stores {
            if let Some(storage) = window.system.units[unit].storage() {
                self.add_store(window, unit, storage);
            }
        }
        for hour in 0..window.hours {
            for &unit in &window.offering {
                let (model, at) = (&window.system.units[unit], window.first_hour + hour);
                let is_idle = window.units[unit].away[hour] || (model.min_mw_at(at), model.max_mw_at(at)) == (0.0, 0.0);
                if !model.is_thermal() && !is_idle {
                    self.set_mode(window, unit, hour, STEADY);
                }
            }
            // With so few buses the columns cost less than finding out whether they are needed.
            if window.system.buses.len() <= 3 {
                self.add_shortfalls(window, hour);
            }
        }
    }

    /// Adds a column with the entries gathered in `self.entries`.
    pub(super) fn add_column(&mut self, hour: usize, cost: f64, low: f64, high: f64) -> Col {
        self.owners.push(Owner { hour: hour as u32, unit: None });
        let column = self.lp.add_column(cost, low, high, &self.entries);
        self.entries.clear();
        column
    }

    /// As `add_column`, for one whose value is only ever set.
    pub(super) fn add_constant(&mut self, hour: usize, cost: f64) -> Col {
        self.owners.push(Owner { hour: hour as u32, unit: None });
        let column = self.lp.add_constant(cost, &self.entries);
        self.entries.clear();
        column
    }

    /// As `add_column`, for one that injects `mw` at `bus` for each of its units.
    pub(super) fn add_feed(&mut self, window: &Window, hour: usize, at: (BusId, f64), cost: f64, high: f64) -> Col {
        self.enter_feed(window, hour, at);
        self.add_column(hour, cost, 0.0, high)
    }

    /// Gathers the entries of the next column, which injects `mw` at `bus` for each of its units.
    pub(super) fn enter_feed(&mut self, window: &Window, hour: usize, (bus, mw): (BusId, f64)) {
        let (program, topology) = (&mut self.hours[hour], &window.topologies[hour]);
        self.entries.push((program.balance[topology.island_of(bus)], mw));
        self.entries.extend(program.lines.iter().map(|&(line, row)| (row, mw * topology.contributions(line)[bus.0])));
        program.feeds.push((Col(self.owners.len() as u32), bus, mw));
    }

    /// Gathers the entries of a column that produces `mw` at `cost` in the caps of its hour.
    pub(super) fn enter_in_caps(&mut self, window: &Window, unit: usize, hour: usize, mw: f64, cost: f64) {
        for &cap in window.caps_at(hour) {
            let (CapRow { row, scale, .. }, used) = (self.caps[cap], window.caps()[cap].rates[unit].running(mw, cost));
            if used != 0.0 {
                self.entries.push((row, scale * used));
            }
        }
    }

    fn add_caps(&mut self, window: &Window) {
        self.caps.clear();
        for (index, cap) in window.caps().iter().enumerate() {
            let scale = window.mwh_per_use(index);
            let row = self.lp.add_row(f64::NEG_INFINITY, cap.free * scale, cap.excess_price / scale, &[]);
            let first_tier = Col(self.owners.len() as u32);
            for tier in &cap.tiers {
                self.entries.push((row, -1.0));
                self.add_column(window.hours, tier.price / scale, 0.0, tier.amount * scale);
            }
            self.caps.push(CapRow { row, scale, used_by_starts: 0.0, first_tier });
        }
    }

    fn anchor_caps(&mut self, window: &Window, cap_prices: &[f64]) {
        self.anchors.clear();
        for ((cap, own), price) in window.caps().iter().zip(&self.caps).zip(cap_prices) {
            if cap.hours.len() > 1 && cap.excess_price > 0.0 {
                self.owners.push(Owner { hour: window.hours as u32, unit: None });
                self.anchors.push(self.lp.anchor(own.row, price / own.scale, window.ample_mw * cap.hours.len() as f64));
            }
        }
        // Before there are other columns, so that it is the anchors that enter the basis.
        self.lp.solve();
    }

    fn add_hour_rows(&mut self, window: &Window, hour: usize) {
        let (program, topology) = (&mut self.hours[hour], &window.topologies[hour]);
        let island_mw = &mut self.by_bus;
        island_mw.clear();
        island_mw.resize(topology.island_count(), 0.0);
        for (bus, mw) in window.net_demand_mw(hour).enumerate() {
            island_mw[topology.island_of(BusId(bus))] += mw;
        }
        let penalty = BALANCE_WEIGHT * self.top_price;
        program.balance.extend(island_mw.iter().map(|&mw| self.lp.add_row(mw, mw, penalty, &[])));
        for requirement in 0..window.system.reserves.len() {
            let required_mw = window.required_reserve_mw(requirement, hour);
            program.reserves.push(self.lp.add_row(required_mw, f64::INFINITY, window.penalty.reserve, &[]));
        }
    }

    fn add_links(&mut self, window: &Window, hour: usize) {
        let topology = &window.topologies[hour];
        for link in topology.links() {
            let line = &window.system.lines[link.0];
            let (from, to) = (topology.island_of(line.from), topology.island_of(line.to));
            let ends = (from != to).then(|| [from, to].map(|island| self.hours[hour].balance[island]));
            self.entries.extend(ends.into_iter().flat_map(|[from, to]| [(from, -1.0), (to, 1.0)]));
            // A column for each direction, so that a link rests at zero where its flow makes no difference.
            let (low_mw, high_mw) = line.flow_range_mw();
            let forward = self.add_column(hour, 0.0, 0.0, high_mw.min(window.ample_mw));
            self.entries.extend(ends.into_iter().flat_map(|[from, to]| [(from, 1.0), (to, -1.0)]));
            let backward = self.add_column(hour, 0.0, 0.0, (-low_mw).min(window.ample_mw));
            self.hours[hour].links.push((forward, backward));
        }
    }

    fn add_store(&mut self, window: &Window, index: usize, storage: Storage) {
        let (unit, own) = (&window.system.units[index], &window.units[index]);
        let penalty = 2.0 * BALANCE_WEIGHT * self.top_price;
        let carried_mwh = |hour: usize| if hour == 0 { own.stored_mwh } else { 0.0 };
        let mut add_row = |hour: usize| self.lp.add_row(carried_mwh(hour), carried_mwh(hour), penalty, &[]);
        let mut rows: Vec<Row> = (0..window.hours).map(&mut add_row).collect();
        let refill =
            self.lp.add_row(storage.initial_mwh, f64::INFINITY, window.refill_penalty(storage.efficiency), &[]);
        self.hours[window.hours - 1].rules.push(refill);
        rows.push(refill);
        for hour in 0..window.hours {
            let offer = window.store_offer(index, hour, storage);
            let row = rows[hour];
            self.entries.push((row, 1.0));
            self.enter_in_caps(window, index, hour, 1.0, unit.production_cost(1.0));
            let discharge = self.add_feed(window, hour, (unit.bus, 1.0), offer.discharge_cost, offer.discharge_mw);
            self.entries.push((row, -storage.efficiency));
            let charge = self.add_feed(window, hour, (unit.bus, -1.0), offer.charge_cost, offer.charge_mw);
            self.entries.extend([(row, 1.0), (rows[hour + 1], if hour + 1 < window.hours { -1.0 } else { 1.0 })]);
            self.add_column(hour, 0.0, 0.0, storage.capacity_mwh);
            self.hours[hour].stores.push(StoreHour { discharge, charge });
        }
    }

    pub(super) fn add_shortfalls(&mut self, window: &Window, hour: usize) {
        for (bus, &demand_mw) in window.demand_mw(hour).iter().enumerate() {
            let unserved = self.add_feed(window, hour, (BusId(bus), 1.0), window.penalty.unserved, demand_mw.max(0.0));
            let surplus = self.add_feed(window, hour, (BusId(bus), -1.0), window.penalty.surplus, window.ample_mw);
            self.hours[hour].shortfalls.push((unserved, surplus));
        }
    }

    /// They are needed once a price passes a penalty.
    pub(super) fn add_shortfalls_if_needed(&mut self, window: &Window, hour: usize) -> bool {
        let program = &self.hours[hour];
        if !program.shortfalls.is_empty() {
            return false;
        }
        let within = |price: f64| price <= window.penalty.unserved && price >= -window.penalty.surplus;
        // Contributions are within ±1 unless reactances are negative; twice that screens most hours at once.
        let spread: f64 = program.lines.iter().map(|line| 2.0 * self.lp.dual(line.1).abs()).sum();
        let mut islands = program.balance.iter().map(|&row| self.lp.dual(row));
        if islands.all(|price| within(price + spread) && within(price - spread)) {
            return false;
        }
        let mut prices = std::mem::take(&mut self.by_bus);
        self.fill_nodal_prices(window, hour, super::Lp::dual, &mut prices);
        let needed = !prices.iter().all(|&price| within(price));
        self.by_bus = prices;
        if needed {
            self.add_shortfalls(window, hour);
        }
        needed
    }
}
