//! The linear program that serves the most demand within the network's limits, warm from the hour before.

use super::{
    grid::{Buses, Flows},
    reservoirs::Reservoir,
};
use crate::{
    lp::{Col, Lp, Row},
    model::{BusId, LineId, System},
    network::Topology,
};

/// Weights that set priorities: limits hold, then demand is served, then reservoirs are spared, then they refill.
const LIMIT_PENALTY: f64 = 1e7;
const SERVED_WORTH: f64 = 1e3;
const DISCHARGE_COST: f64 = 1.0;
const CHARGE_WORTH: f64 = 1e-2;
/// Each deeper slice of a bus's demand is worth this much more.
const SLICE_STEP: f64 = 1e-4;
const SLICES: i32 = 12;
/// Stands for no limit on a link, since every column needs bounds.
const UNLIMITED_LINK_MW: f64 = 1e7;

/// How a loss is spread among buses where the total does not depend on it.
#[derive(Clone, Copy)]
pub enum Sharing {
    Any,
    /// Demand is cut in slices that double in size, so that buses lose like shares.
    Even,
}

pub struct Program<'a> {
    system: &'a System,
    topology: &'a Topology,
    lp: Lp,
    /// What each column injects, and where.
    injections: Vec<(Col, BusId, f64)>,
    /// By bus.
    supply: Vec<Col>,
    /// By bus, each with its share of demand.
    served: Vec<Vec<(Col, f64)>>,
    /// By reservoir.
    discharge_and_charge: Vec<(Col, Col)>,
    /// By line: whether its limit is a row yet.
    watched: Vec<bool>,
}

impl<'a> Program<'a> {
    pub fn new(system: &'a System, topology: &'a Topology, reservoirs: &[Reservoir], sharing: Sharing) -> Self {
        let (mut lp, mut injections) = (Lp::default(), Vec::new());
        let balances: Vec<Row> =
            (0..topology.island_count()).map(|_| lp.add_row(0.0, 0.0, LIMIT_PENALTY, &[])).collect();
        let mut column = |cost: f64, ends: &[(BusId, f64)]| {
            let mut entries: Vec<_> =
                ends.iter().map(|&(bus, sign)| (balances[topology.island_of(bus)], sign)).collect();
            if matches!(entries[..], [from, to] if from.0 == to.0) {
                entries.clear();
            }
            let column = lp.add_column(cost, 0.0, 0.0, &entries);
            injections.extend(ends.iter().map(|&(bus, sign)| (column, bus, sign)));
            column
        };
        let buses = || (0..system.buses.len()).map(BusId);
        let supply = buses().map(|bus| column(0.0, &[(bus, 1.0)])).collect();
        let slices = if matches!(sharing, Sharing::Even) { SLICES } else { 1 };
        let mut slice = |bus: BusId, depth: i32| {
            let share = libm::ldexp(1.0, depth.max(1) - slices);
            (column(-SERVED_WORTH - SLICE_STEP * f64::from(depth), &[(bus, -1.0)]), share)
        };
        let served = buses().map(|bus| (0..slices).map(|depth| slice(bus, depth)).collect()).collect();
        let both_ways = |bus: BusId| (column(DISCHARGE_COST, &[(bus, 1.0)]), column(-CHARGE_WORTH, &[(bus, -1.0)]));
        let discharge_and_charge = reservoirs.iter().map(|reservoir| reservoir.unit.bus).map(both_ways).collect();
        let lines = topology.links().iter().map(|link| &system.lines[link.0]);
        let links: Vec<_> = lines.map(|link| (column(0.0, &[(link.from, -1.0), (link.to, 1.0)]), link)).collect();
        for (column, link) in links {
            let (low_mw, high_mw) = link.flow_range_mw();
            lp.set_bounds(column, low_mw.max(-UNLIMITED_LINK_MW), high_mw.min(UNLIMITED_LINK_MW));
        }
        let watched = vec![false; system.lines.len()];
        Program { system, topology, lp, injections, supply, served, discharge_and_charge, watched }
    }

