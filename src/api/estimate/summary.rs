//! An estimate's `summary.json`, and the same in plain words.

use serde_json::{Value, json};

use super::tables::listed_budgets;
use crate::{
    estimate::{Costing, LossOfLoad},
    model::{EmissionMode, System, Unit},
    words::{aligned, counted, number, printable},
};

pub fn summarise(system: &System, loss: &LossOfLoad, costing: &Costing) -> Value {
    let penalty_cost = system.settings.penalty.unserved * loss.eue_mwh;
    let hydro = (!costing.budgets.is_empty()).then(|| {
        let water_values = listed_budgets(system, costing).into_iter().map(|used| {
            json!({
                "unit": system.units[used.unit].name,
                "start": system.clock.label(used.budget.span.start),
                "end": system.clock.label(used.budget.span.end),
                "max_mwh": used.budget.max_mwh,
                "energy_mwh": used.energy_mwh,
                "water_value": used.water_value,
            })
        });
        json!({
            "gradient_projection_cost": costing.best.objective,
            "peak_shaving_cost": costing.peak_shaving.objective,
            "rounds": costing.rounds,
            "budgets": Value::from_iter(water_values),
        })
    });
    json!({
        "name": system.name,
        "currency": system.currency,
        "start": system.clock.label(0),
        "hours": system.clock.hours,
        "lolh": loss.lolh,
        "lole_days": loss.lole_days,
        "eue_mwh": loss.eue_mwh,
        "exact_convolution": loss.exact,
        "expected_cost": costing.best.production_cost(),
        "expected_penalty_cost": penalty_cost,
        "demand_mwh": loss.hours.iter().map(|hour| hour.demand_mw).sum::<f64>(),
        "gaussian_unserved_mwh": costing.best.unserved_mwh,
        "hydro": hydro,
        "left_out": left_out(system, costing),
    })
}

fn left_out(system: &System, costing: &Costing) -> Vec<&'static str> {
    let any_unit = |test: fn(&Unit) -> bool| system.units.iter().any(test);
    let limits_emissions = system.settings.emissions.mode != EmissionMode::Off && !system.emission_limits.is_empty();
    let topics = [
        (true, "commitment (starts, minimum outputs and times, ramps)"),
        (true, "the network"),
        (any_unit(|unit| unit.storage().is_some()), "storage"),
        (!system.reserves.is_empty(), "spinning reserve"),
        (limits_emissions, "emission limits"),
        (any_unit(|unit| unit.eoh_limit.is_some()), "maintenance forced by EOH limits"),
        (!costing.budgets.is_empty(), "energy budgets (from loss of load only)"),
    ];
    topics.into_iter().filter(|topic| topic.0).map(|topic| topic.1).collect()
}

pub fn describe(system: &System, loss: &LossOfLoad, costing: &Costing) -> String {
    let money = |amount: f64| format!("{} {}", number(amount, 0), system.currency).trim_end().to_string();
    let penalty_cost = system.settings.penalty.unserved * loss.eue_mwh;
    let mut rows = vec![
        ("Lost load", format!("{} hours; {} days, on daily peaks", number(loss.lolh, 5), number(loss.lole_days, 5))),
        ("Unserved", format!("{} MWh, or {} at its penalty", number(loss.eue_mwh, 1), money(penalty_cost))),
        ("Expected cost", format!("{} of production", money(costing.best.production_cost()))),
    ];
    let water_values = costing.budgets.iter().map(|used| used.water_value);
    if let Some((lowest, highest)) = water_values.clone().reduce(f64::min).zip(water_values.reduce(f64::max)) {
        let (best, shaved) = (money(costing.best.objective), money(costing.peak_shaving.objective));
        rows.push(("Hydro", format!("{best} by gradient projection, {shaved} by peak shaving, penalties included")));
        rows.push(("Water value", format!("{} to {} per MWh", number(lowest, 2), number(highest, 2))));
    }
    rows.push(("Leaves out", left_out(system, costing).join("; ")));
    let rows: Vec<_> = rows.into_iter().map(|(topic, line)| vec![topic.into(), line]).collect();
    let heading = format!("{}: {} from {}", system.name, counted(system.clock.hours, "hour"), system.clock.label(0));
    format!("{}\n{}", printable(&heading), aligned(&rows, 2))
}
