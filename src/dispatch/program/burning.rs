//! A linear program may have a store charge and discharge at once, to waste surplus power or to earn a subsidy. One
//! of the two is then forbidden. Where that costs anything, both are tried, hour by hour: such a store does best to
//! take turns.

use std::ops::Range;

use super::{Dispatch, StoreHour};
use crate::dispatch::Window;

/// Less than this, both ways at once, is rounding.
const BURNT_MW: f64 = 1e-7;
/// A rise in cost by less than this share is the breaking of ties.
const NO_LOSS: f64 = 1e-7;
/// Each takes up to three solves. Past this many, the lesser flow is forbidden.
const MOST_TRIALS: usize = 96;

/// A store that burns energy in an hour.
#[derive(Clone, Copy)]
struct Burn {
    place: usize,
    hour: usize,
    discharges_more: bool,
}

impl Dispatch {
    /// False if no store burns energy in the solved `hours`. Otherwise some still may.
    pub(super) fn stop_burning_energy(&mut self, window: &Window, hours: Range<usize>) -> bool {
        let (burns, burning_cost) = (Vec::from_iter(self.burns(hours.clone())), self.cost(window));
        if burns.is_empty() {
            return false;
        }
        burns.iter().for_each(|&burn| self.allow(window, burn, [burn.discharges_more, !burn.discharges_more]));
        self.solve(window);
        if burns.len() > MOST_TRIALS || self.cost(window) - burning_cost <= NO_LOSS * burning_cost.abs() {
            return true;
        }
        burns.iter().for_each(|&burn| self.allow(window, burn, [true; 2]));
        self.solve(window);
        for _ in 0..MOST_TRIALS {
            let Some(burn) = self.burns(hours.clone()).next() else { break };
            let mut cost_if = |discharges: bool| {
                self.allow(window, burn, [discharges, !discharges]);
                self.solve(window);
                self.cost(window)
            };
            if cost_if(!burn.discharges_more) < cost_if(burn.discharges_more) - NO_LOSS * burning_cost.abs() {
                cost_if(!burn.discharges_more);
            }
        }
        true
    }

    /// In order of time.
    fn burns(&self, hours: Range<usize>) -> impl Iterator<Item = Burn> {
        hours.flat_map(move |hour| {
            self.hours[hour].stores.iter().enumerate().filter_map(move |(place, store)| {
                let (discharge_mw, charge_mw) = (self.lp.value(store.discharge), self.lp.value(store.charge));
                let burn = Burn { place, hour, discharges_more: discharge_mw >= charge_mw };
                (discharge_mw.min(charge_mw) > BURNT_MW).then_some(burn)
            })
        })
    }

    fn allow(&mut self, window: &Window, Burn { place, hour, .. }: Burn, [discharging, charging]: [bool; 2]) {
        let (unit, StoreHour { discharge, charge, .. }) = (window.stores[place], self.hours[hour].stores[place]);
        let Some(storage) = window.system.units[unit].storage() else { return };
        let offer = window.store_offer(unit, hour, storage);
        self.lp.set_bounds(discharge, 0.0, if discharging { offer.discharge_mw } else { 0.0 });
        self.lp.set_bounds(charge, 0.0, if charging { offer.charge_mw } else { 0.0 });
    }
}
