//! The commitment heat map: a letter for each thermal unit and step.

use serde_json::{Value, json};

use super::fleet::Fleet;
use crate::{model::Clock, report::series::Steps, simulation::UnitState};

const MOST_CELLS: usize = 2_000_000;
/// Output is told in twentieths of the unit's maximum, from `a` to `u`.
const LEVELS: f64 = 20.0;

#[derive(Clone, Copy, Default)]
struct UnitStep {
    output_mwh: f32,
    /// By state.
    hours: [u32; 5],
}

impl UnitStep {
    /// An absence that takes half of the step or more shows as such. Otherwise, hours off count as no output.
    fn letter(self, step_h: usize, max_mw: f64) -> char {
        let absences = [(UnitState::ForcedMaintenance, 'F'), (UnitState::Maintenance, 'M'), (UnitState::Outage, 'X')];
        match absences.into_iter().find(|&(state, _)| 2 * self.hours[state as usize] as usize >= step_h) {
            Some((_, letter)) => letter,
            None if self.hours[UnitState::On as usize] == 0 => '.',
            None => {
                let share = (f64::from(self.output_mwh) / step_h as f64 / max_mw).clamp(0.0, 1.0);
                char::from(b'a' + (share * LEVELS).round() as u8)
            }
        }
    }
}

pub struct HeatMap {
    steps: Steps,
    /// By unit, then step. Empty for a unit that is not thermal.
    rows: Vec<Vec<UnitStep>>,
}

impl HeatMap {
    pub fn new(fleet: &Fleet, clock: &Clock) -> Self {
        let thermal = || fleet.kinds.iter().map(|&kind| kind == "thermal");
        let steps = Steps::at_most(MOST_CELLS / thermal().filter(|&is| is).count().max(1), clock.hours);
        let rows = thermal().map(|is| vec![UnitStep::default(); if is { steps.count() } else { 0 }]).collect();
        HeatMap { steps, rows }
    }

    pub fn add(&mut self, unit: usize, hour: usize, state: UnitState, output_mw: f64) {
        if let Some(tally) = self.rows[unit].get_mut(self.steps.of(hour)) {
            tally.output_mwh += output_mw as f32;
            tally.hours[state as usize] += 1;
        }
    }

    pub fn finish(self, fleet: &Fleet) -> Value {
        let rows = self.rows.iter().enumerate().filter(|row| !row.1.is_empty()).map(|(unit, tallies)| {
            let letter =
                |(step, tally): (usize, &UnitStep)| tally.letter(self.steps.hours_in(step), fleet.max_mw[unit]);
            let mut record = fleet.record(unit);
            record["cells"] = json!(tallies.iter().enumerate().map(letter).collect::<String>());
            record
        });
        json!({"step_h": self.steps.step_h, "units": Value::from_iter(rows)})
    }
}
