//! The outlook's plan for long stores, and the water curve that a window gets from it.
//!
//! At the planned level a MWh is worth the outlook's water value. A window that ends lower leaves later hours to make
//! that up from ever dearer units, and one that ends higher leaves them to displace ever cheaper ones. So the value
//! leans against the difference, the more steeply the less room later hours have to absorb it. What they cannot make up
//! at all is worth nearly the penalty for shedding.

use serde::{Deserialize, Serialize};

use super::Ledger;
use super::quota::Limits;
use super::stores::Store;
use crate::dispatch::{StoreEnd, WaterCurve, Window};

/// The steps of a curve on either side of the plan, as shares of the room.
const SHARES: [f64; 5] = [0.005, 0.02, 0.06, 0.2, 0.6];
/// The share by which the value has changed once the difference is all the room. A supply curve about doubles over
/// the output of a system's reservoirs.
const ELASTICITY: f64 = 1.0;
/// Energy that later demand needs is worth this share of the penalty, so that present demand comes first.
const KEPT_FOR_DEMAND: f64 = 0.9;

/// What is planned for one store at the end of one window.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Waypoint {
    pub unit: usize,
    /// The first hour after the window.
    pub hour: usize,
    pub level_mwh: f64,
    /// The part of that level without which later demand would be shed.
    #[serde(default)]
    pub floor_mwh: f64,
    pub water_value: f64,
    /// The mean price at its bus, which a store that spills would earn if it had less.
    pub price: f64,
    /// What it could produce before its level next meets a limit, up to its capacity.
    pub room_mwh: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct WaterPlan {
    /// See [`Limits::basis`].
    pub basis: f64,
    pub waypoints: Vec<Waypoint>,
    /// By long store: its unit, and its planned level before each hour at which a stage begins or ends.
    pub levels_mwh: Vec<(usize, Vec<(usize, f64)>)>,
}

impl WaterPlan {
    pub fn waypoint(&self, unit: usize, hour: usize) -> Option<&Waypoint> {
        self.waypoints.iter().find(|own| (own.unit, own.hour) == (unit, hour))
    }

    /// Before `hour`, on the line between the ends of its stage.
    pub fn level_mwh(&self, unit: usize, hour: usize) -> Option<f64> {
        let levels = &self.levels_mwh.iter().find(|own| own.0 == unit)?.1;
        let ends = levels.windows(2).find(|ends| ends[0].0 < hour && hour <= ends[1].0)?;
        Some(ends[0].1 + (ends[1].1 - ends[0].1) * (hour - ends[0].0) as f64 / (ends[1].0 - ends[0].0) as f64)
    }
}

impl Waypoint {
    fn curve(&self, store: &Store, unserved: f64) -> WaterCurve {
        let (most, capacity_mwh) = (KEPT_FOR_DEMAND * store.storage.efficiency * unserved, store.storage.capacity_mwh);
        let level_at = |share: f64| (self.level_mwh + share * self.room_mwh).min(capacity_mwh).max(self.floor_mwh);
        // Each step has the value of its end away from the plan, so a window that gains nothing by leaving it stays.
        let (mut steps, scale) = (vec![(self.floor_mwh, most)], ELASTICITY * self.water_value.abs().max(self.price));
        let shares: Vec<f64> = [0.0].into_iter().chain(SHARES).chain([1.0]).collect();
        for pair in shares.windows(2).rev() {
            steps.push((level_at(-pair[0]), self.water_value + pair[1] * scale));
        }
        for &share in &shares[1..] {
            let level_mwh = if share < 1.0 { level_at(share) } else { capacity_mwh };
            steps.push((level_mwh, self.water_value - ELASTICITY * share * self.water_value.abs()));
        }
        let mut reached_mwh = 0.0;
        steps.retain(|step| step.0 > std::mem::replace(&mut reached_mwh, step.0));
        steps.iter_mut().for_each(|step| step.1 = step.1.min(most));
        WaterCurve { steps, planned_mwh: self.level_mwh, planned_value: self.water_value.min(most) }
    }
}

impl Limits<'_> {
    /// Tells a window that ends before the horizon does what the later hours ask of its stores.
    pub fn set_store_ends(&self, window: &mut Window, ledger: &Ledger) {
        let end = window.first_hour + window.hours;
        for store in self.stores.iter().filter(|_| end < self.system.clock.hours) {
            let own = &mut window.units[store.unit];
            // A supplied dispatch says how the water is to be used, so only the rules hold it back.
            let waypoint =
                if own.target.is_some() { Some(&Waypoint::default()) } else { ledger.water.waypoint(store.unit, end) };
            let curve = waypoint.filter(|_| store.is_long).map(|own| own.curve(store, window.penalty.unserved));
            own.store_end = StoreEnd { range_mwh: store.ranges_mwh[end - 1], curve };
        }
    }
}
