//! The network as it stood in the hour.

use super::{ExplainedHour, NEAR_PRICE};
use crate::{
    model::{BusId, LineId},
    network::Topology,
};

impl ExplainedHour<'_> {
    pub fn topology(&self) -> Topology {
        Topology::new(self.system, &Vec::from_iter(self.system.lines.iter().map(|line| line.is_out(self.record.hour))))
    }

    /// The lines whose limits cost something, dearest first.
    pub fn binding_lines(&self) -> Vec<LineId> {
        let shadow_price = |line: &LineId| self.record.lines[line.0].shadow_price;
        let mut lines: Vec<_> =
            (0..self.system.lines.len()).map(LineId).filter(|line| shadow_price(line) > NEAR_PRICE).collect();
        lines.sort_by(|a, b| shadow_price(b).total_cmp(&shadow_price(a)));
        lines
    }

    /// By bus, the flow on an AC `line` for each MW sent from there to its island's demand, spread as that is.
    ///
    /// Measured so, no reference bus has to be chosen, and the units' shares add up to the flow.
    pub fn factors(&self, topology: &Topology, line: LineId) -> Vec<f64> {
        let island = topology.island_of(self.system.lines[line.0].from);
        let is_inside = |bus: usize| topology.island_of(BusId(bus)) == island;
        let to_reference = topology.ptdf(line);
        let (mut taken_mw, mut weighted_mw) = (0.0, 0.0);
        for (_, (bus, factor)) in self.record.buses.iter().zip(to_reference).enumerate().filter(|bus| is_inside(bus.0))
        {
            let mw = bus.demand_mw - bus.unserved_mw + bus.surplus_mw;
            (taken_mw, weighted_mw) = (taken_mw + mw, weighted_mw + mw * factor);
        }
        let of_demand = if taken_mw > super::NEAR_MW { weighted_mw / taken_mw } else { 0.0 };
        to_reference
            .iter()
            .enumerate()
            .map(|(bus, factor)| if is_inside(bus) { factor - of_demand } else { 0.0 })
            .collect()
    }
}
