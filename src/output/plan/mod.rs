//! A maintenance plan's folder.

mod comparison;
mod summary;
mod tables;

use crate::model::System;
use crate::planning::{MaintenancePlan, Period, PlanCosting};
pub use tables::write_tables;

/// A plan with all that is written about it.
pub struct Planned<'a> {
    /// As it was read: its maintenance is the fixed outages.
    pub system: &'a System,
    pub plan: MaintenancePlan,
    /// With the plan.
    pub weeks: Vec<Period>,
    pub costing: Option<PlanCosting>,
}
