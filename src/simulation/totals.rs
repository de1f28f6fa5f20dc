//! Running sums over the hours of a run.

use serde::{Deserialize, Serialize};

use super::{EventKind, Hour, PricedCosts, UnitState, emission_accounts, relative_gap};
use crate::model::{Area, HOURS_PER_WEEK, InputOrder, MarginHour, System, reserve_margin};

pub use crate::model::LOST_LOAD_MW;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct UnitTotals {
    /// Production only: charging is not subtracted.
    pub energy_mwh: f64,
    pub hours_on: usize,
    pub starts: usize,
    pub cost: f64,
    #[serde(default)]
    pub fuel_burned: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Totals {
    pub hours: usize,
    pub production_cost: f64,
    pub start_cost: f64,
    pub stop_cost: f64,
    /// This and the next two are not in a checkpoint of release 0.1.0.
    #[serde(default)]
    pub link_cost: f64,
    #[serde(default)]
    pub overload_mwh: f64,
    #[serde(default)]
    pub unsolved_hours: usize,
    #[serde(default)]
    pub milp_shortfalls: usize,
    /// Parts of the costs of production and starts.
    #[serde(default)]
    pub priced_costs: PricedCosts,
    pub penalty_cost: f64,
    pub redispatch_cost: f64,
    pub demand_mwh: f64,
    pub unserved_mwh: f64,
    pub surplus_mwh: f64,
    pub reserve_short_mwh: f64,
    pub curtailed_mwh: f64,
    #[serde(default)]
    pub spilled_mwh: f64,
    pub lost_load_hours: usize,
    pub congested_hours: usize,
    pub forced_maintenances: usize,
    pub units: Vec<UnitTotals>,
    /// By pollutant.
    pub emitted_kg: Vec<f64>,
    pub steps: usize,
    gap_sum: f64,
    /// Set while one step, planned on no forecast, covers the whole horizon.
    pub lower_bound: Option<f64>,
    /// Of the last plan.
    planned_cost: f64,
    had_conflict: bool,
    /// The least of the weeks that are over.
    past_margin: Option<f64>,
    /// This week so far. A checkpoint of release 0.1.0 has none.
    #[serde(default)]
    week_hours: Vec<MarginHour>,
    week_maintenance_mw: f64,
}

impl Totals {
    pub fn add(&mut self, system: &System, hour: &Hour) {
        let sum = hour.summed(system);
        if self.week_hours.is_empty() {
            (self.past_margin, self.week_hours) = self.recount_margins(system);
        }
        if hour.hour.is_multiple_of(HOURS_PER_WEEK) {
            self.past_margin = self.min_reserve_margin(system);
            self.week_hours.clear();
            self.week_maintenance_mw = 0.0;
        }
        self.week_hours.push(MarginHour { capacity_mw: system.capacity_mw(hour.hour), demand_mw: sum.demand_mw });
        self.week_maintenance_mw = self.week_maintenance_mw.max(sum.maintenance_mw);
        self.hours += 1;
        self.production_cost += sum.production_cost;
        self.start_cost += sum.start_cost;
        self.stop_cost += sum.stop_cost;
        self.link_cost += sum.link_cost;
        self.overload_mwh += sum.overload_mw;
        self.unsolved_hours += usize::from(hour.events.iter().any(|event| event.kind == EventKind::SolverFailed));
        self.milp_shortfalls += hour.events.iter().filter(|event| event.kind == EventKind::MilpFellShort).count();
        self.penalty_cost += sum.penalty_cost;
        self.redispatch_cost += hour.redispatch_cost;
        self.demand_mwh += sum.demand_mw;
        self.unserved_mwh += sum.unserved_mw;
        self.surplus_mwh += sum.surplus_mw;
        self.reserve_short_mwh += sum.reserve_short_mw;
        self.curtailed_mwh += sum.curtailed_mw;
        self.lost_load_hours += usize::from(sum.unserved_mw > LOST_LOAD_MW);
        self.congested_hours += usize::from(hour.constraints.iter().any(|own| own.shadow_price > 0.0));
        self.forced_maintenances += hour.events.iter().filter(|e| e.kind == EventKind::ForcedMaintenance).count();
        self.add_units(system, hour);
        self.add_emissions(system, hour);
        self.add_step(system, hour);
        self.had_conflict |= hour.events.iter().any(|event| event.kind == EventKind::RuleConflict);
        // A plan that has to break a rule pays weights that are no cost, and its bound counts them.
        let is_last = hour.hour + 1 == system.clock.hours;
        if is_last && self.had_conflict && self.planned_cost - self.total_cost() > 0.01 * self.total_cost().abs() {
            self.lower_bound = None;
        }
    }

    fn add_units(&mut self, system: &System, hour: &Hour) {
        self.units.resize(hour.units.len(), UnitTotals::default());
        for ((total, record), unit) in self.units.iter_mut().zip(&hour.units).zip(&system.units) {
            if record.state == UnitState::On && unit.priced.is_some() {
                let (own, sums) = (record.priced_costs(unit, hour.hour), &mut self.priced_costs);
                (sums.fuel, sums.adder, sums.emissions) =
                    (sums.fuel + own.fuel, sums.adder + own.adder, sums.emissions + own.emissions);
                total.fuel_burned += record.fuel_burned;
            }
            total.energy_mwh += record.output_mw.max(0.0);
            total.hours_on += usize::from(record.state == UnitState::On);
            self.spilled_mwh += record.spill_mwh;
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
        self.gap_sum += relative_gap(step.planned_cost, step.lower_bound);
        let whole = hour.hour == 0 && step.hours == system.clock.hours && !system.has_forecast();
        self.lower_bound = whole.then_some(step.lower_bound);
    }

    /// Sorts lists that were saved in the order of the input.
    pub fn arrange(&mut self, order: &InputOrder) {
        order.units.arrange(&mut self.units);
        order.pollutants.arrange(&mut self.emitted_kg);
    }

    pub fn total_cost(&self) -> f64 {
        self.production_cost + self.start_cost + self.stop_cost + self.link_cost + self.penalty_cost
    }

    pub fn mean_gap(&self) -> Option<f64> {
        (self.steps > 0).then(|| self.gap_sum / self.steps as f64)
    }

    pub fn min_reserve_margin(&self, system: &System) -> Option<f64> {
        let recounted = self.week_hours.is_empty().then(|| self.recount_margins(system));
        let (past, week) =
            recounted.as_ref().map_or((self.past_margin, &self.week_hours), |(past, week)| (*past, week));
        past.into_iter().chain(reserve_margin(week, self.week_maintenance_mw)).reduce(f64::min)
    }

    /// `past_margin` and `week_hours` for a checkpoint of release 0.1.0, which counted every unit at `max_mw`. It does
    /// not say when maintenance was forced, so its past weeks are counted again with planned maintenance.
    fn recount_margins(&self, system: &System) -> (Option<f64>, Vec<MarginHour>) {
        let done = self.hours.min(system.clock.hours);
        let week_start = done.saturating_sub(1) / HOURS_PER_WEEK * HOURS_PER_WEEK;
        let mut past = self.past_margin;
        if week_start > 0 && system.units.iter().any(|unit| unit.max_output_mw.is_some()) {
            let (hours, out_mw) = (system.margin_hours(0..week_start), system.planned_maintenance_mw());
            let weeks = hours.chunks(HOURS_PER_WEEK).zip(out_mw.chunks(HOURS_PER_WEEK));
            let margins = weeks.filter_map(|(week, mw)| reserve_margin(week, mw.iter().copied().fold(0.0, f64::max)));
            past = margins.chain(past).reduce(f64::min);
        }
        (past, system.margin_hours(week_start..done))
    }
}
