//! Stores of energy: batteries, pumped storage and reservoirs.

use std::sync::Arc;

use super::Unit;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Storage {
    pub capacity_mwh: f64,
    pub initial_mwh: f64,
    /// The least that it ends the horizon with.
    pub final_mwh: f64,
    pub charge_max_mw: f64,
    /// Round trip, applied when charging; in (0, 1].
    pub efficiency: f64,
    /// The share of its energy that it loses in each hour.
    pub standing_loss: f64,
}

impl Storage {
    /// The share of its energy that is left after `hours` of standing.
    pub fn retained(self, hours: usize) -> f64 {
        if self.standing_loss == 0.0 { 1.0 } else { libm::pow(1.0 - self.standing_loss, hours as f64) }
    }

    /// The level after an hour at `output_mw`, before any inflow.
    pub fn level_after(self, level_mwh: f64, output_mw: f64) -> f64 {
        level_mwh * self.retained(1) - output_mw * if output_mw > 0.0 { 1.0 } else { self.efficiency }
    }
}

/// By hour, the least and the most that a store may end it with.
pub type LevelLimits = Arc<[(f64, f64)]>;

pub const ANY_LEVEL: (f64, f64) = (0.0, f64::INFINITY);

impl Unit {
    pub fn inflow_mwh_at(&self, hour: usize) -> f64 {
        self.inflow_mwh.as_ref().map_or(0.0, |series| series[hour])
    }

    /// Capacity and the final level are not in these.
    pub fn level_limits_at(&self, hour: usize) -> (f64, f64) {
        self.level_limits.as_ref().map_or(ANY_LEVEL, |limits| limits[hour])
    }
}
