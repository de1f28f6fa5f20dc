//! The figures of two folders of results, side by side.

use std::path::Path;

use serde_json::{Map, Value, json};

use super::{FORMAT, Table, read_summary};
use crate::error::Error;
use crate::words::{aligned, number, percent};
use Shown::{Decimals, Percent};

/// The most units or lines that the text lists. The summary has them all.
const LISTED: usize = 8;

#[derive(Clone, Copy)]
enum Shown {
    Decimals(usize),
    Percent,
}

impl Shown {
    fn text(self, value: f64) -> String {
        match self {
            Decimals(decimals) => number(value, decimals),
            Percent => percent(value),
        }
    }
}

/// A summary's key, its label and its format. A key that holds a map gives a row for each entry.
const MEASURES: &[(&str, &str, Shown)] = &[
    ("total_cost", "Total cost", Decimals(0)),
    ("production_cost", "  production", Decimals(0)),
    ("start_cost", "  starts", Decimals(0)),
    ("stop_cost", "  stops", Decimals(0)),
    ("penalty_cost", "  penalties", Decimals(0)),
    ("expected_cost", "Expected cost", Decimals(0)),
    ("objective", "Objective", Decimals(6)),
    ("lolh", "Loss of load, hours", Decimals(3)),
    ("lole_days", "Loss of load, days", Decimals(3)),
    ("eue_mwh", "Expected unserved energy, MWh", Decimals(1)),
    ("firm_mw_needed", "Firm capacity needed, MW", Decimals(1)),
    ("demand_mwh", "Demand, MWh", Decimals(0)),
    ("unserved_mwh", "Unserved energy, MWh", Decimals(1)),
    ("surplus_mwh", "Surplus, MWh", Decimals(1)),
    ("reserve_short_mwh", "Reserve short, MWh", Decimals(1)),
    ("curtailed_mwh", "Curtailed, MWh", Decimals(0)),
    ("energy_mwh_by_fuel", "Energy by fuel, MWh", Decimals(0)),
    ("starts", "Starts", Decimals(0)),
    ("eoh_added", "EOH added", Decimals(0)),
    ("peak_eoh_share", "Highest EOH, of its limit", Percent),
    ("forced_maintenances", "Forced maintenances", Decimals(0)),
    ("min_reserve_margin", "Least reserve margin", Percent),
    ("congested_hours", "Congestion, hours", Decimals(0)),
    ("redispatch_cost", "Redispatch, same units on", Decimals(0)),
    ("hours_at_limit_by_line", "Hours at the line limit", Decimals(0)),
    ("emitted_kg", "Emissions, kg", Decimals(0)),
    ("violations", "Violations", Decimals(0)),
    ("unit_energy_mwh", "Units that changed most, MWh", Decimals(0)),
];

/// The summary, the text and the warnings.
pub fn comparison(a: &Path, b: &Path) -> Result<(Value, String, Vec<String>), Error> {
    let sides = [read_side(a)?, read_side(b)?];
    let (mut difference, mut rows) = (Map::new(), vec![["", "A", "B", "B - A", ""].map(String::from).to_vec()]);
    for &(key, label, shown) in MEASURES {
        if let Some(change) = add_measure(&mut rows, [&sides[0][key], &sides[1][key]], key, label, shown) {
            difference.insert(key.into(), change);
        }
    }
    if difference.values().all(Value::is_null) {
        return Err(Error::Input(format!("{} and {} have no figure in common", a.display(), b.display())));
    }
    let text = format!("A: {}\nB: {}\n{}", a.display(), b.display(), aligned(&rows, 1));
    let warnings = mismatches(&sides);
    let summary = json!({"format": FORMAT, "kind": "compare", "a": sides[0], "b": sides[1], "difference": difference});
    Ok((summary, text, warnings))
}

