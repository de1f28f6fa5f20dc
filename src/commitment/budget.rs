//! How much work a plan gets. It is never counted in seconds, so results do not depend on the machine.

use crate::model::Effort;

/// Smaller windows get the effort of one with this many unit-hours: it costs little, and finds their optimum.
pub const SMALLEST_WINDOW: usize = 500;

/// The gap at which a window gets exactly its budget's effort.
const USUAL_GAP: f64 = 0.01;

/// Larger windows get no more than one of this size: with many units, rounding the relaxation leaves little to gain.
const LARGEST_WINDOW: usize = 12_000;

/// The least that the relaxation needs to find its prices from nothing.
const COLD_ITERATIONS: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Depth {
    /// A planning step at the scenario's effort.
    Full,
    /// A plan that is mostly known already, after a surprise or a change of caps.
    Mend,
}

pub struct Budget {
    /// Of the relaxation, and its first step as a share of a price.
    pub iterations: usize,
    pub first_step: f64,
    /// Searches are independent, so they can run side by side and give the same on any number of threads.
    pub searches: usize,
    /// How often each search starts afresh, and how many roundings of the relaxation it compares when it does.
    pub rounds: usize,
    roundings: usize,
    /// For each round, for each unit-hour of the window.
    effort: usize,
}

impl Budget {
    /// `is_cold` says that no earlier plan gives the relaxation multipliers to start from.
    pub fn new(effort: Effort, depth: Depth, is_cold: bool) -> Self {
        let (iterations, first_step, searches, rounds, roundings, effort) = match (depth, effort) {
            (Depth::Mend, Effort::Fast) => (6, 0.2, 1, 1, 0, 0),
            (Depth::Mend, Effort::Normal) => (16, 0.2, 1, 1, 2, 70),
            (Depth::Mend, Effort::Thorough) => (100, 0.2, 1, 1, 8, 2000),
            (Depth::Full, Effort::Fast) => (16, 0.4, 1, 1, 3, 25),
            (Depth::Full, Effort::Normal) => (66, 0.35, 1, 1, 10, 400),
            (Depth::Full, Effort::Thorough) => (400, 0.4, 2, 4, 16, 4000),
        };

        let iterations = if is_cold { COLD_ITERATIONS.max(iterations) } else { iterations };
        Budget { iterations, first_step, searches, rounds, roundings, effort }
    }

    /// Fewer in a large window, where each takes longer and they differ less.
    pub fn roundings_for(&self, unit_hours: usize) -> usize {
        (self.roundings * LARGEST_WINDOW).div_ceil(unit_hours.max(LARGEST_WINDOW))
    }

    /// Effort goes where it can gain: it grows, within limits, a little faster than the `gap` between cost and bound.
    pub fn effort_for(&self, unit_hours: usize, gap: f64) -> u64 {
        let size = unit_hours.clamp(SMALLEST_WINDOW, LARGEST_WINDOW);
        let width = (gap / USUAL_GAP).max(0.0);
        ((self.effort * size) as f64 * (width * width.sqrt()).clamp(0.3, 6.0)) as u64
    }
}
