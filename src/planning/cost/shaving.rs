//! Gives units that are short of energy a share of each level, by peak shaving, so that levels dispatch alone.

use super::levels::{DayType, Level, Offer};
use crate::dispatch::SupplyCurve;
use crate::model::{Storage, System, Unit, UnitKind};

const BISECTIONS: usize = 40;
/// A storage unit tries its full cycle, then smaller ones in steps of this share.
const CYCLE_STEPS: u32 = 4;

pub fn shave_peaks(system: &System, week: &mut [DayType]) {
    for (index, unit) in system.units.iter().enumerate() {
        if !unit.energy_budgets.is_empty() && unit.storage().is_none() {
            spend_budget(unit, index, week.iter_mut().flat_map(|day_type| &mut day_type.levels).collect());
        }
    }
    for (index, unit) in system.units.iter().enumerate() {
        let Some(storage) = unit.storage() else { continue };
        week.iter_mut().for_each(|day_type| cycle(system, index, storage, day_type));
    }
}

/// A budget is spread evenly over its hours, and the week's part goes to its highest levels.
fn spend_budget(unit: &Unit, index: usize, mut levels: Vec<&mut Level>) {
    let allowed_mwh = |&hour: &usize| {
        let budgets = unit.energy_budgets.iter().filter(|budget| budget.span.contains(hour));
        budgets
            .map(|budget| budget.max_mwh / budget.span.hours() as f64)
            .reduce(f64::min)
            .unwrap_or(unit.max_mw_at(hour))
    };
    let energy_mwh: f64 = levels.iter().flat_map(|level| &level.hours).map(allowed_mwh).sum();
    let output_mw = |level: &Level, ceiling_mw: f64| {
        let offer = level.offers[index];
        let least_mw = if unit.is_thermal() && !unit.must_run { 0.0 } else { offer.min_mw };
        (level.net_demand_mw - ceiling_mw).min(offer.max_mw).max(least_mw)
    };
    let net_mw = || levels.iter().map(|level| level.net_demand_mw);
    let largest_mw = levels.iter().map(|level| level.offers[index].max_mw).fold(0.0, f64::max);
    let mut low_mw = net_mw().fold(f64::INFINITY, f64::min) - largest_mw;
    let mut high_mw = net_mw().fold(f64::NEG_INFINITY, f64::max);
    for _ in 0..BISECTIONS {
        let middle_mw = 0.5 * (low_mw + high_mw);
        let used = levels.iter().map(|l| output_mw(l, middle_mw) * l.offers[index].available * l.weight_h());
        *(if used.sum::<f64>() > energy_mwh { &mut low_mw } else { &mut high_mw }) = middle_mw;
    }
    for level in &mut levels {
        let mw = output_mw(level, high_mw);
        let offer = &mut level.offers[index];
        level.net_demand_mw -= mw * offer.available;
        if mw < offer.min_mw {
            // Too little for its minimum in every hour: it runs in some of them.
            offer.available *= mw / offer.min_mw;
        }
        offer.max_mw = mw.max(offer.min_mw);
    }
}

/// Each day the unit moves energy from the lowest level to the highest, as much as pays in merit order.
fn cycle(system: &System, index: usize, storage: Storage, day_type: &mut DayType) {
    let stored_mwh = storage.capacity_mwh * day_type.days;
    let power_mw = day_type.levels.last().map_or(0.0, |level| level.offers[index].max_mw);
    for level in &mut day_type.levels {
        (level.offers[index].min_mw, level.offers[index].max_mw) = (0.0, 0.0);
    }
    let [low, .., high] = &mut day_type.levels[..] else { return };
    let available = low.offers[index].available.min(high.offers[index].available);
    let charge_per_mw = high.weight_h() / (low.weight_h() * storage.efficiency);
    let levelling_mw = (high.net_demand_mw - low.net_demand_mw) / (1.0 + charge_per_mw);
    let most_mw =
        power_mw.min(stored_mwh / high.weight_h()).min(storage.charge_max_mw / charge_per_mw).min(levelling_mw);
    let pays = |&mw: &f64| {
        let earned = merit_price(system, high, high.net_demand_mw - mw)
            - system.units[index].production_cost(high.middle_hour(), 1.0);
        earned * storage.efficiency > merit_price(system, low, low.net_demand_mw + mw * charge_per_mw)
    };
    let mut cycles = (1..=CYCLE_STEPS).rev().map(|step| most_mw.max(0.0) * f64::from(step) / f64::from(CYCLE_STEPS));
    let Some(mw) = cycles.find(pays) else { return };
    for (level, min_mw, max_mw) in [(low, -mw * charge_per_mw, -mw * charge_per_mw), (high, 0.0, mw)] {
        level.offers[index] = Offer { available, min_mw, max_mw };
        level.net_demand_mw -= max_mw * available;
    }
}

/// The full-load cost per MWh of the last unit that `demand_mw` needs, among those with energy to spare.
fn merit_price(system: &System, level: &Level, demand_mw: f64) -> f64 {
    let is_firm =
        |unit: &Unit| matches!(unit.kind, UnitKind::Thermal | UnitKind::Hydro) && unit.energy_budgets.is_empty();
    let offers = system.units.iter().zip(&level.offers).filter(|(unit, offer)| is_firm(unit) && offer.max_mw > 0.0);
    let sources = offers.map(|(unit, offer)| {
        (unit.production_cost(level.middle_hour(), offer.max_mw) / offer.max_mw, offer.max_mw * offer.available)
    });
    SupplyCurve::new(sources.chain([(0.0, 0.0)])).price_at(demand_mw).unwrap_or(system.settings.penalty.unserved)
}
