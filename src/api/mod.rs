//! One function for each command: the public interface, which the command line and Python both call.

mod audit;
mod check;
mod common;
mod compare;
mod estimate;
mod explain;
mod export;
mod import;
mod init;
mod plan;
mod replay;
mod report;
mod run;
mod study;
mod walk;

// Each name here is a promise to every later release, so none is exported by a glob.
pub use crate::error::{Error, Progress};
pub use crate::planning::{PlanMethod, PlanObjective};
pub use crate::report::export::ExportTotals;
pub use crate::study::StudyMode;
pub use audit::{AuditOptions, audit};
pub use check::{CheckOptions, check};
pub use common::{Common, Outcome};
pub use compare::{CompareOptions, compare};
pub use estimate::{EstimateOptions, estimate};
pub use explain::{ExplainOptions, explain};
pub use export::{ExportFormat, ExportOptions, export};
pub use import::{ImportFormat, ImportOptions, ProfileMeaning, Rating, import};
pub(crate) use init::describe_examples;
pub use init::{InitOptions, init};
pub use plan::{PlanOptions, plan};
pub use replay::{ReplayOptions, replay};
pub use report::{ReportOptions, report};
pub use run::{RunOptions, run};
pub use study::{DistributedStudy, MergeOptions, StudyOptions, compute_samples, merge, study};
