//! Islands, DC flows and contribution factors.

mod bottleneck;
mod factor;
mod flowgate;
mod topology;

pub use flowgate::{Flowgate, GridHour, Overload};
pub use topology::{Topologies, Topology};
