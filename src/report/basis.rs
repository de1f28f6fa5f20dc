//! What a report rests on: the warnings, the files that were given, and the settings that were changed.

use std::collections::BTreeSet;

use serde::Serialize;
use serde_json::{Value, json};

use super::Source;
use crate::error::Error;
use crate::input::APPLIED;
use crate::model::Settings;
use crate::output::{Provenance, Recipe, study::Design};

#[derive(Serialize)]
pub struct Basis {
    pub warnings: Vec<String>,
    /// Topics, each with its items.
    pub inputs: Vec<(String, Vec<String>)>,
}

impl Basis {
    pub fn of(source: &Source) -> Result<Self, Error> {
        let unknown = || Provenance {
            warnings: vec!["this folder does not record the warnings that were printed when it was made".into()],
            ..Provenance::default()
        };
        let Provenance { warnings, set, files } = Provenance::read(&source.folder)?.unwrap_or_else(unknown);
        // A branch, a merged study or a sample has changes that its own command did not give.
        let record = match Recipe::read(&source.folder)? {
            Some(recipe) => json!(recipe),
            None => json!(Design::read(&source.folder)?),
        };
        let earlier = [&record].into_iter().chain(record["branches"].as_array().into_iter().flatten());
        let earlier = earlier.filter_map(|own| own["set"].as_array()).flatten().filter_map(Value::as_str);
        let mut seen = BTreeSet::new();
        let set = Vec::from_iter(earlier.map(String::from).chain(set).filter(|setting| seen.insert(setting.clone())));
        let copies = record["sha256"].as_object().into_iter().flat_map(|copies| copies.keys());
        let changed =
            BTreeSet::from_iter(copies.filter_map(|copy| Some(copy.split_once(APPLIED)?.1.split('/').nth(1)?.into())));

        let by_flag = files.chunk_by(|a, b| a.0 == b.0);
        let mut inputs = Vec::from_iter(
            by_flag.map(|same| (format!("Given as --{}", same[0].0), same.iter().map(|file| file.1.clone()).collect())),
        );
        let own_settings = unusual_settings(&record["settings"], &set);
        inputs.push(("Tables changed by --with".into(), changed.into_iter().collect()));
        inputs.push(("Settings changed by --set".into(), set));
        inputs.push(("The scenario's own settings".into(), own_settings));
        inputs.retain(|topic: &(String, Vec<String>)| !topic.1.is_empty());
        Ok(Basis { warnings, inputs })
    }
}

/// Those that differ from the default, and are not among `set`.
fn unusual_settings(settings: &Value, set: &[String]) -> Vec<String> {
    let (usual, mut found) = (json!(Settings::default()), Vec::new());
    for (section, own) in settings.as_object().into_iter().flatten() {
        for (key, value) in own.as_object().into_iter().flatten().filter(|(key, value)| usual[section][key] != **value)
        {
            let name = format!("{section}.{key}=");
            if !set.iter().any(|setting| setting.starts_with(&name)) {
                found.push(name + &value.as_str().map_or_else(|| value.to_string(), String::from));
            }
        }
    }
    found
}
