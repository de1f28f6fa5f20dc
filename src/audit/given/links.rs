//! Chooses the link flows that nobody supplied, so that every island balances and flowgates are overloaded least.

use std::sync::Arc;

use crate::lp::{Lp, NetworkLp, NetworkWeights};
use crate::model::System;
use crate::network::{GridHour, Topology};

// Weights for each MW, far enough apart to act as an order of precedence. A link is driven past its limit only where
// an island cannot balance otherwise, and among equal choices it carries the least.
const TRANSFER_WEIGHT: f64 = 1e-4;
const AC_OVERLOAD_WEIGHT: f64 = 1e2;
const LINK_OVERLOAD_WEIGHT: f64 = 1e4;

/// Columns need finite bounds. No grid carries this much.
const BOUNDLESS_MW: f64 = 1e7;

/// One linear program for a topology, warm from hour to hour.
pub struct LinkChooser {
    topology: Arc<Topology>,
    lp: Lp,
    network: NetworkLp,
}

impl LinkChooser {
    pub fn new(system: &System, topology: Arc<Topology>) -> Self {
        let (mut lp, mut network, grid) = (Lp::default(), NetworkLp::default(), topology.at(system, 0));
        let imbalance = LINK_OVERLOAD_WEIGHT * 2.0 * topology.island_count() as f64;
        let weights = NetworkWeights { imbalance, overload: AC_OVERLOAD_WEIGHT, duration: 1.0 };
        network.open(&mut lp, grid, system.buses.iter().map(|_| 0.0), weights);
        for &link in topology.links() {
            let line = &system.lines[link.0];
            for (direction, limit_mw) in [(1.0, line.limit_mw), (-1.0, line.reverse_limit_mw)] {
                let mut add = |weight, mw| network.add_transfer(&mut lp, grid, (link, direction), weight, mw);
                add(TRANSFER_WEIGHT, limit_mw.unwrap_or(BOUNDLESS_MW));
                if topology.island_of(line.from) != topology.island_of(line.to) && limit_mw.is_some() {
                    add(LINK_OVERLOAD_WEIGHT, BOUNDLESS_MW);
                }
            }
        }
        LinkChooser { lp, network, topology }
    }

    pub fn is_for(&self, topology: &Arc<Topology>) -> bool {
        Arc::ptr_eq(&self.topology, topology)
    }

    /// Sets the flows of the topology's links and AC lines. Injections add up to zero in each pool.
    pub fn fill_flows(&mut self, (system, hour): (&System, usize), injection_mw: &[f64], flow_mw: &mut [f64]) {
        let grid: GridHour = self.topology.at(system, hour);
        self.network.set_demand(&mut self.lp, grid, injection_mw.iter().map(|mw| -mw));
        // A solve that falls short leaves flows that are merely not the best; they are judged all the same.
        self.network.solve(&mut self.lp, grid);
        self.network.fill_link_flows(&self.lp, flow_mw);
        grid.topology.ac_lines().for_each(|line| flow_mw[line.0] = self.network.flow_mw[line.0]);
    }
}
