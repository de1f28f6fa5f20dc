//! A run's `summary.json`, and the same in plain words.

use std::collections::BTreeMap;

use serde_json::{Map, Value, json};

use super::{RunTotals, dimensions::fuel_label, settlement};
use crate::words::{aligned, counted, number, percent, printable};
use crate::{
    input::time_text,
    model::{System, Unit},
    simulation::UnitTotals,
};

/// The most fuels, lines or limits that the terminal lists.
const LISTED: usize = 8;

pub fn run_summary(system: &System, tally: &RunTotals) -> Value {
    let totals = &tally.totals;
    let thermal = || system.units.iter().zip(&totals.units).filter(|(unit, _)| unit.is_thermal());
    let starts: usize = thermal().map(|(_, sums)| sums.starts).sum();
    let eoh_added = thermal().map(|(unit, sums)| sums.hours_on as f64 + unit.eoh_per_start * sums.starts as f64);
    let pollutants = &system.input_order.pollutants;
    let peak_eoh = system.units.iter().zip(&tally.peak_eoh);
    let peak_eoh_share = peak_eoh.filter_map(|(unit, eoh)| Some(eoh / unit.eoh_limit.filter(|&limit| limit > 0.0)?));
    let mut summary = json!({
        "name": system.name,
        "currency": system.currency,
        "start": time_text(&system.clock, 0),
        "end": time_text(&system.clock, totals.hours as i64),
        "hours": totals.hours,
        "total_cost": totals.total_cost(),
        "production_cost": totals.production_cost,
        "start_cost": totals.start_cost,
        "stop_cost": totals.stop_cost,
        "link_cost": totals.link_cost,
        "penalty_cost": totals.penalty_cost,
        "fuel_cost": totals.priced_costs.fuel,
        "adder_cost": totals.priced_costs.adder,
        "emission_cost": totals.priced_costs.emissions,
        "redispatch_cost": totals.redispatch_cost,
        "lower_bound": totals.lower_bound.filter(|_| totals.hours == system.clock.hours),
        "mean_gap": totals.mean_gap(),
        "demand_mwh": totals.demand_mwh,
        "unserved_mwh": totals.unserved_mwh,
        "lost_load_hours": totals.lost_load_hours,
        "surplus_mwh": totals.surplus_mwh,
        "reserve_short_mwh": totals.reserve_short_mwh,
        "overload_mwh": totals.overload_mwh,
        "unsolved_hours": totals.unsolved_hours,
        "milp_shortfalls": totals.milp_shortfalls,
        "curtailed_mwh": totals.curtailed_mwh,
        "spilled_mwh": totals.spilled_mwh,
        "energy_mwh_by_fuel": by_fuel(system, tally, |_, sums| Some(sums.energy_mwh)),
        "fuel_burned": by_fuel(system, tally, |unit, sums| unit.burns_fuel().then_some(sums.fuel_burned)),
        "starts": starts,
        "eoh_added": eoh_added.fold(0.0, |sum, eoh| sum + eoh),
        "peak_eoh_share": peak_eoh_share.reduce(f64::max),
        "forced_maintenances": totals.forced_maintenances,
        "min_reserve_margin": totals.min_reserve_margin(system),
        "congested_hours": totals.congested_hours,
        "hours_at_limit_by_line": longest_first(system.lines.iter().map(|line| &line.name).zip(&tally.hours_at_limit)),
        "hours_at_limit_by_constraint": longest_first(tally.hours_by_constraint.iter()),
        "emitted_kg": Value::from_iter(pollutants.listed(&system.pollutants).cloned().zip(pollutants.listed(&totals.emitted_kg).copied())),
        "emission_limits": emission_limits(system, tally),
        "violations": Value::from_iter(tally.violations.iter().map(|(rule, &count)| (rule.name(), count))),
    });
    settlement::summarise(tally.settlement.as_ref()).into_iter().for_each(|(key, value)| summary[key] = value);
    summary
}

/// Largest first.
fn by_fuel(system: &System, tally: &RunTotals, figure: impl Fn(&Unit, &UnitTotals) -> Option<f64>) -> Value {
    let mut by_fuel = BTreeMap::<&str, f64>::new();
    for (unit, sums) in system.units.iter().zip(&tally.totals.units) {
        figure(unit, sums).into_iter().for_each(|own| *by_fuel.entry(fuel_label(unit)).or_default() += own);
    }
    let mut by_fuel = Vec::from_iter(by_fuel);
    by_fuel.sort_by(|a, b| b.1.total_cmp(&a.1));
    Value::from_iter(by_fuel)
}

fn longest_first<'a>(hours: impl Iterator<Item = (&'a String, &'a usize)>) -> Value {
    let mut named: Vec<_> = hours.map(|(name, &hours)| (name.as_str(), hours)).filter(|own| own.1 > 0).collect();
    named.sort_by_key(|own| std::cmp::Reverse(own.1));
    Value::from_iter(named)
}

