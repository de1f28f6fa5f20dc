//! Files out: guarded folders, Parquet tables and the run folder.

mod checkpoint;
mod difference;
mod dimensions;
mod fault;
mod folder;
mod hour_tables;
mod parquet_file;
mod parts;
mod recipe;
mod run_writer;
mod stored_run;
mod summary;
mod table;
mod tally;

pub use checkpoint::Checkpoint;
pub use difference::{Difference, first_summary_difference, first_table_difference};
pub use fault::Fault;
pub use folder::{OutputFolder, read_summary};
pub use parquet_file::{TableReader, TableWriter};
pub use recipe::{Branch, Recipe};
pub use run_writer::RunWriter;
pub use stored_run::{read_hour, read_rows, read_unit_history};
pub use summary::{describe_run, run_summary};
pub use table::Table;
pub use tally::Tally;

/// The version of the folders that this build writes, and the newest that it reads.
pub const FORMAT: u64 = 1;
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
