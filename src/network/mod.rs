//! Islands, DC flows and contribution factors.

mod factor;
mod topology;

pub use topology::{Topologies, Topology};
