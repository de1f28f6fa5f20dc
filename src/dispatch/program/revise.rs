//! Keeping the program in step with what happens as its hours are carried out.

use super::Dispatch;
use crate::dispatch::Window;
use crate::model::{BusId, Demand};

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
        program.network.set_demand(&mut self.lp, window.grid(hour), window.net_demand_mw(hour));
        for (bus, &(unserved, surplus)) in program.shortfalls.iter().enumerate() {
            self.lp.set_bounds(unserved, 0.0, window.demand_mw(hour)[bus].max(0.0));
            self.lp.set_bounds(surplus, 0.0, window.most_surplus_mw(hour, BusId(bus)));
        }
        program.stale = true;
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
            for column in [store.discharge, store.charge] {
                self.lp.set_bounds(column, self.lp.value(column), self.lp.value(column));
            }
        }
        self.first_open_hour = hour + 1;
    }

    /// Unserved power, surplus power and missing reserve in an hour, added up.
    pub fn miss_mw(&self, hour: usize) -> f64 {
        self.unserved_or_surplus_mw(hour) + self.reserve_short_mw(hour).sum::<f64>()
    }

    /// By requirement.
    pub fn reserve_short_mw(&self, hour: usize) -> impl Iterator<Item = f64> {
        self.hours[hour].reserves.iter().map(|&row| self.lp.excess(row))
    }

    pub fn unserved_or_surplus_mw(&self, hour: usize) -> f64 {
        self.hours[hour]
            .shortfalls
            .iter()
            .map(|&(unserved, surplus)| self.lp.value(unserved) + self.lp.value(surplus))
            .sum()
    }
}
