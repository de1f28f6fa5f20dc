//! The figures of several folders of results, side by side.

use std::{collections::BTreeSet, path::Path};

use serde_json::{Map, Value, json};

use super::{FORMAT, Table, read_summary};
use crate::error::Error;
use crate::words::{aligned, number, percent};
use Shown::{Decimals, Percent};

/// The most units or lines that the text lists. The summary has them all.
const LISTED: usize = 8;
/// What the folders are called.
const LETTERS: &str = "ABCDEFGHIJKLMNOPQRSTUVWXYZ";
/// A smaller gap prints as 0.
const LEAST_GAP: f64 = 0.5;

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
    ("link_cost", "  links", Decimals(0)),
    ("penalty_cost", "  penalties", Decimals(0)),
    ("load_payment", "Load's payment", Decimals(0)),
    ("congestion_rent", "Congestion rent", Decimals(0)),
    ("make_whole", "Make-whole", Decimals(0)),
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

/// The summary, the text and the warnings. Each of `others` is set against `base`.
pub fn comparison(base: &Path, others: &[&Path]) -> Result<(Value, String, Vec<String>), Error> {
    let folders = [&[base], others].concat();
    if folders.len() > LETTERS.len() {
        return Err(Error::Input(format!("compare takes at most {} folders", LETTERS.len())));
    }
    let sides = folders.iter().map(|folder| read_side(folder)).collect::<Result<Vec<_>, _>>()?;
    let letters = Vec::from_iter((0..sides.len()).map(|side| &LETTERS[side..=side]));
    let mut heading = Vec::from_iter([""].iter().chain(&letters).map(|letter| letter.to_string()));
    heading.extend(letters[1..].iter().flat_map(|letter| [format!("{letter} - A"), String::new()]));
    let (mut differences, mut rows) = (vec![Map::new(); others.len()], vec![heading]);
    for &(key, label, shown) in MEASURES {
        let changes = add_measure(&mut rows, &Vec::from_iter(sides.iter().map(|side| &side[key])), key, label, shown);
        differences.iter_mut().zip(changes).for_each(|(difference, change)| _ = difference.insert(key.into(), change));
    }
    let mut lines =
        Vec::from_iter(letters.iter().zip(&folders).map(|(letter, path)| format!("{letter}: {}", path.display())));
    lines.push(aligned(&rows, 1));
    let (mut variants, mut warnings) = (Vec::new(), Vec::new());
    for (place, difference) in (1..).zip(differences) {
        let (side, letter) = (&sides[place], letters[place]);
        if difference.values().all(Value::is_null) {
            let (a, b) = (base.display(), folders[place].display());
            return Err(Error::Input(format!("{a} and {b} have no figure in common")));
        }
        let gap = search_gap(&sides[0]).into_iter().chain(search_gap(side)).reduce(f64::max);
        let change = difference.get("total_cost").and_then(Value::as_f64);
        let is_within = gap.zip(change).map(|(gap, change)| gap >= LEAST_GAP && change.abs() < gap);
        if let Some(gap) = gap.filter(|_| is_within == Some(true)) {
            lines.push(format!(
                "{letter} - A in total cost is smaller than the search's own gap of about {}, so even its sign may come \
                 from the search; --set commitment.effort=thorough may narrow that",
                number(gap, 0)
            ));
        }
        warnings.extend(mismatches(&sides[0], side, letter));
        variants.push(json!({"run": side, "difference": difference, "search_gap": gap, "within_gap": is_within}));
    }
    let mut summary = json!({"format": FORMAT, "kind": "compare", "a": sides[0]});
    let mut variants = variants.into_iter();
    for (key, value) in variants.next().iter().filter_map(Value::as_object).flatten() {
        summary[if key == "run" { "b" } else { key }] = value.clone();
    }
    summary["more"] = variants.collect();
    Ok((summary, lines.join("\n"), warnings))
}

