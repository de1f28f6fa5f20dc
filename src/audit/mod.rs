//! The rules, checked hour by hour, on our own runs and on supplied schedules. Shares no constraint code with the solver.

mod checker;
mod costs;
mod findings;
mod given;
mod repair;
mod rules;
mod supplied;
mod verdict;
mod violation;
mod walk;

pub use checker::{Checker, Memory};
pub use costs::{Costed, Costs};
use findings::Findings;
pub use findings::{DEFAULT_TOLERANCE_MW, Figure};
pub use given::loops_covered;
pub use repair::{Baseline, Change, Repair};
pub use rules::plan::PlanCover;
pub use supplied::Supplied;
pub use verdict::{Offender, Verdict};
pub use violation::{Rule, Violation};
pub use walk::{Visit, is_constrained, walk};
