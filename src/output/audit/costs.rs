//! The three costs of `audit --costs`: their tables, their part of the summary, and the same in plain words.

use std::path::Path;

use serde_json::{Value, json};

use crate::audit::{Costed, Costs};
use crate::error::Error;
use crate::estimate::days;
use crate::limits::Quota;
use crate::model::System;
use crate::output::{Table, dimensions::fuel_label};
use crate::words::{aligned, counted, number, percent, printable, signed};

/// The most days or units that the summary names for each gap.
const LISTED: usize = 3;
/// A smaller amount of money prints as 0.
const NOTICED: f64 = 0.5;
/// The rules that a commitment may break whatever its dispatch.
const COMMITMENT_RULES: [&str; 5] = ["min_up", "min_down", "must_run", "emission_limit", "energy_budget"];
/// The two gaps, each with the place among the three costs of what it takes from `operated`.
const GAPS: [(&str, usize); 2] = [("operated_less_scheduled", 0), ("operated_less_hindsight", 2)];

/// Writes `cost_by_day` and `cost_by_unit`, and gives the summary's `costs`.
pub fn write(directory: &Path, system: &System, costs: &Costs) -> Result<Value, Error> {
    let (clock, order) = (&system.clock, &system.input_order.units);
    let days = days(clock);
    let by_day = Vec::from_iter(days.iter().map(|day| costs.in_hours(day.clone())));
    let penalties = |own: &Costed| Vec::from_iter(days.iter().map(|day| own.cost_in(day.clone())[1]));
    with_costs(Table::new().times("start", clock, days.iter().map(|day| day.start as i64)), by_day.iter())
        .floats("operated_penalty_cost", penalties(&costs.operated))
        .floats("hindsight_penalty_cost", penalties(&costs.hindsight))
        .write(&directory.join("cost_by_day.parquet"))?;

    let all = [&costs.scheduled, &costs.operated, &costs.hindsight];
    let by_unit = Vec::from_iter((0..system.units.len()).map(|unit| all.map(|own| own.totals.units[unit].cost)));
    let energy_mwh = |place: usize| order.listed(&all[place].totals.units).map(|sums| sums.energy_mwh);
    let units = Table::new()
        .texts("unit", order.listed(&system.units).map(|unit| &unit.name))
        .texts("fuel", order.listed(&system.units).map(fuel_label));
    with_costs(units, Vec::from_iter(order.listed(&by_unit)).into_iter())
        .floats("scheduled_mwh", energy_mwh(0))
        .floats("operated_mwh", energy_mwh(1))
        .floats("hindsight_mwh", energy_mwh(2))
        .ints("quick_start_h", order.listed(&costs.quick_start_h).map(|&hours| hours as i64))
        .write(&directory.join("cost_by_unit.parquet"))?;

    let whole = costs.in_hours(0..clock.hours);
    let mut summary = json!({"scheduled": whole[0], "operated": whole[1], "hindsight": whole[2]});
    for (gap, other) in GAPS {
        let dates = days.iter().map(|day| clock.civil(day.start as i64).date().to_string());
        summary[gap] = json!(whole[1] - whole[other]);
        summary["largest"][gap] = json!({
            "days": largest(dates, &by_day, other),
            "units": largest(system.units.iter().map(|unit| unit.name.clone()), &by_unit, other),
        });
    }
    for (name, own) in ["scheduled", "operated", "hindsight"].into_iter().zip(all) {
        summary["penalty_cost"][name] = json!(own.totals.penalty_cost);
        summary["unserved_mwh"][name] = json!(own.totals.unserved_mwh);
    }
    summary["quick_start_h"] = json!(costs.quick_start_h.iter().sum::<usize>());
    summary["hindsight_lower_bound"] = json!(costs.hindsight.totals.lower_bound);
    summary["hindsight_mean_gap"] = json!(costs.hindsight.totals.mean_gap());
    Ok(summary)
}

fn with_costs<'a>(table: Table, rows: impl Iterator<Item = &'a [f64; 3]> + Clone) -> Table {
    let names = ["scheduled", "operated", "hindsight"].into_iter().enumerate();
    let table = names.fold(table, |table, (place, name)| table.floats(name, rows.clone().map(|row| row[place])));
    GAPS.into_iter().fold(table, |table, (gap, other)| table.floats(gap, rows.clone().map(|row| row[1] - row[other])))
}

