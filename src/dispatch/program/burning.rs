//! A linear program may have a store charge and discharge at once, to waste surplus power or to earn a subsidy. One
//! of the two is then forbidden. Where that costs anything, both are tried, hour by hour: such a store does best to
//! take turns.

use std::collections::BTreeSet;
use std::ops::Range;

use super::{Dispatch, StoreHour};
use crate::dispatch::Window;
use crate::lp::Row;

/// Less than this, both ways at once, is rounding.
const BURNT_MW: f64 = 1e-7;
/// A rise in cost by less than this share is the breaking of ties.
const NO_LOSS: f64 = 1e-7;
/// Each takes up to three solves. Past this many, the lesser flow is forbidden.
const MOST_TRIALS: usize = 96;

/// A store that burns energy in an hour.
#[derive(Clone, Copy)]
struct Burn {
    /// Its place among the stores, and the hour.
    at: (usize, usize),
    discharges_more: bool,
}

impl Dispatch {
    /// False if no store burns energy in the solved `hours`. Otherwise some still may.
    pub(super) fn stop_burning_energy(&mut self, window: &Window, hours: Range<usize>) -> bool {
        let (burns, burning_cost) = (Vec::from_iter(self.burns(hours.clone())), self.cost(window));
        if burns.is_empty() {
            return false;
        }
        burns.iter().for_each(|&burn| self.allow(window, burn.at, [burn.discharges_more, !burn.discharges_more]));
        self.solve(window);
        if burns.len() > MOST_TRIALS || self.cost(window) - burning_cost <= NO_LOSS * burning_cost.abs() {
            return true;
        }
        burns.iter().for_each(|&burn| self.allow(window, burn.at, [true; 2]));
        let places = BTreeSet::from_iter(burns.iter().map(|burn| burn.at.0));
        let tried = Vec::from_iter(places.into_iter().flat_map(|place| hours.clone().map(move |hour| (place, hour))));
        let rows = Vec::from_iter(tried.iter().flat_map(|&(place, hour)| self.share_the_hour(window, place, hour)));
        self.solve(window);
        for _ in 0..MOST_TRIALS {
            let Some(burn) = self.burns(hours.clone()).next() else { break };
            let mut cost_if = |discharges: bool| {
                self.allow(window, burn.at, [discharges, !discharges]);
                self.solve(window);
                self.cost(window)
            };
            if cost_if(!burn.discharges_more) < cost_if(burn.discharges_more) - NO_LOSS * burning_cost.abs() {
                cost_if(!burn.discharges_more);
            }
        }
        // Bounds take over from the rows, which would otherwise have a part of the water value.
        for (place, hour) in tried {
            let flows_mw = self.flows_mw(place, hour);
            // Every hour that burnt is settled, even if it is idle now, so that calling again comes to an end.
            if flows_mw[0].max(flows_mw[1]) > BURNT_MW || burns.iter().any(|burn| burn.at == (place, hour)) {
                self.allow(window, (place, hour), [flows_mw[0] >= flows_mw[1], flows_mw[0] < flows_mw[1]]);
            }
        }
        rows.into_iter().for_each(|row| self.lp.shift_row(row, window.ample_mw));
        self.solve(window);
        true
    }

    /// What the solved dispatch would lose if no store burnt energy.
    pub fn burning_gain(&mut self, window: &Window) -> f64 {
        if self.burns(0..window.hours).next().is_none() {
            return 0.0;
        }
        let mut lawful = self.clone();
        while lawful.stop_burning_energy(window, 0..window.hours) {}
        self.lp.effort = lawful.lp.effort;
        lawful.cost(window) - self.cost(window)
    }

    /// Discharge and charge.
    pub(super) fn flows_mw(&self, place: usize, hour: usize) -> [f64; 2] {
        let store = &self.hours[hour].stores[place];
        [store.discharge, store.charge].map(|column| self.lp.value(column))
    }

    /// In order of time.
    fn burns(&self, hours: Range<usize>) -> impl Iterator<Item = Burn> {
        hours.flat_map(move |hour| {
            (0..self.hours[hour].stores.len()).filter_map(move |place| {
                let [discharge_mw, charge_mw] = self.flows_mw(place, hour);
                let burn = Burn { at: (place, hour), discharges_more: discharge_mw >= charge_mw };
                (discharge_mw.min(charge_mw) > BURNT_MW).then_some(burn)
            })
        })
    }

    /// Rows that hold for a store that does one or the other, so that the hours not yet tried promise less. It spends
    /// at most the hour on both together, and neither needs the other to stay within its levels.
    fn share_the_hour(&mut self, window: &Window, place: usize, hour: usize) -> Vec<Row> {
        let (unit, StoreHour { discharge, charge, kept, .. }) = (window.stores[place], self.hours[hour].stores[place]);
        let Some(storage) = window.system.units[unit].storage() else { return Vec::new() };
        let (offer, weight) = (window.store_offer(unit, hour, storage), self.level_weight());
        let given_mwh = self.gather_level(window, (place, storage), hour);
        let without = |column, sign: f64| {
            Vec::from_iter(self.terms.iter().filter(|term| term.0 != column).map(|term| (term.0, sign * term.1)))
        };
        let mut rows = vec![(without(charge, -1.0), given_mwh)];
        rows.extend(kept.is_none().then(|| (without(discharge, 1.0), storage.capacity_mwh - given_mwh)));
        let both = || (vec![(discharge, 1.0), (charge, offer.discharge_mw / offer.charge_mw)], offer.discharge_mw);
        rows.extend((offer.charge_mw.min(offer.discharge_mw) > BURNT_MW).then(both));
        rows.into_iter().map(|(terms, most)| self.lp.add_row(f64::NEG_INFINITY, most, weight, &terms)).collect()
    }

    fn allow(&mut self, window: &Window, (place, hour): (usize, usize), [discharging, charging]: [bool; 2]) {
        let (unit, StoreHour { discharge, charge, .. }) = (window.stores[place], self.hours[hour].stores[place]);
        let Some(storage) = window.system.units[unit].storage() else { return };
        let offer = window.store_offer(unit, hour, storage);
        self.lp.set_bounds(discharge, 0.0, if discharging { offer.discharge_mw } else { 0.0 });
        self.lp.set_bounds(charge, 0.0, if charging { offer.charge_mw } else { 0.0 });
    }
}
