//! The network in one hour: each flowgate's factors and range, and which of them given flows overload.

use super::{Flowgate, Overload, Topology};
use crate::model::{BusId, InterfaceId, LineId, RangeMw, System};

/// Few enough that most groups have no line near its limit.
const LINES_CHECKED_TOGETHER: usize = 64;

#[derive(Clone, Copy)]
pub struct GridHour<'a> {
    pub system: &'a System,
    pub topology: &'a Topology,
    /// Of the horizon.
    pub hour: usize,
}

impl Topology {
    pub fn at<'a>(&'a self, system: &'a System, hour: usize) -> GridHour<'a> {
        GridHour { system, topology: self, hour }
    }
}

impl<'a> GridHour<'a> {
    /// The same optimum and prices, in fewer rows: see [`Topology::as_mesh`].
    pub fn meshed(self) -> Self {
        GridHour { topology: self.topology.as_mesh(self.system).unwrap_or(self.topology), ..self }
    }

    /// Whether the flowgate is a link that a mesh has made a line of.
    pub fn is_meshed(self, flowgate: Flowgate) -> bool {
        matches!(flowgate, Flowgate::Line(line) if self.topology.is_ac(line) && self.system.is_link(&self.system.lines[line.0]))
    }

    /// Whether the flowgate is in service. One from another system is not.
    pub fn has(self, flowgate: Flowgate) -> bool {
        match flowgate {
            Flowgate::Line(line) => self.topology.is_ac(line),
            Flowgate::After(line, contingency) => {
                self.topology.is_ac(line) && self.topology.outage(contingency).is_some_and(|own| !own.takes(line))
            }
            Flowgate::Interface { interface } => interface.0 < self.system.applied_interfaces().len(),
        }
    }

    /// By node, and the flow that phase shifters drive when nothing is injected. Nothing if it is not in service.
    fn factors(self, flowgate: Flowgate) -> (&'a [f64], f64) {
        match flowgate {
            _ if !self.has(flowgate) => (&[], 0.0),
            Flowgate::Line(line) => (self.topology.ptdf(line), self.topology.shift_flow_mw(line)),
            Flowgate::After(line, contingency) => self.topology.factors_after(line, contingency),
            Flowgate::Interface { interface } => self.topology.interface_factors(self.system, interface),
        }
    }

    pub fn ptdf(self, flowgate: Flowgate) -> &'a [f64] {
        self.factors(flowgate).0
    }

    pub fn shift_mw(self, flowgate: Flowgate) -> f64 {
        self.factors(flowgate).1
    }

    /// From injections by node.
    pub fn flow_mw(self, flowgate: Flowgate, injection_mw: &[f64]) -> f64 {
        let (ptdf, shift_mw) = self.factors(flowgate);
        ptdf.iter().zip(injection_mw).map(|(factor, mw)| factor * mw).sum::<f64>() + shift_mw
    }

    pub fn range_mw(self, flowgate: Flowgate) -> RangeMw {
        match flowgate {
            Flowgate::Line(line) => self.system.lines[line.0].rating(self.hour).normal_mw,
            Flowgate::After(line, _) => self.system.lines[line.0].rating(self.hour).emergency_mw,
            Flowgate::Interface { interface } => *self.system.interfaces[interface.0].range_mw.at(self.hour),
        }
    }

    /// What each MW sent over a link earns, at prices by node, after its losses and its cost.
    pub fn gain_per_mw(self, link: LineId, direction: f64, price_at: impl Fn(BusId) -> f64) -> f64 {
        let (line, [sender, receiver]) = (&self.system.lines[link.0], self.topology.nodes().ends(link, direction));
        (1.0 - line.loss) * price_at(receiver) - price_at(sender) - line.cost_per_mwh
    }

    /// Whether every limit is what it is at `hour`.
    pub fn has_limits_of(self, hour: usize) -> bool {
        let lines = self.topology.rerated_lines().iter().map(|&line| Flowgate::Line(line));
        let other = GridHour { hour, ..self };
        lines.chain(self.interfaces()).all(|flowgate| self.range_mw(flowgate) == other.range_mw(flowgate))
    }

    fn interfaces(self) -> impl Iterator<Item = Flowgate> {
        (0..self.system.applied_interfaces().len()).map(|index| Flowgate::Interface { interface: InterfaceId(index) })
    }

    /// Visits the lines and interfaces that are more than `margin_mw` out of their range, and then each line that is
    /// so after a contingency, with the worst one. `flow_mw` is by line, and follows from `injection_mw` by node.
    pub fn visit_overloads(
        self,
        injection_mw: &[f64],
        flow_mw: &[f64],
        margin_mw: f64,
        mut visit: impl FnMut(Overload),
    ) {
        let mut check = |flowgate: Flowgate, flow_mw: f64| {
            let overload = Overload::new(flowgate, flow_mw, self.range_mw(flowgate));
            if overload.excess_mw > margin_mw {
                visit(overload);
            }
        };
        let may_pass =
            |(&mw, &(low_mw, high_mw)): (&f64, &RangeMw)| (mw - high_mw > margin_mw) | (low_mw - mw > margin_mw);
        let groups =
            flow_mw.chunks(LINES_CHECKED_TOGETHER).zip(self.topology.lowest_ranges_mw().chunks(LINES_CHECKED_TOGETHER));
        for (group, (flow_mw, ranges_mw)) in groups.enumerate() {
            let lines = || flow_mw.iter().zip(ranges_mw);
            // Without an early exit, this check runs on vectors.
            if lines().fold(false, |any, line| any | may_pass(line)) {
                let near = (group * LINES_CHECKED_TOGETHER..).zip(lines()).filter(|(_, line)| may_pass(*line));
                near.for_each(|(index, (&mw, _))| check(Flowgate::Line(LineId(index)), mw));
            }
        }
        self.interfaces().for_each(|flowgate| check(flowgate, self.flow_mw(flowgate, injection_mw)));
        self.visit_insecure(flow_mw, margin_mw, visit);
    }
}