    /// Sets the unserved power of `buses` and the output of `reservoirs`.
    pub fn solve(&mut self, buses: &mut Buses, reservoirs: &mut [Reservoir], order: &[usize], flows: &mut Flows) {
        for (bus, &demand_mw) in buses.demand_mw.iter().enumerate() {
            self.lp.set_bounds(self.supply[bus], 0.0, buses.firm_mw[bus] + (-demand_mw).max(0.0));
            for &(column, share) in &self.served[bus] {
                self.lp.set_bounds(column, 0.0, share * demand_mw.max(0.0));
            }
        }
        for (reservoir, &(discharge, charge)) in reservoirs.iter().zip(&self.discharge_and_charge) {
            self.lp.set_bounds(discharge, 0.0, reservoir.discharge_mw);
            self.lp.set_bounds(charge, 0.0, reservoir.charge_mw);
        }
        self.solve_within_limits(flows);
        self.spare_short_lived(order, flows);
        for (bus, slices) in self.served.iter().enumerate() {
            let short_mw =
                |&(column, share): &(Col, f64)| share * buses.demand_mw[bus].max(0.0) - self.lp.value(column);
            buses.unserved_mw[bus] = slices.iter().map(short_mw).sum();
        }
        for (reservoir, &(discharge, charge)) in reservoirs.iter_mut().zip(&self.discharge_and_charge) {
            reservoir.output_mw = self.lp.value(discharge) - self.lp.value(charge);
        }
    }

    /// Moves discharge to the reservoirs that last longest, as without a network: from the last of `order`, each in
    /// turn is held to what the others cannot replace.
    fn spare_short_lived(&mut self, order: &[usize], flows: &mut Flows) {
        let served_mw = |program: &Self| program.served.iter().flatten().map(|s| program.lp.value(s.0)).sum::<f64>();
        for &place in order.iter().skip(1).rev() {
            let discharge = self.discharge_and_charge[place].0;
            let used_mw = self.lp.value(discharge);
            if used_mw > 0.0 {
                let best_mw = served_mw(self);
                self.lp.set_bounds(discharge, 0.0, 0.0);
                self.solve_within_limits(flows);
                for allowed_mw in [(best_mw - served_mw(self)).clamp(0.0, used_mw), used_mw] {
                    if served_mw(self) < best_mw - 1e-6 {
                        self.lp.set_bounds(discharge, 0.0, allowed_mw);
                        self.solve_within_limits(flows);
                    }
                }
            } else {
                self.lp.set_bounds(discharge, 0.0, 0.0);
            }
        }
    }

    /// A line's limit joins the program the first time that it is passed.
    fn solve_within_limits(&mut self, flows: &mut Flows) {
        loop {
            self.lp.solve();
            flows.injection_mw.fill(0.0);
            for &(column, bus, sign) in &self.injections {
                flows.injection_mw[bus.0] += sign * self.lp.value(column);
            }
            let overloads = flows.overloads(self.system, self.topology);
            let unwatched: Vec<LineId> = overloads.filter(|line| !self.watched[line.0]).take(16).collect();
            if unwatched.is_empty() {
                return;
            }
            unwatched.into_iter().for_each(|line| self.watch(line));
        }
    }

    fn watch(&mut self, line: LineId) {
        self.watched[line.0] = true;
        let contributions = self.topology.contributions(line);
        let entry =
            |ends: &[(Col, BusId, f64)]| (ends[0].0, ends.iter().map(|end| end.2 * contributions[end.1.0]).sum());
        let entries: Vec<(Col, f64)> = self.injections.chunk_by(|a, b| a.0 == b.0).map(entry).collect();
        let (low_mw, high_mw) = self.system.lines[line.0].flow_range_mw();
        let shift_mw = self.topology.shift_flow_mw(line);
        self.lp.add_row(low_mw - shift_mw, high_mw - shift_mw, LIMIT_PENALTY, &entries);
    }
}