fn emission_limits(system: &System, tally: &RunTotals) -> Value {
    let order = &system.input_order.emission_limits;
    Value::from_iter(order.listed(&system.emission_limits).zip(order.listed(&tally.limits)).map(|(limit, sums)| {
        json!({
            "region": system.area_name(limit.area),
            "pollutant": system.pollutants[limit.pollutant.0],
            "period": format!("{:?}", limit.period).to_lowercase(),
            "start": limit.start.map(|hour| system.clock.label(hour)),
            "end": limit.end.map(|hour| system.clock.label(hour)),
            "start_hour": limit.start,
            "end_hour": limit.end,
            "limit_kg": limit.limit_kg,
            "emitted_kg": sums.emitted_kg,
            "peak_kg": sums.peak_kg,
            "excess_kg": sums.excess_kg,
        })
    }))
}

/// A heading and a line for each topic of [`run_summary`] that has something to say.
pub fn describe_run(summary: &Value) -> String {
    let text = |key: &str| summary[key].as_str().unwrap_or_default();
    let hours = counted(summary["hours"].as_u64().unwrap_or(0) as usize, "hour");
    let heading = printable(&format!("{}: {hours} from {}", text("name"), text("start")));
    let topics = [
        ("Total cost", Some(describe_cost(summary))),
        ("Of which", describe_priced_costs(summary)),
        ("Optimality", describe_gap(summary)),
        ("WARNING", describe_unsolved(summary)),
        ("WARNING", describe_milp_shortfalls(summary)),
        ("Demand", Some(describe_demand(summary))),
        ("Energy", describe_energy(summary)),
        ("Units", Some(describe_units(summary))),
        ("Margin", summary["min_reserve_margin"].as_f64().map(|least| percent(least) + " in the tightest week")),
        ("Congestion", describe_congestion(summary)),
        ("Security", describe_security(summary)),
        ("Redispatch", describe_redispatch(summary)),
        ("Payments", settlement::describe(summary)),
        ("Emissions", listed(&summary["emitted_kg"], LISTED, |name, kg| format!("{name} {} kg", number(kg, 0)))),
    ];
    let mut rows: Vec<_> = topics.into_iter().filter_map(|(topic, line)| Some(vec![topic.into(), line?])).collect();
    let limits = summary["emission_limits"].as_array().into_iter().flatten().take(LISTED);
    rows.extend(limits.map(|limit| vec![String::new(), describe_limit(limit)]));
    let violations = listed(&summary["violations"], usize::MAX, |rule, count| format!("{rule} {}", number(count, 0)));
    rows.push(vec!["Violations".into(), violations.unwrap_or_else(|| "none".into())]);
    format!("{heading}\n{}", aligned(&rows, 2))
}

fn figure(summary: &Value, key: &str) -> f64 {
    summary[key].as_f64().unwrap_or(0.0)
}

/// The first `most` entries of a map of numbers, or `None` if it is empty.
fn listed(map: &Value, most: usize, phrase: impl Fn(&str, f64) -> String) -> Option<String> {
    let map: &Map<_, _> = map.as_object().filter(|map| !map.is_empty())?;
    let phrases = map.iter().take(most).map(|(name, value)| phrase(name, value.as_f64().unwrap_or(0.0)));
    let rest = (map.len() > most).then(|| format!("{} more", map.len() - most));
    Some(phrases.chain(rest).collect::<Vec<_>>().join(", "))
}

fn describe_cost(summary: &Value) -> String {
    let parts = [
        ("production", "production_cost"),
        ("starts", "start_cost"),
        ("stops", "stop_cost"),
        ("links", "link_cost"),
        ("penalties", "penalty_cost"),
    ];
    let parts = parts.iter().filter(|(_, key)| *key == "production_cost" || figure(summary, key).abs() >= 0.5);
    let parts: Vec<_> = parts.map(|(label, key)| format!("{label} {}", number(figure(summary, key), 0))).collect();
    let currency = summary["currency"].as_str().unwrap_or_default();
    format!("{} {currency} ({})", number(figure(summary, "total_cost"), 0), parts.join(", "))
}

fn describe_priced_costs(summary: &Value) -> Option<String> {
    let parts = [("fuel", "fuel_cost"), ("adders", "adder_cost"), ("priced emissions", "emission_cost")];
    let parts = parts.iter().filter(|(_, key)| figure(summary, key).abs() >= 0.5);
    parts.map(|(label, key)| format!("{label} {}", number(figure(summary, key), 0))).reduce(|a, b| format!("{a}, {b}"))
}

