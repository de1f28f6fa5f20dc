//! Scenario folders and supplied files, read and checked into the model.

mod build;
mod changes;
pub mod columns;
pub mod config;
mod folder;
mod headings;
mod horizon;
pub mod hourly;
pub mod keys;
mod kinds;
pub mod limits;
mod load;
pub mod names;
pub mod problems;
mod records;
mod reference;
mod scenario;
mod settings;
pub mod table;
mod tables;
mod value;
mod years;

pub use build::costs::{is_rounding, lower_hull};
pub use build::grid::LEAST_REACTANCE_PU;
pub use folder::{APPLIED, IMPORT_RECORD, InputFile, Overrides, Role, copies_of, stem};
pub use horizon::{clock_of, parse_hour, time_text};
pub use load::load;
pub use reference::reference;
pub use scenario::Scenario;
pub use table::is_table_file;
pub use years::{WeatherYear, weather_years};
