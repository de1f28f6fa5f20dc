//! Rehearsals: quick runs of the hours ahead, on what is known of them, with prices in place of some limits.
//!
//! Unlike the outlook's load blocks, a rehearsal commits whole units in the order of time and keeps all their rules.

use super::quota::dearest_mwh_cost;
use crate::model::{Effort, Penalties, System};

/// No rehearsal prices a MWh of the dirtiest unit above this multiple of the dearest unit's cost.
pub(super) const TOP_PRICE_MULTIPLE: f64 = 100.0;
/// Demand weighs this multiple of that price, so that a small shortage outweighs a unit's minimum output.
const DEMAND_MULTIPLE: f64 = 200.0;

/// What one planning step of a rehearsal pays.
#[derive(Clone, Default)]
pub struct Charges {
    /// Allowances that are not enforced, by quota and place, each with the price of what is used.
    pub(super) allowances: Vec<((usize, usize), f64)>,
    /// By unit, and may be empty: the price of an EOH.
    pub eoh: Vec<f64>,
}

impl Charges {
    pub(super) fn of(&self, allowance: (usize, usize)) -> Option<f64> {
        self.allowances.iter().find(|own| own.0 == allowance).map(|own| own.1)
    }
}

pub struct RehearsedHour {
    /// At the rehearsal's penalties.
    pub cost: f64,
    pub unserved_mwh: f64,
    /// By unit.
    pub on: Vec<bool>,
    /// By quota.
    pub used: Vec<f64>,
}

/// Gives each step its charges, from the hours rehearsed before it.
pub type Director<'a> = dyn FnMut(&[RehearsedHour]) -> Charges + 'a;

/// Rehearses the hours up to the given one.
pub type Rehearse<'a> = dyn Fn(usize, Effort, &mut Director) -> Vec<RehearsedHour> + 'a;

/// The penalties under which a rehearsal serves demand whatever its charges.
pub fn rehearsal_penalties(system: &System) -> Penalties {
    let own = system.settings.penalty;
    let unserved = own.unserved.max(DEMAND_MULTIPLE * TOP_PRICE_MULTIPLE * dearest_mwh_cost(system, 1.0));
    Penalties { unserved, ..own }
}