/// The single figures of any summary, as labels and values. A study's have their standard errors.
pub fn headline_figures(summary: &Value) -> Vec<(String, String)> {
    let currency = summary["currency"].as_str().or(summary["a"]["currency"].as_str());
    let mut rows = Vec::from_iter(currency.map(|currency| ("Currency".into(), currency.into())));
    let mut add = |label: String, value: &Value, shown: Shown| {
        let stderr = value["stderr"].as_f64().map(|stderr| format!(" (standard error {})", shown.text(stderr)));
        rows.extend(figure(value).map(|value| (label, shown.text(value) + &stderr.unwrap_or_default())));
    };
    for key in ["scheduled", "operated", "hindsight"] {
        add(format!("Cost: {key}"), &summary["costs"][key], Decimals(0));
    }
    for (unit, mw) in summary["elcc_mw"].as_object().into_iter().flatten() {
        add(format!("ELCC of {unit}, MW"), mw, Decimals(1));
    }
    let own = summary.get("difference").unwrap_or(summary);
    MEASURES.iter().for_each(|&(key, label, shown)| add(label.into(), &own[key], shown));
    rows
}

/// The folder's summary, with its path and the energy of each unit.
fn read_side(folder: &Path) -> Result<Value, Error> {
    let mut summary = read_summary(folder)?;
    summary["folder"] = std::path::absolute(folder).as_deref().unwrap_or(folder).to_string_lossy().into();
    let totals = folder.join("unit_totals.parquet");
    if totals.exists() {
        let units = Table::read(&totals)?;
        let energies_mwh = units.float_column("energy_mwh")?.iter().copied();
        summary["unit_energy_mwh"] = units.text_column("unit")?.into_iter().zip(energies_mwh).collect();
    }
    Ok(summary)
}

/// A study gives each figure as a distribution.
fn figure(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.get("stderr").and(value["mean"].as_f64()))
}

/// Adds a measure's rows, and gives its difference; `None` if neither side has it.
fn add_measure(
    rows: &mut Vec<Vec<String>>,
    [a, b]: [&Value; 2],
    key: &str,
    label: &str,
    shown: Shown,
) -> Option<Value> {
    if figure(a).or(figure(b)).is_some() {
        rows.push(row(label, figure(a), figure(b), shown));
        return Some(json!(figure(a).zip(figure(b)).map(|(a, b)| b - a)));
    }
    let (a, b) = a.as_object().zip(b.as_object())?;
    let amount = |side: &Map<String, Value>, name: &str| side.get(name).and_then(figure).unwrap_or(0.0);
    let names = a.keys().chain(b.keys().filter(|name| !a.contains_key(*name)));
    let mut entries: Vec<_> = names.map(|name| (name.as_str(), amount(a, name), amount(b, name))).collect();
    let change = entries.iter().map(|&(name, a, b)| (name, b - a)).collect();
    if key == "unit_energy_mwh" {
        entries.retain(|(_, a, b)| (b - a).abs() >= 0.5);
    }
    if matches!(key, "unit_energy_mwh" | "hours_at_limit_by_line") {
        entries.sort_by(|x, y| (y.2 - y.1).abs().total_cmp(&(x.2 - x.1).abs()));
        entries.truncate(LISTED);
    }
    let none = String::from(if entries.is_empty() { "none" } else { "" });
    if !(entries.is_empty() && key == "unit_energy_mwh") {
        rows.push(vec![label.into(), none.clone(), none]);
    }
    rows.extend(entries.iter().map(|&(name, a, b)| row(&format!("  {name}"), Some(a), Some(b), shown)));
    Some(change)
}

fn row(label: &str, a: Option<f64>, b: Option<f64>, shown: Shown) -> Vec<String> {
    let text = |value: f64| shown.text(value);
    let mut cells = vec![label.into(), a.map_or("-".into(), text), b.map_or("-".into(), text)];
    if let Some((a, b)) = a.zip(b).filter(|&(a, b)| text(b - a) != text(0.0)) {
        let sign = if b > a { "+" } else { "" };
        cells.push(format!("{sign}{}", text(b - a)).replace('%', " points"));
        if matches!(shown, Decimals(_)) && text(a) != text(0.0) {
            cells.push(format!("{sign}{}", percent((b - a) / a.abs())));
        }
    }
    cells
}

fn mismatches([a, b]: &[Value; 2]) -> Vec<String> {
    let topics = [("start", "starts"), ("hours", "numbers of hours"), ("currency", "currencies")];
    let differing = topics.into_iter().filter(|&(key, _)| a[key] != b[key] && !a[key].is_null() && !b[key].is_null());
    differing.map(|(key, topic)| format!("A and B have different {topic}: {} and {}", a[key], b[key])).collect()
}
