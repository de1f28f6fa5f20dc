//! The weekly reserve margin: the least, over a week's hours, of capacity less the most that is in maintenance at
//! once that week less demand, as a share of demand.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{System, unbroken};

/// What one hour brings to its week's margin.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct MarginHour {
    /// Every unit's maximum in this hour, in service or not.
    pub capacity_mw: f64,
    pub demand_mw: f64,
}

impl MarginHour {
    /// `None` without demand.
    pub fn margin(self, maintenance_mw: f64) -> Option<f64> {
        (self.demand_mw > 0.0).then(|| (self.capacity_mw - maintenance_mw - self.demand_mw) / self.demand_mw)
    }
}

/// The margin of a week that has at most `maintenance_mw` out at once, or `None` for a week without demand.
pub fn reserve_margin(week: &[MarginHour], maintenance_mw: f64) -> Option<f64> {
    week.iter().filter_map(|hour| hour.margin(maintenance_mw)).reduce(f64::min)
}

/// The most that may be in maintenance at once in a week that keeps `least_margin`.
pub fn maintenance_room_mw(week: &[MarginHour], least_margin: f64) -> Option<f64> {
    let room_mw = |hour: &MarginHour| Some((hour.margin(0.0)? - least_margin) * hour.demand_mw);
    week.iter().filter_map(room_mw).reduce(f64::min)
}

impl System {
    /// Every unit's maximum in `hour`, in service or not.
    pub fn capacity_mw(&self, hour: usize) -> f64 {
        self.units.iter().map(|unit| unit.max_mw_at(hour)).sum()
    }

    pub fn margin_hour(&self, hour: usize) -> MarginHour {
        MarginHour { capacity_mw: self.capacity_mw(hour), demand_mw: self.demand.total_mw(hour) }
    }

    pub fn margin_hours(&self, hours: Range<usize>) -> Vec<MarginHour> {
        hours.map(|hour| self.margin_hour(hour)).collect()
    }

    /// By hour, the `max_mw` of the units in planned maintenance.
    pub fn planned_maintenance_mw(&self) -> Vec<f64> {
        let mut out_mw = vec![0.0; self.clock.hours];
        for unit in &self.units {
            for span in unbroken(&unit.maintenance) {
                out_mw[span.within(self.clock.hours)].iter_mut().for_each(|mw| *mw += unit.max_mw);
            }
        }
        out_mw
    }
}
