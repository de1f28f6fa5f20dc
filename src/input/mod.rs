//! Scenario folders and supplied files, read and checked into the model.

mod build;
mod columns;
mod config;
mod folder;
mod horizon;
mod hourly;
mod keys;
mod kinds;
mod limits;
mod load;
mod names;
mod problems;
mod records;
mod reference;
mod scenario;
mod settings;
mod table;
mod tables;

pub use build::spans::Outages;
pub use folder::{InputFile, is_table_file};
pub use horizon::{parse_hour, time_text};
pub use load::load;
pub use problems::{Problems, Read, counted};
pub use reference::reference;
pub use scenario::{DemandFile, Overrides, Scenario, Supplied};
