//! A production trial: the full simulator on one sample.

use std::collections::BTreeMap;

use super::{
    Draw,
    losses::Losses,
    record::{Figure, Forced, Trial},
};
use crate::{
    model::System,
    simulation::{EventKind, Guide, Hour, Simulation},
};

/// What a trial gathers beside the simulator's own totals.
pub struct Production<'a> {
    system: &'a System,
    draw: &'a Draw<'a>,
    losses: Losses,
    forced: BTreeMap<usize, Forced>,
    peak_demand_mw: f64,
}

impl<'a> Production<'a> {
    /// Simulates `system`, to which `draw` is already applied. `watch` sees each hour, and may end the trial.
    pub fn run<E>(
        system: &'a System,
        draw: &'a Draw,
        mut watch: impl FnMut(&Hour) -> Result<(), E>,
    ) -> Result<Trial, E> {
        let guide = Guide::default();
        let mut simulation = Simulation::new(system, &guide);
        let mut trial =
            Production { system, draw, losses: Losses::default(), forced: BTreeMap::new(), peak_demand_mw: f64::MIN };
        while let Some(hour) = simulation.next_hour() {
            trial.add(hour);
            watch(hour)?;
        }
        let totals = &simulation.state().totals;
        let value = |figure| match figure {
            Figure::TotalCost => Some(totals.total_cost()),
            Figure::ProductionCost => Some(totals.production_cost),
            Figure::StartCost => Some(totals.start_cost),
            Figure::PenaltyCost => Some(totals.penalty_cost),
            Figure::EueMwh => Some(totals.unserved_mwh),
            Figure::MinReserveMargin => totals.min_reserve_margin(system),
            Figure::DemandMwh => Some(totals.demand_mwh),
            Figure::PeakDemandMw => Some(trial.peak_demand_mw),
            Figure::Failures => Some(draw.failures.len() as f64),
            Figure::ForcedMaintenances => Some(totals.forced_maintenances as f64),
            Figure::CurtailedMwh => Some(totals.curtailed_mwh),
            Figure::ReserveShortMwh => Some(totals.reserve_short_mwh),
            Figure::EmittedKg(pollutant) => totals.emitted_kg.get(pollutant).copied(),
            other => trial.losses.figure(other),
        };
        let figures = Figure::of_production(system).into_iter().map(value).collect();
        Ok(Trial { figures, losses: trial.losses.into_records(), forced: trial.forced.into_values().collect() })
    }

    fn add(&mut self, hour: &Hour) {
        let mut region_mw = vec![0.0; self.system.regions.len()];
        for (bus, record) in self.system.buses.iter().zip(&hour.buses) {
            region_mw[bus.region.0] += record.unserved_mw;
        }
        self.losses.add(self.draw.days, hour.hour, &region_mw);
        self.peak_demand_mw = self.peak_demand_mw.max(self.system.demand.total_mw(hour.hour));
        for event in hour.events.iter().filter(|event| event.kind == EventKind::ForcedMaintenance) {
            if let Some(unit) = self.system.units.iter().position(|unit| unit.name == event.subject) {
                self.forced.entry(unit).or_insert(Forced(unit, hour.hour, 0)).2 += 1;
            }
        }
    }
}
