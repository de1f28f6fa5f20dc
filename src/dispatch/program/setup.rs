//! The rows and columns that a window starts with.

use super::{BALANCE_WEIGHT, CapRow, Dispatch, HourProgram, LINE_WEIGHT, Owner, Slot};
use crate::dispatch::{Mode, OFF, Prices, STEADY, Window};
use crate::lp::{ADD_ROW_MW, Col, NetworkWeights};
use crate::model::{BusId, Direction, EmissionMode, Outlay};
use crate::network::Side;

/// What a dispatch is expected to come to.
pub struct Guess<'a> {
    pub prices: &'a Prices,
    /// A flowgate gets its row at once where its multiplier is over this. That spares the rounds in which they would be
    /// found one after another.
    pub binding_price: f64,
    /// By hour, then unit: the modes that thermal units start in.
    pub modes: Vec<Mode>,
}

impl HourProgram {
    fn clear(&mut self) {
        self.reserves.clear();
        self.products.clear();
        self.rules.clear();
        self.stores.clear();
        self.shortfalls.clear();
        self.surplus_limits.clear();
        self.lmp.clear();
        self.stale = true;
    }
}

impl Dispatch {
    /// Starts on a new window, from a `guess` that only makes the first solve quicker. Memory is kept.
    pub fn reset(&mut self, window: &Window, guess: &Guess) {
        self.lp.clear();
        // A fuzzy level is the whole window's, so ties must not always favour the hours that are carried out.
        let is_fuzzy = window.system.settings.emissions.mode == EmissionMode::Fuzzy;
        self.lp.tie_seed = if is_fuzzy { window.first_hour } else { 0 };
        self.unit_count = window.units.len();
        self.slots.clear();
        self.slots.resize(window.hours * self.unit_count, Slot::default());
        self.hours.resize_with(window.hours.max(self.hours.len()), HourProgram::default);
        self.outputs.reset(self.slots.len(), !window.caps().is_empty());
        self.node_of_unit.clear();
        self.node_of_unit
            .extend(window.offering.iter().chain(&window.stores).map(|&unit| (unit, window.node_of(unit))));
        self.blocks.clear();
        self.block_products.clear();
        self.segments.clear();
        self.valued_levels.clear();
        self.owners.clear();
        (self.first_open_hour, self.top_price) = (0, window.top_price());
        self.ramp_rows.clear();
        self.first_held_hour = window.hours;
        self.corners.resize(self.unit_count, Default::default());
        self.corners.iter_mut().for_each(|own| own.0 = None);
        self.ramping.clear();
        self.ramping.extend(window.offering.iter().filter(|&&unit| super::ramps::can_bind(window, unit)));
        self.curved.clear();
        self.curved.extend(window.offering.iter().filter(|&&unit| window.is_curved(unit)));
        self.row_margin_mw = ADD_ROW_MW;
        self.add_caps(window);
        self.anchor_caps(window, &guess.prices.caps);
        let mut modes = guess.modes.clone();
        for (hour, modes) in modes.chunks_exact_mut(self.unit_count.max(1)).enumerate() {
            for &unit in window.offering.iter().filter(|&&unit| !window.system.units[unit].is_thermal()) {
                let (model, at) = (&window.system.units[unit], window.first_hour + hour);
                let is_idle =
                    window.units[unit].away[hour] || (model.min_mw_at(at), model.highest_mw_at(at)) == (0.0, 0.0);
                modes[unit] = if is_idle { OFF } else { STEADY };
            }
        }
        for hour in 0..window.hours {
            self.hours[hour].clear();
            self.add_hour_rows(window, hour);
            self.start_from(window, hour, guess);
            // Side by side, since every pivot reads them all.
            let running = window.offering.iter().filter(|&&unit| modes[hour * self.unit_count + unit] != OFF);
            let nodes = running.chain(&window.stores).map(|&unit| window.node_of(unit));
            self.hours[hour].network.add_sums(&mut self.lp, window.lp_grid(hour), nodes);
            self.own_new_columns(hour);
        }
        self.add_stores(window);
        for hour in 0..window.hours {
            for &unit in &window.offering {
                self.set_mode(window, unit, hour, modes[hour * self.unit_count + unit]);
            }
            if window.stores.iter().any(|&unit| window.store_spinning_mw(unit) > 0.0) {
                self.open_products(window, hour, Direction::Up);
            }
            // With so few buses the columns cost less than finding out whether they are needed.
            if window.system.buses.len() <= 3 {
                (0..window.system.buses.len()).for_each(|bus| self.add_shortfalls(window, hour, BusId(bus), [true; 2]));
            }
        }
    }

