//! What running and starting a unit costs.

/// The convex cost of one hour on.
#[derive(Clone, Debug, PartialEq)]
pub enum CostCurve {
    Polynomial {
        fixed: f64,
        linear: f64,
        quadratic: f64,
    },
    /// `(mw, cost)` with rising `mw`, covering every output that the unit can have. One point where min equals max.
    Points(Vec<(f64, f64)>),
}

impl CostCurve {
    pub fn at(&self, mw: f64) -> f64 {
        match self {
            CostCurve::Polynomial { fixed, linear, quadratic } => fixed + (linear + quadratic * mw) * mw,
            CostCurve::Points(points) => {
                let above = points.partition_point(|point| point.0 < mw);
                match (points.get(above.wrapping_sub(1)), points.get(above)) {
                    (Some(a), Some(b)) => a.1 + (b.1 - a.1) * (mw - a.0) / (b.0 - a.0),
                    (Some(end), None) | (None, Some(end)) => end.1,
                    (None, None) => 0.0,
                }
            }
        }
    }

    pub fn quadratic(&self) -> f64 {
        if let CostCurve::Polynomial { quadratic, .. } = self { *quadratic } else { 0.0 }
    }

    /// The cost of the next MW at `mw`; beyond the points, that of the nearest.
    pub fn marginal(&self, mw: f64) -> f64 {
        match self {
            CostCurve::Polynomial { linear, quadratic, .. } => linear + 2.0 * quadratic * mw,
            CostCurve::Points(points) => {
                let segment = points.windows(2).find(|ends| mw < ends[1].0).or(points.windows(2).last());
                segment.map_or(0.0, |ends| (ends[1].1 - ends[0].1) / (ends[1].0 - ends[0].0))
            }
        }
    }

    /// Where the curve is cut into straight segments between two outputs: at its points, or into equal `chords`.
    pub fn cuts_mw(&self, (low_mw, high_mw): (f64, f64), chords: usize) -> impl Iterator<Item = f64> {
        let points = if let CostCurve::Points(points) = self { &points[..] } else { &[] };
        let inner = 1..if self.quadratic() > 0.0 { chords } else { 0 };
        let even = inner.map(move |chord| low_mw + (high_mw - low_mw) * chord as f64 / chords as f64);
        points
            .iter()
            .map(|point| point.0)
            .chain(even)
            .filter(move |&mw| mw > low_mw + NEAR_MW && mw < high_mw - NEAR_MW)
    }
}

/// Outputs closer than this are one.
pub const NEAR_MW: f64 = 1e-6;

/// A stretch of output at one cost for each MWh.
#[derive(Clone, Copy, Debug)]
pub struct CostSegment {
    pub from_mw: f64,
    pub to_mw: f64,
    pub cost_per_mwh: f64,
}

impl CostSegment {
    pub fn width_mw(&self) -> f64 {
        self.to_mw - self.from_mw
    }
}

/// `segments`, which follow `base_mw` at `base_cost`, for a unit that may also be off or run for part of the time:
/// their convex hull with (0, 0). Its first segment reaches the least average cost.
pub fn with_commitment_relaxed((base_mw, base_cost): (f64, f64), segments: &[CostSegment]) -> Vec<CostSegment> {
    let (mut to_mw, mut cost, mut segments) = (base_mw, base_cost, segments.iter().copied().peekable());
    while let Some(segment) = segments.next_if(|segment| segment.cost_per_mwh * to_mw < cost) {
        cost += segment.width_mw() * segment.cost_per_mwh;
        to_mw += segment.width_mw();
    }
    let first = (to_mw > 0.0).then(|| CostSegment { from_mw: 0.0, to_mw, cost_per_mwh: cost / to_mw });
    first.into_iter().chain(segments).collect()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StartTier {
    pub after_off_h: u32,
    pub cost: f64,
}

/// Tiers with rising `after_off_h`. With none, a start is free.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct StartCosts(pub Vec<StartTier>);

impl StartCosts {
    pub fn flat(cost: f64) -> Self {
        StartCosts(vec![StartTier { after_off_h: 0, cost }])
    }

    /// The last tier reached applies, else the first.
    pub fn after(&self, off_h: u32) -> f64 {
        let reached = self.0.iter().rev().find(|tier| tier.after_off_h <= off_h);
        reached.or(self.0.first()).map_or(0.0, |tier| tier.cost)
    }
}
