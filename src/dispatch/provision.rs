//! What each unit may hold of the reserve products.

use super::{Before, Window};
use crate::model::{Direction, ProductTerms, System};

/// A product that one unit may hold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Provision {
    /// Its place in the system's reserves.
    pub requirement: usize,
    pub direction: Direction,
    /// Whether this unit may hold it while it is off.
    pub is_offline: bool,
    pub hold_h: f64,
    pub most_mw: f64,
}

/// Reserve that a unit holds for a product.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Holding {
    pub unit: usize,
    /// Its place in the system's reserves.
    pub requirement: usize,
    pub mw: f64,
}

impl Provision {
    pub(super) fn all_of(system: &System, unit: usize) -> Vec<Provision> {
        let provision = |(requirement, terms): (usize, &ProductTerms)| Provision {
            requirement,
            direction: terms.direction,
            is_offline: terms.is_offline && system.units[unit].is_thermal(),
            hold_h: terms.hold_h,
            most_mw: terms.most_mw[unit],
        };
        system.products().map(provision).filter(|own| own.most_mw > 0.0).collect()
    }
}

impl Window<'_> {
    pub fn provisions(&self, unit: usize, direction: Direction) -> impl Iterator<Item = &Provision> {
        self.provisions_of[unit].iter().filter(move |own| own.direction == direction)
    }

    /// Whether the unit may hold any product while it is off.
    pub fn stands_by(&self, unit: usize) -> bool {
        self.provisions_of[unit].iter().any(|own| own.is_offline)
    }

    /// What downward reserve may not take an offering unit's output under. A forecast may lower it, if the unit
    /// cannot be off instead.
    pub fn floor_mw(&self, index: usize, hour: usize) -> f64 {
        let unit = &self.system.units[index];
        let min_mw = unit.min_mw_at(self.first_hour + hour);
        if unit.max_forecast_mw.is_none() || unit.is_thermal() { min_mw } else { min_mw.min(self.max_mw(index, hour)) }
    }

    /// What a thermal unit may hold while it is off, unless it has run within its minimum down time in this window.
    pub fn offline_mw(&self, index: usize, hour: usize) -> f64 {
        let (unit, own) = (&self.system.units[index], &self.units[index]);
        let off_h = match own.before {
            Before::Free => usize::MAX,
            Before::On { .. } => hour,
            Before::Off { hours } => hour.saturating_add(hours as usize),
        };
        let most_mw = self.max_mw(index, hour).min(unit.start_limit_mw.unwrap_or(f64::INFINITY));
        if own.away[hour] || off_h < unit.min_down_h as usize { 0.0 } else { most_mw.max(0.0) }
    }

    /// The hours of the window in which a unit must be off to hold offline reserve in `hour`.
    pub fn resting_hours(&self, unit: usize, hour: usize) -> std::ops::RangeInclusive<usize> {
        hour.saturating_sub(self.system.units[unit].min_down_h as usize)..=hour
    }

    /// The most spinning reserve that a store may hold.
    pub fn store_spinning_mw(&self, unit: usize) -> f64 {
        if self.reserves_of[unit].is_empty() { 0.0 } else { self.system.units[unit].reserve_cap_mw() }
    }
}
