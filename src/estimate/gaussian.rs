//! The positive part of a Gaussian residual demand.
//!
//! With mean μ, deviation σ and z = μ/σ, E[R⁺] = μ·Φ(z) + σ·φ(z).

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

/// Beyond this many standard deviations the tail is under 1e-12 of one.
const TAIL_DEVIATIONS: f64 = 7.0;

#[derive(Clone, Copy, Debug, Default)]
pub struct Residual {
    pub mean_mw: f64,
    pub variance: f64,
}

/// E[max(residual, 0)] and its derivatives.
#[derive(Clone, Copy, Debug, Default)]
pub struct PositivePart {
    pub mw: f64,
    /// By the mean: the probability that the residual is positive.
    pub slope: f64,
    /// Twice by the mean, which is also twice the derivative by the variance.
    pub curvature: f64,
}

impl Residual {
    /// What is left after a supply of this mean and variance.
    pub fn less(self, supply: Residual) -> Residual {
        Residual { mean_mw: self.mean_mw - supply.mean_mw, variance: self.variance + supply.variance }
    }

    pub fn positive_part(self) -> PositivePart {
        if self.mean_mw * self.mean_mw >= TAIL_DEVIATIONS * TAIL_DEVIATIONS * self.variance {
            let slope = if self.mean_mw > 0.0 { 1.0 } else { 0.0 };
            return PositivePart { mw: self.mean_mw.max(0.0), slope, curvature: 0.0 };
        }
        let deviation_mw = self.variance.sqrt();
        let z = self.mean_mw / deviation_mw;
        let slope = 0.5 * libm::erfc(-z * FRAC_1_SQRT_2);
        let density = libm::exp(-0.5 * z * z) / TAU.sqrt();
        PositivePart { mw: self.mean_mw * slope + deviation_mw * density, slope, curvature: density / deviation_mw }
    }
}
