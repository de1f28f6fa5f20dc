//! The page's data for a comparison: both summaries, and both sides' charts while their folders are unchanged.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
};

use serde_json::{Value, json};

use super::{Source, run, series::page_clock};
use crate::error::Error;

const SIDES: [&str; 2] = ["a", "b"];

pub fn data(source: &Source) -> Result<Value, Error> {
    let mut summary = source.summary.clone();
    if !SIDES.iter().all(|key| summary[key].is_object()) {
        return Err(Error::reading(&source.folder.join("summary.json"))("it has lost one of its two sides"));
    }
    let more = summary["more"].as_array().into_iter().flatten().map(|variant| &variant["run"]);
    let all = SIDES.iter().map(|key| &summary[key]).chain(more);
    let folders = Vec::from_iter(all.map(|side| PathBuf::from(side["folder"].as_str().unwrap_or_default())));
    let (names, mut sides) = (short_names(&folders), Vec::new());
    let more = summary["more"].as_array_mut().into_iter().flatten().zip(&names[SIDES.len()..]);
    for (variant, name) in more {
        variant.pointer_mut("/run/folder").into_iter().for_each(|folder| *folder = json!(name));
    }
    for ((key, folder), name) in SIDES.into_iter().zip(&folders).zip(names) {
        let side =
            Source::open(folder, source.work, source.progress).ok().filter(|side| is_unchanged(side, &summary[key]));
        if side.is_none() {
            source.note(format!("{name} has moved or changed since it was compared, so only its summary is shown"));
        }
        sides.push(side.as_ref().map_or(Ok(Value::Null), charts)?);
        side.iter().flat_map(Source::notes).for_each(|note| source.note(format!("{name}: {note}")));
        summary[key]["folder"] = json!(name);
    }
    Ok(json!({"summary": summary, "sides": sides}))
}

fn is_unchanged(side: &Source, compared: &Value) -> bool {
    side.summary.as_object().is_some_and(|now| now.iter().all(|(key, value)| compared[key] == *value))
}

fn charts(side: &Source) -> Result<Value, Error> {
    let weekly = match side.kind() {
        "run" | "audit" => return run::outline(side),
        "study" | "estimate" => "risk_by_week",
        "plan" => "weeks",
        _ => return Ok(Value::Null),
    };
    Ok(json!({"clock": page_clock(&side.clock()?), weekly: side.records(weekly)?}))
}

/// As few of the paths' last parts as tell them apart: a report is passed on, and should not list its author's folders.
fn short_names(folders: &[PathBuf]) -> Vec<String> {
    let tail = |path: &Path, parts: usize| {
        let skipped = path.components().count().saturating_sub(parts);
        path.components().skip(skipped).collect::<PathBuf>().display().to_string()
    };
    let tails = |parts| Vec::from_iter(folders.iter().map(|folder| tail(folder, parts)));
    let are_distinct = |names: &Vec<String>| BTreeSet::from_iter(names).len() == BTreeSet::from_iter(folders).len();
    (1..=folders[0].components().count()).map(tails).find(are_distinct).unwrap_or_else(|| tails(1))
}
