//! Whether pacing pays at all.
//!
//! A unit's prices come from its own demand for EOH. They do not see that sparing it may have two units forced out
//! together, or that it stands for longer than its outage would last. Trial runs with real counters do.

use super::ladder::{Ladder, is_paced};
use crate::model::{Effort, System};

/// Pacing also guards against what is not foreseen, so it is given up only to save more than this share of the cost.
const CLEAR_GAIN: f64 = 0.001;
/// Within this many unit-hours of trials, each unit is decided by itself and at the scenario's effort.
const TRIAL_UNIT_HOURS: usize = 200_000;

impl Ladder {
    /// Stops pacing the units for which that is dearer. `cost` is that of the horizon under a ladder.
    pub fn keep_what_pays(&mut self, system: &System, cost: impl Fn(&Ladder, Effort) -> f64) {
        let units = system.units.iter().enumerate().filter(|own| is_paced(own.1));
        let short = Vec::from_iter(units.filter(|&own| !self.short_spells(system, own, 0).is_empty()).map(|own| own.0));
        if short.is_empty() {
            return;
        }
        let is_small = short.len() * system.units.len() * system.clock.hours <= TRIAL_UNIT_HOURS;
        let effort = if is_small { system.settings.commitment.effort } else { Effort::Fast };
        let mut least = cost(self, effort);
        let mut try_change = |change: &dyn Fn(&mut Ladder)| {
            let mut other = self.clone();
            change(&mut other);
            let own = cost(&other, effort);
            if own < least - CLEAR_GAIN * least.abs() {
                (*self, least) = (other, own);
            }
        };
        if is_small {
            // Each window decides anew whether a unit is left to be forced out, and changing course wastes starts.
            try_change(&|own| own.forcing_pays = false);
        }
        try_change(&|own| own.pays.fill(false));
        for &unit in short.iter().filter(|_| is_small && short.len() > 1) {
            try_change(&|own| own.pays[unit] = !own.pays[unit]);
        }
    }
}