/// How much of a run's total cost its search may have left unsaved: by its lower bound, else by its steps' mean gap.
fn search_gap(summary: &Value) -> Option<f64> {
    let (cost, bounds) = (summary["total_cost"].as_f64()?, summary.get("as_supplied").unwrap_or(summary));
    let by_bound = bounds["lower_bound"].as_f64().map(|bound| (cost - bound).max(0.0));
    by_bound.or_else(|| Some(bounds["mean_gap"].as_f64()? * cost.abs()))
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
    for (letter, variant) in LETTERS.chars().skip(2).zip(summary["more"].as_array().into_iter().flatten()) {
        add(format!("Total cost of {letter} less that of A"), &variant["difference"]["total_cost"], Decimals(0));
        add(format!("The search's own gap, for {letter}"), &variant["search_gap"], Decimals(0));
    }
    add("The search's own gap, for B".into(), &summary["search_gap"], Decimals(0));
    let own = summary.get("difference").unwrap_or(summary);
    MEASURES.iter().for_each(|&(key, label, shown)| add(label.replace("  ", "of which "), &own[key], shown));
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

/// Adds a measure's rows, and gives each later side's difference; nothing if it cannot be shown.
fn add_measure(rows: &mut Vec<Vec<String>>, sides: &[&Value], key: &str, label: &str, shown: Shown) -> Vec<Value> {
    let figures = Vec::from_iter(sides.iter().map(|side| figure(side)));
    if figures.iter().any(Option::is_some) {
        rows.push(row(label, &figures, shown));
        return figures[1..].iter().map(|own| json!(figures[0].zip(*own).map(|(a, b)| b - a))).collect();
    }
    let Some(maps) = sides.iter().map(|side| side.as_object()).collect::<Option<Vec<_>>>() else { return Vec::new() };
    let mut seen = BTreeSet::new();
    let names = maps.iter().flat_map(|map| map.keys()).filter(|&name| seen.insert(name));
    let amounts = |name: &str| Vec::from_iter(maps.iter().map(|map| map.get(name).and_then(figure).unwrap_or(0.0)));
    let mut entries = Vec::from_iter(names.map(|name| (name.as_str(), amounts(name))));
    let change = |side: usize| Value::from_iter(entries.iter().map(|(name, own)| (*name, own[side] - own[0])));
    let changes = (1..sides.len()).map(change).collect();
    let largest_change = |own: &[f64]| own.iter().map(|amount| (amount - own[0]).abs()).fold(0.0, f64::max);
    if key == "unit_energy_mwh" {
        entries.retain(|entry| largest_change(&entry.1) >= 0.5);
    }
    if matches!(key, "unit_energy_mwh" | "hours_at_limit_by_line") {
        entries.sort_by(|x, y| largest_change(&y.1).total_cmp(&largest_change(&x.1)));
        entries.truncate(LISTED);
    }
    let none = String::from(if entries.is_empty() { "none" } else { "" });
    if !(entries.is_empty() && key == "unit_energy_mwh") {
        rows.push([vec![label.into()], vec![none; sides.len()]].concat());
    }
    for (name, own) in entries {
        rows.push(row(&format!("  {name}"), &Vec::from_iter(own.into_iter().map(Some)), shown));
    }
    changes
}

fn row(label: &str, figures: &[Option<f64>], shown: Shown) -> Vec<String> {
    let text = |value: f64| shown.text(value);
    let mut cells = vec![label.into()];
    cells.extend(figures.iter().map(|figure| figure.map_or("-".into(), text)));
    for &own in &figures[1..] {
        let mut change = [String::new(), String::new()];
        if let Some((a, b)) = figures[0].zip(own).filter(|&(a, b)| text(b - a) != text(0.0)) {
            let sign = if b > a { "+" } else { "" };
            change[0] = format!("{sign}{}", text(b - a)).replace('%', " points");
            if matches!(shown, Decimals(_)) && text(a) != text(0.0) {
                change[1] = format!("{sign}{}", percent((b - a) / a.abs()));
            }
        }
        cells.extend(change);
    }
    cells
}

fn mismatches(a: &Value, b: &Value, letter: &str) -> Vec<String> {
    let topics = [("start", "starts"), ("hours", "numbers of hours"), ("currency", "currencies")];
    let differing = topics.into_iter().filter(|&(key, _)| a[key] != b[key] && !a[key].is_null() && !b[key].is_null());
    differing.map(|(key, topic)| format!("A and {letter} have different {topic}: {} and {}", a[key], b[key])).collect()
}
