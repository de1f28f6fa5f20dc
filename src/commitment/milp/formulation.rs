//! The whole program of a window, and the rows that tie its units together.

use std::collections::{BTreeMap, BTreeSet};

use super::program::{Column, Milp, NO_LIMIT, Terms};
use crate::dispatch::{Rate, Window};
use crate::model::Storage;
use crate::network::Flowgate;

pub struct Formulation<'a> {
    pub window: &'a Window<'a>,
    pub program: Milp,
    /// A column fixed at 1, which carries constants.
    pub one: Column,
    /// By hour, then node: what feeds it, until `add_buses` sums that into `injections`.
    pub feeds: Vec<Vec<Terms>>,
    pub injections: Vec<Vec<Column>>,
    /// By hour, then bus: the part that may be dumped as surplus.
    pub production: Vec<Vec<Terms>>,
    /// By hour, then requirement.
    pub reserves: Vec<Vec<Terms>>,
    /// The flowgates and hours that have a row.
    pub flowgate_rows: BTreeSet<(Flowgate, usize)>,
    /// By line or interface and hour, the excess that its soft rows share.
    pub excesses: BTreeMap<(Flowgate, usize), Column>,
    pub top_price: f64,
    /// By cap.
    uses: Vec<Terms>,
}

impl<'a> Formulation<'a> {
    pub fn new(window: &'a Window<'a>) -> Self {
        let (system, mut program) = (window.system, Milp::default());
        Formulation {
            window,
            one: program.column(window.fixed_cost.iter().sum(), 1.0, 1.0),
            program,
            feeds: vec![vec![Vec::new(); window.nodes().count()]; window.hours],
            injections: Vec::new(),
            production: vec![vec![Vec::new(); system.buses.len()]; window.hours],
            reserves: vec![vec![Vec::new(); system.reserves.len()]; window.hours],
            flowgate_rows: BTreeSet::new(),
            excesses: BTreeMap::new(),
            top_price: window.top_price(),
            uses: vec![Vec::new(); window.caps().len()],
        }
    }

    /// Enters a column in the caps of its hour, with the use that `used` finds at the unit's rate.
    pub fn enter_in_caps(&mut self, (unit, hour): (usize, usize), column: Column, used: impl Fn(Rate) -> f64) {
        for &cap in self.window.caps_at(hour) {
            self.uses[cap].push((column, used(self.window.caps()[cap].rates[unit])));
        }
    }

    /// As in the search, a store may charge and discharge at once here. The final dispatch forbids that.
    pub fn add_store(&mut self, index: usize, storage: Storage) {
        let (window, unit) = (self.window, &self.window.system.units[index]);
        let mut last = (self.one, window.units[index].stored_mwh);
        for hour in 0..window.hours {
            let offer = window.store_offer(index, hour, storage);
            let discharge = self.program.column(offer.discharge_cost, 0.0, offer.discharge_mw);
            let charge = self.program.column(offer.charge_cost, 0.0, offer.charge_mw);
            let level = self.program.column(0.0, 0.0, storage.capacity_mwh);
            let left = (last.0, last.1 * storage.retained(1));
            let terms = vec![left, (charge, storage.efficiency), (discharge, -1.0), (level, -1.0)];
            self.program.row(-window.inflow_mwh(index, hour), terms, 0.0);
            if let Some((least_mwh, most_mwh)) = window.level_rule_mwh(index, hour) {
                let weight = window.level_rule_weight();
                let [under, over] = [(); 2].map(|()| self.program.column(weight, 0.0, storage.capacity_mwh));
                let terms = vec![(level, 1.0), (under, 1.0), (over, -1.0)];
                self.program.row(least_mwh, terms, most_mwh.min(storage.capacity_mwh));
            }
            self.feeds[hour][window.node_of(index).0].extend([(discharge, 1.0), (charge, -1.0)]);
            self.production[hour][unit.bus.0].push((discharge, 1.0));
            self.enter_in_caps((index, hour), discharge, |rate| rate.running(1.0, window.outlay(index, hour, 1.0)));
            self.add_store_reserve((index, hour), storage, [discharge, charge, level]);
            last = (level, 1.0);
        }
        if let Some(curve) = &window.units[index].store_end.curve {
            self.program.add_cost(self.one, curve.charge(0.0));
            let steps = curve.widths().map(|(width_mwh, value)| (self.program.column(-value, 0.0, width_mwh), -1.0));
            let terms: Terms = steps.chain([last]).collect();
            self.program.row(0.0, terms, 0.0);
        } else {
            let missing = self.program.column(window.refill_penalty(storage), 0.0, storage.final_mwh);
            self.program.row(storage.final_mwh, vec![last, (missing, 1.0)], NO_LIMIT);
        }
    }

    pub fn add_reserves(&mut self, hour: usize) {
        for (requirement, mut held) in std::mem::take(&mut self.reserves[hour]).into_iter().enumerate() {
            held.push((self.program.column(self.window.system.reserves[requirement].penalty, 0.0, NO_LIMIT), 1.0));
            self.program.row(self.window.required_reserve_mw(requirement, hour), held, NO_LIMIT);
        }
    }

    /// Each row is scaled to MWh.
    pub fn add_caps(&mut self) {
        for (index, mut terms) in std::mem::take(&mut self.uses).into_iter().enumerate() {
            let (cap, per_mwh) = (&self.window.caps()[index], 1.0 / self.window.mwh_per_use(index));
            terms.iter_mut().for_each(|term| term.1 /= per_mwh);
            let tiers = cap.tiers.iter().map(|tier| (tier.price, tier.amount)).chain([(cap.excess_price, NO_LIMIT)]);
            terms.extend(
                tiers.map(|(price, amount)| (self.program.column(price * per_mwh, 0.0, amount / per_mwh), -1.0)),
            );
            self.program.at_most(terms, cap.free / per_mwh);
        }
    }
}
