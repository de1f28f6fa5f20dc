//! Flows, and rows for the lines that they overload.

use super::{ADD_ROW_MW, Dispatch, LINE_WEIGHT};
use crate::dispatch::Window;
use crate::model::{BusId, LineId};

/// Overloads come in clusters that the worst few relieve, so only these get rows at once.
const LINES_ADDED_AT_ONCE: usize = 3;
/// Flows follow changes at up to this many buses by their factors; more than that takes a sparse solve.
const BUSES_FOLLOWED: usize = 16;
/// Buses times lines, past which no factors are kept by bus.
const LARGEST_FACTOR_TABLE: usize = 8_000_000;

impl Dispatch {
    pub(super) fn link_flow_mw(&self, hour: usize, place: usize) -> f64 {
        let (forward, backward) = self.hours[hour].links[place];
        self.lp.value(forward) - self.lp.value(backward)
    }

    fn fill_injections(&self, window: &Window, hour: usize, injection_mw: &mut Vec<f64>) {
        injection_mw.clear();
        injection_mw.extend(window.net_demand_mw(hour).map(|mw| -mw));
        let output_mw = &self.outputs.mw[hour * self.unit_count..];
        self.bus_of_unit.iter().for_each(|&(unit, bus)| injection_mw[bus.0] += output_mw[unit]);
        for (mw, &(unserved, surplus)) in injection_mw.iter_mut().zip(&self.hours[hour].shortfalls) {
            *mw += self.lp.value(unserved) - self.lp.value(surplus);
        }
        for (place, link) in window.topologies[hour].links().iter().enumerate() {
            let (line, flow_mw) = (&window.system.lines[link.0], self.link_flow_mw(hour, place));
            injection_mw[line.from.0] -= flow_mw;
            injection_mw[line.to.0] += flow_mw;
        }
    }

    fn update_flows(&mut self, window: &Window, hour: usize) {
        let mut injection_mw = std::mem::take(&mut self.by_bus);
        self.fill_injections(window, hour, &mut injection_mw);
        let (program, topology) = (&mut self.hours[hour], &window.topologies[hour]);
        let changes = || injection_mw.iter().zip(&program.injection_mw).map(|(now, before)| now - before).enumerate();
        let follows = !program.flow_mw.is_empty()
            && program.flow_mw.len() * injection_mw.len() <= LARGEST_FACTOR_TABLE
            && changes().filter(|change| change.1.abs() > 1e-10).count() <= BUSES_FOLLOWED;
        if follows {
            for (bus, change_mw) in changes().filter(|change| change.1.abs() > 1e-10) {
                let factors = topology.flows_per_mw(BusId(bus));
                program.flow_mw.iter_mut().zip(factors).for_each(|(flow_mw, factor)| *flow_mw += factor * change_mw);
            }
        } else {
            program.flow_mw.resize(window.system.lines.len(), 0.0);
            topology.fill_flows(&injection_mw, &mut program.flow_mw);
        }
        self.by_bus = std::mem::replace(&mut program.injection_mw, injection_mw);
    }

    pub(super) fn add_overloaded_lines(&mut self, window: &Window, hour: usize) -> bool {
        if window.topologies[hour].ac_lines().len() == 0 {
            return false;
        }
        self.update_flows(window, hour);
        let program = &self.hours[hour];
        let is_over = |(&flow_mw, &(low_mw, high_mw)): (&f64, &(f64, f64))| {
            (flow_mw > high_mw + ADD_ROW_MW) | (flow_mw < low_mw - ADD_ROW_MW)
        };
        // Without an early exit, this check runs on vectors.
        if !program.flow_mw.iter().zip(&self.flow_range_mw).fold(false, |any, line| any | is_over(line)) {
            return false;
        }
        let overloads = &mut self.overloads;
        overloads.clear();
        // Lines that are not AC, or are out, have no flow here.
        for (line, (&flow_mw, &(low_mw, high_mw))) in program.flow_mw.iter().zip(&self.flow_range_mw).enumerate() {
            let over_mw = if flow_mw > 0.0 { flow_mw - high_mw } else { low_mw - flow_mw };
            if over_mw > ADD_ROW_MW && program.lines.iter().all(|known| known.0 != LineId(line)) {
                overloads.push((over_mw / flow_mw.abs(), LineId(line)));
            }
        }
        overloads.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.0.cmp(&b.1.0)));
        // A grid with many binding lines gets there in fewer rounds.
        overloads.truncate(LINES_ADDED_AT_ONCE + program.lines.len() / 2);
        (0..overloads.len()).for_each(|place| self.add_line(window, hour, self.overloads[place].1));
        !self.overloads.is_empty()
    }

    fn add_line(&mut self, window: &Window, hour: usize, line: LineId) {
        let (program, topology) = (&mut self.hours[hour], &window.topologies[hour]);
        let factors = topology.contributions(line);
        self.terms.clear();
        self.terms.extend(program.feeds.iter().map(|&(column, bus, mw)| (column, mw * factors[bus.0])));
        for (link, &(forward, backward)) in topology.links().iter().zip(&program.links) {
            let link = &window.system.lines[link.0];
            let factor = factors[link.to.0] - factors[link.from.0];
            self.terms.extend([(forward, factor), (backward, -factor)]);
        }
        let drawn_mw: f64 = window.net_demand_mw(hour).zip(factors).map(|(mw, factor)| mw * factor).sum();
        let offset_mw = drawn_mw - topology.shift_flow_mw(line);
        let (low_mw, high_mw) = self.flow_range_mw[line.0];
        let row = self.lp.add_row(low_mw + offset_mw, high_mw + offset_mw, LINE_WEIGHT * self.top_price, &self.terms);
        program.lines.push((line, row));
    }
}
