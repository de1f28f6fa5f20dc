//! What running and starting a unit costs.

/// The convex cost of one hour on, or the fuel that it burns.
#[derive(Clone, Debug, PartialEq)]
pub enum CostCurve {
    Polynomial {
        fixed: f64,
        linear: f64,
        quadratic: f64,
    },
    /// `(mw, cost)` with rising `mw`, covering every output that the unit can have. One point where min equals max.
    Points(Vec<(f64, f64)>),
    /// Such points, and a cost for each MW squared on top.
    PointsAndSquare(Vec<(f64, f64)>, f64),
}

impl CostCurve {
    pub fn at(&self, mw: f64) -> f64 {
        match self {
            CostCurve::Polynomial { fixed, linear, quadratic } => fixed + (linear + quadratic * mw) * mw,
            CostCurve::Points(points) => interpolated(points, mw),
            CostCurve::PointsAndSquare(points, quadratic) => interpolated(points, mw) + quadratic * mw * mw,
        }
    }

    pub fn quadratic(&self) -> f64 {
        match self {
            CostCurve::Polynomial { quadratic, .. } | CostCurve::PointsAndSquare(_, quadratic) => *quadratic,
            CostCurve::Points(_) => 0.0,
        }
    }

    /// None for a polynomial.
    pub fn points(&self) -> &[(f64, f64)] {
        match self {
            CostCurve::Points(points) | CostCurve::PointsAndSquare(points, _) => points,
            CostCurve::Polynomial { .. } => &[],
        }
    }

    /// The cost of the next MW at `mw`; beyond the points, that of the nearest.
    pub fn marginal(&self, mw: f64) -> f64 {
        let segments = || self.points().windows(2);
        let linear = match self {
            CostCurve::Polynomial { linear, .. } => *linear,
            _ => segments().find(|ends| mw < ends[1].0).or(segments().last()).map_or(0.0, slope),
        };
        linear + 2.0 * self.quadratic() * mw
    }

    /// Beyond what rounding explains.
    pub fn is_convex(&self) -> bool {
        let rises = |three: &[(f64, f64)]| {
            let chord = interpolated(&[three[0], three[2]], three[1].0);
            three[1].1 <= chord + 1e-9 * (1.0 + chord.abs())
        };
        self.quadratic() >= 0.0 && self.points().windows(3).all(rises)
    }

    /// Where the curve is cut into straight segments between two outputs, in rising order: at its points, and if it is
    /// quadratic, into equal `chords`.
    pub fn cuts_mw(&self, (low_mw, high_mw): (f64, f64), chords: usize) -> impl Iterator<Item = f64> {
        let inner = 1..if self.quadratic() > 0.0 { chords } else { 0 };
        let mut even = inner.map(move |chord| low_mw + (high_mw - low_mw) * chord as f64 / chords as f64).peekable();
        let (mut points, mut last_mw) = (self.points().iter().map(|point| point.0).peekable(), low_mw);
        let merged = std::iter::from_fn(move || {
            even.next_if(|mw| points.peek().is_none_or(|point_mw| mw < point_mw)).or_else(|| points.next())
        });
        merged.filter(move |&mw| {
            let is_apart = mw > last_mw + NEAR_MW && mw < high_mw - NEAR_MW;
            last_mw = if is_apart { mw } else { last_mw };
            is_apart
        })
    }

    /// The slopes of `at` between this curve's cuts.
    pub fn segments(&self, (low_mw, high_mw): (f64, f64), chords: usize, at: impl Fn(f64) -> f64) -> Vec<CostSegment> {
        let (mut last_mw, last) = (low_mw, (high_mw > low_mw + NEAR_MW).then_some(high_mw));
        let segment = |to_mw: f64| {
            let from_mw = std::mem::replace(&mut last_mw, to_mw);
            CostSegment { from_mw, to_mw, cost_per_mwh: (at(to_mw) - at(from_mw)) / (to_mw - from_mw) }
        };
        self.cuts_mw((low_mw, high_mw), chords).chain(last).map(segment).collect()
    }
}

fn slope(ends: &[(f64, f64)]) -> f64 {
    (ends[1].1 - ends[0].1) / (ends[1].0 - ends[0].0)
}

fn interpolated(points: &[(f64, f64)], mw: f64) -> f64 {
    let above = points.partition_point(|point| point.0 < mw);
    match (points.get(above.wrapping_sub(1)), points.get(above)) {
        (Some(a), Some(b)) => a.1 + (b.1 - a.1) * (mw - a.0) / (b.0 - a.0),
        (Some(end), None) | (None, Some(end)) => end.1,
        (None, None) => 0.0,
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

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct StartTier {
    pub after_off_h: u32,
    pub cost: f64,
    pub fuel: f64,
}

/// Tiers with rising `after_off_h`. With none, a start is free.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct StartCosts(pub Vec<StartTier>);

impl StartCosts {
    pub fn flat(cost: f64, fuel: f64) -> Self {
        StartCosts(vec![StartTier { after_off_h: 0, cost, fuel }])
    }

    /// The last tier reached applies, else the first.
    pub fn tier(&self, off_h: u32) -> StartTier {
        let reached = self.0.iter().rev().find(|tier| tier.after_off_h <= off_h);
        reached.or(self.0.first()).copied().unwrap_or_default()
    }
}
