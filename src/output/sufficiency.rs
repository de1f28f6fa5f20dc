//! The answers to `--target-lole` and `--elcc`, for a summary and in plain words.

use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::estimate::{Questions, Sufficiency};
use crate::model::System;
use crate::words::{number, percent};

/// The keys that a summary gains: none if nothing was asked.
pub fn summarise<Mw: Serialize>(
    system: &System,
    questions: &Questions,
    answers: &Sufficiency<Mw>,
) -> Map<String, Value> {
    let mut summary = Map::new();
    if let Some(target) = questions.target_lole_days {
        summary.insert("target_lole_days".into(), json!(target));
        summary.insert("firm_mw_needed".into(), json!(answers.firm_mw_needed));
    }
    if !answers.elcc_mw.is_empty() {
        let by_unit = answers.elcc_mw.iter().map(|(unit, mw)| (system.units[*unit].name.as_str(), json!(mw)));
        summary.insert("elcc_mw".into(), by_unit.collect());
    }
    summary
}

/// A topic and a line for each answer. `parts` gives an answer's MW and their standard error.
pub fn describe<Mw>(
    system: &System,
    questions: &Questions,
    answers: &Sufficiency<Mw>,
    parts: impl Fn(&Mw) -> (f64, Option<f64>),
) -> Vec<Vec<String>> {
    let size = |answer: &Mw| {
        let (mw, stderr) = parts(answer);
        let stderr = stderr.map_or(String::new(), |mw| format!(" (standard error {})", number(mw, 1)));
        format!("{} MW{stderr}", number(mw.abs(), 1))
    };
    let needed = questions.target_lole_days.zip(answers.firm_mw_needed.as_ref()).map(|(target, answer)| {
        let way = if parts(answer).0 > 0.0 { "more are needed" } else { "are to spare" };
        vec!["Firm capacity".into(), format!("{} {way} for {target} days of lost load, on daily peaks", size(answer))]
    });
    let elcc = answers.elcc_mw.iter().map(|(unit, answer)| {
        let unit = &system.units[*unit];
        let line = answer.as_ref().map_or("none can be given, since no load is lost with it".into(), |answer| {
            let share =
                (unit.max_mw > 0.0).then(|| format!(", {} of its max_mw", percent(parts(answer).0 / unit.max_mw)));
            size(answer) + &share.unwrap_or_default()
        });
        vec![format!("ELCC of {}", unit.name), line]
    });
    needed.into_iter().chain(elcc).collect()
}
