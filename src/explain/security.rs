//! Contingencies and interfaces: which bind, and what a unit does for them.

use super::{ExplainedHour, NEAR_MW, NEAR_PRICE, Reason, mw, reason, unit::ExplainedUnit};
use crate::{
    model::{Interface, UnitId},
    network::{Constraint, Flowgate, GridHour, Overload, Side},
    simulation::{UnitHour, UnitState},
};

impl ExplainedHour<'_> {
    /// `L12 would carry 640.0 MW if L9 were lost`
    fn flow_in_words(&self, flowgate: Flowgate, flow_mw: f64) -> String {
        let name = flowgate.name(self.system);
        match (flowgate.line(), flowgate.contingency(self.system)) {
            (_, Some(lost)) => format!("{name} would carry {} if {lost} were lost", mw(flow_mw.abs())),
            (Some(_), None) => format!("{name} would carry {}", mw(flow_mw.abs())),
            (None, None) => format!("interface {name} would be at {}", mw(flow_mw)),
        }
    }

    /// For the contingencies and interfaces that bind or are passed, among those that `concerns`.
    pub fn security_reasons(&self, concerns: impl Fn(Flowgate) -> bool) -> Vec<Reason> {
        let describe = |&Constraint { flowgate, flow_mw, limit_mw, shadow_price, .. }: &Constraint| {
            let (kind, flow, limit) = match flowgate.line() {
                Some(_) => (
                    "contingency",
                    self.flow_in_words(flowgate, flow_mw),
                    format!("emergency limit of {}", mw(limit_mw.abs())),
                ),
                None => (
                    "interface",
                    format!("Interface {} is at {}", flowgate.name(self.system), mw(flow_mw)),
                    format!("limit of {}", mw(limit_mw)),
                ),
            };
            let over_mw = (flow_mw - limit_mw).abs();
            let place = if over_mw > NEAR_MW { format!("{} past", mw(over_mw)) } else { "just at".into() };
            let worth = (shadow_price > NEAR_PRICE)
                .then(|| format!(" One more MW of room would save {}.", self.price(shadow_price)));
            reason(kind, format!("{flow}, {place} its {limit}.{}", worth.unwrap_or_default()))
        };
        let mut limits: Vec<&Constraint> = self.record.constraints.iter().collect();
        limits.retain(|own| !matches!(own.flowgate, Flowgate::Line(_)) && concerns(own.flowgate));
        limits.sort_by(|a, b| b.shadow_price.total_cmp(&a.shadow_price));
        limits.into_iter().take(super::LISTED).map(describe).collect()
    }

    /// The end of its range that a flowgate passes furthest or comes nearest, in merit order or as dispatched.
    pub fn pressed_side(&self, grid: GridHour, flowgate: Flowgate) -> Side {
        let at = |output_mw: fn(&UnitHour) -> f64| {
            let injection_mw = self.injections_mw(grid, &Vec::from_iter(self.record.units.iter().map(output_mw)));
            Overload::new(flowgate, grid.flow_mw(flowgate, &injection_mw), grid.range_mw(flowgate))
        };
        let (merit, now) = (at(|own| own.merit_output_mw), at(|own| own.output_mw));
        if merit.excess_mw > now.excess_mw { merit.side } else { now.side }
    }

    /// By node, with the units at `output_mw` and all else as it is.
    fn injections_mw(&self, grid: GridHour, output_mw: &[f64]) -> Vec<f64> {
        let (nodes, record) = (grid.topology.nodes(), &self.record);
        let mut injection_mw =
            Vec::from_iter(record.buses.iter().map(|bus| bus.unserved_mw - bus.surplus_mw - bus.demand_mw));
        injection_mw.resize(nodes.count(), 0.0);
        output_mw.iter().enumerate().for_each(|(unit, mw)| injection_mw[nodes.of_unit(UnitId(unit)).0] += mw);
        for &link in grid.topology.links() {
            nodes.add_link_flow(self.system, link, record.lines[link.0].flow_mw, &mut injection_mw);
        }
        injection_mw
    }
}

impl ExplainedUnit<'_> {
    /// An interface that counts its output acts on it, and not on the price at its bus.
    pub(super) fn held_by_interface(&self) -> Option<Reason> {
        let (system, constraints) = (self.moment.system, &self.moment.record.constraints);
        constraints.iter().filter(|own| own.shadow_price > NEAR_PRICE).find_map(|own| {
            let Flowgate::Interface { interface } = own.flowgate else { return None };
            let Interface { name, units, .. } = &system.interfaces[interface.0];
            let text = format!("Interface {name} counts its output, and is at its limit.");
            units.iter().any(|term| term.0 == self.id).then(|| reason("interface", text))
        })
    }

    /// The limit that would be passed furthest if the other running units of its island took over its output.
    pub(super) fn needed_for_network(&self) -> Option<Reason> {
        let (moment, topology) = (self.moment, self.moment.topology());
        let (grid, units) =
            (topology.at(moment.system, self.hour), moment.system.units.iter().zip(&moment.record.units));
        let spare_mw = Vec::from_iter(units.enumerate().map(|(index, (unit, own))| {
            let is_near = index != self.id.0 && topology.island_of(unit.bus) == topology.island_of(self.unit.bus);
            let can_rise = is_near && own.state == UnitState::On && unit.storage().is_none();
            if can_rise { (unit.max_mw_at(self.hour) - own.output_mw).max(0.0) } else { 0.0 }
        }));
        let share =
            Some(self.now.output_mw / spare_mw.iter().sum::<f64>()).filter(|share| (1e-9..=1.0).contains(share))?;
        let now_mw = Vec::from_iter(moment.record.units.iter().map(|own| own.output_mw));
        let mut without_mw = Vec::from_iter(now_mw.iter().zip(&spare_mw).map(|(mw, spare_mw)| mw + share * spare_mw));
        without_mw[self.id.0] = 0.0;
        let [now_mw, without_mw] = [now_mw, without_mw].map(|output_mw| moment.injections_mw(grid, &output_mw));
        let (mut flow_mw, mut worst) = (vec![0.0; moment.system.lines.len()], None::<(Overload, f64)>);
        topology.fill_flows(&without_mw, &mut flow_mw);
        grid.visit_overloads(&without_mw, &flow_mw, NEAR_MW, |own| {
            let now = Overload::new(own.flowgate, grid.flow_mw(own.flowgate, &now_mw), grid.range_mw(own.flowgate));
            let added_mw = own.excess_mw - now.excess_mw.max(0.0);
            worst = if added_mw > worst.map_or(NEAR_MW, |known| known.1) { Some((own, added_mw)) } else { worst };
        });
        let (Overload { flowgate, flow_mw, excess_mw, .. }, _) = worst?;
        let text = format!(
            "It holds a limit: if the other running units took over its output in proportion to their room, {}, {} past the limit.",
            moment.flow_in_words(flowgate, flow_mw),
            mw(excess_mw)
        );
        Some(reason("network", text))
    }
}
