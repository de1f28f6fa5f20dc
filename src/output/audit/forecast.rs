//! The demand that a supplied schedule was made for.

use std::path::Path;

use serde_json::Value;

use crate::error::Error;
use crate::input::{self, Overrides, Scenario, time_text};
use crate::model::Demand;
use crate::output::Recipe;

/// Where an audit's folder keeps the scenario as it was before `--demand`.
const KEPT: &str = "scheduled";

/// The scenario's `demand_forecast`, else the demand table that `--demand` replaced, else its demand.
pub struct Forecast {
    /// The scenario without `--demand`, and how it was loaded, if the forecast is its demand.
    original: Option<(Scenario, Overrides)>,
}

impl Forecast {
    /// `audited` was loaded from `folder` with `overrides`. An audit that is replayed gives its own folder as `kept_in`.
    pub fn load(
        folder: &Path,
        overrides: &Overrides,
        audited: &Scenario,
        kept_in: Option<&Path>,
    ) -> Result<Self, Error> {
        let system = &audited.system;
        if system.demand_forecast.is_some() || overrides.demand.is_none() {
            return Ok(Forecast { original: None });
        }
        let (folder, overrides) = match kept_in.map(|audit| audit.join(KEPT)) {
            Some(kept) => Recipe::read(&kept)?.ok_or_else(|| Error::reading(&kept)("it is missing"))?.source(&kept),
            None => {
                // Such flags describe the file of --demand.
                let is_general = |set: &&String| !set.trim_start().starts_with("input.demand.");
                let original = Overrides {
                    from: Some(time_text(&system.clock, 0)),
                    hours: Some(system.clock.hours),
                    set: overrides.set.iter().filter(is_general).cloned().collect(),
                    with: overrides.with.clone(),
                    maintenance: overrides.maintenance.clone(),
                    ..Overrides::default()
                };
                (folder.into(), original)
            }
        };
        let scenario = input::load(&folder, &overrides).map_err(|error| {
            Error::Input(format!(
                "--costs needs the demand that the schedule was made for, in these hours: a demand_forecast table, or \
                 else the scenario's own demand\n{error}"
            ))
        })?;
        Ok(Forecast { original: Some((scenario, overrides)) })
    }

    pub fn demand<'a>(&'a self, audited: &'a Scenario) -> &'a Demand {
        let system = &self.original.as_ref().map_or(audited, |original| &original.0).system;
        system.demand_forecast.as_ref().unwrap_or(&system.demand)
    }

    /// Keeps in `directory` what a replay needs beyond the audit's own inputs.
    pub fn store(&self, directory: &Path) -> Result<(), Error> {
        let Some((scenario, overrides)) = &self.original else { return Ok(()) };
        Recipe::store(&directory.join(KEPT), scenario, overrides, Value::Null)
    }
}
