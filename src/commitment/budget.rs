//! How much work a plan gets. It is never counted in seconds, so results do not depend on the machine.

use crate::model::{Effort, System};

/// Smaller windows get the effort of one with this many unit-hours: it costs little, and finds their optimum.
pub const SMALLEST_WINDOW: usize = 500;

/// The gap at which a window gets exactly its budget's effort.
const USUAL_GAP: f64 = 0.01;

/// Larger windows get no more than one of this size: with many units, rounding the relaxation leaves little to gain.
const LARGEST_WINDOW: usize = 12_000;

/// The least that the relaxation needs to find its prices from nothing.
const COLD_ITERATIONS: usize = 50;

/// A window smaller than the smallest gets iterations for this many unit-hours in all, up to the second number.
const TINY_WORK: usize = 66 * SMALLEST_WINDOW;
const TINY_ITERATIONS: usize = 800;

/// Times as many under security limits, whose multipliers are many and may have to climb far above any price.
const SECURE_ITERATIONS: usize = 2;

/// Times as much in a small window with reserve products or inflow. They tie its hours together in ways that the cuts
/// do not see, so more moves must be judged by the dispatch, and each of those takes more work.
const COUPLED_EFFORT: usize = 4;
/// The least rounds in such a window, since each ends at a different local optimum.
const COUPLED_ROUNDS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Depth {
    /// A planning step at the scenario's effort.
    Full,
    /// A plan that is mostly known already, after a surprise or a change of caps, or from a base year.
    Mend,
}

pub struct SearchBudget {
    /// Subgradient steps. More give a tighter bound and better roundings, in proportionate time.
    pub iterations: usize,
    /// As a share of a price. A long one leaves poor prices sooner, and disturbs good ones.
    pub first_step: f64,
    /// Searches are independent, so they can run side by side and give the same on any number of threads.
    pub searches: usize,
    /// How often each search starts afresh, and how many roundings of the relaxation it compares when it does.
    rounds: usize,
    roundings: usize,
    /// Local search for each round and unit-hour. It buys the last tenths of a percent.
    effort: usize,
    is_coupled: bool,
    is_hasty: bool,
    may_restart: bool,
}

impl SearchBudget {
    /// `is_cold` says that no earlier plan gives the relaxation multipliers to start from.
    pub fn new(system: &System, depth: Depth, is_cold: bool) -> Self {
        let is_coupled =
            system.products().next().is_some() || system.units.iter().any(|unit| unit.inflow_mwh.is_some());
        let is_hasty = system.settings.commitment.effort == Effort::Fast;
        let mending = SearchBudget {
            iterations: 16,
            first_step: 0.2,
            searches: 1,
            rounds: 1,
            roundings: 2,
            effort: 70,
            is_coupled,
            is_hasty,
            may_restart: depth == Depth::Full && !is_hasty,
        };
        let budget = match (depth, system.settings.commitment.effort) {
            (Depth::Mend, Effort::Fast) => SearchBudget { iterations: 6, roundings: 0, effort: 0, ..mending },
            (Depth::Mend, Effort::Normal) => mending,
            (Depth::Mend, Effort::Thorough) => SearchBudget { iterations: 100, roundings: 8, effort: 2000, ..mending },
            (Depth::Full, Effort::Fast) => SearchBudget { first_step: 0.4, roundings: 3, effort: 25, ..mending },
            (Depth::Full, Effort::Normal) => {
                // From the last plan's prices the roundings differ less.
                let roundings = if is_cold { 10 } else { 6 };
                SearchBudget { iterations: 66, first_step: 0.35, roundings, effort: 400, ..mending }
            }
            (Depth::Full, Effort::Thorough) => SearchBudget {
                iterations: 400,
                first_step: 0.4,
                searches: 2,
                rounds: 4,
                roundings: 16,
                effort: 4000,
                ..mending
            },
        };
        let iterations = budget.iterations.max(if is_cold { COLD_ITERATIONS } else { 0 });
        SearchBudget {
            iterations: iterations * if system.prices_overloads() { SECURE_ITERATIONS } else { 1 },
            ..budget
        }
    }

    /// More in a tiny window, whose few units leave its prices to long steps otherwise.
    pub fn iterations_for(&self, unit_hours: usize) -> usize {
        let is_tiny = !self.is_hasty && unit_hours < SMALLEST_WINDOW;
        self.iterations.max(if is_tiny { (TINY_WORK / unit_hours.max(1)).min(TINY_ITERATIONS) } else { 0 })
    }

    /// Fewer in a large window, where each takes longer and they differ less.
    pub fn roundings_for(&self, unit_hours: usize) -> usize {
        (self.roundings * LARGEST_WINDOW).div_ceil(unit_hours.max(LARGEST_WINDOW))
    }

    pub fn rounds_for(&self, unit_hours: usize) -> usize {
        let starts_often = self.is_coupled && self.may_restart && unit_hours <= SMALLEST_WINDOW;
        self.rounds.max(if starts_often { COUPLED_ROUNDS } else { 1 })
    }

    /// Effort goes where it can gain: it grows, within limits, a little faster than the `gap` between cost and bound.
    pub fn effort_for(&self, unit_hours: usize, gap: f64) -> u64 {
        let least = SMALLEST_WINDOW * if self.is_coupled { COUPLED_EFFORT } else { 1 };
        let size = unit_hours.clamp(least, LARGEST_WINDOW);
        let width = (gap / USUAL_GAP).max(0.0);
        ((self.effort * size) as f64 * (width * width.sqrt()).clamp(0.3, 6.0)) as u64
    }
}
