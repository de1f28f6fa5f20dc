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
