//! Expected loss of load and cost, without sampling.

mod availability;
mod bands;
mod budgets;
mod convolution;
mod costing;
mod gaussian;
mod hydro;
mod ladder;
mod merit;
mod outage_table;
mod uncertainty;

pub use availability::{daily_peak_hours, days, outage_rate, service_mw, service_mw_at};
pub use bands::Band;
pub use convolution::{HourRisk, LossOfLoad, loss_of_load};
pub use costing::{BudgetUse, Costing, expected_costs};
pub use merit::is_budgeted;
pub use uncertainty::SEVEN_STEPS;
