//! The rules that a scenario may use, and which of them a simpler method honours.

use super::{EmissionMode, Line, NetworkModel, System, Unit};

type IsUsed = fn(&System) -> bool;

macro_rules! features {
    ($($name:ident, $label:literal, $is_used:expr;)*) => {
        /// A rule that `run` applies. A new one is a row below: every [`Scope`] then warns of it until it is listed.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Feature { $($name),* }

        const FEATURES: &[(Feature, &str, IsUsed)] = &[$((Feature::$name, $label, $is_used)),*];
    };
}

features! {
    Commitment, "start costs and minimum outputs", |system| any_unit(system, Unit::has_commitment_costs);
    Ramps, "ramps and minimum up and down times", |system| any_unit(system, couples_hours);
    ChangingPrices, "changes in prices", |system| any_unit(system, |unit| !unit.cost.later.is_empty());
    Network, "the network", has_network;
    LineOutages, "line outages", |system| any_line(system, |line| line.absences().next().is_some());
    Ratings, "line limits that change", |system| any_line(system, |line| line.changing_limit_mw.is_some());
    LinkLosses, "the losses of links", |system| any_line(system, |line| line.loss > 0.0);
    Contingencies, "contingencies", |system| !system.applied_contingencies().is_empty();
    Interfaces, "interfaces", |system| system.applied_interfaces().iter().any(|own| own.units.is_empty());
    Nomograms, "interfaces that count units", |system| system.applied_interfaces().iter().any(|own| !own.units.is_empty());
    UnitOutages, "listed failures of units", |system| any_unit(system, |unit| !unit.outages.is_empty());
    Consumers, "units that draw power", |system| any_unit(system, draws_power);
    Storage, "storage", |system| any_unit(system, |unit| unit.storage().is_some());
    Inflow, "inflow to storage", |system| any_unit(system, |unit| unit.inflow_mwh.is_some());
    StandingLoss, "the standing loss of storage", |system| any_unit(system, loses_energy);
    StorageLevels, "the levels that storage must keep or end with", |system| any_unit(system, has_level_rules);
    SpinningReserve, "spinning reserve", |system| !system.spinning_reserves().is_empty();
    StorageReserve, "the spinning reserve that storage holds", holds_reserve_in_storage;
    ReserveProducts, "reserve products", |system| system.products().next().is_some();
    EmissionLimits, "emission limits", limits_emissions;
    EohLimits, "maintenance forced by EOH limits", |system| any_unit(system, |unit| unit.eoh_limit.is_some());
    EnergyBudgets, "energy budgets", |system| any_unit(system, |unit| has_budget(system, unit));
    Forecast, "the demand forecast", |system| system.demand_forecast.is_some();
    OutputForecast, "the forecast of output", |system| any_unit(system, |unit| unit.max_forecast_mw.is_some());
}

/// What a method takes into account.
pub struct Scope {
    /// As the subject of a sentence.
    pub method: &'static str,
    pub honours: &'static [Feature],
    /// Those that only some of its figures honour, each with the words for what is left out.
    pub in_part: &'static [(Feature, &'static str)],
}

impl Scope {
    /// What `system` uses and the method does not honour, with its words.
    pub fn left_out(&self, system: &System) -> impl Iterator<Item = (Feature, &'static str)> {
        let ignored =
            FEATURES.iter().filter(|(feature, _, is_used)| !self.honours.contains(feature) && is_used(system));
        ignored.map(|&(feature, label, _)| {
            *self.in_part.iter().find(|part| part.0 == feature).unwrap_or(&(feature, label))
        })
    }

    pub fn warning(&self, system: &System) -> Option<String> {
        let labels: Vec<_> = self.left_out(system).map(|(_, label)| label).collect();
        (!labels.is_empty()).then(|| format!("{} leaves out {}", self.method, labels.join("; ")))
    }
}

fn any_unit(system: &System, test: impl Fn(&Unit) -> bool) -> bool {
    system.units.iter().any(test)
}

fn any_line(system: &System, test: impl Fn(&Line) -> bool) -> bool {
    has_network(system) && system.lines.iter().any(test)
}

fn couples_hours(unit: &Unit) -> bool {
    let ramps = [unit.ramp_up_mw, unit.ramp_down_mw, unit.start_limit_mw, unit.stop_limit_mw];
    unit.is_thermal() && (unit.min_up_h > 1 || unit.min_down_h > 1 || ramps.iter().any(Option::is_some))
}

fn holds_reserve_in_storage(system: &System) -> bool {
    any_unit(system, |unit| unit.storage().is_some() && system.reserves.iter().any(|own| own.admits(system, unit)))
}

fn draws_power(unit: &Unit) -> bool {
    let mut minimums_mw = unit.min_output_mw.iter().flat_map(|mw| mw.iter()).chain([&unit.min_mw]);
    unit.storage().is_none() && minimums_mw.any(|&mw| mw < 0.0)
}

fn loses_energy(unit: &Unit) -> bool {
    unit.storage().is_some_and(|storage| storage.standing_loss > 0.0)
}

/// Beyond that of a store which only cycles, and ends as it began.
fn has_level_rules(unit: &Unit) -> bool {
    let ends_elsewhere = unit.storage().is_some_and(|storage| storage.final_mwh != storage.initial_mwh);
    ends_elsewhere || unit.level_limits.is_some() || unit.inflow_mwh.is_some()
}

fn has_network(system: &System) -> bool {
    system.settings.network.model != NetworkModel::Copperplate && system.buses.len() > 1
}

fn limits_emissions(system: &System) -> bool {
    system.settings.emissions.mode != EmissionMode::Off && !system.emission_limits.is_empty()
}

fn has_budget(system: &System, unit: &Unit) -> bool {
    unit.energy_budgets.iter().any(|budget| !budget.span.within(system.clock.hours).is_empty())
}
