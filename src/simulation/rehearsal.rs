//! Running the hours ahead as they are foreseen, for the limits to plan by.

use super::{Guide, Hour, Simulation, State, UnitState};
use crate::limits::{Charges, Director, Ladder, Quota, RehearsedHour, dearest_mwh_cost, rehearsal_penalties};
use crate::model::{Effort, EmissionMode, Redispatch, Solver, System, Unit};

/// A cheap unit's EOH are priced as if it cost this share of the dearest, so that the top rung puts it last in merit.
const LEAST_COST_SHARE: f64 = 0.25;

/// The hours from those of `state` up to `end`.
pub fn rehearse(
    (system, guide): (&System, &Guide),
    state: State,
    (end, effort): (usize, Effort),
    director: &mut Director,
) -> Vec<RehearsedHour> {
    let (mut foreseen, quotas) = (foreseen(system, state.hour, effort), Quota::all_of(system));
    foreseen.units.iter_mut().for_each(|unit| unit.eoh_limit = None);
    foreseen.settings.penalty = rehearsal_penalties(system);
    let (mut simulation, mut hours) = (Simulation::resume(&foreseen, guide, state), Vec::new());
    while simulation.state().hour < end {
        if hours.is_empty() || simulation.at_checkpoint() {
            simulation.charge(director(&hours));
        }
        let Some(hour) = simulation.next_hour() else { break };
        let sums = hour.summed(&foreseen);
        hours.push(RehearsedHour {
            cost: sums.cost(),
            unserved_mwh: sums.unserved_mw,
            on: hour.units.iter().map(|unit| unit.state == UnitState::On).collect(),
            used: quotas.iter().map(|quota| used(quota, hour)).collect(),
        });
    }
    hours
}

/// The ladder of EOH prices. Its scale is all that an hour of a unit weighs, so that the top rungs outweigh a guide.
pub fn ladder(system: &System, guide: &Guide) -> Ladder {
    let dearest = dearest_mwh_cost(system, 1.0);
    let scale = |unit: &Unit| {
        let cost = unit.production_cost(0, unit.max_mw).max(LEAST_COST_SHARE * dearest * unit.max_mw.max(1.0));
        cost + guide.change_cost.unwrap_or(0.0) + guide.deviation_cost_per_mwh * unit.max_mw
    };
    let from_start =
        |end, effort, director: &mut Director| rehearse((system, guide), State::new(system), (end, effort), director);
    let mut ladder = Ladder::new(system, system.units.iter().map(scale).collect(), &from_start);
    // A repair keeps the rules whatever that costs.
    if !guide.paces_eoh {
        ladder.keep_what_pays(system, |ladder, effort| paced_cost(&foreseen(system, 0, effort), guide, ladder));
    }
    ladder
}

fn paced_cost(system: &System, guide: &Guide, ladder: &Ladder) -> f64 {
    let mut simulation = Simulation::new(system, guide).with_ladder(ladder.clone());
    simulation.charge(Charges::default());
    while simulation.next_hour().is_some() {}
    simulation.state().totals.total_cost()
}

/// The system as it is known at `now`: demand and maximum outputs are their forecasts, and nothing fails later.
/// It keeps to no base run, so that a variant and its base are steered alike.
fn foreseen(system: &System, now: usize, effort: Effort) -> System {
    let mut foreseen = system.clone();
    if let Some(forecast) = foreseen.demand_forecast.take() {
        foreseen.demand = forecast;
    }
    for unit in &mut foreseen.units {
        unit.base_commitment = None;
        unit.realise_forecast();
    }
    let of_units = foreseen.units.iter_mut().map(|unit| &mut unit.outages);
    for outages in of_units.chain(foreseen.lines.iter_mut().map(|line| &mut line.outages)) {
        outages.retain(|outage| outage.start <= now as i64);
    }
    let settings = &mut foreseen.settings;
    (settings.commitment.effort, settings.commitment.solver) = (effort, Solver::Native);
    settings.network.redispatch = Redispatch::Optimal;
    if settings.emissions.mode == EmissionMode::Fuzzy {
        settings.emissions.mode = EmissionMode::Strict;
    }
    foreseen
}

fn used(quota: &Quota, hour: &Hour) -> f64 {
    let units = quota.rates.iter().zip(&hour.units).filter(|(_, unit)| unit.state == UnitState::On);
    units.map(|(&rate, unit)| unit.at_rate(rate)).sum()
}
