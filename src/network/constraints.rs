//! The limits that bind or are passed in an hour, as a run logs them.

use super::{Flowgate, GridHour, Overload};
use crate::model::LineId;

/// Less excess than this is the solver's rounding.
const LEAST_EXCESS_MW: f64 = 2e-6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Constraint {
    pub flowgate: Flowgate,
    pub flow_mw: f64,
    /// The end of the range that the flow is at or past, with the flow's sign convention.
    pub limit_mw: f64,
    /// The saving from one more MW of room; never negative.
    pub shadow_price: f64,
    /// What is paid for at `penalty.overload`: the largest excess of a line or interface, on that row alone.
    pub paid_mw: f64,
}

impl GridHour<'_> {
    pub fn constraint(
        self,
        Overload { flowgate, flow_mw, side, excess_mw }: Overload,
        shadow_price: f64,
    ) -> Constraint {
        let is_paid = excess_mw > LEAST_EXCESS_MW && flowgate.is_soft(self.system);
        let (limit_mw, paid_mw) = (side.of(self.range_mw(flowgate)), if is_paid { excess_mw } else { 0.0 });
        Constraint { flowgate, flow_mw, limit_mw, shadow_price, paid_mw }
    }

    /// `priced` are the flowgates, and the links, that have a shadow price. `injection_mw` is by node, and `flow_mw`
    /// by line. The result is sorted by line or interface.
    pub fn fill_constraints(
        self,
        (injection_mw, flow_mw): (&[f64], &[f64]),
        priced: &[(Flowgate, f64)],
        constraints: &mut Vec<Constraint>,
    ) {
        let against_range = |flowgate: Flowgate| {
            let mw = if let Flowgate::Line(line) = flowgate {
                flow_mw[line.0]
            } else {
                self.flow_mw(flowgate, injection_mw)
            };
            Overload::new(flowgate, mw, self.range_mw(flowgate))
        };
        constraints.clear();
        constraints.extend(priced.iter().map(|&(flowgate, price)| self.constraint(against_range(flowgate), price)));
        let mut add = |overload: Overload| {
            if priced.iter().all(|own| own.0 != overload.flowgate) {
                constraints.push(self.constraint(overload, 0.0));
            }
        };
        self.visit_overloads(injection_mw, flow_mw, LEAST_EXCESS_MW, &mut add);
        let links = (0..flow_mw.len()).map(LineId).filter(|&line| flow_mw[line.0] != 0.0 && !self.topology.is_ac(line));
        links
            .map(|link| against_range(Flowgate::Line(link)))
            .filter(|own| own.excess_mw > LEAST_EXCESS_MW)
            .for_each(add);
        constraints.sort_unstable_by_key(|own| (own.flowgate.monitored(), own.flowgate));
        for same in constraints.chunk_by_mut(|a, b| a.flowgate.monitored() == b.flowgate.monitored()) {
            let mut largest_mw = Some(same.iter().map(|own| own.paid_mw).fold(0.0, f64::max));
            same.iter_mut().for_each(|own| own.paid_mw = largest_mw.take_if(|mw| *mw == own.paid_mw).unwrap_or(0.0));
        }
    }
}
