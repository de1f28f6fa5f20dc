//! Buses and lines.

use super::{BusId, RegionId, Span};

/// Reactances are per unit on this base.
pub const BASE_MVA: f64 = 100.0;

#[derive(Clone, Debug)]
pub struct Bus {
    pub name: String,
    pub region: RegionId,
    pub demand_share: f64,
    pub latitude: Option<f64>,
    pub longitude: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LineKind {
    /// The reactance is never zero.
    Ac { reactance_pu: f64, shift_deg: f64 },
    /// Flow is chosen freely.
    Link,
}

#[derive(Clone, Debug)]
pub struct Line {
    pub name: String,
    pub from: BusId,
    pub to: BusId,
    pub kind: LineKind,
    pub limit_mw: Option<f64>,
    /// The default (`limit_mw`) is already applied.
    pub reverse_limit_mw: Option<f64>,
    /// Failures, sorted by start.
    pub outages: Vec<Span>,
}

impl Line {
    /// Lowest and highest flow, infinite where there is no limit.
    pub fn flow_range_mw(&self) -> (f64, f64) {
        (-self.reverse_limit_mw.unwrap_or(f64::INFINITY), self.limit_mw.unwrap_or(f64::INFINITY))
    }

    pub fn is_out(&self, hour: usize) -> bool {
        self.outages.iter().any(|outage| outage.contains(hour))
    }

    /// Flow as a share of the limit in its direction; 0 where that limit is absent or zero.
    pub fn loading(&self, flow_mw: f64) -> f64 {
        let limit_mw = if flow_mw >= 0.0 { self.limit_mw } else { self.reverse_limit_mw };
        limit_mw.filter(|&mw| mw > 0.0).map_or(0.0, |mw| flow_mw.abs() / mw)
    }
}
