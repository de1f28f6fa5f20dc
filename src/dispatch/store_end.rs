//! What a store's level must be within a window, and what it is worth at the window's end.

use super::Window;
use crate::model::{ANY_LEVEL, Storage};

/// A rule on a level weighs this multiple of the window's top price, so it outranks demand.
const LEVEL_RULE_WEIGHT: f64 = 100.0;

/// What the hours after a window ask of a store.
#[derive(Clone, Debug)]
pub struct StoreEnd {
    /// The levels from which it can still keep every later rule.
    pub range_mwh: (f64, f64),
    /// `None` for a short store, which is refilled instead.
    pub curve: Option<WaterCurve>,
}

impl Default for StoreEnd {
    fn default() -> Self {
        StoreEnd { range_mwh: ANY_LEVEL, curve: None }
    }
}

/// The worth of stored energy, which falls as the level rises. It steers the schedule and is no part of its cost.
#[derive(Clone, Debug)]
pub struct WaterCurve {
    /// Rising levels, the last the store's capacity, each with the worth of a MWh between the one before and it.
    pub steps: Vec<(f64, f64)>,
    /// The level that the outlook plans, and the water value there.
    pub planned_mwh: f64,
    pub planned_value: f64,
}

impl WaterCurve {
    /// Each step's width in MWh, and its water value.
    pub fn widths(&self) -> impl Iterator<Item = (f64, f64)> {
        let mut from_mwh = 0.0;
        self.steps.iter().map(move |&(to_mwh, value)| (to_mwh - std::mem::replace(&mut from_mwh, to_mwh), value))
    }

    /// What later hours lose if the window ends at `level_mwh` and not as planned.
    pub fn charge(&self, level_mwh: f64) -> f64 {
        let mut from_mwh = 0.0;
        let of_step = |&(to_mwh, value): &(f64, f64)| {
            let from_mwh = std::mem::replace(&mut from_mwh, to_mwh);
            let [planned, reached] = [self.planned_mwh, level_mwh].map(|mwh| mwh.max(from_mwh).min(to_mwh));
            value * (planned - reached)
        };
        self.steps.iter().map(of_step).sum()
    }
}

impl Window<'_> {
    pub fn inflow_mwh(&self, unit: usize, hour: usize) -> f64 {
        self.system.units[unit].inflow_mwh_at(self.first_hour + hour)
    }

    /// The least and the most that a store should end an hour with, if a rule narrows that.
    pub fn level_rule_mwh(&self, unit: usize, hour: usize) -> Option<(f64, f64)> {
        let own = self.system.units[unit].level_limits_at(self.first_hour + hour);
        let later = if hour + 1 == self.hours { self.units[unit].store_end.range_mwh } else { ANY_LEVEL };
        let most_mwh = own.1.min(later.1).max(own.0);
        Some((own.0.max(later.0).min(most_mwh), most_mwh)).filter(|&range| range != ANY_LEVEL)
    }

    /// The weight of each MWh by which such a rule is missed.
    pub fn level_rule_weight(&self) -> f64 {
        LEVEL_RULE_WEIGHT * self.top_price()
    }

    /// The weight of each MWh by which a store without a water curve ends the window under its final level. That is a
    /// rule at the horizon's end; before it, it only keeps a step from draining the store, and gives way to demand.
    pub fn refill_penalty(&self, storage: Storage) -> f64 {
        let is_last = self.first_hour + self.hours == self.system.clock.hours;
        if is_last { self.level_rule_weight() } else { 0.5 * storage.efficiency * self.penalty.unserved }
    }
}
