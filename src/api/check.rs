//! Validating a scenario without running it.

use std::fmt::Write;
use std::path::Path;

use serde_json::json;
use sha2::{Digest, Sha256};

use super::{Common, Error, Outcome, Progress};
use crate::input::{self, Overrides, Scenario};
use crate::model::System;
use crate::words::number;
use crate::words::{counted, hexadecimal};

/// Options of [`check`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// The horizon, demand file and settings to check the scenario with. Nothing is written.
    pub common: Common,
    /// Whether a warning names all that it concerns, and not only the first few.
    pub all_warnings: bool,
}

/// Reads a scenario folder as a run would, and sums up what it holds.
///
/// # Errors
/// [`Error::Input`] with every problem found, each with its file, row and column.
pub fn check(scenario: &Path, options: &CheckOptions, _progress: &dyn Progress) -> Result<Outcome, Error> {
    let Scenario { system, warnings, warnings_in_full, files, .. } =
        options.common.on_threads(|| options.common.load(scenario))?;
    let mut warnings = if options.all_warnings { warnings_in_full } else { warnings };
    warnings.extend(shortage(&system));
    let (mut summary, contents) = overview(&system, "check", &warnings);
    let mut seen = std::collections::HashSet::from(["scenario"]);
    summary["tables"] = files.iter().map(|file| file.table).filter(|&table| seen.insert(table)).collect();
    summary["fingerprint"] = fingerprint(&system).into();
    Ok(Outcome { summary, text: format!("{} is valid.\n{contents}", system.name), warnings, ..Outcome::default() })
}

/// Equal for folders that load to the same system, whatever their names and the form and order of their files.
fn fingerprint(system: &System) -> String {
    let unnamed = System { name: String::new(), input_order: Default::default(), ..system.clone() };
    let mut hasher = Hasher(Sha256::new());
    _ = write!(hasher, "{unnamed:?}");
    hexadecimal(&hasher.0.finalize()[..8])
}

struct Hasher(Sha256);

impl Write for Hasher {
    fn write_str(&mut self, text: &str) -> std::fmt::Result {
        self.0.update(text);
        Ok(())
    }
}

/// What a system holds, as a summary of `kind` and in words.
pub(super) fn overview(system: &System, kind: &str, warnings: &[String]) -> (serde_json::Value, String) {
    let demand_mw = || (0..system.clock.hours).map(|hour| system.demand.total_mw(hour));
    let (peak_mw, demand_mwh) = (demand_mw().fold(f64::NEG_INFINITY, f64::max), demand_mw().sum::<f64>());
    let summary = json!({
        "format": 1,
        "kind": kind,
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
        "settings": system.settings,
        "warnings": warnings,
    });
    let text = format!(
        "  {} from {}\n  {} in {}, {}\n  {} with {} MW\n  demand of {} MWh, with a peak of {} MW",
        counted(system.clock.hours, "hour"),
        system.clock.label(0),
        counted(system.buses.len(), "bus"),
        counted(system.regions.len(), "region"),
        counted(system.lines.len(), "line"),
        counted(system.units.len(), "unit"),
        number(system.installed_mw(), 0),
        number(demand_mwh, 0),
        number(peak_mw, 0),
    );
    (summary, text)
}

/// Demand beyond every unit together is valid, but more often a slip of units or decimal marks.
fn shortage(system: &System) -> Option<String> {
    let most_mw = |hour| system.units.iter().map(|unit| unit.max_mw_at(hour).max(0.0)).sum::<f64>();
    let short: Vec<usize> =
        (0..system.clock.hours).filter(|&hour| system.demand.total_mw(hour) > most_mw(hour) + 1e-6).collect();
    let first = system.clock.label(*short.first()? as i64);
    Some(format!(
        "demand is above what all units can produce in {}, the first at {first}",
        counted(short.len(), "hour")
    ))
}

impl Common {
    pub(crate) fn overrides(&self) -> Overrides {
        let Common { from, hours, demand, set, with, .. } = self.clone();
        Overrides { from, hours, demand, set, with, ..Overrides::default() }
    }

    pub(crate) fn load(&self, folder: &Path) -> Result<Scenario, Error> {
        input::load(folder, &self.overrides())
    }
}
