//! Unserved and surplus power, whose columns are added when a price passes their penalty.
//!
//! A bus sheds at most its demand, and dumps at most what it produces: power cannot vanish anywhere else.

use super::{BALANCE_WEIGHT, Dispatch};
use crate::dispatch::Window;
use crate::lp::{ADD_ROW_MW, Col, FlowgateRow, Lp};
use crate::model::BusId;

/// A price this near a penalty, as a share of it, ties with it.
const TIE_SHARE: f64 = 1e-8;
/// One overloaded line puts the price over the penalty at half the buses, and shedding at the dearest few relieves it.
/// So only these get columns at once, and as many more as have them already.
const BUSES_ADDED_AT_ONCE: usize = 16;

/// The columns of one hour.
#[derive(Clone, Default)]
pub struct Shortfalls {
    pub unserved: Vec<(BusId, Col)>,
    pub surplus: Vec<(BusId, Col)>,
    /// By bus, whether it is in each of those; empty while none is.
    is_listed: Vec<[bool; 2]>,
}

impl Shortfalls {
    pub fn clear(&mut self) {
        self.unserved.clear();
        self.surplus.clear();
        self.is_listed.clear();
    }

    pub fn columns(&self) -> impl Iterator<Item = Col> {
        self.unserved.iter().chain(&self.surplus).map(|own| own.1)
    }

    pub fn injections_mw(&self, lp: &Lp) -> impl Iterator<Item = (BusId, f64)> {
        let unserved = self.unserved.iter().map(|&(bus, column)| (bus, lp.value(column)));
        unserved.chain(self.surplus.iter().map(|&(bus, column)| (bus, -lp.value(column))))
    }
}

impl Dispatch {
    /// Gives a bus the `wanted` columns, unserved and surplus, that it lacks.
    pub(super) fn add_shortfalls(&mut self, window: &Window, hour: usize, bus: BusId, wanted: [bool; 2]) {
        let is_listed = &mut self.hours[hour].shortfalls.is_listed;
        is_listed.resize(window.system.buses.len(), [false; 2]);
        let [sheds, dumps] = [0, 1].map(|kind| wanted[kind] && !std::mem::replace(&mut is_listed[bus.0][kind], true));
        // A window may raise the penalties so that demand outranks a limit. Prices are at the scenario's own.
        let own = window.system.settings.penalty;
        if sheds {
            let most_mw = window.demand_mw(hour)[bus.0].max(0.0);
            let column = self.add_feed(window, hour, (bus, 1.0), window.penalty.unserved, most_mw);
            self.lp.note_surcharge(window.penalty.unserved - own.unserved);
            self.hours[hour].shortfalls.unserved.push((bus, column));
        }
        if dumps {
            let most_mw = window.most_surplus_mw(hour, bus);
            let column = self.add_feed(window, hour, (bus, -1.0), window.penalty.surplus, most_mw);
            self.lp.note_surcharge(window.penalty.surplus - own.surplus);
            self.hours[hour].shortfalls.surplus.push((bus, column));
        }
    }

    pub(super) fn add_shortfalls_if_needed(&mut self, window: &Window, hour: usize) -> bool {
        let (mut wanted, mut by_bus) = (Vec::new(), std::mem::take(&mut self.by_bus));
        self.find_shortfalls(window, hour, &self.lp, &mut by_bus, |bus, kinds| wanted.push((bus, kinds)));
        let most = BUSES_ADDED_AT_ONCE + self.hours[hour].shortfalls.columns().count();
        if wanted.len() > most {
            wanted.sort_by(|a, b| by_bus[b.0.0].abs().total_cmp(&by_bus[a.0.0].abs()));
            wanted.truncate(most);
        }
        self.by_bus = by_bus;
        wanted.iter().for_each(|&(bus, kinds)| self.add_shortfalls(window, hour, bus, kinds));
        !wanted.is_empty() || self.limit_surplus(window, hour)
    }

    /// Visits each bus with the columns, unserved and surplus, that it lacks and that the duals of `lp` would pay for.
    pub(super) fn find_shortfalls(
        &self,
        window: &Window,
        hour: usize,
        lp: &Lp,
        by_bus: &mut Vec<f64>,
        mut visit: impl FnMut(BusId, [bool; 2]),
    ) {
        let (network, is_listed) = (&self.hours[hour].network, &self.hours[hour].shortfalls.is_listed);
        let [highest, lowest] = [window.penalty.unserved, -window.penalty.surplus].map(|own| own * (1.0 - TIE_SHARE));
        // PTDFs are within ±1 unless reactances are negative; twice that screens most hours at once.
        let reach = |own: &FlowgateRow| if own.flowgate.line().is_some() { 2.0 } else { f64::MAX };
        let spread: f64 = network.flowgates.iter().map(|own| reach(own) * lp.dual(own.row).abs()).sum();
        let mut islands = network.balance.iter().map(|&row| lp.dual(row));
        if islands.all(|price| price + spread < highest && price - spread > lowest) {
            return;
        }
        network.fill_by_bus(window.lp_grid(hour), |row| lp.dual(row), by_bus);
        for bus in (0..window.system.buses.len()).map(BusId) {
            let [has_unserved, has_surplus] = is_listed.get(bus.0).copied().unwrap_or_default();
            let sheds = !has_unserved && by_bus[bus.0] >= highest && window.demand_mw(hour)[bus.0] > 0.0;
            let dumps = !has_surplus && by_bus[bus.0] <= lowest && window.most_surplus_mw(hour, bus) > 0.0;
            if sheds || dumps {
                visit(bus, [sheds, dumps]);
            }
        }
    }

    /// Gives a row to each bus that dumps more than it produces.
    fn limit_surplus(&mut self, window: &Window, hour: usize) -> bool {
        let known = self.hours[hour].surplus_limits.len();
        for place in 0..self.hours[hour].shortfalls.surplus.len() {
            let (program, (bus, surplus)) = (&self.hours[hour], self.hours[hour].shortfalls.surplus[place]);
            let given_mw = window.given_surplus_mw(hour, bus);
            if self.lp.value(surplus) <= given_mw + ADD_ROW_MW || program.surplus_limits.iter().any(|own| own.0 == bus)
            {
                continue;
            }
            let produces = |column: Col| match self.owners[column.0 as usize].unit {
                Some(unit) => window.never_draws(unit as usize, hour),
                None => program.stores.iter().any(|store| store.discharge == column),
            };
            let sources = program
                .network
                .feeds
                .iter()
                .filter(|feed| window.nodes().bus_of(feed.bus) == bus && produces(feed.column));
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
    #[inline]
    pub(super) fn enter_production(&mut self, window: &Window, unit: usize, hour: usize, mw: f64) {
        self.enter_feed(window, hour, (window.node_of(unit), mw));
        for &(bus, row) in &self.hours[hour].surplus_limits {
            if bus == window.system.units[unit].bus && window.never_draws(unit, hour) {
                self.entries.push((row, -mw));
            }
        }
    }
}
