//! Maintenance plans: a level reserve margin, or least cost.

mod cost;
mod diagnosis;
mod level;
mod outages;
mod search;
mod spread;
mod weeks;

pub use cost::{Costing, Replay, plan_cost};
pub use diagnosis::unit_list;
pub use level::{Search, plan_level};
pub use outages::{has_faulty_outage, with_outages};
pub use search::{Step, Stopped};
pub use spread::margin_spread;
pub use weeks::{Period, weeks_of};

/// A feasible plan.
pub struct Plan {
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

impl From<Stopped> for Failure {
    fn from(_: Stopped) -> Self {
        Failure::Stopped
    }
}
