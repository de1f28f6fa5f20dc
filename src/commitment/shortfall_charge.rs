//! What the search charges for short reserve and for traces of unserved or surplus power.
//!
//! At its penalty alone, a fraction of a MW short is often cheaper than a start, and a well-supplied system would
//! break its reserve rule now and then by choice. So the search adds a surcharge for each requirement and hour that
//! is short at all, and for each hour that is out of balance. It is small beside the window's cost, and no part of any
//! reported cost or bound. A reserve product has none: its own penalty says what a shortfall is worth.

use fearless_simd::{f32x16, prelude::*};

use crate::dispatch::{Dispatch, Window};
use crate::model::Penalties;

/// The surcharge is the lesser of its own penalty on this many MW and this share of the window's cost.
const SURCHARGE_MW: f64 = 3.0;
const SURCHARGE_SHARE: f64 = 0.002;
/// Less than this is rounding. The surcharge is reached at twice as much.
const TRIFLE_MW: f32 = 4e-4;

#[derive(Clone, Copy, Default)]
pub struct ShortfallCharge {
    /// Of reserve.
    penalty: f32,
    surcharge: f32,
    imbalance_surcharge: f32,
}

/// How much of its surcharge a lack bears.
#[inline(always)]
fn share_borne(lack_mw: f32) -> f32 {
    let share = lack_mw * (1.0 / TRIFLE_MW) - 1.0;
    let share = if share > 0.0 { share } else { 0.0 };
    if share < 1.0 { share } else { 1.0 }
}

impl ShortfallCharge {
    pub fn new(Penalties { reserve, unserved, .. }: Penalties, window_cost: f64) -> Self {
        let surcharge = |penalty: f64| (SURCHARGE_MW * penalty).min(SURCHARGE_SHARE * window_cost.abs()) as f32;
        ShortfallCharge {
            penalty: reserve as f32,
            surcharge: surcharge(reserve),
            imbalance_surcharge: surcharge(unserved),
        }
    }

    /// Penalty and surcharge. A negative lack is none.
    #[inline(always)]
    pub fn for_lack(self, lack_mw: f32) -> f32 {
        self.penalty * if lack_mw > 0.0 { lack_mw } else { 0.0 } + self.surcharge * share_borne(lack_mw)
    }

    /// As `for_lack`, for a block of hours.
    #[inline(always)]
    pub fn for_lacks<S: Simd>(self, lack_mw: f32x16<S>) -> f32x16<S> {
        lack_mw.max(0.0) * self.penalty + (lack_mw * (1.0 / TRIFLE_MW) - 1.0).max(0.0).min(1.0) * self.surcharge
    }

    pub fn surcharge_in(self, window: &Window, dispatch: &Dispatch, hour: usize) -> f64 {
        let short = dispatch.reserve_short_mw(hour).take(window.system.spinning_reserves().len());
        let lacks = short
            .map(|mw| (mw, self.surcharge))
            .chain([(dispatch.unserved_or_surplus_mw(hour), self.imbalance_surcharge)]);
        lacks.map(|(mw, surcharge)| f64::from(surcharge * share_borne(mw as f32))).sum()
    }
}