    fn start_from(&mut self, window: &Window, hour: usize, guess: &Guess) {
        let (grid, network, lp) = (window.lp_grid(hour), &mut self.hours[hour].network, &mut self.lp);
        // In a mesh, islands are numbered otherwise.
        let has_same_rows = std::ptr::eq(grid.topology, &*window.topologies[hour]);
        let multipliers = guess.prices.flowgates.iter().map(|(flowgate, multipliers)| (*flowgate, multipliers[hour]));
        let binding = multipliers.filter(|own| own.1.abs() > guess.binding_price && window.grid(hour).has(own.0));
        for (flowgate, multiplier) in binding {
            let row = network.add_row(lp, grid, flowgate, if multiplier < 0.0 { Side::High } else { Side::Low });
            if has_same_rows {
                lp.guess_dual(row, multiplier);
            }
        }
        let islands = network.balance.iter().zip(&guess.prices.energy).filter(|_| has_same_rows);
        islands.for_each(|(&row, prices)| lp.guess_dual(row, prices[hour]));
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

    /// Has the next column inject `mw` at `bus` for each of its units.
    #[inline]
    pub(super) fn enter_feed(&mut self, window: &Window, hour: usize, at: (BusId, f64)) {
        let network = &mut self.hours[hour].network;
        if !network.enter_known_feed(&mut self.lp, at) {
            network.enter_feed(&mut self.lp, window.lp_grid(hour), at);
            self.own_new_columns(hour);
        }
    }

    /// Gathers the entries of a column that produces `mw` for `outlay` in the caps of its hour.
    #[inline]
    pub(super) fn enter_in_caps(&mut self, window: &Window, unit: usize, hour: usize, mw: f64, outlay: Outlay) {
        for &cap in window.caps_at(hour) {
            let (CapRow { row, scale, .. }, used) =
                (self.caps[cap], window.caps()[cap].rates[unit].running(mw, outlay));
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
            self.caps.push(CapRow { row, scale, used_by_starts: 0.0, first_tier, anchor: None });
        }
    }

    fn anchor_caps(&mut self, window: &Window, cap_prices: &[f64]) {
        for ((cap, own), price) in window.caps().iter().zip(&mut self.caps).zip(cap_prices) {
            if cap.ties_hours() {
                self.owners.push(Owner { hour: window.hours as u32, unit: None });
                let reach = window.ample_mw * cap.hours.len() as f64;
                own.anchor = Some((self.lp.anchor(own.row, price / own.scale, reach), *price));
            }
        }
        // Before there are other columns, so that it is the anchors that enter the basis.
        self.lp.solve();
    }

    fn add_hour_rows(&mut self, window: &Window, hour: usize) {
        let (program, grid) = (&mut self.hours[hour], window.lp_grid(hour));
        let [imbalance, overload] = [BALANCE_WEIGHT, LINE_WEIGHT].map(|weight| weight * self.top_price);
        let weights = NetworkWeights { imbalance, overload, soft_overload: window.penalty.overload, duration: 1.0 };
        program.network.open(&mut self.lp, grid, window.net_demand_mw(hour), weights);
        for product in &window.system.reserves {
            // A product asks for nothing until its hour is opened to it.
            let least_mw = if product.terms.is_some() { 0.0 } else { product.mw[grid.hour] };
            program.reserves.push(self.lp.add_row(least_mw, f64::INFINITY, product.penalty, &[]));
        }
        program.network.add_links(&mut self.lp, grid, window.ample_mw);
        self.own_new_columns(hour);
    }
}
