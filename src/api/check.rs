//! Validating a scenario without running it.

use std::path::Path;

use serde_json::json;

use super::{Common, Error, Outcome, Progress};
use crate::input::{self, Overrides, Problems, Scenario, counted};
use crate::model::System;

/// Options of [`check`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// The horizon, demand file and settings to check the scenario with. Nothing is written.
    pub common: Common,
}

/// Reads a scenario folder as a run would, and sums up what it holds.
///
/// # Errors
/// [`Error::Input`] with every problem found, each with its file, row and column.
pub fn check(scenario: &Path, options: &CheckOptions, _progress: &dyn Progress) -> Result<Outcome, Error> {
    let Scenario { system, mut warnings, files, .. } = options.common.on_threads(|| options.common.load(scenario))?;
    let demand_mw: Vec<f64> = (0..system.clock.hours).map(|hour| system.demand.total_mw(hour)).collect();
    let peak_mw = demand_mw.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let demand_mwh: f64 = demand_mw.iter().sum();
    warnings.extend(shortage(&system, &demand_mw));
    let summary = json!({
        "format": 1,
        "kind": "check",
        "name": system.name,
        "currency": system.currency,
        "start": input::time_text(&system.clock, 0),
        "hours": system.clock.hours,
        "buses": system.buses.len(),
        "regions": system.regions.len(),
        "lines": system.lines.len(),
        "units": system.units.len(),
        "installed_mw": system.installed_mw(),
        "peak_demand_mw": peak_mw,
        "demand_mwh": demand_mwh,
        "tables": files.iter().map(|file| file.table).filter(|&table| table != "scenario").collect::<Vec<_>>(),
        "settings": system.settings,
        "warnings": warnings,
    });
    let text = format!(
        "{} is valid.\n  {} from {}\n  {} in {}, {}\n  {} with {:.0} MW\n  demand of {demand_mwh:.0} MWh, with a peak of {peak_mw:.0} MW",
        system.name,
        counted(system.clock.hours, "hour"),
        system.clock.label(0),
        counted(system.buses.len(), "bus"),
        counted(system.regions.len(), "region"),
        counted(system.lines.len(), "line"),
        counted(system.units.len(), "unit"),
        system.installed_mw(),
    );
    Ok(Outcome { summary, text, warnings, ..Outcome::default() })
}

/// Demand beyond every unit together is valid, but more often a slip of units or decimal marks.
fn shortage(system: &System, demand_mw: &[f64]) -> Option<String> {
    let most_mw = |hour| system.units.iter().map(|unit| unit.max_mw_at(hour).max(0.0)).sum::<f64>();
    let short: Vec<usize> = (0..demand_mw.len()).filter(|&hour| demand_mw[hour] > most_mw(hour) + 1e-6).collect();
    let first = system.clock.label(*short.first()? as i64);
    Some(format!(
        "demand is above what all units can produce in {}, the first at {first}",
        counted(short.len(), "hour")
    ))
}

impl From<Problems> for Error {
    fn from(problems: Problems) -> Self {
        Error::Input(problems.to_string())
    }
}

impl Common {
    pub(crate) fn overrides(&self) -> Overrides {
        let Common { from, hours, demand, set, .. } = self.clone();
        Overrides { from, hours, demand, set, ..Overrides::default() }
    }

    pub(crate) fn load(&self, folder: &Path) -> Result<Scenario, Error> {
        Ok(input::load(folder, &self.overrides())?)
    }
}
