//! A study's folder: its design, tables, logs and summary.

mod design;
mod logs;
mod sample;
mod samples_table;
mod summary;
mod tables;

pub use design::{Asked, Design, Method, Request, named_plans, write_file, year_files};
pub use logs::{LOGS, TrialLog, children, copy_logs, prune_logs};
pub use sample::write_scenario;
pub use samples_table::SamplesTable;
pub use summary::{Results, describe, summarise};
pub use tables::write_tables;
