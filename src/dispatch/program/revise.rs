//! Keeping the program in step with what happens as its hours are carried out.

use super::Dispatch;
use crate::dispatch::{OFF, Window};
use crate::lp::ADD_ROW_MW;
use crate::model::Demand;

impl Dispatch {
    /// Puts `demand` in place of what the window had for `hour`.
    pub fn change_demand(&mut self, window: &mut Window, hour: usize, demand: &Demand) {
        let program = &mut self.hours[hour];
        program
            .surplus_limits
            .iter()
            .for_each(|&(bus, row)| self.lp.shift_row(row, -window.given_surplus_mw(hour, bus)));
        window.set_demand(hour, demand);
        program
            .surplus_limits
            .iter()
            .for_each(|&(bus, row)| self.lp.shift_row(row, window.given_surplus_mw(hour, bus)));
        program.network.set_demand(&mut self.lp, window.lp_grid(hour), window.net_demand_mw(hour));
        for &(bus, column) in &program.shortfalls.unserved {
            self.lp.set_bounds(column, 0.0, window.demand_mw(hour)[bus.0].max(0.0));
        }
        for &(bus, column) in &program.shortfalls.surplus {
            self.lp.set_bounds(column, 0.0, window.most_surplus_mw(hour, bus));
        }
        program.stale = true;
    }

    /// Puts each unit's actual maximum in place of its forecast for `hour`. False if that changes whether a thermal
    /// unit can run at all, which only a new plan can follow.
    pub fn reveal_max_output(&mut self, window: &mut Window, hour: usize) -> bool {
        window.known_h = hour + 1;
        let (at, mut fits) = (window.first_hour + hour, true);
        for (index, unit) in window.system.units.iter().enumerate().filter(|(_, unit)| unit.max_forecast_mw.is_some()) {
            let (foreseen_mw, actual_mw) = (unit.forecast_max_mw_at(at), unit.max_mw_at(at));
            if foreseen_mw == actual_mw || window.units[index].away[hour] {
                continue;
            }
            let min_mw = unit.min_mw_at(at);
            fits &= !unit.is_thermal() || (foreseen_mw < min_mw) == (actual_mw < min_mw);
            if let Ok(place) = window.stores.binary_search(&index) {
                let (store, rise_mw) = (self.hours[hour].stores[place], actual_mw.max(0.0) - foreseen_mw.max(0.0));
                self.lp.set_bounds(store.discharge, 0.0, actual_mw.max(0.0));
                store.headroom_row.into_iter().for_each(|row| self.lp.shift_row(row, rise_mw));
            } else {
                self.renew_block(window, index, hour);
            }
            self.hours[hour].stale = true;
        }
        self.update_standbys(window, hour);
        fits
    }

    /// Gives a unit that is on new columns, for the envelope that it now has in `hour`.
    fn renew_block(&mut self, window: &Window, unit: usize, hour: usize) {
        let mode = self.mode(unit, hour);
        if mode != OFF {
            self.set_mode(window, unit, hour, OFF);
            self.slot_mut(unit, hour).first_block = None;
            self.set_mode(window, unit, hour, mode);
        }
    }

    /// Goes over to `window` from `old`, which differs from it only in the outputs and levels that it begins with.
    /// No unit may change its mode after this.
    pub fn change_start(&mut self, old: &Window, window: &Window) {
        for &unit in window.offering.iter().filter(|&&unit| old.units[unit].before != window.units[unit].before) {
            for hour in 0..window.hours {
                if self
                    .active_block(unit, hour)
                    .is_some_and(|own| own.envelope != window.envelope(unit, hour, own.mode))
                {
                    self.renew_block(window, unit, hour);
                    self.hours[hour].stale = true;
                }
            }
        }
        for (place, &unit) in window.stores.iter().enumerate() {
            self.raise_first_level(window, place, window.units[unit].stored_mwh - old.units[unit].stored_mwh);
        }
    }

    /// Fixes an hour for good at the outputs that it had, by unit, so that later hours ramp from them.
    pub fn close_hour(&mut self, window: &Window, hour: usize, output_mw: &[f64]) {
        for &unit in &window.offering {
            let Some(block) = self.slot(unit, hour).active_block else { continue };
            for segment in &self.segments[self.blocks[block as usize].segments.clone()] {
                let mw = (output_mw[unit] - segment.from_mw).max(0.0).min(segment.width_mw);
                self.lp.set_bounds(segment.column, mw, mw);
            }
            self.outputs.mw[hour * self.unit_count + unit] = output_mw[unit];
        }
        for store in &self.hours[hour].stores {
            for column in [store.discharge, store.charge].into_iter().chain(store.kept) {
                self.lp.set_bounds(column, self.lp.value(column), self.lp.value(column));
            }
        }
        self.first_open_hour = hour + 1;
    }

    /// Unserved power, surplus power, missing reserve and excess over soft limits in an hour, added up.
    pub fn miss_mw(&self, hour: usize) -> f64 {
        let excess_mw = self.hours[hour].network.soft_excess(&self.lp);
        self.unserved_or_surplus_mw(hour) + self.reserve_short_mw(hour).sum::<f64>() + excess_mw
    }

    /// Whether each hour misses demand, reserve, a soft limit, a ramp or a rule on a level.
    pub fn misses_by_hour(&self, window: &Window) -> impl Iterator<Item = bool> {
        let broken = |hour: usize| self.hours[hour].rules.iter().map(|&row| self.lp.excess(row)).sum::<f64>();
        (0..window.hours).map(move |hour| self.miss_mw(hour) + broken(hour) > ADD_ROW_MW)
    }

    pub fn misses_nothing(&self, window: &Window) -> bool {
        !self.misses_by_hour(window).any(|misses| misses)
    }

    /// By requirement.
    pub fn reserve_short_mw(&self, hour: usize) -> impl Iterator<Item = f64> {
        self.hours[hour].reserves.iter().map(|&row| self.lp.excess(row))
    }

    pub fn unserved_or_surplus_mw(&self, hour: usize) -> f64 {
        self.hours[hour].shortfalls.columns().map(|column| self.lp.value(column)).sum()
    }
}
