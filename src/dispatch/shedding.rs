//! Sharing a shortage among buses in proportion to their demand, as far as the network allows at the same cost.
//!
//! Outputs stay as they are, and so does the total shed. Each round raises a common share as far as it will go,
//! and settles the buses that hold it down: `shed = share · demand + extra`, `extra ≥ 0`, maximise `share`.

use super::{HourDispatch, Window};
use crate::lp::{Lp, NetworkLp, NetworkWeights};
use crate::model::{BusId, LineId};

/// Beside a gain of 1 for each MW that is shared evenly.
const RULE_WEIGHT: f64 = 1e7;
const SOFT_LIMIT_WEIGHT: f64 = 1e4;
/// A bus whose extra would lower the shared MW by less than this for each MW does not hold it down.
const LEAST_HOLD: f64 = 1e-5;

/// `tied` are the buses at which shedding a MW more or less costs nothing.
pub fn share_shortage(window: &Window, hour: usize, tied: &[usize], result: &mut HourDispatch) {
    let (grid, demand_mw) = (window.grid(hour), window.demand_mw(hour));
    let (mut lp, mut network) = (Lp::default(), NetworkLp::default());
    result.fill_injections(window, hour);
    tied.iter().for_each(|&bus| result.injection_mw[bus] -= result.unserved_mw[bus]);
    // Other flows on links that lose or cost anything would change the total.
    let (free, held): (Vec<LineId>, _) =
        grid.topology.links().iter().partition(|own| grid.system.lines[own.0].is_free());
    for link in held {
        grid.topology.nodes().add_link_flow(grid.system, link, result.flow_mw[link.0], &mut result.injection_mw);
    }
    let weights = NetworkWeights {
        imbalance: RULE_WEIGHT,
        overload: RULE_WEIGHT,
        soft_overload: SOFT_LIMIT_WEIGHT,
        duration: 1.0,
    };
    network.open(&mut lp, grid, result.injection_mw.iter().map(|mw| -mw), weights);
    free.into_iter().for_each(|link| network.add_link(&mut lp, grid, link, 0.0, window.ample_mw));
    let mut shed = Vec::new();
    for &bus in tied {
        let share_row = lp.add_row(0.0, f64::INFINITY, RULE_WEIGHT, &[]);
        let column =
            network.add_feed(&mut lp, grid, (BusId(bus), 1.0), (0.0, 0.0, demand_mw[bus]), &[(share_row, 1.0)]);
        shed.push((bus, column, share_row));
    }
    let mut open = shed.clone();
    while open.len() > 1 {
        let total_mw: f64 = open.iter().map(|own| demand_mw[own.0]).sum();
        let entries: Vec<_> = open.iter().map(|&(bus, _, row)| (row, -demand_mw[bus] / total_mw)).collect();
        let shared = lp.add_column(-1.0, 0.0, total_mw, &entries);
        network.solve(&mut lp, grid);
        // A limit that the dispatch had to pass leaves no choice that is known to cost the same.
        if network.breaks_a_rule(&lp) {
            return;
        }
        let (before, held): (usize, Vec<_>) =
            (open.len(), open.extract_if(.., |own| lp.dual(own.2) > LEAST_HOLD).collect());
        held.iter().for_each(|&(_, column, _)| lp.set_bounds(column, lp.value(column), lp.value(column)));
        if open.len() == before || open.len() <= 1 {
            break;
        }
        lp.set_bounds(shared, 0.0, 0.0);
    }
    shed.iter().for_each(|&(bus, column, _)| result.unserved_mw[bus] = lp.value(column));
    network.fill_link_flows(&lp, grid, &mut result.flow_mw);
}