fn describe_gap(summary: &Value) -> Option<String> {
    let has_plan = summary["supplied"].as_array().is_some_and(|files| files.contains(&json!("maintenance")));
    let (bounds, scope) = match summary.get("as_supplied") {
        Some(bounds) => (bounds, "not judged; keeping what was supplied, "),
        None => (summary, if has_plan { "with this maintenance plan, " } else { "" }),
    };
    let (mean_gap, cost) = (percent(bounds["mean_gap"].as_f64()?), figure(summary, "total_cost"));
    Some(match bounds["lower_bound"].as_f64() {
        Some(bound) if summary.get("as_supplied").is_some() => {
            format!("{scope}the cost is at least {}", number(bound, 0))
        }
        Some(bound) => {
            let gap = percent(((cost - bound) / cost.abs().max(1.0)).max(0.0));
            format!("{scope}no schedule costs under {} (gap {gap})", number(bound, 0))
        }
        None => format!("{scope}planning steps are on average within {mean_gap} of their lower bound"),
    })
}

fn describe_demand(summary: &Value) -> String {
    let mut line = format!("{} MWh, ", number(figure(summary, "demand_mwh"), 0));
    line += &match figure(summary, "lost_load_hours") as usize {
        0 => "all served".into(),
        hours => format!("{} MWh UNSERVED in {}", number(figure(summary, "unserved_mwh"), 1), counted(hours, "hour")),
    };
    for (key, what) in [
        ("surplus_mwh", "surplus"),
        ("reserve_short_mwh", "of reserve short"),
        ("curtailed_mwh", "curtailed"),
        ("spilled_mwh", "spilled"),
    ] {
        if figure(summary, key) >= 0.05 {
            line += &format!("; {} MWh {what}", number(figure(summary, key), 1));
        }
    }
    line
}

fn describe_energy(summary: &Value) -> Option<String> {
    let by_fuel = &summary["energy_mwh_by_fuel"];
    let total_mwh: f64 = by_fuel.as_object()?.values().filter_map(Value::as_f64).sum();
    listed(by_fuel, LISTED, |fuel, mwh| format!("{fuel} {:.1}%", 100.0 * mwh / total_mwh)).filter(|_| total_mwh > 0.0)
}

fn describe_units(summary: &Value) -> String {
    let count = |key, noun| counted(figure(summary, key) as usize, noun);
    format!("{}, {}", count("starts", "start"), count("forced_maintenances", "forced maintenance"))
}

fn describe_congestion(summary: &Value) -> Option<String> {
    let lines = listed(&summary["hours_at_limit_by_line"], 3, |line, hours| format!("{line} {} h", number(hours, 0)))?;
    Some(match figure(summary, "congested_hours") as usize {
        0 => format!("at or over the limit: {lines}"),
        hours => format!("{}; at the limit: {lines}", counted(hours, "hour")),
    })
}

fn describe_security(summary: &Value) -> Option<String> {
    let binding =
        listed(&summary["hours_at_limit_by_constraint"], 2, |what, hours| format!("{what} {} h", number(hours, 0)));
    let overload_mwh = figure(summary, "overload_mwh");
    let paid = (overload_mwh >= 0.05).then(|| format!("{} MWh OVER limits", number(overload_mwh, 1)));
    paid.into_iter()
        .chain(binding.map(|list| format!("at or over the limit: {list}")))
        .reduce(|a, b| format!("{a}; {b}"))
}

fn describe_milp_shortfalls(summary: &Value) -> Option<String> {
    let plans = counted(Some(figure(summary, "milp_shortfalls") as usize).filter(|&plans| plans > 0)?, "plan");
    Some(format!("HiGHS did not prove commitment.milp_gap in {plans}; see the milp_fell_short events"))
}

fn describe_unsolved(summary: &Value) -> Option<String> {
    let hours = Some(figure(summary, "unsolved_hours") as usize).filter(|&hours| hours > 0)?;
    Some(format!(
        "the solver failed in {}, which may not be optimal; see the solver_failed events",
        counted(hours, "hour")
    ))
}

fn describe_redispatch(summary: &Value) -> Option<String> {
    (figure(summary, "congested_hours") > 0.0).then(|| {
        format!(
            "{} with the same units on; for all that congestion costs, compare a run with --set network.model=copperplate",
            number(figure(summary, "redispatch_cost"), 0)
        )
    })
}

fn describe_limit(limit: &Value) -> String {
    let [pollutant, region, period] =
        ["pollutant", "region", "period"].map(|key| limit[key].as_str().unwrap_or_default());
    let [peak, allowed] = ["peak_kg", "limit_kg"].map(|key| number(figure(limit, key), 1));
    let over = if figure(limit, "excess_kg") >= 0.05 { "OVER" } else { "within" };
    let when = if period == "total" { "in total".into() } else { format!("in the worst {period}") };
    let ends =
        [("from", "start"), ("until", "end")].map(|(word, key)| Some(format!(" {word} {}", limit[key].as_str()?)));
    let span: String = ends.into_iter().flatten().collect();
    format!("{pollutant} in {region}{span}: {peak} kg {when}, {over} the limit of {allowed}")
}
