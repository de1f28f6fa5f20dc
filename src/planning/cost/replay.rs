//! Runs a plan through every hour, and corrects the estimates of EOH by what happened.

use super::estimate::Estimate;
use super::usage::Usage;
use crate::model::{HOURS_PER_WEEK, System};
use crate::planning::Failure;
use crate::planning::search::Watch;
use crate::simulation::{EventKind, Guide, Simulation, Totals, UnitState};

/// A new plan shifts work between units, so each replay raises by this share the rates of those that it showed to be
/// misjudged, and by twice this share the rates of those that were forced.
const CAUTION_STEP: f64 = 0.05;
/// A week that a unit spent in maintenance takes the mean correction of this many nearest weeks.
const NEIGHBOURS: usize = 4;

pub struct Replay {
    pub planned_cost: f64,
    pub totals: Totals,
    pub usage: Usage,
    /// The units forced into maintenance, in the order of the system.
    pub forced: Vec<usize>,
    /// By unit and week: the EOH gathered, where the unit was never in maintenance.
    eoh: Vec<Vec<Option<f64>>>,
}

/// `planned` has the plan in its maintenance table.
pub fn replay(planned: &System, planned_cost: f64, watch: Watch) -> Result<Replay, Failure> {
    let guide = Guide::default();
    let mut simulation = Simulation::new(planned, &guide);
    let mut counters: Vec<f64> = planned.units.iter().map(|unit| unit.eoh_initial).collect();
    let mut eoh = vec![vec![Some(0.0); planned.clock.weeks()]; planned.units.len()];
    let (mut forced, mut usage) = (Vec::new(), Usage::none(planned));
    while let Some(hour) = simulation.next_hour() {
        watch(hour.hour as u64, planned.clock.hours as u64)?;
        for (unit, record) in hour.units.iter().enumerate() {
            let gathered = record.eoh - std::mem::replace(&mut counters[unit], record.eoh);
            let in_maintenance = matches!(record.state, UnitState::Maintenance | UnitState::ForcedMaintenance);
            let week = &mut eoh[unit][hour.hour / HOURS_PER_WEEK];
            *week = week.filter(|_| !in_maintenance).map(|sum| sum + gathered.max(0.0));
            usage.energy_mwh[unit] += record.output_mw.max(0.0);
            usage.eoh_added[unit] += gathered.max(0.0);
        }
        usage.add_flows(hour.lines.iter().map(|line| line.flow_mw), 1.0 / planned.clock.hours as f64);
        let events = hour.events.iter().filter(|event| event.kind == EventKind::ForcedMaintenance);
        forced.extend(events.filter_map(|event| planned.units.iter().position(|unit| unit.name == event.subject)));
    }
    forced.sort_unstable();
    forced.dedup();
    Ok(Replay { planned_cost, totals: simulation.state().totals.clone(), usage, forced, eoh })
}

/// What replays have taught about the estimates, by unit.
pub struct Corrections {
    /// By week: replayed less estimated EOH.
    offsets: Vec<Vec<f64>>,
    caution: Vec<f64>,
}

impl Corrections {
    pub fn none(system: &System) -> Self {
        let units = system.units.len();
        Corrections { offsets: vec![vec![0.0; system.clock.weeks()]; units], caution: vec![0.0; units] }
    }

    /// The unit's corrected EOH in each week.
    pub fn rates(&self, unit: usize, estimate: &Estimate) -> Vec<f64> {
        let weeks = estimate.weeks.iter().zip(&self.offsets[unit]);
        weeks.map(|(week, offset)| (week.eoh[unit] + offset).max(0.0) * (1.0 + self.caution[unit])).collect()
    }

    /// `estimate` is that of the plan replayed.
    pub fn learn(&mut self, replay: &Replay, estimate: &Estimate) {
        for (unit, replayed) in replay.eoh.iter().enumerate() {
            let error = |week: usize| Some((week, replayed[week]? - estimate.weeks[week].eoh[unit]));
            let mut errors: Vec<_> = (0..replayed.len()).filter_map(error).collect();
            for (week, offset) in self.offsets[unit].iter_mut().enumerate() {
                errors.sort_by_key(|&(known, _)| (known.abs_diff(week), known));
                let nearest = &errors[..errors.len().min(if replayed[week].is_some() { 1 } else { NEIGHBOURS })];
                *offset = nearest.iter().map(|error| error.1).sum::<f64>() / nearest.len().max(1) as f64;
            }
            if replay.forced.contains(&unit) {
                self.caution[unit] += 2.0 * CAUTION_STEP;
            } else if errors.iter().any(|error| error.1.abs() > 0.5) {
                self.caution[unit] += CAUTION_STEP;
            }
        }
    }
}
