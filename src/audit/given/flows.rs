//! The flows that a supplied dispatch drives through the network.

use std::sync::Arc;

use super::links::LinkChooser;
use crate::audit::Supplied;
use crate::audit::rules::balance::Imbalance;
use crate::model::{BusId, Line, LineId, LineKind, NetworkModel, System};
use crate::network::{Topologies, Topology};
use crate::simulation::Hour;

/// Whether the line's flow is chosen, under the system's network model.
pub fn is_link(system: &System, line: &Line) -> bool {
    match system.settings.network.model {
        NetworkModel::Dc => line.kind == LineKind::Link,
        NetworkModel::Transport => true,
        NetworkModel::Copperplate => false,
    }
}

/// How many independent loops of AC lines [`FlowSolver::consistent_flows`] checks, and how many the grid has.
pub fn loops_covered(system: &System, supplied: Supplied) -> (usize, usize) {
    let loops = |grid: &Topology| (grid.ac_lines().len() + grid.island_count()).saturating_sub(system.buses.len());
    let unsupplied: Vec<bool> = supplied.flows.iter().map(Option::is_none).collect();
    let mut solver = FlowSolver::new(system, supplied);
    let is_solvable = (0..system.clock.hours).all(|hour| !solver.supplied_grid_at(hour).is_singular());
    let covered = if is_solvable { loops(&Topology::new(system, &unsupplied)) } else { 0 };
    (covered, loops(&Topology::new(system, &[])))
}

/// Buses that can reach each other over AC lines and links whose flow is not supplied, and so balance together.
#[derive(Clone, Copy)]
struct Pool {
    first_bus: BusId,
    net_mw: f64,
    demand_mw: f64,
    positive_demand_mw: f64,
}

pub struct FlowSolver<'a> {
    system: &'a System,
    supplied: Supplied<'a>,
    topologies: Topologies,
    /// By line: left out of the topology last asked for.
    set_aside: Vec<bool>,
    links: Option<LinkChooser>,
    demand_mw: Vec<f64>,
    injection_mw: Vec<f64>,
    flow_mw: Vec<f64>,
    pools: Vec<Pool>,
    imbalances: Vec<Imbalance>,
}

impl<'a> FlowSolver<'a> {
    pub fn new(system: &'a System, supplied: Supplied<'a>) -> Self {
        FlowSolver {
            system,
            supplied,
            topologies: Topologies::default(),
            set_aside: vec![false; system.lines.len()],
            links: None,
            demand_mw: vec![0.0; system.buses.len()],
            injection_mw: vec![0.0; system.buses.len()],
            flow_mw: vec![0.0; system.lines.len()],
            pools: Vec::new(),
            imbalances: Vec::new(),
        }
    }

    /// Fills the buses and lines of an hour from its units, and gives the balance of each part of the grid.
    pub fn fill(&mut self, hour: &mut Hour) -> &[Imbalance] {
        let system = self.system;
        let topology = self.topology_at(hour.hour);
        system.demand.fill_by_bus(hour.hour, &mut self.demand_mw);
        self.injection_mw.iter_mut().zip(&self.demand_mw).for_each(|(injection_mw, mw)| *injection_mw = -mw);
        for (unit, record) in system.units.iter().zip(&hour.units) {
            self.injection_mw[unit.bus.0] += record.output_mw;
        }
        for (index, line) in system.lines.iter().enumerate() {
            let mw = self.supplied.flow_mw(index, hour.hour).filter(|_| is_link(system, line)).unwrap_or(0.0);
            self.flow_mw[index] = mw;
            self.injection_mw[line.from.0] -= mw;
            self.injection_mw[line.to.0] += mw;
        }
        self.sum_pools(&topology);
        self.spread_imbalances(&topology, hour);
        if topology.links().is_empty() {
            topology.fill_flows(&self.injection_mw, &mut self.flow_mw);
        } else {
            self.links.take_if(|links| !links.is_for(&topology));
            let links = self.links.get_or_insert_with(|| LinkChooser::new(system, topology));
            links.fill_flows((system, hour.hour), &self.injection_mw, &mut self.flow_mw);
        }
        hour.lines.iter_mut().zip(&self.flow_mw).for_each(|(record, &mw)| record.flow_mw = mw);
        &self.imbalances
    }

