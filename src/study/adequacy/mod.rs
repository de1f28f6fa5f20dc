//! An adequacy trial: whether the available capacity can meet demand, whatever it costs.

mod chronology;
mod delivery;
mod grid;
mod margin;
mod program;
mod reservoirs;

use chronology::Chronology;
use margin::CapacityMargin;

use super::{
    Draw,
    record::{Figure, Trial},
};
use crate::{
    estimate::{is_budgeted, service_mw},
    model::{Feature, HOURS_PER_WEEK, Scope, System},
};

pub const SCOPE: Scope = Scope {
    method: "adequacy mode",
    honours: &[
        Feature::Network,
        Feature::LineOutages,
        Feature::Ratings,
        Feature::LinkLosses,
        Feature::Contingencies,
        Feature::Interfaces,
        Feature::UnitOutages,
        Feature::Consumers,
        Feature::Storage,
        Feature::Inflow,
        Feature::StandingLoss,
        Feature::EnergyBudgets,
    ],
    in_part: &[],
};

/// Capacity that never fails, added to a trial.
#[derive(Clone, Copy, Default)]
pub struct Firm {
    /// If negative, further demand.
    pub mw: f64,
    /// The unit that is taken out, and at whose bus it stands. Without one, it is spread like each hour's demand.
    pub replaces: Option<usize>,
}

/// What every sample of one plan and weather year shares.
pub struct Adequacy {
    system: System,
    /// Units with no limit on their energy, then the others; by name, so that row order cannot change a sum.
    firm: Vec<usize>,
    limited: Vec<usize>,
    /// By unit: its place in `firm`, if it has one.
    firm_rank: Vec<Option<usize>>,
    /// By place in `firm`: the most that a failure can take away.
    top_mw: Vec<f64>,
    /// By hour, before random failures.
    firm_mw: Vec<f64>,
    /// By hour, every unit's maximum.
    capacity_mw: Vec<f64>,
    /// By week, the most that is in maintenance at once.
    maintenance_mw: Vec<f64>,
    /// For the scenario's own demand.
    margin: CapacityMargin,
    grid: Option<grid::Grid>,
}

impl Adequacy {
    pub fn new(system: &System) -> Self {
        let hours = system.clock.hours;
        let mut by_name: Vec<usize> = (0..system.units.len()).collect();
        by_name.sort_by_key(|&unit| &system.units[unit].name);
        let (mut firm_mw, mut maintenance_mw) = (vec![0.0; hours], vec![0.0; hours]);
        let mut capacity_mw = vec![0.0; hours];
        let (mut firm, mut limited, mut top_mw) = (Vec::new(), Vec::new(), Vec::new());
        let mut firm_rank = vec![None; system.units.len()];
        for index in by_name {
            let unit = &system.units[index];
            for (hour, mw) in maintenance_mw.iter_mut().enumerate() {
                capacity_mw[hour] += unit.max_mw_at(hour);
                *mw += if unit.maintenance.iter().any(|span| span.contains(hour)) { unit.max_mw } else { 0.0 };
            }
            if unit.storage().is_some() || is_budgeted(system, unit) {
                limited.push(index);
                continue;
            }
            let unit_mw = service_mw(unit, hours);
            firm_mw.iter_mut().zip(&unit_mw).for_each(|(total, mw)| *total += mw);
            firm_rank[index] = Some(firm.len());
            firm.push(index);
            top_mw.push(margin::highest(&unit_mw));
        }
        let maintenance_mw: Vec<f64> = maintenance_mw.chunks(HOURS_PER_WEEK).map(margin::highest).collect();
        // Supply is counted by bus, so a unit's own output is not known.
        let mut system = system.clone();
        system.interfaces.retain(|interface| interface.units.is_empty());
        Adequacy {
            firm,
            limited,
            firm_rank,
            top_mw,
            margin: CapacityMargin::new(&firm_mw, &capacity_mw, &maintenance_mw, &system.demand),
            firm_mw,
            capacity_mw,
            maintenance_mw,
            grid: grid::Grid::new(&system),
            system,
        }
    }

    /// Whether a trial must look at every hour's flows, which makes it far slower.
    pub fn has_network(&self) -> bool {
        self.grid.is_some()
    }

    pub fn top_mw_of(&self, unit: usize) -> f64 {
        margin::highest(&service_mw(&self.system.units[unit], self.system.clock.hours))
    }

    /// Gives `None` once `stopped` says so.
    pub fn run(&self, draw: &Draw, firm: Firm, stopped: &dyn Fn() -> bool) -> Option<Trial> {
        let sampled = draw
            .demand
            .as_ref()
            .map(|demand| CapacityMargin::new(&self.firm_mw, &self.capacity_mw, &self.maintenance_mw, demand));
        let margin = sampled.as_ref().unwrap_or(&self.margin);
        let losses = Chronology::new(self, draw, firm, margin).through_horizon(stopped)?;
        let value = |figure| match figure {
            Figure::MinReserveMargin => margin.min_reserve_margin,
            Figure::DemandMwh => Some(margin.demand_mwh),
            Figure::PeakDemandMw => Some(margin.peak_mw),
            Figure::Failures => Some(draw.failures.len() as f64),
            other => losses.figure(other),
        };
        let figures = Figure::of_adequacy().into_iter().map(value).collect();
        Some(Trial { figures, losses: losses.into_records(), forced: Vec::new() })
    }
}
