//! EOH over time, for the units that come nearest to their limits.

use serde_json::{Value, json};

use super::fleet::Fleet;
use crate::{
    error::Error,
    model::Clock,
    output::Table,
    report::{
        Source,
        series::{Steps, packed},
    },
};

const MOST_UNITS: usize = 60;
const MOST_STEPS: usize = 800;

pub struct EohChart {
    steps: Steps,
    units_with_limits: usize,
    /// The units that are drawn, the nearest to its limit first.
    drawn: Vec<usize>,
    /// By unit, then step: the highest count. Empty for a unit that is not drawn.
    peaks: Vec<Vec<f64>>,
}

impl EohChart {
    pub fn new(source: &Source, fleet: &Fleet, clock: &Clock) -> Result<Self, Error> {
        let path = source.path("unit_totals");
        let mut shares = peak_shares(&Table::read(&path)?, fleet).map_err(Error::reading(&path))?;
        shares.sort_by(|a, b| b.1.total_cmp(&a.1));
        let steps = Steps::at_most(MOST_STEPS, clock.hours);
        let drawn: Vec<_> = shares.iter().take(MOST_UNITS).map(|share| share.0).collect();
        let mut peaks = vec![Vec::new(); fleet.kinds.len()];
        drawn.iter().for_each(|&unit| peaks[unit] = steps.zeros());
        Ok(EohChart { steps, units_with_limits: shares.len(), drawn, peaks })
    }

    pub fn add(&mut self, unit: usize, hour: usize, eoh: f64) {
        if let Some(peak) = self.peaks[unit].get_mut(self.steps.of(hour)) {
            *peak = peak.max(eoh);
        }
    }

    pub fn finish(self, fleet: &Fleet) -> Value {
        let units = self.drawn.iter().map(|&unit| {
            let mut record = fleet.record(unit);
            record["limit"] = json!(fleet.eoh_limits[unit]);
            record["eoh"] = packed(self.peaks[unit].iter().copied());
            record
        });
        json!({"step_h": self.steps.step_h, "count": self.units_with_limits, "units": Value::from_iter(units)})
    }
}

/// Each unit with a limit, and the most of it that it used.
fn peak_shares(totals: &Table, fleet: &Fleet) -> Result<Vec<(usize, f64)>, Error> {
    let peaks = fleet.names.positions(totals, "unit")?.into_iter().zip(totals.float_column("peak_eoh")?);
    Ok(peaks.filter_map(|(unit, eoh)| Some((unit, eoh / fleet.eoh_limits[unit].filter(|&l| l > 0.0)?))).collect())
}
