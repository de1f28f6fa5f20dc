//! Islands, DC flows, power transfer distribution factors (PTDFs) and flowgates.

mod bottleneck;
mod factor;
mod flowgate;
mod topology;

pub use flowgate::{Flowgate, GridHour, Overload};
pub use topology::{Topologies, Topology};