/// By size, whatever the sign.
fn largest(names: impl Iterator<Item = String>, rows: &[[f64; 3]], other: usize) -> Value {
    let mut gaps = Vec::from_iter(names.zip(rows.iter().map(|row| row[1] - row[other])));
    gaps.retain(|gap| gap.1.abs() >= NOTICED);
    gaps.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    gaps.into_iter().take(LISTED).collect()
}

fn figure(value: &Value) -> f64 {
    value.as_f64().unwrap_or(0.0)
}

/// `costs` is what [`write`] gave.
pub fn describe(system: &System, costs: &Value) -> String {
    let penalties = |name: &str| match figure(&costs["penalty_cost"][name]) {
        cost if cost >= NOTICED => format!(", with {} in penalties", number(cost, 0)),
        _ => String::new(),
    };
    let quick = counted(figure(&costs["quick_start_h"]) as usize, "unit-hour");
    let optimality = match (costs["hindsight_lower_bound"].as_f64(), costs["hindsight_mean_gap"].as_f64()) {
        (Some(bound), _) => format!("; none that keeps the rules costs under {}", number(bound, 0)),
        (None, Some(gap)) => format!("; its steps are on average within {} of their lower bound", percent(gap)),
        (None, None) => String::new(),
    };
    let meanings = [
        ("Scheduled", "scheduled", "as supplied, without penalties".into()),
        ("Operated", "operated", format!("on what happened, with {quick} of quick starts{}", penalties("operated"))),
        ("Hindsight", "hindsight", format!("our own schedule, all foreseen{}{optimality}", penalties("hindsight"))),
    ];
    let mut rows =
        Vec::from_iter(meanings.map(|(label, key, meaning)| (label, number(figure(&costs[key]), 0), meaning)));
    for (label, (gap, _)) in ["Operated - scheduled", "Operated - hindsight"].into_iter().zip(GAPS) {
        let parts = [("on", "days"), ("at", "units")].into_iter().filter_map(|(word, key)| {
            let gaps = costs["largest"][gap][key].as_object().filter(|gaps| !gaps.is_empty())?;
            let gaps = Vec::from_iter(gaps.iter().map(|(name, gap)| format!("{name} ({})", signed(figure(gap), 0))));
            Some(format!("most {word} {}", gaps.join(", ")))
        });
        rows.push((label, signed(figure(&costs[gap]), 0), Vec::from_iter(parts).join("; ")));
    }
    let width = rows.iter().map(|row| row.1.len()).max().unwrap_or(0);
    let rows = rows.into_iter().map(|(label, cost, meaning)| vec![label.into(), format!("{cost:>width$}"), meaning]);
    let heading = printable(&format!("What the schedule cost, in {}", system.currency));
    format!(
        "{heading}
{}",
        aligned(&Vec::from_iter(rows), 3)
    )
}

/// What a reader of the gaps in an audit's `summary` has to know.
pub fn caveats(system: &System, summary: &Value) -> Vec<String> {
    let (costs, mut notes) = (&summary["costs"], Vec::new());
    let unserved_mwh = figure(&costs["unserved_mwh"]["scheduled"]);
    if unserved_mwh >= 0.05 {
        notes.push(format!(
            "the schedule leaves {} MWh of the demand that it is costed on unserved, and the scheduled cost holds nothing for that",
            number(unserved_mwh, 1)
        ));
    }
    let broken = summary["repair"].get("supplied_violations").unwrap_or(&summary["violations"]);
    let kept_broken = Vec::from_iter(COMMITMENT_RULES.into_iter().filter(|&rule| broken.get(rule).is_some()));
    if !costs.is_null() && !kept_broken.is_empty() {
        notes.push(format!(
            "the operated cost follows the commitment where it breaks {}, and hindsight keeps the rules",
            kept_broken.join(", ")
        ));
    }
    let has_dispatch = summary["supplied"].as_array().is_some_and(|files| files.contains(&json!("dispatch")));
    if has_dispatch && figure(&costs["operated_less_scheduled"]) <= -NOTICED {
        notes.push("the operated cost is under the scheduled: besides any fall in demand, it gains from redispatching every unit freely".into());
    }
    if figure(&costs["operated_less_hindsight"]) <= -NOTICED {
        let is_limited = Quota::all_of(system).iter().any(|quota| !quota.allowances.is_empty());
        notes.push(format!(
            "hindsight costs more than was operated: our own search found no cheaper schedule than the supplied one{}",
            if is_limited {
                " within the horizon's share of each emission limit and budget, which that may pass"
            } else {
                ""
            }
        ));
    }
    notes
}
