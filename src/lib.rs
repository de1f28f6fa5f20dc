//! Hour-by-hour simulation and audit of power systems.
//!
//! Each command of the `gridreplay` program is a function of the same name. It takes a path, options whose fields are
//! the command's flags, and a [`Progress`]. It prints nothing, and gives an [`Outcome`] or an [`Error`].
//!
//! ```
//! use gridreplay::{InitOptions, RunOptions};
//!
//! let folder = tempfile::tempdir()?;
//! let scenario = folder.path().join("example");
//! gridreplay::init(&scenario, &InitOptions::default(), &())?;
//!
//! let mut options = RunOptions::default();
//! options.common.hours = Some(24);
//! options.common.out = Some(folder.path().join("day"));
//! let outcome = gridreplay::run(&scenario, &options, &())?;
//! assert_eq!(outcome.summary["hours"], 24);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | to | call |
//! |---|---|
//! | make and check a scenario | [`init`], [`import()`], [`check`] |
//! | simulate, or check a supplied schedule | [`run`], [`audit()`] |
//! | sample, estimate, or plan maintenance | [`study()`], [`merge`], [`estimate()`], [`plan`] |
//! | work with a finished folder | [`replay`], [`compare`], [`explain`], [`report()`], [`export`] |
//! | spread a study over machines | [`DistributedStudy`], [`compute_samples`] |
//! | wrap the command line in another program | [`run_command`], [`run_command_line`] |
//!
//! Options start from `default()`, so that later releases can add fields. Tables are Parquet files in
//! [`Outcome::folder`].
#![warn(missing_docs)]

// Each module imports only from those listed before it.
mod error;
mod model;
mod words;

mod network;

mod lp;

mod dispatch;

mod commitment;

mod limits;

mod simulation;

mod audit;

mod estimate;
mod planning;
mod study;

mod input;

mod import;
mod output;

mod explain;
mod report;

mod api;

mod cli;

pub use api::*;
pub use cli::{run_command, run_command_line};
