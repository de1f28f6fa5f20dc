//! The walk through the hours.

mod accounts;
mod calendar;
mod causes;
mod guide;
mod limits;
mod record;
mod redispatch;
mod state;
mod step;
mod totals;
mod walk;

pub use guide::Guide;
pub use limits::horizon_share_mwh;
pub use record::*;
pub use state::State;
pub use totals::*;
pub use walk::Simulation;
