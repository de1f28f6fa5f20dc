//! The validated, immutable system. Nothing here reads or writes files.

mod clock;
mod cost;
mod feature;
mod grid;
mod ids;
mod limits;
mod maintenance;
mod margin;
mod named;
mod order;
mod reserve;
mod reuse;
mod series;
mod settings;
mod storage;
mod system;
mod tariff;
mod unit;

pub use clock::*;
pub use cost::*;
pub use feature::*;
pub use grid::*;
pub use ids::*;
pub use limits::*;
pub use maintenance::*;
pub use margin::*;
pub(crate) use named::named_enum;
pub use order::*;
pub use reserve::*;
pub(crate) use reuse::clone_by_field;
pub use series::*;
pub use settings::*;
pub use storage::*;
pub use system::*;
pub use tariff::*;
pub use unit::*;
