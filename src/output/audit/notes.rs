//! What an audit was given, and what it assumed about the rest.

use serde_json::Value;

use crate::input::{Overrides, Scenario};
use crate::model::{EmissionMode, NetworkModel};
use crate::words::{counted, listed};

/// The flags that carried a file to check.
pub fn supplied_files(overrides: &Overrides) -> Vec<&'static str> {
    let files = overrides.files();
    let flags = ["maintenance", "commitment", "dispatch", "flows"];
    flags.into_iter().filter(|&flag| files.iter().any(|file| file.table == flag)).collect()
}

/// `the supplied commitment, dispatch and flows`
pub fn subject(files: &[&str]) -> String {
    match files {
        [] => "the simulated schedule".into(),
        [only] => format!("the supplied {only}"),
        [others @ .., last] => format!("the supplied {} and {last}", others.join(", ")),
    }
}

pub fn assumptions(scenario: &Scenario, overrides: &Overrides, summary: &Value) -> Vec<String> {
    let Scenario { system, commitment, dispatch, flows, .. } = scenario;
    let mut notes = Vec::new();
    if supplied_files(overrides).is_empty() {
        notes.push(
            "nothing was supplied, so every hour is simulated; give --maintenance, --commitment, --dispatch or --flows"
                .into(),
        );
    }
    let columns = system.units.iter().zip(dispatch.iter().flatten());
    let missing: Vec<_> = columns.filter(|(_, column)| column.is_none()).map(|(unit, _)| &unit.name).collect();
    if !missing.is_empty() {
        let (count, names) = (counted(missing.len(), "unit"), listed(&missing));
        notes.push(format!("the dispatch has no column for {count}, taken as 0 MW: {names}"));
    }
    if commitment.as_ref().is_some_and(|columns| columns.iter().all(Option::is_none)) {
        notes.push("the commitment has no column for any thermal unit, so none of it is checked".into());
    }
    if flows.is_some() && system.settings.network.model == NetworkModel::Copperplate {
        notes.push("the flows are not checked, because network.model is copperplate".into());
    }
    let mut limits = summary["emission_limits"].as_array().into_iter().flatten();
    let passed = limits.any(|limit| limit["excess_kg"].as_f64().is_some_and(|kg| kg >= 0.05));
    if passed && system.settings.emissions.mode != EmissionMode::Strict {
        notes.push("emissions pass a limit, which is a violation only with --set emissions.mode=strict".into());
    }
    notes.extend(super::costs::caveats(system, summary));
    notes
}