    /// The flows that the supplied lines alone would carry, for the injections that their flows imply. They equal the
    /// supplied ones where those obey the voltage law on every loop that they close. `None` if negative reactances
    /// cancel on those lines.
    pub fn consistent_flows(&mut self, hour: usize) -> Option<&[f64]> {
        let topology = self.supplied_grid_at(hour);
        self.injection_mw.fill(0.0);
        for (index, line) in self.system.lines.iter().enumerate() {
            let supplied_mw = self.supplied.flow_mw(index, hour).unwrap_or(0.0);
            self.flow_mw[index] = supplied_mw;
            if topology.is_ac(LineId(index)) {
                self.injection_mw[line.from.0] += supplied_mw;
                self.injection_mw[line.to.0] -= supplied_mw;
            }
        }
        topology.fill_flows(&self.injection_mw, &mut self.flow_mw);
        (!topology.is_singular()).then_some(&self.flow_mw)
    }

    /// The lines in service whose flow is supplied.
    fn supplied_grid_at(&mut self, hour: usize) -> Arc<Topology> {
        for (index, (line, aside)) in self.system.lines.iter().zip(&mut self.set_aside).enumerate() {
            *aside = line.is_out(hour) || self.supplied.flow_mw(index, hour).is_none();
        }
        self.topologies.get(self.system, &self.set_aside)
    }

    fn topology_at(&mut self, hour: usize) -> Arc<Topology> {
        for (index, (line, aside)) in self.system.lines.iter().zip(&mut self.set_aside).enumerate() {
            *aside = line.is_out(hour) || (is_link(self.system, line) && self.supplied.flow_mw(index, hour).is_some());
        }
        self.topologies.get(self.system, &self.set_aside)
    }

    fn sum_pools(&mut self, topology: &Topology) {
        self.pools.clear();
        for (bus, (&net_mw, &demand_mw)) in self.injection_mw.iter().zip(&self.demand_mw).enumerate() {
            let (first_bus, positive_demand_mw) = (BusId(bus), demand_mw.max(0.0));
            match self.pools.get_mut(topology.pool_of(first_bus)) {
                Some(pool) => {
                    pool.net_mw += net_mw;
                    pool.demand_mw += demand_mw;
                    pool.positive_demand_mw += positive_demand_mw;
                }
                None => self.pools.push(Pool { first_bus, net_mw, demand_mw, positive_demand_mw }),
            }
        }
        let split = self.pools.len() > 1;
        self.imbalances.clear();
        self.imbalances.extend(self.pools.iter().map(|pool| Imbalance {
            island: split.then_some(pool.first_bus),
            supply_mw: pool.demand_mw + pool.net_mw,
            demand_mw: pool.demand_mw,
        }));
    }

    /// Flows need injections that add up, so a pool's buses take its imbalance in proportion to their demand.
    fn spread_imbalances(&mut self, topology: &Topology, hour: &mut Hour) {
        for (bus, record) in hour.buses.iter_mut().enumerate() {
            let (pool, demand_mw) = (self.pools[topology.pool_of(BusId(bus))], self.demand_mw[bus]);
            let share = if pool.positive_demand_mw > 0.0 {
                demand_mw.max(0.0) / pool.positive_demand_mw
            } else {
                f64::from(pool.first_bus == BusId(bus))
            };
            self.injection_mw[bus] -= share * pool.net_mw;
            let logged_mw = if pool.net_mw.abs() > self.supplied.tolerance_mw { share * pool.net_mw } else { 0.0 };
            (record.demand_mw, record.unserved_mw, record.surplus_mw) =
                (demand_mw, (-logged_mw).max(0.0), logged_mw.max(0.0));
        }
    }
}
