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
mod merge;
mod plan;
mod replay;
mod report;
mod run;
mod stages;
mod study;
mod walk;

pub use audit::*;
pub use check::*;
pub use common::*;
pub use compare::*;
pub use estimate::*;
pub use explain::*;
pub use export::*;
pub use import::*;
pub use init::*;
pub use merge::*;
pub use plan::*;
pub use replay::*;
pub use report::*;
pub use run::*;
pub use study::*;
