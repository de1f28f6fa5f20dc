//! Whether the network can deliver what is available: a cheap screen, and then a linear program.

use std::{collections::BTreeSet, sync::Arc};

use super::{
    grid::{Buses, Grid},
    program::{DeliveryLp, Sharing},
    reservoirs::Reservoir,
};
use crate::{
    lp::ADD_ROW_MW,
    model::{BusId, System},
    network::{GridHour, Topologies, Topology},
    simulation::LOST_LOAD_MW,
};

/// After the proportional dispatch fails, so many hours go straight to the linear program.
const HOURS_WITHOUT_SCREEN: usize = 6;

/// The network's part in one trial. Nothing carries over from another, so results do not depend on their order.
pub struct Delivery<'a> {
    system: &'a System,
    grid: &'a Grid,
    injection_mw: Vec<f64>,
    flow_mw: Vec<f64>,
    failed_lines: BTreeSet<usize>,
    /// Those with failed lines.
    damaged: Topologies,
    /// That of `hour`; `None` after a line has failed or returned.
    topology: Option<Arc<Topology>>,
    /// The programs are for the topology and the limits of this hour.
    hour: usize,
    least_loss: Option<DeliveryLp>,
    shared_loss: Option<DeliveryLp>,
    next_screen: usize,
}

impl<'a> Delivery<'a> {
    pub fn new(system: &'a System, grid: &'a Grid) -> Self {
        let (injection_mw, flow_mw) = (vec![0.0; system.buses.len()], vec![0.0; system.lines.len()]);
        Delivery {
            system,
            grid,
            injection_mw,
            flow_mw,
            failed_lines: BTreeSet::new(),
            damaged: Topologies::default(),
            topology: None,
            hour: 0,
            least_loss: None,
            shared_loss: None,
            next_screen: 0,
        }
    }

    /// The line fails, or returns.
    pub fn toggle(&mut self, line: usize) {
        if !self.failed_lines.remove(&line) {
            self.failed_lines.insert(line);
        }
        self.topology = None;
    }

    fn topology_at(&mut self, hour: usize) -> Arc<Topology> {
        if self.failed_lines.is_empty() {
            return Arc::clone(&self.grid.topologies[self.grid.topology_at[hour]]);
        }
        let mut out = self.system.lines_out(hour);
        self.failed_lines.iter().for_each(|&line| out[line] = true);
        self.damaged.get(self.system, &out)
    }

    /// Takes the outputs and unserved power that hold without a network, and changes them if it cannot carry them.
    pub fn deliver(&mut self, hour: usize, buses: &mut Buses, reservoirs: &mut [Reservoir], order: &[usize]) {
        let last = std::mem::replace(&mut self.hour, hour);
        let kept = self.topology.take().filter(|_| self.grid.topology_at[last] == self.grid.topology_at[hour]);
        let is_new = kept.is_none();
        let topology = kept.unwrap_or_else(|| self.topology_at(hour));
        self.topology = Some(Arc::clone(&topology));
        let grid = topology.at(self.system, hour);
        if is_new || !grid.has_limits_of(last) {
            (self.least_loss, self.shared_loss) = (None, None);
        }
        let is_short = |buses: &Buses| buses.unserved_mw.iter().sum::<f64>() > LOST_LOAD_MW;
        if hour >= self.next_screen || is_short(buses) {
            if self.carries_proportional_dispatch(grid, buses, reservoirs) {
                return;
            }
            self.next_screen = hour + HOURS_WITHOUT_SCREEN;
        }
        let program = self.least_loss.get_or_insert_with(|| DeliveryLp::new(grid, reservoirs, Sharing::Any));
        program.solve(buses, reservoirs, order, grid);
        if is_short(buses) && self.system.regions.len() > 1 {
            let program = self.shared_loss.get_or_insert_with(|| DeliveryLp::new(grid, reservoirs, Sharing::Even));
            program.solve(buses, reservoirs, order, grid);
        }
    }

    /// The cheap screen: in each island, every firm unit runs at the same share of its capacity.
    fn carries_proportional_dispatch(&mut self, grid: GridHour, buses: &Buses, reservoirs: &[Reservoir]) -> bool {
        let (injection_mw, topology) = (&mut self.injection_mw, grid.topology);
        for (bus, mw) in injection_mw.iter_mut().enumerate() {
            *mw = buses.unserved_mw[bus] - buses.demand_mw[bus];
        }
        reservoirs.iter().for_each(|reservoir| injection_mw[reservoir.unit.bus.0] += reservoir.output_mw);
        let mut need_and_firm_mw = vec![(0.0, 0.0); topology.island_count()];
        for (bus, mw) in injection_mw.iter().enumerate() {
            let island = &mut need_and_firm_mw[topology.island_of(BusId(bus))];
            *island = (island.0 - mw, island.1 + buses.firm_mw[bus]);
        }
        if need_and_firm_mw.iter().any(|&(need_mw, firm_mw)| !(0.0..=firm_mw + ADD_ROW_MW).contains(&need_mw)) {
            return false;
        }
        for (bus, mw) in injection_mw.iter_mut().enumerate().filter(|&(bus, _)| buses.firm_mw[bus] > 0.0) {
            let (need_mw, firm_mw) = need_and_firm_mw[topology.island_of(BusId(bus))];
            *mw += buses.firm_mw[bus] * need_mw / firm_mw;
        }
        topology.fill_flows(injection_mw, &mut self.flow_mw);
        let mut carries = true;
        grid.visit_overloads(injection_mw, &self.flow_mw, ADD_ROW_MW, |_| carries = false);
        carries
    }
}
