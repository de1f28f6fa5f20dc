//! Runs every folder under `tests/cases`, whose README gives the form of a case.

use std::{collections::BTreeMap, fs, path::Path};

use serde::Deserialize;
use serde_json::Value;

use crate::common::Sandbox;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    derivation: String,
    tolerance: f64,
    command: Option<String>,
    #[serde(default)]
    exit_code: i32,
    #[serde(default)]
    flags: Vec<String>,
    refused_with: Option<String>,
    #[serde(default)]
    summary: BTreeMap<String, f64>,
    #[serde(default)]
    expect: Vec<Expectation>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Expectation {
    table: String,
    #[serde(default, rename = "where")]
    filters: BTreeMap<String, String>,
    column: String,
    values: Vec<Value>,
}

impl Expectation {
    fn fault(&self, sandbox: &Sandbox, tolerance: f64) -> Option<String> {
        let whole = sandbox.table("out", &self.table);
        let table = self.filters.iter().fold(whole, |table, (column, value)| table.only(column, value));
        let repeated = self.values.iter().flat_map(|value| match value.as_array().map(Vec::as_slice) {
            Some([value, times]) => vec![value; times.as_u64().unwrap() as usize],
            _ => vec![value],
        });
        let (expected, found): (Vec<&Value>, _) = (repeated.collect(), table.texts(&self.column));
        let matches = |(expected, found): (&&Value, &String)| match expected.as_str() {
            Some(words) if self.column == "detail" => found.contains(words),
            Some(text) => found == text,
            None => found.parse().is_ok_and(|found: f64| (found - expected.as_f64().unwrap()).abs() <= tolerance),
        };
        let holds = expected.len() == found.len() && expected.iter().zip(&found).all(matches);
        (!holds).then(|| format!("{} of {} where {:?} is {found:?}", self.column, self.table, self.filters))
    }
}

fn faults(folder: &Path) -> Vec<String> {
    let case: Case = toml::from_str(&fs::read_to_string(folder.join("case.toml")).unwrap()).unwrap();
    let checks = case.summary.len() + case.expect.len() + usize::from(case.refused_with.is_some());
    assert!(checks > 0 && !case.derivation.is_empty(), "{} must expect something, and say why", folder.display());
    let (sandbox, input) = (Sandbox::new(), folder.join("input"));
    let flags: Vec<_> = case.flags.iter().map(|flag| flag.replace("{case}", folder.to_str().unwrap())).collect();
    let mut arguments = vec![case.command.as_deref().unwrap_or("run"), input.to_str().unwrap(), "--out", "out"];
    arguments.extend(flags.iter().map(String::as_str));
    let ran = sandbox.run_with(&arguments);
    match (ran.code, &case.refused_with) {
        (Some(2), Some(words)) if ran.stderr.contains(words) => return Vec::new(),
        (Some(code), None) if code == case.exit_code => {}
        _ => return vec![format!("{ran:?}")],
    }
    let summary = sandbox.summary("out");
    let wrong = case.summary.iter().filter(|(key, expected)| {
        !summary[key].as_f64().is_some_and(|found| (found - **expected).abs() <= case.tolerance)
    });
    let tables = case.expect.iter().filter_map(|expectation| expectation.fault(&sandbox, case.tolerance));
    wrong.map(|(key, expected)| format!("{key} is {}, not {expected}", summary[key])).chain(tables).collect()
}

#[test]
fn every_case_gives_its_derived_values() {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases")).unwrap();
    let folders: Vec<_> = entries.map(|entry| entry.unwrap().path()).filter(|path| path.is_dir()).collect();
    let named = folders.iter().flat_map(|folder| {
        faults(folder).into_iter().map(|fault| format!("{}: {fault}\n", folder.file_name().unwrap().display()))
    });
    let report: String = named.collect();
    assert!(!folders.is_empty() && report.is_empty(), "\n{report}");
}
