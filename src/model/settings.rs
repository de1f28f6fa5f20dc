//! The settings of `scenario.toml` that the engine reads, with defaults applied.

use serde::{Deserialize, Serialize};

macro_rules! keywords {
    ($($name:ident { $($variant:ident),* })*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        #[serde(rename_all = "snake_case")]
        pub enum $name { $($variant),* }
    )*};
}

keywords! {
    Effort { Fast, Normal, Thorough }
    Solver { Native, Milp }
    NetworkModel { Dc, Transport, Copperplate }
    Redispatch { Optimal, Contribution }
    EmissionMode { Off, Strict, Fuzzy }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub commitment: CommitmentSettings,
    pub network: NetworkSettings,
    pub penalty: Penalties,
    pub emissions: EmissionSettings,
    pub maintenance: MaintenanceSettings,
    pub uncertainty: Uncertainty,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CommitmentSettings {
    pub step_hours: usize,
    pub lookahead_hours: usize,
    pub effort: Effort,
    pub solver: Solver,
    /// The relative gap at which the `milp` solver stops.
    pub milp_gap: f64,
    /// A unit whose minimum up and down times are both within this may start unplanned, when the forecast misses.
    pub quick_start_h: u32,
}

impl Default for CommitmentSettings {
    fn default() -> Self {
        CommitmentSettings {
            step_hours: 24,
            lookahead_hours: 24,
            effort: Effort::Normal,
            solver: Solver::Native,
            milp_gap: 0.001,
            quick_start_h: 4,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NetworkSettings {
    pub model: NetworkModel,
    pub redispatch: Redispatch,
}

impl Default for NetworkSettings {
    fn default() -> Self {
        NetworkSettings { model: NetworkModel::Copperplate, redispatch: Redispatch::Optimal }
    }
}

/// Each is per MWh.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Penalties {
    pub unserved: f64,
    pub surplus: f64,
    pub reserve: f64,
}

impl Default for Penalties {
    fn default() -> Self {
        Penalties { unserved: 10_000.0, surplus: 1_000.0, reserve: 1_000.0 }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct EmissionSettings {
    pub mode: EmissionMode,
    pub cost_weight: f64,
}

impl Default for EmissionSettings {
    fn default() -> Self {
        EmissionSettings { mode: EmissionMode::Strict, cost_weight: 1.0 }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct MaintenanceSettings {
    pub min_reserve_margin: Option<f64>,
    pub crew_limit_mw: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Uncertainty {
    pub demand_level_sigma: f64,
    pub demand_hourly_sigma: f64,
    pub demand_autocorrelation: f64,
    pub demand_region_correlation: f64,
    pub outages: bool,
}

impl Default for Uncertainty {
    fn default() -> Self {
        Uncertainty {
            demand_level_sigma: 0.0,
            demand_hourly_sigma: 0.0,
            demand_autocorrelation: 0.0,
            demand_region_correlation: 0.0,
            outages: true,
        }
    }
}
