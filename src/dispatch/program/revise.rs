//! Keeping the program in step with what happens as its hours are carried out.

use super::Dispatch;
use crate::dispatch::Window;
use crate::model::{BusId, Demand};

impl Dispatch {
    /// Puts `demand` in place of what the window had for `hour`.
    pub fn change_demand(&mut self, window: &mut Window, hour: usize, demand: &Demand) {
        let rise_mw = &mut self.by_bus;
        rise_mw.clear();
        rise_mw.extend_from_slice(window.demand_mw(hour));
        window.set_demand(hour, demand);
        rise_mw.iter_mut().zip(window.demand_mw(hour)).for_each(|(mw, now_mw)| *mw = now_mw - *mw);
        let (program, topology) = (&mut self.hours[hour], &window.topologies[hour]);
        for (bus, &mw) in rise_mw.iter().enumerate() {
            self.lp.shift_row(program.balance[topology.island_of(BusId(bus))], mw);
        }
        for &(line, row) in &program.lines {
            self.lp.shift_row(row, rise_mw.iter().zip(topology.contributions(line)).map(|(mw, f)| mw * f).sum());
        }
        for (&(unserved, _), demand_mw) in program.shortfalls.iter().zip(window.demand_mw(hour)) {
            self.lp.set_bounds(unserved, 0.0, demand_mw.max(0.0));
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
