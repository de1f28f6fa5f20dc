//! Output, flows and prices for a given commitment.

mod lp;

pub use lp::{Col, Lp, Row};
