//! The reference schedule: a lawful commitment of all the hours ahead that keeps the long allowances together.
//!
//! A window leaves later hours what the reference uses in them, and takes the reference's commitment where its own
//! search finds none that does. So an allowance that the reference keeps stays within reach from step to step.

mod master;
mod search;

use serde::{Deserialize, Serialize};

use super::foresight::{Foresight, LongAllowance};
use super::rehearsal::Rehearse;
use crate::dispatch::NO_EXCESS_MWH;

/// Systems of up to this many thermal units are always rehearsed: it takes little, and one unit more or less on
/// line is more than the outlook's load blocks can answer for.
const FEW_UNITS: usize = 20;

/// What the reference uses of one allowance.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Usage {
    quota: usize,
    place: usize,
    /// By hour from the reference's first: the use from that hour on.
    later: Vec<f64>,
    /// What it takes to rejoin the reference from another commitment.
    margin: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Reference {
    /// See [`super::Limits::basis`].
    basis: f64,
    first_hour: usize,
    /// By unit, the hours at which it starts or stops. It is off before the first.
    switches: Vec<Vec<usize>>,
    /// The end of the hours that `switches` cover.
    end: usize,
    usages: Vec<Usage>,
    holds: bool,
    /// Whether it has too little to spare for windows to leave it and rejoin it.
    pub is_followed: bool,
}

impl Reference {
    /// A new reference, unless the ledger's still serves. It is empty where the outlook is enough.
    pub fn renewed(ahead: &Foresight, rehearse: &Rehearse) -> Option<Reference> {
        let (limits, old, long) = (ahead.limits, &ahead.ledger.reference, ahead.long_allowances());
        let (lumpy, smooth): (Vec<_>, Vec<_>) = long.into_iter().partition(|own| limits.is_lumpy(own.quota));
        let serves = lumpy.iter().all(|own| {
            let rounding = NO_EXCESS_MWH * limits.quotas[own.quota].use_per_mwh;
            old.later((own.quota, own.place), ahead.now).is_some_and(|used| !old.holds || used <= own.left + rounding)
        });
        if serves && !lumpy.is_empty() && old.basis == limits.basis {
            return None;
        }
        let is_small = limits.system.units.iter().filter(|unit| unit.is_thermal()).count() <= FEW_UNITS;
        let is_needed = !lumpy.is_empty() && (is_small || ahead.ledger.outlook.is_tight);
        if !is_needed {
            return Some(Reference::default());
        }
        // Windows shift use between their hours, so the old one may seem a little short and still be the best.
        let new = search::find(ahead, (&lumpy, &smooth), is_small, rehearse);
        let is_old_better = old.basis == limits.basis && old.excess_mwh(ahead, &lumpy) < new.excess_mwh(ahead, &lumpy);
        (new.holds || !is_old_better).then_some(new)
    }

    /// What following it from now on would use beyond the allowances.
    fn excess_mwh(&self, ahead: &Foresight, long: &[LongAllowance]) -> f64 {
        let excess = |own: &LongAllowance| {
            let used = self.later((own.quota, own.place), ahead.now).unwrap_or(f64::INFINITY);
            (used - own.left).max(0.0) / ahead.limits.quotas[own.quota].use_per_mwh
        };
        long.iter().map(excess).sum()
    }

    fn usage(&self, allowance: (usize, usize)) -> Option<&Usage> {
        self.usages.iter().find(|own| (own.quota, own.place) == allowance)
    }

    /// What the reference uses of an allowance from `hour` on.
    pub fn later(&self, allowance: (usize, usize), hour: usize) -> Option<f64> {
        Some(self.usage(allowance)?.later.get(hour.saturating_sub(self.first_hour)).copied().unwrap_or(0.0))
    }

    /// What a window that ends at `hour` must leave of an allowance.
    pub fn floor(&self, allowance: (usize, usize), hour: usize) -> Option<f64> {
        let later = self.later(allowance, hour)?;
        Some(later + self.usage(allowance)?.margin.min(later))
    }

    pub fn is_on(&self, unit: usize, hour: usize) -> Option<bool> {
        Some(self.switches.get(unit).filter(|_| hour < self.end)?.partition_point(|&switch| switch <= hour) % 2 == 1)
    }
}
