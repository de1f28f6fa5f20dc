//! Running sums over the hours of a run.

use serde::{Deserialize, Serialize};

use super::{EventKind, Hour, UnitState, emission_accounts};
use crate::model::{Area, HOURS_PER_WEEK, System};

/// Less unserved power than this is rounding, not lost load.
pub const LOST_LOAD_MW: f64 = 1e-3;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct UnitTotals {
    /// Production only: charging is not subtracted.
    pub energy_mwh: f64,
    pub hours_on: usize,
    pub starts: usize,
    pub cost: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Totals {
    pub hours: usize,
    pub production_cost: f64,
    pub start_cost: f64,
    pub stop_cost: f64,
    pub penalty_cost: f64,
    pub redispatch_cost: f64,
    pub demand_mwh: f64,
    pub unserved_mwh: f64,
    pub surplus_mwh: f64,
    pub reserve_short_mwh: f64,
    pub curtailed_mwh: f64,
    pub lost_load_hours: usize,
    pub congested_hours: usize,
    pub forced_maintenances: usize,
    pub units: Vec<UnitTotals>,
    /// By pollutant.
    pub emitted_kg: Vec<f64>,
    pub steps: usize,
    gap_sum: f64,
    /// Set while one step, planned on actual demand, covers the whole horizon.
    pub lower_bound: Option<f64>,
    /// Of the last plan.
    planned_cost: f64,
    had_conflict: bool,
    /// The least of the weeks that are over.
    past_margin: Option<f64>,
    week_peak_mw: f64,
    week_maintenance_mw: f64,
}

impl Totals {
    pub fn add(&mut self, system: &System, hour: &Hour) {
        let sum = hour.summed(system);
        if hour.hour.is_multiple_of(HOURS_PER_WEEK) {
            self.past_margin = self.min_reserve_margin(system);
            (self.week_peak_mw, self.week_maintenance_mw) = (0.0, 0.0);
        }
        self.week_peak_mw = self.week_peak_mw.max(sum.demand_mw);
        self.week_maintenance_mw = self.week_maintenance_mw.max(sum.maintenance_mw);
        self.hours += 1;
        self.production_cost += sum.production_cost;
        self.start_cost += sum.start_cost;
        self.stop_cost += sum.stop_cost;
        self.penalty_cost += sum.penalty_cost;
        self.redispatch_cost += hour.redispatch_cost;
        self.demand_mwh += sum.demand_mw;
        self.unserved_mwh += sum.unserved_mw;
        self.surplus_mwh += sum.surplus_mw;
        self.reserve_short_mwh += sum.reserve_short_mw;
        self.curtailed_mwh += sum.curtailed_mw;
        self.lost_load_hours += usize::from(sum.unserved_mw > LOST_LOAD_MW);
        self.congested_hours += usize::from(hour.lines.iter().any(|line| line.shadow_price > 0.0));
        self.forced_maintenances += hour.events.iter().filter(|e| e.kind == EventKind::ForcedMaintenance).count();
        self.add_units(hour);
        self.add_emissions(system, hour);
        self.add_step(system, hour);
        self.had_conflict |= hour.events.iter().any(|event| event.kind == EventKind::RuleConflict);
        // A plan that has to break a rule pays weights that are no cost, and its bound counts them.
        let is_last = hour.hour + 1 == system.clock.hours;
        if is_last && self.had_conflict && self.planned_cost - self.total_cost() > 0.01 * self.total_cost().abs() {
            self.lower_bound = None;
        }
    }

    fn add_units(&mut self, hour: &Hour) {
        self.units.resize(hour.units.len(), UnitTotals::default());
        for (total, record) in self.units.iter_mut().zip(&hour.units) {
            total.energy_mwh += record.output_mw.max(0.0);
            total.hours_on += usize::from(record.state == UnitState::On);
            total.starts += usize::from(record.started);
            total.cost += record.production_cost + record.start_cost + record.stop_cost;
        }
    }

    fn add_emissions(&mut self, system: &System, hour: &Hour) {
        self.emitted_kg.resize(system.pollutants.len(), 0.0);
        for ((area, pollutant), record) in emission_accounts(system).zip(&hour.emissions) {
            if area != Area::System {
                self.emitted_kg[pollutant.0] += record.emitted_kg;
            }
        }
    }

    fn add_step(&mut self, system: &System, hour: &Hour) {
        let Some(step) = hour.step else { return };
        self.steps += 1;
        self.planned_cost = step.planned_cost;
        self.gap_sum += ((step.planned_cost - step.lower_bound) / step.planned_cost.abs().max(1.0)).max(0.0);
        let whole = hour.hour == 0 && step.hours == system.clock.hours && system.demand_forecast.is_none();
        self.lower_bound = whole.then_some(step.lower_bound);
    }

    pub fn total_cost(&self) -> f64 {
        self.production_cost + self.start_cost + self.stop_cost + self.penalty_cost
    }

    pub fn mean_gap(&self) -> Option<f64> {
        (self.steps > 0).then(|| self.gap_sum / self.steps as f64)
    }

    pub fn min_reserve_margin(&self, system: &System) -> Option<f64> {
        let this_week = system.reserve_margin(self.week_maintenance_mw, self.week_peak_mw);
        self.past_margin.into_iter().chain(this_week).reduce(f64::min)
    }
}
