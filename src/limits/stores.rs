//! Which stores look beyond a window, and the levels from which each can still keep its rules.

use crate::model::{ANY_LEVEL, NetworkModel, Storage, System, Unit};

/// A store that takes longer than this to empty, or to fill, does more than shift energy within a day.
const DAILY_CYCLE_H: f64 = 24.0;

pub struct Store {
    pub unit: usize,
    pub storage: Storage,
    /// Whether its energy gets a water value from the outlook.
    pub is_long: bool,
    /// The most that it can deliver.
    pub power_mw: f64,
    /// By hour: the levels at its end from which every rule from then on can be kept.
    pub ranges_mwh: Vec<(f64, f64)>,
}

impl Store {
    pub fn all_of(system: &System) -> Vec<Store> {
        let store = |(index, unit): (usize, &Unit)| {
            let storage = unit.storage()?;
            let power_mw = unit.max_mw.min(outlet_mw(system, unit));
            let slowest_mw = power_mw.min(storage.efficiency * storage.charge_max_mw);
            let is_long = unit.inflow_mwh.is_some() || storage.capacity_mwh > DAILY_CYCLE_H * slowest_mw;
            let ranges_mwh = ranges_mwh(unit, storage, system.clock.hours);
            Some(Store { unit: index, storage, is_long, power_mw, ranges_mwh })
        };
        system.units.iter().enumerate().filter_map(store).collect()
    }
}

/// What can leave a unit's bus. A tank that has no limit of its own is as slow as the links to it.
fn outlet_mw(system: &System, unit: &Unit) -> f64 {
    if system.settings.network.model == NetworkModel::Copperplate {
        return f64::INFINITY;
    }
    let lines = system.lines.iter().filter(|line| line.from == unit.bus || line.to == unit.bus);
    let lines_mw = lines.map(|line| line.limit_mw.max(line.reverse_limit_mw.unwrap_or(0.0)));
    let demand_mw = system.demand.columns.iter().filter_map(|column| {
        let share = column.shares.iter().find(|share| share.0 == unit.bus)?.1;
        Some(column.mw.iter().map(|mw| share * mw).fold(0.0, f64::max))
    });
    lines_mw.chain(demand_mw).sum()
}

/// Backwards from the horizon's end, at full power and with planned maintenance.
fn ranges_mwh(unit: &Unit, storage: Storage, hours: usize) -> Vec<(f64, f64)> {
    let (mut ranges, mut later) = (vec![ANY_LEVEL; hours], (storage.final_mwh, ANY_LEVEL.1));
    let retained = storage.retained(1).max(f64::MIN_POSITIVE);
    for hour in (0..hours).rev() {
        let own = unit.level_limits_at(hour);
        let (least_mwh, most_mwh) = (own.0.max(later.0).min(storage.capacity_mwh), own.1.min(later.1));
        ranges[hour] = (least_mwh, if most_mwh < storage.capacity_mwh { most_mwh } else { ANY_LEVEL.1 });
        let [charge_mw, discharge_mw] = if unit.is_planned_away(hour) {
            [0.0; 2]
        } else {
            [storage.charge_max_mw, unit.forecast_max_mw_at(hour).max(0.0)]
        };
        let gain_mwh = unit.inflow_mwh_at(hour) + storage.efficiency * charge_mw;
        later = ((least_mwh - gain_mwh).max(0.0) / retained, (ranges[hour].1 + discharge_mw) / retained);
    }
    ranges
}
