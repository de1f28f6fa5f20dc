//! What a unit offers to the dispatch of one level, as blocks of rising price.

use super::levels::Offer;
use crate::model::{CostCurve, Unit};

/// Straight pieces that stand for a quadratic cost.
const CHORDS: u32 = 4;

#[derive(Clone, Copy, Debug)]
pub struct Block {
    pub mw: f64,
    pub price: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Supply {
    /// Produced whatever the price, at `base_cost` an hour.
    pub base_mw: f64,
    pub base_cost: f64,
    pub blocks: Vec<Block>,
}

impl Supply {
    /// The unit while it is on.
    pub fn on(unit: &Unit, offer: Offer) -> Self {
        let inner: Vec<f64> = match &unit.cost {
            CostCurve::Points(points) => points.iter().map(|point| point.0).collect(),
            CostCurve::Polynomial { quadratic, .. } if *quadratic == 0.0 => Vec::new(),
            CostCurve::Polynomial { .. } => {
                let step_mw = (offer.max_mw - offer.min_mw) / f64::from(CHORDS);
                (1..CHORDS).map(|chord| offer.min_mw + step_mw * f64::from(chord)).collect()
            }
        };
        let (mut from_mw, mut blocks) = (offer.min_mw, Vec::new());
        for to_mw in inner.into_iter().filter(|&mw| mw < offer.max_mw).chain([offer.max_mw]) {
            if to_mw > from_mw + 1e-6 {
                let price = (unit.production_cost(to_mw) - unit.production_cost(from_mw)) / (to_mw - from_mw);
                blocks.push(Block { mw: (to_mw - from_mw) * offer.available, price });
                from_mw = to_mw;
            }
        }
        let base_cost = unit.production_cost(offer.min_mw) * offer.available;
        Supply { base_mw: offer.min_mw * offer.available, base_cost, blocks }
    }

    /// The convex hull of this supply and being off: its first block runs from 0 to the least average cost.
    pub fn or_off(&self) -> Self {
        let (mut mw, mut cost) = (self.base_mw, self.base_cost);
        let mut blocks = self.blocks.iter().copied().peekable();
        while let Some(block) = blocks.next_if(|block| block.price * mw < cost) {
            mw += block.mw;
            cost += block.mw * block.price;
        }
        let first = (mw > 0.0).then(|| Block { mw, price: cost / mw });
        Supply { base_mw: 0.0, base_cost: 0.0, blocks: first.into_iter().chain(blocks).collect() }
    }

    pub fn max_mw(&self) -> f64 {
        self.base_mw + self.blocks.iter().map(|block| block.mw).sum::<f64>()
    }

    /// The hourly cost at `mw`, or at the nearest output that the supply has.
    pub fn cost_at(&self, mw: f64) -> f64 {
        let mut left_mw = mw - self.base_mw;
        self.blocks.iter().fold(self.base_cost, |cost, block| {
            let taken_mw = left_mw.min(block.mw).max(0.0);
            left_mw -= taken_mw;
            cost + taken_mw * block.price
        })
    }

    /// The most that the unit earns above its cost in an hour at `price`.
    pub fn profit(&self, price: f64) -> f64 {
        let blocks = self.blocks.iter().map(|block| block.mw * (price - block.price).max(0.0));
        self.base_mw * price - self.base_cost + blocks.sum::<f64>()
    }
}
