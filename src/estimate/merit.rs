//! The merit order: blocks of capacity by rising cost.

use super::bands::Offer;
use super::gaussian::Residual;
use crate::model::{CostCurve, System, Unit};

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

/// Blocks of every unit that is neither storage nor budgeted. Ties go by name, so row order does not matter.
pub fn merit_order(system: &System) -> Vec<Block> {
    let mut blocks = Vec::new();
    for (index, unit) in system.units.iter().enumerate() {
        if unit.storage().is_none() && !is_budgeted(system, unit) {
            blocks.extend(cost_envelope(unit).windows(2).map(|pair| Block {
                unit: index,
                from_mw: pair[0].0,
                to_mw: pair[1].0,
                cost_per_mwh: slope(pair[0], pair[1]),
            }));
        }
    }
    let name = |block: &Block| &system.units[block.unit].name;
    blocks.sort_by(|a, b| a.cost_per_mwh.total_cmp(&b.cost_per_mwh).then_with(|| name(a).cmp(name(b))));
    blocks
}

/// The cost of each MWh at full output.
pub fn average_cost(unit: &Unit) -> f64 {
    let top_mw = top_mw(unit);
    if top_mw > 0.0 { unit.production_cost(top_mw) / top_mw } else { 0.0 }
}

fn top_mw(unit: &Unit) -> f64 {
    unit.max_output_mw.as_ref().map_or(unit.max_mw, |series| series.iter().copied().fold(0.0, f64::max))
}

fn slope(from: (f64, f64), to: (f64, f64)) -> f64 {
    (to.1 - from.1) / (to.0 - from.0)
}

/// The lower convex envelope of `(mw, cost)`. A unit that may stop starts from (0, 0), which spreads its cost of
/// being on over the output at which it is cheapest.
fn cost_envelope(unit: &Unit) -> Vec<(f64, f64)> {
    let top_mw = top_mw(unit);
    let lowest_of = |series: &[f64]| series.iter().copied().fold(top_mw, f64::min);
    let bottom_mw = unit.min_output_mw.as_deref().map_or(unit.min_mw, lowest_of).min(top_mw).max(0.0);
    let inner_mw: Vec<f64> = match &unit.cost {
        CostCurve::Points(points) => points.iter().map(|point| point.0).collect(),
        CostCurve::Polynomial { quadratic, .. } if *quadratic == 0.0 => Vec::new(),
        CostCurve::Polynomial { .. } => {
            let width_mw = (top_mw - bottom_mw) / QUADRATIC_BLOCKS as f64;
            (1..QUADRATIC_BLOCKS).map(|block| bottom_mw + width_mw * block as f64).collect()
        }
    };
    let first = if unit.must_run { (bottom_mw, unit.production_cost(bottom_mw)) } else { (0.0, 0.0) };
    let mut envelope = vec![first];
    let inner_mw = inner_mw.into_iter().filter(|&mw| bottom_mw < mw && mw < top_mw);
    for mw in [bottom_mw].into_iter().chain(inner_mw).chain([top_mw]).filter(|&mw| mw > first.0) {
        let point = (mw, unit.production_cost(mw));
        while let [.., before, last] = envelope[..]
            && (last.0 >= mw || slope(before, last) >= slope(last, point))
        {
            envelope.pop();
        }
        envelope.push(point);
    }
    envelope
}
