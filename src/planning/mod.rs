//! Maintenance plans: a level reserve margin, or least cost.

mod cost;
mod diagnosis;
mod level;
mod outages;
mod search;
mod spread;
mod weeks;

pub use cost::{PlanCosting, Replay, Usage, plan_cost};
pub use diagnosis::unit_list;
pub use level::{PlanMethod, plan_level};
pub use outages::{has_faulty_outage, with_outages};
pub use search::Step;
pub use spread::margin_spread;
pub use weeks::{Period, weeks_of};

use crate::model::{Feature, Scope};

/// Levelling sees only capacity and demand.
pub const LEVEL_SCOPE: Scope = Scope { method: "a levelled plan", honours: &[], in_part: &[] };

/// Replays apply every rule.
pub const COST_SCOPE: Scope = Scope {
    method: "the planned cost, unlike a replay,",
    honours: &[
        Feature::Commitment,
        Feature::Network,
        Feature::LinkLosses,
        Feature::Contingencies,
        Feature::Interfaces,
        Feature::Nomograms,
        Feature::Storage,
        Feature::SpinningReserve,
        Feature::EohLimits,
        Feature::EnergyBudgets,
    ],
    in_part: &[(Feature::ChangingPrices, "changes in prices within a demand level of a week")],
};

/// What a maintenance plan aims for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum PlanObjective {
    /// The most even weekly reserve margin
    #[default]
    Level,
    /// The least fuel and start cost, with outages driven by EOH where a unit has a limit
    Cost,
}

/// A feasible plan.
pub struct MaintenancePlan {
    /// By unit: the outages that join the scenario's own.
    pub added: outages::Added,
    pub steps: Vec<Step>,
    /// Outages were placed by periods of this many hours.
    pub period_h: usize,
}

#[derive(Debug)]
pub enum Failure {
    /// Each cause is a clause that names the constraint and the weeks.
    Infeasible(Vec<String>),
    Stopped,
}
