//! Supply against demand.

use crate::audit::{Figure, Findings, Rule};
use crate::model::{BusId, System};
use crate::simulation::Hour;

/// A part of the grid in which a supplied dispatch does not add up to demand.
#[derive(Clone, Copy, Debug)]
pub struct Imbalance {
    /// The part's first bus, or `None` where it is the whole system.
    pub island: Option<BusId>,
    pub supply_mw: f64,
    pub demand_mw: f64,
}

impl Imbalance {
    pub fn check(self, system: &System, findings: &mut Findings) {
        let Imbalance { island, supply_mw, demand_mw } = self;
        let gap_mw = (supply_mw - demand_mw).abs();
        if !findings.exceeds(gap_mw, 0.0) {
            return;
        }
        let subject = island.map_or("system", |bus| &system.buses[bus.0].name);
        let place = island.map_or(String::new(), |_| format!(" in the island of bus {subject}"));
        let side = if supply_mw < demand_mw { "short of" } else { "above" };
        let message = format!("supply{place} is {} MW {side} the demand of {} MW", Figure(gap_mw), Figure(demand_mw));
        findings.add(Rule::Balance, subject, supply_mw, demand_mw, message);
    }
}

/// A simulated hour adds up once its unserved power and surplus are counted; each of those is a violation at its bus.
pub fn check_simulated(system: &System, hour: &Hour, findings: &mut Findings) {
    let mut supply_mw: f64 = hour.units.iter().map(|unit| unit.output_mw).sum();
    supply_mw -= system.lines.iter().zip(&hour.lines).map(|(line, own)| line.loss * own.flow_mw.abs()).sum::<f64>();
    for (bus, record) in system.buses.iter().zip(&hour.buses) {
        let name = &bus.name;
        supply_mw += record.unserved_mw - record.surplus_mw;
        if findings.exceeds(record.unserved_mw, 0.0) {
            let (unserved, demand) = (Figure(record.unserved_mw), Figure(record.demand_mw));
            let message = format!("{unserved} MW of the {demand} MW of demand at bus {name} cannot be served");
            findings.add(Rule::Unserved, name, record.unserved_mw, 0.0, message);
        }
        if findings.exceeds(record.surplus_mw, 0.0) {
            let message = format!("{} MW produced at bus {name} has nowhere to go", Figure(record.surplus_mw));
            findings.add(Rule::Balance, name, record.surplus_mw, 0.0, message);
        }
    }
    Imbalance { island: None, supply_mw, demand_mw: system.demand.total_mw(hour.hour) }.check(system, findings);
}
