//! Buses, lines, and the limits on them.

use super::{BusId, LineId, RegionId, Reliability, Span, Steps, UnitId};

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

/// The lowest and the highest flow. Either is infinite where there is no limit.
pub type RangeMw = (f64, f64);

pub const UNLIMITED: RangeMw = (f64::NEG_INFINITY, f64::INFINITY);

/// A line's limits in one hour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rating {
    pub normal_mw: RangeMw,
    /// After a contingency.
    pub emergency_mw: RangeMw,
}

/// A link's flow and limits are measured where power is sent.
#[derive(Clone, Debug)]
pub struct Line {
    pub name: String,
    pub from: BusId,
    pub to: BusId,
    pub kind: LineKind,
    /// Infinite where there is none.
    pub limit_mw: f64,
    /// `None` follows `limit_mw`.
    pub reverse_limit_mw: Option<f64>,
    /// `None` follows the two normal limits.
    pub emergency_limit_mw: Option<f64>,
    /// Replaces `limit_mw`, and scales the other two in proportion.
    pub changing_limit_mw: Option<Steps<f64>>,
    /// The share of what a link sends that does not arrive.
    pub loss: f64,
    /// For each MWh that a link sends either way.
    pub cost_per_mwh: f64,
    /// Both are sorted by start. Commitment foresees maintenance, and not failures.
    pub maintenance: Vec<Span>,
    pub outages: Vec<Span>,
    pub reliability: Option<Reliability>,
}

impl Line {
    /// With the same limit both ways and always, no loss and no cost.
    pub fn new(name: String, [from, to]: [BusId; 2], kind: LineKind, limit_mw: f64) -> Self {
        Line {
            name,
            from,
            to,
            kind,
            limit_mw,
            reverse_limit_mw: None,
            emergency_limit_mw: None,
            changing_limit_mw: None,
            loss: 0.0,
            cost_per_mwh: 0.0,
            maintenance: Vec::new(),
            outages: Vec::new(),
            reliability: None,
        }
    }

    pub fn rating(&self, hour: usize) -> Rating {
        self.rated_at(self.changing_limit_mw.as_ref().map_or(self.limit_mw, |steps| *steps.at(hour)))
    }

    /// No hour's limits are narrower.
    pub fn lowest_rating(&self) -> Rating {
        let lowest_mw = |steps: &Steps<f64>| steps.later.iter().map(|step| step.1).fold(steps.first, f64::min);
        self.rated_at(self.changing_limit_mw.as_ref().map_or(self.limit_mw, lowest_mw))
    }

    fn rated_at(&self, limit_mw: f64) -> Rating {
        let is_scaled = limit_mw != self.limit_mw && self.limit_mw > 0.0 && self.limit_mw.is_finite();
        let scaled = |mw: f64| if is_scaled && mw > 0.0 && mw.is_finite() { mw * limit_mw / self.limit_mw } else { mw };
        let normal_mw = (-self.reverse_limit_mw.map_or(limit_mw, scaled), limit_mw);
        Rating { normal_mw, emergency_mw: self.emergency_limit_mw.map(scaled).map_or(normal_mw, |mw| (-mw, mw)) }
    }

    /// The normal limit in the direction of `flow_mw`, as a size; `None` where there is none.
    pub fn limit_along(&self, hour: usize, flow_mw: f64) -> Option<f64> {
        let (low_mw, high_mw) = self.rating(hour).normal_mw;
        Some(if flow_mw >= 0.0 { high_mw } else { -low_mw }).filter(|mw| mw.is_finite())
    }

    /// Flow as a share of the limit in its direction; 0 where that limit is absent or zero.
    pub fn loading(&self, hour: usize, flow_mw: f64) -> f64 {
        self.limit_along(hour, flow_mw).filter(|&mw| mw > 0.0).map_or(0.0, |mw| flow_mw.abs() / mw)
    }

    pub fn absences(&self) -> impl Iterator<Item = Span> {
        self.maintenance.iter().chain(&self.outages).copied()
    }

    pub fn is_out(&self, hour: usize) -> bool {
        self.absences().any(|span| span.contains(hour))
    }

    /// What a link that carries `flow_mw` injects at `from` and at `to`.
    pub fn injections_mw(&self, flow_mw: f64) -> [f64; 2] {
        let kept = 1.0 - self.loss;
        if flow_mw >= 0.0 { [-flow_mw, kept * flow_mw] } else { [-kept * flow_mw, flow_mw] }
    }

    /// Whether sending power over it costs nothing and loses nothing.
    pub fn is_free(&self) -> bool {
        self.loss == 0.0 && self.cost_per_mwh == 0.0
    }
}

/// AC lines that are lost together.
#[derive(Clone, Debug)]
pub struct Contingency {
    pub name: String,
    pub lines: Vec<LineId>,
}

/// A weighted sum of flows and outputs, with a range.
#[derive(Clone, Debug)]
pub struct Interface {
    pub name: String,
    /// Each is sorted, and names a subject once.
    pub lines: Vec<(LineId, f64)>,
    pub units: Vec<(UnitId, f64)>,
    pub range_mw: Steps<RangeMw>,
}
