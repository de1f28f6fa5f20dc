//! Each week as three weekday and three weekend demand levels.

use std::ops::Range;

use jiff::civil::Weekday;

use super::kmeans::k_means;
use crate::model::{System, Unit, UnitKind};

const LEVELS_PER_DAY_TYPE: usize = 3;

/// Hours of like demand, which one dispatch stands for. Every figure is a mean over those hours.
#[derive(Clone, Debug)]
pub struct Level {
    pub hours: Vec<usize>,
    pub bus_demand_mw: Vec<f64>,
    /// Demand less what variable units offer, and less what `shave_peaks` has placed.
    pub net_demand_mw: f64,
    /// By reserve requirement.
    pub reserve_mw: Vec<f64>,
    /// By unit.
    pub offers: Vec<Offer>,
}

/// What a unit can do in a level unless the plan takes it out.
#[derive(Clone, Copy, Debug, Default)]
pub struct Offer {
    /// The share of hours in which it can run: outside its fixed outages, for one.
    pub available: f64,
    /// These are for an hour in which it can run. A storage unit's charging is a negative limit.
    pub min_mw: f64,
    pub max_mw: f64,
}

/// The weekdays or the weekend days of a week.
#[derive(Clone, Debug)]
pub struct DayType {
    pub weekend: bool,
    pub days: f64,
    /// From the lowest to the highest; at least one.
    pub levels: Vec<Level>,
}

impl Level {
    /// The hour whose costs and limits stand for all.
    pub fn middle_hour(&self) -> usize {
        self.hours.get(self.hours.len() / 2).copied().unwrap_or(0)
    }

    pub fn weight_h(&self) -> f64 {
        self.hours.len() as f64
    }

    pub fn demand_mw(&self) -> f64 {
        self.bus_demand_mw.iter().sum()
    }

    fn new(system: &System, hours: Vec<usize>) -> Self {
        let mean =
            |value: &dyn Fn(usize) -> f64| hours.iter().map(|&hour| value(hour)).sum::<f64>() / hours.len() as f64;
        let mut bus_demand_mw = vec![0.0; system.buses.len()];
        for column in &system.demand.columns {
            let mw = mean(&|hour| column.mw[hour]);
            column.shares.iter().for_each(|&(bus, share)| bus_demand_mw[bus.0] += share * mw);
        }
        Level {
            bus_demand_mw,
            net_demand_mw: mean(&|hour| net_demand_mw(system, hour)),
            reserve_mw: system.reserves.iter().map(|reserve| mean(&|hour| reserve.mw[hour])).collect(),
            offers: system.units.iter().map(|unit| Offer::new(unit, &hours)).collect(),
            hours,
        }
    }
}

impl Offer {
    fn new(unit: &Unit, hours: &[usize]) -> Self {
        let (mut usable_h, mut min_mw, mut max_mw) = (0.0, 0.0, 0.0);
        for &hour in hours.iter().filter(|&&hour| !unit.is_planned_away(hour)) {
            let (low_mw, high_mw) = (unit.min_mw_at(hour), unit.max_mw_at(hour));
            if low_mw <= high_mw || !unit.is_thermal() {
                usable_h += 1.0;
                min_mw += low_mw.min(high_mw);
                max_mw += high_mw;
            }
        }
        let divisor = f64::max(usable_h, 1.0);
        Offer { available: usable_h / hours.len() as f64, min_mw: min_mw / divisor, max_mw: max_mw / divisor }
    }
}

fn net_demand_mw(system: &System, hour: usize) -> f64 {
    let variable = system.units.iter().filter(|unit| unit.kind == UnitKind::Variable);
    system.demand.total_mw(hour) - variable.map(|unit| unit.max_mw_at(hour)).sum::<f64>()
}

/// What the other units lack of their usual maximum. No level should average over that either.
fn derated_mw(system: &System, hour: usize) -> f64 {
    let others = system.units.iter().filter(|unit| unit.kind != UnitKind::Variable);
    others.map(|unit| unit.max_mw - unit.max_mw_at(hour)).sum()
}

/// The day types that `hours` holds, weekdays first.
pub fn day_types(system: &System, hours: Range<usize>) -> Vec<DayType> {
    let is_weekend =
        |hour: usize| matches!(system.clock.civil(hour as i64).weekday(), Weekday::Saturday | Weekday::Sunday);
    let day_type = |weekend: bool| {
        let members = hours.clone().filter(|&hour| is_weekend(hour) == weekend);
        let mut members: Vec<(f64, usize)> =
            members.map(|hour| (net_demand_mw(system, hour) + derated_mw(system, hour), hour)).collect();
        members.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (sorted_mw, sorted_hours): (Vec<f64>, Vec<usize>) = members.into_iter().unzip();
        let runs = k_means(&sorted_mw, LEVELS_PER_DAY_TYPE).into_iter();
        let levels = runs.map(|run| Level::new(system, sorted_hours[run].to_vec())).collect();
        DayType { weekend, days: sorted_hours.len() as f64 / 24.0, levels }
    };
    [false, true].into_iter().map(day_type).filter(|day_type| !day_type.levels.is_empty()).collect()
}
