//! The flows that a supplied dispatch drives through the network.

use std::sync::Arc;

use super::links::LinkChooser;
use crate::audit::Supplied;
use crate::audit::rules::balance::Imbalance;
use crate::model::{BusId, LineId, System, UnitId};
use crate::network::{Topologies, Topology};
use crate::simulation::Hour;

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
    /// By node.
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
            injection_mw: Vec::new(),
            flow_mw: vec![0.0; system.lines.len()],
            pools: Vec::new(),
            imbalances: Vec::new(),
        }
    }

    /// Fills the buses and lines of an hour from its units, and gives the balance of each part of the grid.
    pub fn fill(&mut self, hour: &mut Hour) -> &[Imbalance] {
        let system = self.system;
        let mut topology = self.topology_at(hour.hour, false);
        system.demand.fill_by_bus(hour.hour, &mut self.demand_mw);
        self.injection_mw.clear();
        self.injection_mw.extend(self.demand_mw.iter().map(|mw| -mw));
        self.injection_mw.resize(topology.nodes().count(), 0.0);
        for (unit, record) in hour.units.iter().enumerate() {
            self.injection_mw[topology.nodes().of_unit(UnitId(unit)).0] += record.output_mw;
        }
        for (index, line) in system.lines.iter().enumerate() {
            self.flow_mw[index] =
                self.supplied.flow_mw(index, hour.hour).filter(|_| system.is_link(line)).unwrap_or(0.0);
            topology.nodes().add_link_flow(system, LineId(index), self.flow_mw[index], &mut self.injection_mw);
        }
        // What they lose decides whether the dispatch adds up, so it is settled before any imbalance is spread.
        let lossy: Vec<LineId> =
            topology.links().iter().copied().filter(|link| system.lines[link.0].loss > 0.0).collect();
        if !lossy.is_empty() {
            LinkChooser::fill_flows(&mut None, topology, (system, hour.hour), &self.injection_mw, &mut self.flow_mw);
            topology = self.topology_at(hour.hour, true);
            lossy.iter().for_each(|&link| {
                topology.nodes().add_link_flow(system, link, self.flow_mw[link.0], &mut self.injection_mw)
            });
        }
        self.sum_pools(&topology);
        self.spread_imbalances(&topology, hour);
        if !topology.links().is_empty() {
            LinkChooser::fill_flows(
                &mut self.links,
                topology.clone(),
                (system, hour.hour),
                &self.injection_mw,
                &mut self.flow_mw,
            );
        }
        for &link in topology.links() {
            topology.nodes().add_link_flow(system, link, self.flow_mw[link.0], &mut self.injection_mw);
        }
        topology.fill_flows(&self.injection_mw, &mut self.flow_mw);
        hour.lines.iter_mut().zip(&self.flow_mw).for_each(|(record, &mw)| record.flow_mw = mw);
        topology.at(system, hour.hour).fill_constraints(
            (&self.injection_mw, &self.flow_mw),
            &[],
            &mut hour.constraints,
        );
        &self.imbalances
    }

    /// Puts the supplied flows in place of an hour's own, with the flows after contingencies that follow from them.
    /// Those need a flow for every AC line.
    pub fn put_supplied(&mut self, hour: &mut Hour) {
        let (topology, now) = (self.topology_at(hour.hour, false), hour.hour);
        for (line, (record, flow_mw)) in hour.lines.iter_mut().zip(&mut self.flow_mw).enumerate() {
            record.flow_mw = self.supplied.flow_mw(line, now).unwrap_or(record.flow_mw);
            *flow_mw = record.flow_mw;
        }
        if topology.ac_lines().all(|line| self.supplied.flow_mw(line.0, now).is_some()) {
            hour.constraints.clear();
            let grid = topology.at(self.system, now);
            grid.visit_insecure(&self.flow_mw, 0.0, |own| hour.constraints.push(grid.constraint(own, 0.0)));
        }
    }

    /// The flows that the supplied lines alone would carry, for the injections that their flows imply. They equal the
    /// supplied ones where those obey the voltage law on every loop that they close. `None` if negative reactances
    /// cancel on those lines.
    pub fn consistent_flows(&mut self, hour: usize) -> Option<&[f64]> {
        let topology = self.supplied_grid_at(hour);
        self.injection_mw.clear();
        self.injection_mw.resize(self.system.buses.len(), 0.0);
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

    /// Without the links whose flow is known.
    fn topology_at(&mut self, hour: usize, knows_lossy: bool) -> Arc<Topology> {
        for (index, (line, aside)) in self.system.lines.iter().zip(&mut self.set_aside).enumerate() {
            let is_known = self.supplied.flow_mw(index, hour).is_some() || (knows_lossy && line.loss > 0.0);
            *aside = line.is_out(hour) || (self.system.is_link(line) && is_known);
        }
        self.topologies.get(self.system, &self.set_aside)
    }

    fn sum_pools(&mut self, topology: &Topology) {
        self.pools.clear();
        let demand_mw = self.demand_mw.iter().copied().chain(std::iter::repeat(0.0));
        for (bus, (&net_mw, demand_mw)) in self.injection_mw.iter().zip(demand_mw).enumerate() {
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
