//! A quadratic cost's best output at given prices, in closed form. That is quicker than trying each corner, and exact.
//!
//! ```text
//! output = low + clamp((LMP + reserve price · reserve slope − marginal cost at low) / (2 · quadratic), 0, width)
//! ```

use fearless_simd::{f64x8, prelude::*};

use crate::dispatch::{Corner, reserve_slope};

/// A curve that departs from its chord by less money than this is as good as straight, and too flat to divide by.
const LEAST_SAG: f64 = 1e-6;

#[derive(Clone, Copy)]
pub struct Parabola {
    low: Corner,
    width_mw: f64,
    /// At `low`.
    marginal_cost: f64,
    quadratic: f64,
    mw_per_price: f64,
    reserve_slope: f64,
}

/// What a unit does, and its cost less earnings.
pub struct Best<S: Simd> {
    pub mw: f64x8<S>,
    pub reserve_mw: f64x8<S>,
    pub value: f64x8<S>,
}

impl Parabola {
    /// Through the `corners` of a polynomial cost. `None` if anything else bends at them.
    pub fn through(corners: &[Corner], quadratic: f64) -> Option<Self> {
        let (&low, &high) = (corners.first()?, corners.last()?);
        let (width_mw, reserve_slope_of_all) = (high.mw - low.mw, reserve_slope(low, high));
        let is_plain = |pair: &[Corner]| {
            pair.iter().all(|own| own.deviation == 0.0) && reserve_slope(pair[0], pair[1]) == reserve_slope_of_all
        };
        let is_smooth = low.mw >= 0.0 && corners.windows(2).all(is_plain);
        (is_smooth && quadratic * width_mw * width_mw / 4.0 > LEAST_SAG).then(|| Parabola {
            low,
            width_mw,
            marginal_cost: (high.outlay.cost - low.outlay.cost) / width_mw - quadratic * width_mw,
            quadratic,
            mw_per_price: 0.5 / quadratic,
            reserve_slope: (high.reserve_mw - low.reserve_mw) / width_mw,
        })
    }

    #[inline(always)]
    pub fn best<S: Simd>(&self, simd: S, lmp: f64x8<S>, reserve_price: f64x8<S>) -> Best<S> {
        let gain = lmp + reserve_price * self.reserve_slope - self.marginal_cost;
        let rise_mw = (gain * self.mw_per_price).max(f64x8::splat(simd, 0.0)).min(f64x8::splat(simd, self.width_mw));
        let earned_at_low = lmp * self.low.mw + reserve_price * self.low.reserve_mw;
        Best {
            mw: rise_mw + self.low.mw,
            reserve_mw: rise_mw * self.reserve_slope + self.low.reserve_mw,
            value: (rise_mw * self.quadratic - gain) * rise_mw - earned_at_low + self.low.outlay.cost,
        }
    }
}
