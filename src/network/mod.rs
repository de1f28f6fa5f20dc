//! Islands, DC flows and contribution factors.

mod bottleneck;
mod factor;
mod topology;

pub use topology::{Topologies, Topology};
