//! Islands, DC flows, power transfer and line outage distribution factors (PTDFs and LODFs), and flowgates.

mod bottleneck;
mod constraints;
mod contingency;
mod factor;
mod flowgate;
mod grid_hour;
pub mod lu;
mod nodes;
mod screen;
mod topology;

pub use constraints::Constraint;
pub use flowgate::{Flowgate, Overload, Side};
pub use grid_hour::GridHour;
pub use nodes::Nodes;
pub use topology::{HOURS_SOLVED_TOGETHER, Topologies, Topology, add_by_group};
