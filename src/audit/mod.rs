//! The rules, checked hour by hour. Shares no constraint code with the solver.

mod checker;
mod findings;
mod rules;
mod supplied;
mod violation;

pub use checker::{Checker, Memory};
use findings::Findings;
pub use findings::{DEFAULT_TOLERANCE_MW, Figure};
pub use rules::plan::PlanCover;
pub use supplied::Supplied;
pub use violation::{Rule, Violation};
