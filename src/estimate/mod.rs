//! Expected loss of load and cost, without sampling.

mod availability;
mod bands;
mod budgets;
mod convolution;
mod costing;
mod expected_cost;
mod firm_search;
mod gaussian;
mod hydro;
mod merit;
mod outage_table;
mod sufficiency;
mod uncertainty;

pub use availability::{daily_peak_hours, days, failed_share, service_mw, service_mw_at};
pub use bands::Band;
pub use convolution::{HourRisk, LossOfLoad, loss_of_load};
pub use costing::{BudgetUse, Costing, expected_costs};
pub use firm_search::FirmSearch;
pub use merit::is_budgeted;
pub use sufficiency::{Questions, Sufficiency, sufficiency};
pub use uncertainty::SEVEN_STEPS;

use crate::model::{Feature, Scope, System};

pub const SCOPE: Scope = Scope {
    method: "the estimate",
    honours: &[Feature::UnitOutages],
    in_part: &[
        (Feature::EnergyBudgets, "energy budgets (from loss of load only)"),
        (Feature::Consumers, "units that draw power (from the cost only)"),
        (Feature::ChangingPrices, "changes in prices (each is taken at its mean)"),
    ],
};

/// The summary's list, which names commitment and the network whatever the scenario has.
pub fn left_out(system: &System) -> Vec<&'static str> {
    let named = [Feature::Commitment, Feature::Ramps, Feature::Network, Feature::LineOutages];
    let others = SCOPE.left_out(system).filter(|(feature, _)| !named.contains(feature)).map(|(_, label)| label);
    ["commitment (starts, minimum outputs and times, ramps)", "the network"].into_iter().chain(others).collect()
}
