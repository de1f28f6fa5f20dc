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

/// Simulates `system`, to which `draw` is already applied. `watch` sees each hour, and may end the trial.
pub fn production_trial<E>(
    (system, guide): (&System, &Guide),
    draw: &Draw,
    mut watch: impl FnMut(&Hour) -> Result<(), E>,
) -> Result<Trial, E> {
    let mut simulation = Simulation::new(system, guide);
    let (mut losses, mut forced, mut peak_demand_mw) = (Losses::default(), BTreeMap::new(), f64::MIN);
    while let Some(hour) = simulation.next_hour() {
        let mut region_mw = vec![0.0; system.regions.len()];
        for (bus, record) in system.buses.iter().zip(&hour.buses) {
            region_mw[bus.region.0] += record.unserved_mw;
        }
        losses.add(draw.days, hour.hour, &region_mw);
        peak_demand_mw = peak_demand_mw.max(system.demand.total_mw(hour.hour));
        for event in hour.events.iter().filter(|event| event.kind == EventKind::ForcedMaintenance) {
            if let Some(unit) = system.units.iter().position(|unit| unit.name == event.subject) {
                forced.entry(unit).or_insert(Forced(unit, hour.hour, 0)).2 += 1;
            }
        }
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
        Figure::PeakDemandMw => Some(peak_demand_mw),
        Figure::Failures => Some(draw.failures.len() as f64),
        Figure::ForcedMaintenances => Some(totals.forced_maintenances as f64),
        Figure::CurtailedMwh => Some(totals.curtailed_mwh),
        Figure::ReserveShortMwh => Some(totals.reserve_short_mwh),
        Figure::EmittedKg(pollutant) => totals.emitted_kg.get(pollutant).copied(),
        other => losses.figure(other),
    };
    let figures = Figure::of_production(system).into_iter().map(value).collect();
    Ok(Trial { figures, losses: losses.into_records(), forced: forced.into_values().collect() })
}
