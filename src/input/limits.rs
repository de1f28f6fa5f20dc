//! The largest input that is accepted. docs/input.md states each.

pub const HOURS: usize = 1_000_000;
pub const BUSES: usize = 200_000;
pub const LINES: usize = 400_000;
pub const UNITS: usize = 100_000;
/// `step_hours` plus `lookahead_hours`.
pub const WINDOW_HOURS: usize = 8_784;
pub const FILE_BYTES: u64 = 1 << 30;
pub const WORKBOOK_BYTES: u64 = 100 << 20;
/// A file to import, packed or unpacked, other than a table or a PyPSA network.
pub const SOURCE_BYTES: u64 = 200 << 20;
pub const SETTINGS_BYTES: u64 = 1 << 20;
pub const WORKBOOK_UNPACKED_BYTES: u64 = 1 << 30;
/// A Parquet file, once unpacked.
pub const UNPACKED_BYTES: u64 = 2 << 30;
/// Room for a column for each of [`LINES`].
pub const COLUMNS: usize = 500_000;
/// The files in a folder of parts.
pub const PARTS: usize = 50_000;
pub const CELLS: usize = 200_000_000;
/// Beyond this, a number is a stand-in for "none" or a slip, and would swamp the arithmetic.
pub const MAGNITUDE: f64 = 1e12;
/// The largest share of its power that a link may lose.
pub const MOST_LOSS: f64 = 0.99;
/// Each has a cap for every unit, and columns in every hour of the dispatch.
pub const RESERVE_PRODUCTS: usize = 200;
