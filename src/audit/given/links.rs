//! Chooses the link flows that nobody supplied, so that every island balances and flowgates are overloaded least.

use std::sync::Arc;

use crate::lp::{Lp, NetworkLp, NetworkWeights};
use crate::model::System;
use crate::network::{Flowgate, Side, Topology};

// Weights for each MW, far enough apart to act as an order of precedence. A link is driven past its limit only where
// an island cannot balance otherwise, and among equal choices links cost the least, and then carry the least.
const TRANSFER_WEIGHT: f64 = 1e-5;
const DEAREST_LINK_WEIGHT: f64 = 1e-2;
const SOFT_OVERLOAD_WEIGHT: f64 = 1.0;
const AC_OVERLOAD_WEIGHT: f64 = 1e2;
const LINK_OVERLOAD_WEIGHT: f64 = 1e4;

/// Columns need finite bounds. No grid carries this much.
const BOUNDLESS_MW: f64 = 1e7;

/// One linear program for a topology and its limits, warm from hour to hour.
pub struct LinkChooser {
    topology: Arc<Topology>,
    hour: usize,
    lp: Lp,
    network: NetworkLp,
}

impl LinkChooser {
    fn new(topology: Arc<Topology>, system: &System, hour: usize) -> Self {
        let (mut lp, mut network, grid) = (Lp::default(), NetworkLp::default(), topology.at(system, hour));
        let imbalance = LINK_OVERLOAD_WEIGHT * 2.0 * topology.island_count() as f64;
        let weights = NetworkWeights {
            imbalance,
            overload: AC_OVERLOAD_WEIGHT,
            soft_overload: SOFT_OVERLOAD_WEIGHT,
            duration: 1.0,
        };
        network.open(&mut lp, grid, std::iter::empty(), weights);
        let dearest = system.lines.iter().map(|line| line.cost_per_mwh).fold(f64::MIN_POSITIVE, f64::max);
        for &link in topology.links() {
            let line = &system.lines[link.0];
            for side in [Side::High, Side::Low] {
                let limit_mw = side.of(grid.range_mw(Flowgate::Line(link))).abs();
                let mut add = |weight, mw| network.add_transfer(&mut lp, grid, (link, side.outward()), weight, mw);
                add(TRANSFER_WEIGHT + DEAREST_LINK_WEIGHT * (line.cost_per_mwh / dearest), limit_mw.min(BOUNDLESS_MW));
                if topology.island_of(line.from) != topology.island_of(line.to) && limit_mw.is_finite() {
                    add(LINK_OVERLOAD_WEIGHT, BOUNDLESS_MW);
                }
            }
        }
        LinkChooser { lp, network, topology, hour }
    }

    /// Sets the flows of the topology's links, from injections by node. `kept` is used again where it fits, so
    /// it must be `None` where links are lossy: a direction once forbidden stays so.
    pub fn fill_flows(
        kept: &mut Option<Self>,
        topology: Arc<Topology>,
        (system, hour): (&System, usize),
        injection_mw: &[f64],
        flow_mw: &mut [f64],
    ) {
        let grid = topology.at(system, hour);
        kept.take_if(|own| !Arc::ptr_eq(&own.topology, &topology) || !grid.has_limits_of(own.hour));
        let LinkChooser { lp, network, .. } =
            kept.get_or_insert_with(|| LinkChooser::new(topology.clone(), system, hour));
        network.set_demand(lp, grid, injection_mw.iter().map(|mw| -mw));
        // A solve that falls short leaves flows that are merely not the best; they are judged all the same.
        network.solve(lp, grid);
        while network.stop_burning(lp, grid) {
            network.solve(lp, grid);
        }
        network.fill_link_flows(lp, grid, flow_mw);
    }
}
