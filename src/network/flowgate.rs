//! Flowgates: the one form of every limit on the network.
//!
//! A flowgate's flow is linear in the injections, `Σ ptdf[bus] · injection[bus] + shift_mw`, and should stay within
//! a range that may change by the hour. The relaxation, the dispatch, the MILP and the small LPs know no other limit.

use serde::{Deserialize, Serialize};

use super::Topology;
use crate::model::{LineId, System};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Flowgate {
    pub line: LineId,
}

/// The network in one hour of the horizon.
#[derive(Clone, Copy)]
pub struct GridHour<'a> {
    pub system: &'a System,
    pub topology: &'a Topology,
    pub hour: usize,
}

/// A flowgate whose flow is outside its range, or nearly so.
#[derive(Clone, Copy)]
pub struct Overload {
    pub flowgate: Flowgate,
    pub flow_mw: f64,
    pub excess_mw: f64,
}

impl Topology {
    pub fn at<'a>(&'a self, system: &'a System, hour: usize) -> GridHour<'a> {
        GridHour { system, topology: self, hour }
    }
}

impl<'a> GridHour<'a> {
    /// Whether the flowgate is in service.
    pub fn has(self, flowgate: Flowgate) -> bool {
        self.topology.is_ac(flowgate.line)
    }

    /// By bus. Empty for a flowgate that is not in service.
    pub fn ptdf(self, flowgate: Flowgate) -> &'a [f64] {
        self.topology.ptdf(flowgate.line)
    }

    /// The flow that phase shifters drive when nothing is injected.
    pub fn shift_mw(self, flowgate: Flowgate) -> f64 {
        self.topology.shift_flow_mw(flowgate.line)
    }

    /// Either end may be infinite.
    pub fn range_mw(self, flowgate: Flowgate) -> (f64, f64) {
        self.system.lines[flowgate.line.0].flow_range_mw()
    }

    /// Visits the flowgates that the lines' `flow_mw` take more than `margin_mw` out of their range.
    pub fn visit_overloads(self, flow_mw: &[f64], margin_mw: f64, mut visit: impl FnMut(Overload)) {
        let excess_mw = |(&mw, &(low_mw, high_mw)): (&f64, &(f64, f64))| (mw - high_mw).max(low_mw - mw);
        let lines = || flow_mw.iter().zip(self.topology.ac_ranges_mw());
        // Without an early exit, this check runs on vectors.
        if lines().fold(false, |any, line| any | (excess_mw(line) > margin_mw)) {
            for (index, line) in lines().enumerate().filter(|(_, line)| excess_mw(*line) > margin_mw) {
                visit(Overload {
                    flowgate: Flowgate { line: LineId(index) },
                    flow_mw: *line.0,
                    excess_mw: excess_mw(line),
                });
            }
        }
    }
}
