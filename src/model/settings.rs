//! The settings of `scenario.toml` that the engine reads, with defaults applied.

use serde::{Deserialize, Serialize};

macro_rules! keywords {
    ($($name:ident { $($variant:ident),* })*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        #[serde(rename_all = "snake_case")]
        pub enum $name { $($variant),* }
    )*};
}

/// Structs whose fields each have their default beside them.
macro_rules! with_defaults {
    ($($(#[$meta:meta])* pub struct $name:ident { $($(#[$note:meta])* pub $field:ident: $kind:ty = $default:expr,)* })*) => {$(
        $(#[$meta])*
        pub struct $name { $($(#[$note])* pub $field: $kind),* }

        impl Default for $name {
            fn default() -> Self {
                $name { $($field: $default),* }
            }
        }
    )*};
}

keywords! {
    Effort { Fast, Normal, Thorough }
    Solver { Native, Milp }
    NetworkModel { Dc, Transport, Copperplate }
    Redispatch { Optimal, Contribution }
    EmissionMode { Off, Strict, Fuzzy }
    SettlingPrice { Dispatch, Extended }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Security {
    None,
    Listed,
    #[serde(rename = "n-1")]
    EveryLine,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum EohMode {
    #[default]
    Forced,
    Paced,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub commitment: CommitmentSettings,
    pub network: NetworkSettings,
    pub penalty: Penalties,
    pub emissions: EmissionSettings,
    pub maintenance: MaintenanceSettings,
    pub uncertainty: Uncertainty,
    pub settlement: SettlementSettings,
    pub output: OutputSettings,
}

with_defaults! {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    pub struct CommitmentSettings {
        pub step_hours: usize = 24,
        pub lookahead_hours: usize = 24,
        pub effort: Effort = Effort::Normal,
        pub solver: Solver = Solver::Native,
        /// The relative gap at which the `milp` solver stops.
        pub milp_gap: f64 = 0.001,
        /// The most branch-and-bound nodes of one search.
        pub milp_nodes: u32 = 1000,
        /// A unit whose minimum up and down times are both within this may start unplanned, when the forecast misses.
        pub quick_start_h: u32 = 4,
    }

    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    pub struct NetworkSettings {
        pub model: NetworkModel = NetworkModel::Copperplate,
        pub redispatch: Redispatch = Redispatch::Optimal,
        pub security: Security = Security::Listed,
        /// Whether an AC line may pass its normal limit, at `penalty.overload`.
        pub soft_limits: bool = false,
    }

    /// Each is per MWh.
    #[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
    pub struct Penalties {
        pub unserved: f64 = 10_000.0,
        pub surplus: f64 = 1_000.0,
        pub reserve: f64 = 1_000.0,
        pub overload: f64 = 5_000.0,
    }

    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    pub struct EmissionSettings {
        pub mode: EmissionMode = EmissionMode::Strict,
        pub cost_weight: f64 = 1.0,
    }
}

impl CommitmentSettings {
    /// From `hour` to the next planning step.
    pub fn hours_left_in_step(&self, hour: usize) -> usize {
        self.step_hours - hour % self.step_hours
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct MaintenanceSettings {
    pub min_reserve_margin: Option<f64>,
    pub crew_limit_mw: Option<f64>,
    pub eoh: EohMode,
}

with_defaults! {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    pub struct Uncertainty {
        pub demand_level_sigma: f64 = 0.0,
        pub demand_hourly_sigma: f64 = 0.0,
        pub demand_autocorrelation: f64 = 0.0,
        pub demand_region_correlation: f64 = 0.0,
        pub outages: bool = true,
    }

    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    pub struct SettlementSettings {
        pub price: SettlingPrice = SettlingPrice::Dispatch,
    }

    /// Which of the large hourly tables are written.
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    pub struct OutputSettings {
        pub unit_hours: bool = true,
        pub bus_hours: bool = true,
        pub line_hours: bool = true,
    }
}

/// Less unserved power than this is rounding, not lost load.
pub const LOST_LOAD_MW: f64 = 1e-3;
