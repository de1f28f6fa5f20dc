//! Generating and storage units.

use std::ops::Range;
use std::sync::Arc;

use super::{
    BusId, CostCurve, CostSegment, LevelLimits, PollutantId, Priced, Rate, Series, Span, StartCosts, Steps, Storage,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum UnitKind {
    Thermal,
    Variable,
    Hydro,
    Storage(Storage),
}

impl UnitKind {
    pub fn name(self) -> &'static str {
        match self {
            UnitKind::Thermal => "thermal",
            UnitKind::Variable => "variable",
            UnitKind::Hydro => "hydro",
            UnitKind::Storage(_) => "storage",
        }
    }
}

/// The state carried into the first simulated hour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Initial {
    Free,
    On { hours: u32, mw: Option<f64> },
    Off { hours: u32 },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reliability {
    pub mttf_h: f64,
    pub mttr_h: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EmissionRate {
    pub pollutant: PollutantId,
    pub kg: Rate,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EnergyBudget {
    pub span: Span,
    pub max_mwh: f64,
}

#[derive(Clone, Debug)]
pub struct Unit {
    pub name: String,
    pub bus: BusId,
    pub kind: UnitKind,
    pub fuel: String,
    pub min_mw: f64,
    pub max_mw: f64,
    /// Replaces `min_mw` hour by hour.
    pub min_output_mw: Option<Series>,
    /// Replaces `max_mw` hour by hour. A thermal unit cannot run in an hour where this is under its minimum.
    pub max_output_mw: Option<Series>,
    /// What plans take the maximum to be, until the hour comes.
    pub max_forecast_mw: Option<Series>,
    /// What reaches a store in each hour, and may be spilled.
    pub inflow_mwh: Option<Series>,
    pub level_limits: Option<LevelLimits>,
    /// All in, at each hour's prices. For units that are not thermal, a polynomial with only a linear term.
    pub cost: Steps<CostCurve>,
    /// What an hour on burns.
    pub fuel_use: Option<CostCurve>,
    /// `None` if no price applies, so that `cost` is the cost terms alone.
    pub priced: Option<Arc<Priced>>,
    /// Before any price: see [`Unit::start_outlay`].
    pub start_costs: StartCosts,
    pub stop_cost: f64,
    /// At least 1, as is `min_down_h`.
    pub min_up_h: u32,
    pub min_down_h: u32,
    pub ramp_up_mw: Option<f64>,
    pub ramp_down_mw: Option<f64>,
    pub start_limit_mw: Option<f64>,
    pub stop_limit_mw: Option<f64>,
    pub reserve_max_mw: Option<f64>,
    pub must_run: bool,
    /// See [`Unit::confine_to_service`].
    pub service: Span,
    /// By hour, 1 where an earlier run had it on: the commitment that plans stay with.
    pub base_commitment: Option<Series>,
    pub initial: Initial,
    pub reliability: Option<Reliability>,
    pub maintenance_h: u32,
    pub eoh_limit: Option<f64>,
    pub eoh_initial: f64,
    pub eoh_per_start: f64,
    /// Planned outages, sorted by start. Those outside the horizon are kept.
    pub maintenance: Vec<Span>,
    /// Where a plan may place the outage; anywhere if empty.
    pub maintenance_windows: Vec<Span>,
    /// Failures, sorted by start.
    pub outages: Vec<Span>,
    pub energy_budgets: Vec<EnergyBudget>,
    /// At most one for each pollutant.
    pub emission_rates: Vec<EmissionRate>,
}

impl Unit {
    /// A thermal unit with every default of the `units` table.
    pub fn new(name: impl Into<String>, bus: BusId, max_mw: f64) -> Self {
        Unit {
            name: name.into(),
            bus,
            kind: UnitKind::Thermal,
            fuel: String::new(),
            min_mw: 0.0,
            max_mw,
            min_output_mw: None,
            max_output_mw: None,
            max_forecast_mw: None,
            inflow_mwh: None,
            level_limits: None,
            cost: Steps::constant(CostCurve::Polynomial { fixed: 0.0, linear: 0.0, quadratic: 0.0 }),
            fuel_use: None,
            priced: None,
            start_costs: StartCosts::default(),
            stop_cost: 0.0,
            min_up_h: 1,
            min_down_h: 1,
            ramp_up_mw: None,
            ramp_down_mw: None,
            start_limit_mw: None,
            stop_limit_mw: None,
            reserve_max_mw: None,
            must_run: false,
            service: Span::ALWAYS,
            base_commitment: None,
            initial: Initial::Free,
            reliability: None,
            maintenance_h: 0,
            eoh_limit: None,
            eoh_initial: 0.0,
            eoh_per_start: 20.0,
            maintenance: Vec::new(),
            maintenance_windows: Vec::new(),
            outages: Vec::new(),
            energy_budgets: Vec::new(),
            emission_rates: Vec::new(),
        }
    }

    pub fn is_thermal(&self) -> bool {
        self.kind == UnitKind::Thermal
    }

    /// Whether it pays to start or stop, or has a minimum output while on.
    pub fn has_commitment_costs(&self) -> bool {
        let costs_to_cycle = self.stop_cost > 0.0 || self.start_costs.0.iter().any(|tier| tier.cost + tier.fuel > 0.0);
        self.is_thermal() && (costs_to_cycle || self.min_mw > 0.0 || self.min_output_mw.is_some())
    }

    pub fn storage(&self) -> Option<Storage> {
        match self.kind {
            UnitKind::Storage(storage) => Some(storage),
            _ => None,
        }
    }

    /// Those of `hours` that show every range that the unit has in them: the first alone, unless it has a series.
    pub fn hours_of_each_range(&self, hours: Range<usize>) -> Range<usize> {
        if self.has_changing_range() { hours } else { hours.start..hours.end.min(hours.start + 1) }
    }

    pub fn has_changing_range(&self) -> bool {
        self.min_output_mw.is_some() || self.max_output_mw.is_some() || self.max_forecast_mw.is_some()
    }

    pub fn min_mw_at(&self, hour: usize) -> f64 {
        self.min_output_mw.as_ref().map_or(self.min_mw, |series| series[hour])
    }

    pub fn max_mw_at(&self, hour: usize) -> f64 {
        self.max_output_mw.as_ref().map_or(self.max_mw, |series| series[hour])
    }

    pub fn forecast_max_mw_at(&self, hour: usize) -> f64 {
        self.max_forecast_mw.as_ref().map_or_else(|| self.max_mw_at(hour), |series| series[hour])
    }

    /// Makes the forecast come true. A unit that cannot be off has its minimum lowered to it.
    pub(crate) fn realise_forecast(&mut self) {
        let Some(forecast_mw) = self.max_forecast_mw.take() else { return };
        if let Some(min_mw) = self.min_output_mw.as_ref().filter(|_| !self.is_thermal()) {
            self.min_output_mw = Some(min_mw.iter().zip(forecast_mw.iter()).map(|(min, &max)| min.min(max)).collect());
        }
        self.max_output_mw = Some(forecast_mw);
    }

    /// Foreseen or actual, whichever is more.
    pub fn highest_mw_at(&self, hour: usize) -> f64 {
        self.max_forecast_mw.as_ref().map_or(f64::MIN, |series| series[hour]).max(self.max_mw_at(hour))
    }

    /// The most spinning reserve that the unit may hold: infinite without a cap, 0 for kinds that hold none.
    pub fn reserve_cap_mw(&self) -> f64 {
        match self.kind {
            UnitKind::Thermal | UnitKind::Hydro => self.reserve_max_mw.unwrap_or(f64::INFINITY),
            UnitKind::Storage(_) => self.reserve_max_mw.unwrap_or(0.0),
            UnitKind::Variable => 0.0,
        }
    }

    /// The cost of an hour at `mw`: for a thermal unit, an hour on. Other kinds pay only for what they produce.
    pub fn production_cost(&self, hour: usize, mw: f64) -> f64 {
        self.cost.at(hour).at(if self.is_thermal() { mw } else { mw.max(0.0) })
    }

    /// The hour's cost between two outputs, with `chords` for a quadratic one.
    pub fn cost_segments(&self, hour: usize, range_mw: (f64, f64), chords: usize) -> Vec<CostSegment> {
        self.cost.at(hour).segments(range_mw, chords, |mw| self.production_cost(hour, mw))
    }

    /// The most that one MWh costs or saves in any hour.
    pub fn steepest_cost(&self) -> f64 {
        if let Some(priced) = &self.priced {
            return priced.steepest;
        }
        let curves = self.cost.later.iter().map(|step| &step.1).chain([&self.cost.first]);
        curves.flat_map(|curve| [self.min_mw, self.max_mw].map(|mw| curve.marginal(mw).abs())).fold(0.0, f64::max)
    }
}
