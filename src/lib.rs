//! Hour-by-hour simulation and audit of power systems.

// Each module imports only from those listed before it.
mod model;
mod words;

mod network;

mod dispatch;

mod commitment;

mod simulation;

mod audit;

mod estimate;
mod planning;
mod study;

mod input;

mod import;
mod output;

mod report;

mod api;

mod cli;

pub use api::*;
pub use cli::{run_command, run_command_line};
