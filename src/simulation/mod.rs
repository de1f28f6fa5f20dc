//! The walk through the hours.

mod accounts;
mod base_year;
mod bookings;
mod calendar;
mod causes;
mod drafts;
mod guide;
mod quick_starts;
mod record;
mod redispatch;
mod rehearsal;
mod state;
mod step;
mod totals;
mod walk;

pub use base_year::BaseYear;
pub use guide::Guide;
pub use record::*;
pub use state::State;
pub use totals::*;
pub use walk::Simulation;
