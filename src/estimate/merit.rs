//! The merit order: blocks of capacity by rising cost.

use super::bands::Offer;
use super::gaussian::Residual;
use crate::model::{CostSegment, System, Unit, with_commitment_relaxed};

/// Chords that stand for a quadratic cost.
const QUADRATIC_BLOCKS: usize = 12;

#[derive(Clone, Copy, Debug)]
pub struct Block {
    pub unit: usize,
    pub from_mw: f64,
    pub to_mw: f64,
    pub cost_per_mwh: f64,
}

impl Block {
    /// What the block adds to its unit's supply, beyond the forced output. Blocks of a unit fail together.
    pub fn supply(&self, offer: Offer) -> Residual {
        let loaded = |mw: f64| offer.supply(mw.max(offer.forced_mw).min(offer.capacity_mw));
        let (before, after) = (loaded(self.from_mw), loaded(self.to_mw));
        Residual { mean_mw: after.mean_mw - before.mean_mw, variance: after.variance - before.variance }
    }
}

/// Whether the unit's output is scheduled within an energy budget, and not loaded in merit order.
pub fn is_budgeted(system: &System, unit: &Unit) -> bool {
    let applies = unit.energy_budgets.iter().any(|budget| !budget.span.within(system.clock.hours).is_empty());
    applies && unit.storage().is_none()
}

/// Blocks of every unit that is neither storage nor budgeted. Costs are those of the first hour.
pub fn merit_order(system: &System) -> Vec<Block> {
    let mut blocks = Vec::new();
    for (index, unit) in system.units.iter().enumerate() {
        if unit.storage().is_none() && !is_budgeted(system, unit) {
            let block =
                |CostSegment { from_mw, to_mw, cost_per_mwh }| Block { unit: index, from_mw, to_mw, cost_per_mwh };
            blocks.extend(segments(unit).into_iter().map(block));
        }
    }
    blocks.sort_by(|a, b| a.cost_per_mwh.total_cmp(&b.cost_per_mwh));
    blocks
}

/// The cost of each MWh at full output.
pub fn average_cost(unit: &Unit) -> f64 {
    let top_mw = top_mw(unit);
    if top_mw > 0.0 { unit.production_cost(0, top_mw) / top_mw } else { 0.0 }
}

fn top_mw(unit: &Unit) -> f64 {
    unit.max_output_mw.as_ref().map_or(unit.max_mw, |series| series.iter().copied().fold(0.0, f64::max))
}

/// A unit that may stop spreads its cost of being on over the output at which it is cheapest.
fn segments(unit: &Unit) -> Vec<CostSegment> {
    let top_mw = top_mw(unit);
    let lowest_of = |series: &[f64]| series.iter().copied().fold(top_mw, f64::min);
    let bottom_mw = unit.min_output_mw.as_deref().map_or(unit.min_mw, lowest_of).min(top_mw).max(0.0);
    let segments = unit.cost_segments(0, (bottom_mw, top_mw), QUADRATIC_BLOCKS);
    if unit.must_run {
        segments
    } else {
        with_commitment_relaxed((bottom_mw, unit.production_cost(0, bottom_mw)), &segments)
    }
}
