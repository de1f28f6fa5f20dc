//! The network as it stood in the hour.

use super::{ExplainedHour, NEAR_PRICE};
use crate::{
    model::{BusId, LineId},
    network::{Constraint, Flowgate, Topology},
};

impl ExplainedHour<'_> {
    pub fn topology(&self) -> Topology {
        Topology::new(self.system, &self.system.lines_out(self.record.hour))
    }

    /// The lines whose limits cost something, dearest first.
    pub fn binding_lines(&self) -> Vec<LineId> {
        let shadow_price = |line: &LineId| self.record.lines[line.0].shadow_price;
        let mut lines: Vec<_> =
            (0..self.system.lines.len()).map(LineId).filter(|line| shadow_price(line) > NEAR_PRICE).collect();
        lines.sort_by(|a, b| shadow_price(b).total_cmp(&shadow_price(a)));
        lines
    }

    /// The limits that cost something, dearest first.
    pub fn binding_limits(&self) -> Vec<Constraint> {
        let mut limits =
            Vec::from_iter(self.record.constraints.iter().copied().filter(|own| own.shadow_price > NEAR_PRICE));
        limits.sort_by(|a, b| b.shadow_price.total_cmp(&a.shadow_price));
        limits
    }

    /// By node, a flowgate's flow for each MW sent from there to its island's demand, spread as that is.
    ///
    /// Measured so, no reference bus has to be chosen, and the units' shares add up to the flow.
    pub fn factors(&self, topology: &Topology, flowgate: Flowgate) -> Vec<f64> {
        let to_reference = topology.at(self.system, self.record.hour).ptdf(flowgate);
        let mut taken_and_weighted_mw = vec![(0.0, 0.0); topology.island_count()];
        for (index, (bus, factor)) in self.record.buses.iter().zip(to_reference).enumerate() {
            let (mw, sums) = (
                bus.demand_mw - bus.unserved_mw + bus.surplus_mw,
                &mut taken_and_weighted_mw[topology.island_of(BusId(index))],
            );
            *sums = (sums.0 + mw, sums.1 + mw * factor);
        }
        let of_demand =
            |(taken_mw, weighted_mw): (f64, f64)| if taken_mw > super::NEAR_MW { weighted_mw / taken_mw } else { 0.0 };
        let nodes = to_reference.iter().enumerate();
        nodes.map(|(node, factor)| factor - of_demand(taken_and_weighted_mw[topology.island_of(BusId(node))])).collect()
    }
}
