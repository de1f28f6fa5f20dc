//! Each unit's output and cost, read again only where the solution has moved.

use super::{Dispatch, Owner, StoreHour};
use crate::dispatch::Window;
use crate::model::Outlay;

/// Lists are by hour, then unit.
#[derive(Clone, Default)]
pub struct Outputs {
    pub mw: Vec<f64>,
    /// On the chords. Only caps need it, so it is empty without them.
    pub outlay: Vec<Outlay>,
    /// Production cost and the weight of leaving a supplied output.
    weight: Vec<f64>,
    is_moved: Vec<bool>,
    /// Hours and units.
    moved: Vec<(u32, u32)>,
}

impl Outputs {
    pub fn reset(&mut self, unit_hours: usize, has_caps: bool) {
        self.outlay.clear();
        self.outlay.resize(if has_caps { unit_hours } else { 0 }, Outlay::default());
        for list in [&mut self.mw, &mut self.weight] {
            list.clear();
            list.resize(unit_hours, 0.0);
        }
        self.is_moved.resize(unit_hours, false);
    }
}

impl Dispatch {
    pub fn output_mw(&self, unit: usize, hour: usize) -> f64 {
        self.outputs.mw[hour * self.unit_count + unit]
    }

    /// Marks the hours in which a column has moved as stale, and reads the offering units that it belongs to.
    pub(super) fn read_moved_outputs(&mut self, window: &Window) {
        let Dispatch { lp, hours, owners, outputs, unit_count, first_open_hour, .. } = self;
        lp.drain_moved(|column| {
            let Owner { hour, unit } = owners[column.0 as usize];
            if !(*first_open_hour..window.hours).contains(&(hour as usize)) {
                return;
            }
            hours[hour as usize].stale = true;
            let is_new = |&unit: &u32| {
                !std::mem::replace(&mut outputs.is_moved[hour as usize * *unit_count + unit as usize], true)
            };
            if let Some(unit) = unit.filter(is_new) {
                outputs.moved.push((hour, unit));
            }
        });
        while let Some((hour, unit)) = self.outputs.moved.pop() {
            self.read_output(unit as usize, hour as usize);
        }
    }

    fn read_output(&mut self, unit: usize, hour: usize) {
        let (mut output_mw, mut outlay, mut weight) = (0.0, Outlay::default(), 0.0);
        if let Some(block) = self.active_block(unit, hour) {
            (output_mw, outlay, weight) = (block.low.mw, block.low.outlay, block.low.outlay.cost + block.low.deviation);
            for segment in &self.segments[block.segments.clone()] {
                let mw = self.lp.value(segment.column);
                output_mw += mw;
                outlay = outlay.plus(mw, segment.slope);
                weight += self.lp.cost(segment.column) * mw;
            }
        }
        let (outputs, place) = (&mut self.outputs, hour * self.unit_count + unit);
        outputs.mw[place] = output_mw;
        outputs.outlay.get_mut(place).into_iter().for_each(|own| *own = outlay);
        (outputs.weight[place], outputs.is_moved[place]) = (weight, false);
    }

    /// Reads the hour's stores too.
    pub(super) fn add_up_running_cost(&mut self, window: &Window, hour: usize) {
        let (outputs, first) = (&mut self.outputs, hour * self.unit_count);
        // Several running sums, so that one does not wait for another.
        let (fours, rest) = outputs.weight[first..][..self.unit_count].as_chunks::<4>();
        let sums = fours.iter().fold([0.0; 4], |sums, four| std::array::from_fn(|at| sums[at] + four[at]));
        let mut cost = window.fixed_cost[hour] + sums.iter().chain(rest).sum::<f64>();
        for (&unit, &StoreHour { discharge, charge, .. }) in window.stores.iter().zip(&self.hours[hour].stores) {
            let (discharge_mw, charge_mw) = (self.lp.value(discharge), self.lp.value(charge));
            cost += self.lp.cost(discharge) * discharge_mw + self.lp.cost(charge) * charge_mw;
            outputs.mw[first + unit] = discharge_mw - charge_mw;
            outputs
                .outlay
                .get_mut(first + unit)
                .into_iter()
                .for_each(|own| *own = window.outlay(unit, hour, discharge_mw));
        }
        cost += self.hours[hour].shortfalls.columns().map(|own| self.lp.cost(own) * self.lp.value(own)).sum::<f64>();
        self.hours[hour].running_cost = cost;
    }
}
