//! A unit's range as a chain of corners, between which cost and reserve are linear.

use super::{Envelope, Window};
use crate::model::{NEAR_MW, Outlay, Storage};

/// Chords that stand for a quadratic cost during commitment. The final dispatch refines them.
const CHORDS: usize = 5;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Corner {
    pub mw: f64,
    pub outlay: Outlay,
    /// The weight of being away from a supplied output.
    pub deviation: f64,
    pub reserve_mw: f64,
}

/// Between two corners, output takes either all that it adds out of reserve, or none.
pub fn reserve_slope(from: Corner, to: Corner) -> f64 {
    if 2.0 * (from.reserve_mw - to.reserve_mw) >= to.mw - from.mw { -1.0 } else { 0.0 }
}

impl Window<'_> {
    pub fn corner(&self, unit: usize, hour: usize, envelope: &Envelope, mw: f64) -> Corner {
        let target = self.units[unit].target.as_ref();
        Corner {
            mw,
            outlay: self.outlay(unit, hour, mw),
            // Counted from being off, which then weighs nothing.
            deviation: target.map_or(0.0, |(target_mw, weight)| {
                let target_mw = target_mw[self.first_hour + hour];
                weight * ((mw - target_mw).abs() - target_mw.abs())
            }),
            reserve_mw: envelope.reserve_at(mw),
        }
    }

    /// Whether the unit's corners depend on its envelope alone, so that they can be kept from hour to hour.
    pub fn has_steady_cost(&self, unit: usize) -> bool {
        self.units[unit].target.is_none()
            && !self.system.units[unit].cost.changes_in(self.first_hour..self.first_hour + self.hours)
    }

    /// Fills `corners` in rising order.
    pub fn fill_corners(&self, index: usize, hour: usize, envelope: &Envelope, corners: &mut Vec<Corner>) {
        let Envelope { low_mw, high_mw, .. } = *envelope;
        corners.clear();
        corners.push(self.corner(index, hour, envelope, low_mw));
        let mut bend = |mw: f64| {
            if mw > low_mw + NEAR_MW && mw < high_mw - NEAR_MW {
                let place = corners.iter().take_while(|corner| corner.mw < mw - NEAR_MW).count();
                if corners.get(place).is_none_or(|next| next.mw > mw + NEAR_MW) {
                    corners.insert(place, self.corner(index, hour, envelope, mw));
                }
            }
        };
        self.cost_curve(index, hour).cuts_mw((low_mw, high_mw), CHORDS).for_each(&mut bend);
        bend(envelope.ceiling_mw - envelope.reserve_max_mw);
        bend(0.0);
        if let Some((target_mw, _)) = &self.units[index].target {
            bend(target_mw[self.first_hour + hour]);
        }
        if high_mw > low_mw {
            corners.push(self.corner(index, hour, envelope, high_mw));
        }
    }

    /// The most by which the chords between corners overstate the unit's outlay.
    pub fn chord_error(&self, unit: usize, hour: usize, envelope: &Envelope) -> Outlay {
        let quadratic = self.quadratic_outlay(unit, hour);
        // Fuel that costs nothing is not cut into chords.
        let chords = if quadratic.cost > 0.0 { CHORDS as f64 } else { 1.0 };
        Outlay::default().plus(((envelope.high_mw - envelope.low_mw) / chords).powi(2) / 4.0, quadratic)
    }
}

/// What a store can do in an hour, and the weight of each MWh of it.
#[derive(Clone, Copy, Debug, Default)]
pub struct StoreOffer {
    pub discharge_mw: f64,
    pub discharge_cost: f64,
    pub charge_mw: f64,
    pub charge_cost: f64,
}

impl Window<'_> {
    pub fn store_offer(&self, index: usize, hour: usize, storage: Storage) -> StoreOffer {
        let own = &self.units[index];
        if own.away[hour] {
            return StoreOffer::default();
        }
        let discharge_mw = self.max_mw(index, hour).max(0.0);
        // Each direction has one column, so the weight of leaving a supplied output is averaged over its range.
        let deviation = |range_mw: f64, sign: f64| match &own.target {
            Some((target_mw, weight)) if range_mw > 0.0 => {
                let target_mw = sign * target_mw[self.first_hour + hour];
                weight * ((range_mw - target_mw).abs() - target_mw.abs()) / range_mw
            }
            _ => 0.0,
        };
        StoreOffer {
            discharge_mw,
            discharge_cost: self.production_cost(index, hour, 1.0) + deviation(discharge_mw, 1.0),
            charge_mw: storage.charge_max_mw,
            charge_cost: deviation(storage.charge_max_mw, -1.0),
        }
    }
}
