//! What a unit offers to the dispatch of one level, as blocks of rising price.

use super::levels::Offer;
use crate::model::{CostSegment, Unit, with_commitment_relaxed};

/// Straight pieces that stand for a quadratic cost.
const CHORDS: usize = 4;

#[derive(Clone, Debug, Default)]
pub struct Supply {
    /// Produced whatever the price, at `base_cost` an hour.
    pub base_mw: f64,
    pub base_cost: f64,
    pub blocks: Vec<CostSegment>,
}

impl Supply {
    /// The unit while it is on.
    pub fn on(unit: &Unit, hour: usize, Offer { available, min_mw, max_mw }: Offer) -> Self {
        let derated =
            |own: CostSegment| CostSegment { from_mw: own.from_mw * available, to_mw: own.to_mw * available, ..own };
        let blocks = unit.cost_segments(hour, (min_mw, max_mw), CHORDS).into_iter().map(derated).collect();
        Supply { base_mw: min_mw * available, base_cost: unit.production_cost(hour, min_mw) * available, blocks }
    }

    pub fn or_off(&self) -> Self {
        Supply { blocks: with_commitment_relaxed((self.base_mw, self.base_cost), &self.blocks), ..Supply::default() }
    }

    pub fn max_mw(&self) -> f64 {
        self.base_mw + self.blocks.iter().map(|block| block.width_mw()).sum::<f64>()
    }

    /// The hourly cost at `mw`, or at the nearest output that the supply has.
    pub fn cost_at(&self, mw: f64) -> f64 {
        let mut left_mw = mw - self.base_mw;
        self.blocks.iter().fold(self.base_cost, |cost, block| {
            let taken_mw = left_mw.min(block.width_mw()).max(0.0);
            left_mw -= taken_mw;
            cost + taken_mw * block.cost_per_mwh
        })
    }

    /// The most that the unit earns above its cost in an hour at `price`.
    pub fn profit(&self, price: f64) -> f64 {
        let blocks = self.blocks.iter().map(|block| block.width_mw() * (price - block.cost_per_mwh).max(0.0));
        self.base_mw * price - self.base_cost + blocks.sum::<f64>()
    }
}
