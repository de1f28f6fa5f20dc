//! Small synthetic systems, in terms that share nothing with the engine's model.

mod folder;
mod random;

pub use crate::common::seeds;
pub use folder::Run;
pub use random::{Size, draw};

pub const UNSERVED_PENALTY: f64 = 2000.0;
pub const SURPLUS_PENALTY: f64 = 300.0;
pub const RESERVE_PENALTY: f64 = 200.0;

/// By thermal unit, then hour.
pub type Commitment = Vec<Vec<bool>>;

#[derive(Clone, Debug)]
pub enum Cost {
    Polynomial { fixed: f64, linear: f64, quadratic: f64 },
    Points(Vec<(f64, f64)>),
}

#[derive(Clone, Debug)]
pub struct Thermal {
    pub bus: usize,
    pub min_mw: f64,
    pub max_mw: f64,
    pub cost: Cost,
    /// Hours off and cost.
    pub start_tiers: Vec<(i64, f64)>,
    pub stop_cost: f64,
    pub min_up_h: i64,
    pub min_down_h: i64,
    pub ramp_up_mw: Option<f64>,
    pub ramp_down_mw: Option<f64>,
    pub start_limit_mw: Option<f64>,
    pub stop_limit_mw: Option<f64>,
    pub reserve_max_mw: Option<f64>,
    pub must_run: bool,
    pub initial_hours: Option<i64>,
    pub initial_mw: Option<f64>,
    /// The hour of a planned outage.
    pub maintenance: Option<usize>,
}

/// A variable unit, or a hydro unit if it holds reserve.
#[derive(Clone, Debug)]
pub struct Renewable {
    pub bus: usize,
    pub holds_reserve: bool,
    pub cost_per_mwh: f64,
    pub max_mw: Vec<f64>,
}

#[derive(Clone, Debug)]
pub struct Store {
    pub bus: usize,
    pub power_mw: f64,
    pub capacity_mwh: f64,
    pub initial_mwh: f64,
    pub efficiency: f64,
}

#[derive(Clone, Debug)]
pub struct Line {
    pub from: usize,
    pub to: usize,
    /// A link has none.
    pub reactance_pu: Option<f64>,
    pub shift_deg: f64,
    /// By hour, so that the oracle can loosen one hour; a scenario takes the first.
    pub limits_mw: Vec<(f64, f64)>,
}

#[derive(Clone, Debug)]
pub struct System {
    pub network: &'static str,
    pub thermals: Vec<Thermal>,
    pub renewables: Vec<Renewable>,
    pub stores: Vec<Store>,
    pub lines: Vec<Line>,
    /// By hour, then bus.
    pub demand_mw: Vec<Vec<f64>>,
    /// By hour: for the system, and for the region of the even buses.
    pub reserve_mw: Vec<[f64; 2]>,
}

impl System {
    pub fn hours(&self) -> usize {
        self.demand_mw.len()
    }

    pub fn buses(&self) -> usize {
        self.demand_mw[0].len()
    }
}
