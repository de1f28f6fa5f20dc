//! Files out: guarded folders, Parquet tables and the run folder.

pub mod audit;
mod base_year;
mod checkpoint;
mod comparison;
mod csv_file;
mod difference;
mod dimensions;
pub mod estimate;
mod folder;
mod hour_tables;
mod parquet_file;
mod parts;
pub mod plan;
mod provenance;
mod recipe;
mod run_writer;
mod settlement;
mod stages;
mod stored_run;
pub mod study;
mod sufficiency;
mod summary;
mod table;
mod tally;

pub use base_year::{read_base_year, write_base_year};
pub use checkpoint::Checkpoint;
pub use comparison::{comparison, headline_figures};
pub use difference::{Difference, first_summary_difference, first_table_difference};
pub use folder::{OutputFolder, read_summary, refuse_same_folder, set_aside};
pub use parquet_file::{TableReader, TableWriter};
pub use provenance::Provenance;
pub use recipe::{Branch, Recipe};
pub use run_writer::RunWriter;
pub use stages::{Stage, hour_in_run, load_stages, open_run, stage_at};
pub use stored_run::{hourly_table, read_hour, read_rows, read_unit_history};
pub use summary::{describe_run, run_summary};
pub use table::Table;
pub use tally::RunTotals;

/// The version of the folders that this build writes, and the newest that it reads.
pub const FORMAT: u64 = 1;
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
