//! Holding stores to a given use.
//!
//! A free store ties together the hours in which it is at the margin. Many free stores tie all hours together, and
//! every pivot then costs as much as the whole window.

use super::Dispatch;
use crate::dispatch::Window;
use crate::model::Effort;

impl Dispatch {
    /// Holds a store to `wanted_mw` by hour, or as near as its level allows.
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

    pub fn free_store(&mut self, window: &Window, place: usize) {
        let unit = window.stores[place];
        let Some(storage) = window.system.units[unit].storage() else { return };
        for (hour, program) in self.hours[..window.hours].iter().enumerate() {
            let offer = window.store_offer(unit, hour, storage);
            self.lp.set_bounds(program.stores[place].discharge, 0.0, offer.discharge_mw);
            self.lp.set_bounds(program.stores[place].charge, 0.0, offer.charge_mw);
        }
    }

    /// Gives each store in turn its best use, the others being held. If anything is still unmet, or at
    /// `Thorough` effort, all are then freed together.
    pub fn improve_held_stores(&mut self, window: &Window) {
        for (place, &unit) in window.stores.iter().enumerate() {
            self.free_store(window, place);
            self.solve(window);
            let output_mw: Vec<f64> = (0..window.hours).map(|hour| self.output_mw(unit, hour)).collect();
            self.hold_store(window, place, &output_mw);
        }
        self.solve(window);
        let is_thorough = window.system.settings.commitment.effort == Effort::Thorough;
        if is_thorough || (0..window.hours).any(|hour| self.unserved_or_surplus_mw(hour) > super::ADD_ROW_MW) {
            (0..window.stores.len()).for_each(|place| self.free_store(window, place));
            self.solve(window);
        }
    }
}
