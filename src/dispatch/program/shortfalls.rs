//! Unserved and surplus power, whose columns are added when a price passes their penalty.
//!
//! A bus sheds at most its demand, and dumps at most what it produces: power cannot vanish anywhere else.

use super::{BALANCE_WEIGHT, Dispatch};
use crate::dispatch::Window;
use crate::lp::{ADD_ROW_MW, Col};
use crate::model::BusId;

impl Dispatch {
    pub(super) fn add_shortfalls(&mut self, window: &Window, hour: usize) {
        for bus in (0..window.system.buses.len()).map(BusId) {
            let unserved_mw = window.demand_mw(hour)[bus.0].max(0.0);
            let unserved = self.add_feed(window, hour, (bus, 1.0), window.penalty.unserved, unserved_mw);
            let surplus =
                self.add_feed(window, hour, (bus, -1.0), window.penalty.surplus, window.most_surplus_mw(hour, bus));
            self.hours[hour].shortfalls.push((unserved, surplus));
        }
    }

    pub(super) fn add_shortfalls_if_needed(&mut self, window: &Window, hour: usize) -> bool {
        let network = &self.hours[hour].network;
        if !self.hours[hour].shortfalls.is_empty() {
            return self.limit_surplus(window, hour);
        }
        let within = |price: f64| price <= window.penalty.unserved && price >= -window.penalty.surplus;
        // PTDFs are within ±1 unless reactances are negative; twice that screens most hours at once.
        let spread: f64 = network.flowgates.iter().map(|own| 2.0 * self.lp.dual(own.1).abs()).sum();
        let mut islands = network.balance.iter().map(|&row| self.lp.dual(row));
        if islands.all(|price| within(price + spread) && within(price - spread)) {
            return false;
        }
        network.fill_by_bus(window.grid(hour), |row| self.lp.dual(row), &mut self.by_bus);
        let needed = !self.by_bus.iter().all(|&price| within(price));
        if needed {
            self.add_shortfalls(window, hour);
        }
        needed
    }

    /// Gives a row to each bus that dumps more than it produces.
    fn limit_surplus(&mut self, window: &Window, hour: usize) -> bool {
        let known = self.hours[hour].surplus_limits.len();
        for bus in (0..window.system.buses.len()).map(BusId) {
            let (program, given_mw) = (&self.hours[hour], window.given_surplus_mw(hour, bus));
            let surplus = program.shortfalls[bus.0].1;
            if self.lp.value(surplus) <= given_mw + ADD_ROW_MW || program.surplus_limits.iter().any(|own| own.0 == bus)
            {
                continue;
            }
            let produces = |column: Col| match self.owners[column.0 as usize].unit {
                Some(unit) => window.never_draws(unit as usize, hour),
                None => program.stores.iter().any(|store| store.discharge == column),
            };
            let sources = program.network.feeds.iter().filter(|feed| feed.bus == bus && produces(feed.column));
            self.terms.clear();
            self.terms.extend(sources.map(|feed| (feed.column, -feed.mw)).chain([(surplus, 1.0)]));
            if self.terms.iter().map(|&(column, weight)| weight * self.lp.value(column)).sum::<f64>()
                > given_mw + ADD_ROW_MW
            {
                let row =
                    self.lp.add_row(f64::NEG_INFINITY, given_mw, 2.0 * BALANCE_WEIGHT * self.top_price, &self.terms);
                self.hours[hour].surplus_limits.push((bus, row));
            }
        }
        self.hours[hour].surplus_limits.len() > known
    }

    /// Gathers the entries of the next column, in which an offering unit produces `mw` for each of its units.
    pub(super) fn enter_production(&mut self, window: &Window, unit: usize, hour: usize, mw: f64) {
        let bus = window.system.units[unit].bus;
        self.enter_feed(window, hour, (bus, mw));
        let limits =
            self.hours[hour].surplus_limits.iter().filter(|own| own.0 == bus && window.never_draws(unit, hour));
        self.entries.extend(limits.map(|own| (own.1, -mw)));
    }
}
