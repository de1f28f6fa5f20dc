//! The subgradient step: `price += step · scale · mean(g) / √mean(g²)`, for the violation `g` of its constraint.
//!
//! A multiplier goes by its running mean subgradient over the running size of that subgradient. So energy, reserve, lines and
//! caps all move at the pace of prices, whatever their size in MW, and no step needs a known upper bound.

/// The weights of the newest iteration in the running mean, and in the running size.
const MEAN_WEIGHT: f64 = 0.33;
const SQUARE_WEIGHT: f64 = 0.25;

/// The running mean of one constraint's activity, and the running mean square of its violation.
#[derive(Clone, Copy, Default)]
pub struct Subgradient {
    mean: f64,
    square: f64,
}

impl Subgradient {
    pub fn starting_at(activity: f64) -> Self {
        Subgradient { mean: activity, square: 0.0 }
    }
}

#[derive(Clone, Copy)]
pub struct StepRule {
    mean_weight: f64,
    square_weight: f64,
    /// As a share of the price, or of `typical_price` if that is more.
    step: f64,
    typical_price: f64,
}

impl StepRule {
    pub fn new(iteration: usize, step: f64, typical_price: f64) -> Self {
        let even = 1.0 / (iteration + 1) as f64;
        StepRule { mean_weight: even.max(MEAN_WEIGHT), square_weight: even.max(SQUARE_WEIGHT), step, typical_price }
    }

    /// For multipliers that are typically `multiple` times an energy price.
    pub fn times(self, multiple: f64) -> Self {
        StepRule { typical_price: multiple * self.typical_price, ..self }
    }

    /// Where `price` moves, given the newest `activity` and how any activity violates the constraint.
    #[inline(always)]
    pub fn moved(
        self,
        price: f64,
        subgradient: &mut Subgradient,
        activity: f64,
        violation: impl Fn(f64) -> f64,
    ) -> f64 {
        subgradient.mean += self.mean_weight * (activity - subgradient.mean);
        subgradient.square += self.square_weight * (violation(activity).powi(2) - subgradient.square);
        let direction = (violation(subgradient.mean) / (subgradient.square.sqrt() + 1e-9)).clamp(-1.0, 1.0);
        price + self.step * direction * self.typical_price.max(price.abs())
    }

    /// As `moved`, for the multiplier of a flow's limits: negative at the upper one. It pauses at zero.
    #[inline(always)]
    pub fn moved_for_flow(
        self,
        multiplier: f64,
        subgradient: &mut Subgradient,
        flow_mw: f64,
        (low_mw, high_mw): (f64, f64),
    ) -> f64 {
        // Selections rather than branches, so that a loop over hours runs on vectors.
        let violation = |mw: f64| {
            let limit_mw = if multiplier < 0.0 { high_mw } else { low_mw };
            (if multiplier == 0.0 { mw.max(low_mw).min(high_mw) } else { limit_mw }) - mw
        };
        let moved = self.moved(multiplier, subgradient, flow_mw, violation);
        if moved * multiplier < 0.0 { 0.0 } else { moved }
    }
}
