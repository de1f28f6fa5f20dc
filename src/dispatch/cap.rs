//! Scarce things that units use as they run: emissions and budgeted energy.

use std::ops::Range;
use std::sync::Arc;

pub use crate::model::Rate;

/// Less excess than this, in MWh of a cap's heaviest user, is the solver's rounding.
pub const NO_EXCESS_MWH: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tier {
    pub amount: f64,
    pub price: f64,
}

/// A convex charge on what is used over some hours of a window: `free` costs nothing, then each tier is bought in
/// turn, and anything beyond costs `excess_price`. Charges steer the schedule and are no part of its cost.
#[derive(Clone, Debug)]
pub struct Cap {
    /// Counted from the window's start.
    pub hours: Range<usize>,
    /// By unit. Nothing is negative.
    pub rates: Arc<[Rate]>,
    pub free: f64,
    /// With rising prices, none above `excess_price`.
    pub tiers: Vec<Tier>,
    pub excess_price: f64,
    /// Whether it is only a price on all use, with no amount to keep within.
    pub is_flat: bool,
}

impl Cap {
    pub fn flat(hours: Range<usize>, rates: Arc<[Rate]>, price: f64) -> Self {
        Cap { hours, rates, free: 0.0, tiers: Vec::new(), excess_price: price, is_flat: true }
    }

    /// Whether what one hour uses of it bears on another.
    pub fn ties_hours(&self) -> bool {
        self.hours.len() > 1 && self.excess_price > 0.0 && !self.is_flat
    }

    pub fn limits_one_hour(&self) -> bool {
        self.hours.len() == 1 && self.excess_price > 0.0 && !self.is_flat
    }

    /// What can be used without excess.
    pub fn most(&self) -> f64 {
        self.free + self.tiers.iter().map(|tier| tier.amount).sum::<f64>()
    }

    pub fn charge(&self, used: f64) -> f64 {
        let mut left = (used - self.free).max(0.0);
        let mut charge = 0.0;
        for tier in &self.tiers {
            charge += tier.price * left.min(tier.amount);
            left = (left - tier.amount).max(0.0);
        }
        charge + self.excess_price * left
    }

    /// The least and the most that is worth using at `price`.
    pub fn allowed_at(&self, price: f64) -> (f64, f64) {
        let bought = |worth: &dyn Fn(f64) -> bool| -> f64 {
            self.tiers.iter().filter(|tier| worth(tier.price)).map(|tier| tier.amount).sum()
        };
        (self.free + bought(&|tier| tier < price), self.free + bought(&|tier| tier <= price))
    }

    /// The cap's term in the Lagrangian at `price`: the least of charge minus price times use.
    pub fn dual_value(&self, price: f64) -> f64 {
        let gains = self.tiers.iter().map(|tier| tier.amount * (price - tier.price).max(0.0));
        -price * self.free - gains.sum::<f64>()
    }
}
