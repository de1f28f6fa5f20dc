//! Flowgates: the one form of every limit on the network.
//!
//! A flowgate's flow is linear in the injections, `Σ ptdf[node] · injection[node] + shift_mw`, and should stay within
//! a range that may change by the hour. The relaxation, the dispatch, the MILP and the small LPs know no other limit.

use serde::{Deserialize, Serialize};

use crate::model::{ContingencyId, InterfaceId, LineId, RangeMw, System};

/// Untagged, since the checkpoints of release 0.1.0 name a line by its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Flowgate {
    Line(LineId),
    /// A line after a contingency.
    After(LineId, ContingencyId),
    Interface {
        interface: InterfaceId,
    },
}

impl Flowgate {
    /// The same without its contingency. Flowgates that share it pay only for the largest of their excesses.
    pub fn monitored(self) -> Flowgate {
        self.line().map_or(self, Flowgate::Line)
    }

    pub fn line(self) -> Option<LineId> {
        match self {
            Flowgate::Line(line) | Flowgate::After(line, _) => Some(line),
            Flowgate::Interface { .. } => None,
        }
    }

    /// Whether it may be passed, at `penalty.overload`.
    pub fn is_soft(self, system: &System) -> bool {
        match self {
            Flowgate::Line(line) => system.settings.network.soft_limits && !system.is_link(&system.lines[line.0]),
            _ => true,
        }
    }

    /// Of its line or interface.
    pub fn name(self, system: &System) -> &str {
        match self {
            Flowgate::Line(line) | Flowgate::After(line, _) => &system.lines[line.0].name,
            Flowgate::Interface { interface } => &system.interfaces[interface.0].name,
        }
    }

    pub fn contingency(self, system: &System) -> Option<&str> {
        if let Flowgate::After(_, contingency) = self { Some(&system.contingencies[contingency.0].name) } else { None }
    }

    /// From its [`Self::name`] and [`Self::contingency`].
    pub fn named(system: &System, name: &str, contingency: Option<&str>) -> Option<Self> {
        let Some(line) = system.lines.iter().position(|own| own.name == name).map(LineId) else {
            let interface = InterfaceId(system.interfaces.iter().position(|own| own.name == name)?);
            return Some(Flowgate::Interface { interface });
        };
        let Some(lost) = contingency else { return Some(Flowgate::Line(line)) };
        Some(Flowgate::After(line, ContingencyId(system.contingencies.iter().position(|own| own.name == lost)?)))
    }

    /// `line L12 after the loss of L9`
    pub fn in_words(self, system: &System) -> String {
        let kind = if self.line().is_some() { "line" } else { "interface" };
        let after = self.contingency(system).map_or(String::new(), |name| format!(" after the loss of {name}"));
        format!("{kind} {}{after}", self.name(system))
    }
}

/// An end of a range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    Low,
    High,
}

impl Side {
    pub fn of(self, (low_mw, high_mw): RangeMw) -> f64 {
        if self == Side::Low { low_mw } else { high_mw }
    }

    /// The sign of a change in flow that goes towards this end.
    pub fn outward(self) -> f64 {
        if self == Side::Low { -1.0 } else { 1.0 }
    }
}

/// A flowgate whose flow is outside its range, or nearly so.
#[derive(Clone, Copy)]
pub struct Overload {
    pub flowgate: Flowgate,
    pub flow_mw: f64,
    pub side: Side,
    pub excess_mw: f64,
}

impl Overload {
    /// Against the nearer end of the range, with a negative excess within it.
    pub fn new(flowgate: Flowgate, flow_mw: f64, (low_mw, high_mw): RangeMw) -> Self {
        let side = if flow_mw - high_mw >= low_mw - flow_mw { Side::High } else { Side::Low };
        Overload { flowgate, flow_mw, side, excess_mw: (flow_mw - high_mw).max(low_mw - flow_mw) }
    }
}
