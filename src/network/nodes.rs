//! The places at which power is injected.
//!
//! They are the buses, and after them a *meter* for each unit, and each sending end of a link, that an interface
//! counts. A meter hangs on its bus by a wire of no impedance, so every flowgate is linear in the nodes' injections.

use crate::model::{BusId, LineId, System, UnitId};

pub struct Nodes {
    /// By node.
    buses: Vec<BusId>,
    of_unit: Vec<BusId>,
    /// By line, where power leaves forward and backward.
    senders: Vec<[BusId; 2]>,
}

impl Nodes {
    pub(super) fn new(system: &System, is_link: impl Fn(LineId) -> bool) -> Self {
        let mut buses: Vec<BusId> = (0..system.buses.len()).map(BusId).collect();
        let mut of_unit: Vec<BusId> = system.units.iter().map(|unit| unit.bus).collect();
        let mut senders: Vec<[BusId; 2]> = system.lines.iter().map(|line| [line.from, line.to]).collect();
        let mut meter = |node: &mut BusId| {
            if node.0 < system.buses.len() {
                buses.push(std::mem::replace(node, BusId(buses.len())));
            }
        };
        for interface in system.applied_interfaces() {
            interface.units.iter().for_each(|&(unit, _)| meter(&mut of_unit[unit.0]));
            let links = interface.lines.iter().filter(|term| is_link(term.0));
            links.for_each(|&(link, _)| senders[link.0].iter_mut().for_each(&mut meter));
        }
        Nodes { buses, of_unit, senders }
    }

    pub fn count(&self) -> usize {
        self.buses.len()
    }

    pub fn bus_of(&self, node: BusId) -> BusId {
        self.buses[node.0]
    }

    pub fn of_unit(&self, unit: UnitId) -> BusId {
        self.of_unit[unit.0]
    }

    /// Where a link takes power and where it delivers it, forward if `direction` is not negative.
    pub fn ends(&self, link: LineId, direction: f64) -> [BusId; 2] {
        let [forward, backward] = self.senders[link.0];
        if direction >= 0.0 { [forward, self.bus_of(backward)] } else { [backward, self.bus_of(forward)] }
    }

    /// Adds, by node, what a link that carries `flow_mw` takes and delivers.
    pub fn add_link_flow(&self, system: &System, link: LineId, flow_mw: f64, injection_mw: &mut [f64]) {
        let [sender, receiver] = self.ends(link, flow_mw);
        injection_mw[sender.0] -= flow_mw.abs();
        injection_mw[receiver.0] += (1.0 - system.lines[link.0].loss) * flow_mw.abs();
    }
}
