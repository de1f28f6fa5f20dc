//! The linear program that serves the most demand within the network's limits, warm from the hour before.

use super::{grid::Buses, reservoirs::Reservoir};
use crate::{
    lp::{Col, Lp, NetworkLp, NetworkWeights},
    model::BusId,
    network::GridHour,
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

pub struct DeliveryLp {
    lp: Lp,
    network: NetworkLp,
    /// By bus.
    supply: Vec<Col>,
    /// By bus, each with its share of demand.
    served: Vec<Vec<(Col, f64)>>,
    /// By reservoir.
    discharge_and_charge: Vec<(Col, Col)>,
}

impl DeliveryLp {
    pub fn new(grid: GridHour, reservoirs: &[Reservoir], sharing: Sharing) -> Self {
        let (mut lp, mut network) = (Lp::default(), NetworkLp::default());
        let buses = || (0..grid.system.buses.len()).map(BusId);
        // Load is shed for a soft limit only where a run would shed it.
        let penalty = grid.system.settings.penalty;
        let soft_overload =
            (SERVED_WORTH * penalty.overload / penalty.unserved.max(f64::MIN_POSITIVE)).min(LIMIT_PENALTY);
        let weights =
            NetworkWeights { imbalance: LIMIT_PENALTY, overload: LIMIT_PENALTY, soft_overload, duration: 1.0 };
        network.open(&mut lp, grid, buses().map(|_| 0.0), weights);
        let mut column = |cost: f64, at: (BusId, f64)| network.add_feed(&mut lp, grid, at, (cost, 0.0, 0.0), &[]);
        let supply = buses().map(|bus| column(0.0, (bus, 1.0))).collect();
        let slices = if matches!(sharing, Sharing::Even) { SLICES } else { 1 };
        let mut slice = |bus: BusId, depth: i32| {
            let share = libm::ldexp(1.0, depth.max(1) - slices);
            (column(-SERVED_WORTH - SLICE_STEP * f64::from(depth), (bus, -1.0)), share)
        };
        let served = buses().map(|bus| (0..slices).map(|depth| slice(bus, depth)).collect()).collect();
        let both_ways = |bus: BusId| (column(DISCHARGE_COST, (bus, 1.0)), column(-CHARGE_WORTH, (bus, -1.0)));
        let discharge_and_charge = reservoirs.iter().map(|reservoir| reservoir.unit.bus).map(both_ways).collect();
        grid.topology.links().iter().for_each(|&link| network.add_link(&mut lp, grid, link, 0.0, UNLIMITED_LINK_MW));
        DeliveryLp { lp, network, supply, served, discharge_and_charge }
    }

    /// Sets the unserved power of `buses` and the output of `reservoirs`.
    pub fn solve(&mut self, buses: &mut Buses, reservoirs: &mut [Reservoir], order: &[usize], grid: GridHour) {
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
        self.network.solve(&mut self.lp, grid);
        self.spare_short_lived(order, grid);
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
    fn spare_short_lived(&mut self, order: &[usize], grid: GridHour) {
        let served_mw = |program: &Self| program.served.iter().flatten().map(|s| program.lp.value(s.0)).sum::<f64>();
        for &place in order.iter().skip(1).rev() {
            let discharge = self.discharge_and_charge[place].0;
            let used_mw = self.lp.value(discharge);
            if used_mw > 0.0 {
                let best_mw = served_mw(self);
                self.lp.set_bounds(discharge, 0.0, 0.0);
                self.network.solve(&mut self.lp, grid);
                for allowed_mw in [(best_mw - served_mw(self)).clamp(0.0, used_mw), used_mw] {
                    if served_mw(self) < best_mw - 1e-6 {
                        self.lp.set_bounds(discharge, 0.0, allowed_mw);
                        self.network.solve(&mut self.lp, grid);
                    }
                }
            } else {
                self.lp.set_bounds(discharge, 0.0, 0.0);
            }
        }
    }
}
