//! The simulator against exhaustive search, another solver, finite differences and worked cases.

#[path = "../common/mod.rs"]
mod common;

mod oracle;
mod synthetic;

mod cases;
mod commitment;
mod contribution;
mod dispatch;
mod extended_price;
mod long_caps;
mod rolling;
