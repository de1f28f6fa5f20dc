//! An estimate's `summary.json`, the same in plain words, and its tables.

use serde_json::{Value, json};

use super::{OutputFolder, Table, sufficiency};
use crate::{
    error::Error,
    estimate::{Band, BudgetUse, Costing, HourRisk, LossOfLoad, Questions, Sufficiency, left_out},
    model::{HOURS_PER_WEEK, System},
    words::{aligned, counted, number, printable},
};

/// What `--target-lole` and `--elcc` asked, and the answers.
type Answered<'a> = (&'a Questions, &'a Sufficiency<f64>);

pub fn summarise(system: &System, loss: &LossOfLoad, costing: &Costing, (asked, answers): Answered) -> Value {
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
    let mut summary = json!({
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
        "left_out": left_out(system),
    });
    sufficiency::summarise(system, asked, answers).into_iter().for_each(|(key, value)| summary[key] = value);
    summary
}

pub fn describe(system: &System, loss: &LossOfLoad, costing: &Costing, (asked, answers): Answered) -> String {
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
    rows.push(("Leaves out", left_out(system).join("; ")));
    let answers = sufficiency::describe(system, asked, answers, |&mw| (mw, None)).into_iter();
    let rows = Vec::from_iter(answers.chain(rows.into_iter().map(|(topic, line)| vec![topic.into(), line])));
    let heading = format!("{}: {} from {}", system.name, counted(system.clock.hours, "hour"), system.clock.label(0));
    format!("{}\n{}", printable(&heading), aligned(&rows, 2))
}

pub fn write_tables(system: &System, loss: &LossOfLoad, costing: &Costing, folder: &OutputFolder) -> Result<(), Error> {
    folder.write_tables(&[
        ("risk_hours", risk_hours(system, &loss.hours)),
        ("risk_by_week", risk_by_week(system, &loss.hours)),
        ("unit_estimates", unit_estimates(system, costing)),
        ("bands", bands(system, &costing.bands)),
        ("hydro_shares", hydro_shares(system, costing)),
        ("water_values", water_values(system, costing)),
    ])
}

fn risk_hours(system: &System, hours: &[HourRisk]) -> Table {
    Table::hourly(&system.clock, 0..hours.len())
        .floats("demand_mw", hours.iter().map(|hour| hour.demand_mw))
        .floats("capacity_mw", hours.iter().map(|hour| hour.capacity_mw))
        .floats("lolp", hours.iter().map(|hour| hour.probability))
        .floats("eue_mwh", hours.iter().map(|hour| hour.unserved_mwh))
}

fn risk_by_week(system: &System, hours: &[HourRisk]) -> Table {
    let weeks = || hours.chunks(HOURS_PER_WEEK);
    Table::new()
        .ints("week", 1..=weeks().len() as i64)
        .times("start", &system.clock, (0..hours.len() as i64).step_by(HOURS_PER_WEEK))
        .floats("lolh", weeks().map(|week| week.iter().map(|hour| hour.probability).sum()))
        .floats("eue_mwh", weeks().map(|week| week.iter().map(|hour| hour.unserved_mwh).sum()))
}

fn unit_estimates(system: &System, costing: &Costing) -> Table {
    let order = &system.input_order.units;
    let [best, shaved] = [&costing.best, &costing.peak_shaving].map(|case| Vec::from_iter(order.listed(&case.units)));
    let full_mwh = order.listed(&system.units).map(|unit| unit.max_mw * system.clock.hours as f64);
    let capacity_factors = best.iter().zip(full_mwh).map(|(unit, full)| (full > 0.0).then(|| unit.energy_mwh / full));
    Table::new()
        .texts("unit", order.listed(&system.units).map(|unit| &unit.name))
        .texts("kind", order.listed(&system.units).map(|unit| unit.kind.name()))
        .texts("fuel", order.listed(&system.units).map(|unit| &unit.fuel))
        .floats("energy_mwh", best.iter().map(|unit| unit.energy_mwh))
        .floats("cost", best.iter().map(|unit| unit.cost))
        .optional_floats("capacity_factor", capacity_factors)
        .floats("peak_shaving_energy_mwh", shaved.iter().map(|unit| unit.energy_mwh))
        .floats("peak_shaving_cost", shaved.iter().map(|unit| unit.cost))
}

fn bands(system: &System, bands: &[Band]) -> Table {
    Table::new()
        .ints("band", 0..bands.len() as i64)
        .times("start", &system.clock, bands.iter().map(|band| band.period.start as i64))
        .times("end", &system.clock, bands.iter().map(|band| band.period.end as i64))
        .ints("hours", bands.iter().map(|band| band.hours.len() as i64))
        .floats("demand_mw", bands.iter().map(|band| band.demand_mw))
        .floats("deviation_mw", bands.iter().map(|band| band.variance.sqrt()))
}

fn hydro_shares(system: &System, costing: &Costing) -> Table {
    let mut shares = Vec::from_iter(&costing.shares);
    shares.sort_by_key(|share| system.input_order.units.row(share.unit));
    Table::new()
        .texts("unit", shares.iter().map(|share| &system.units[share.unit].name))
        .ints("band", shares.iter().map(|share| share.band as i64))
        .floats("share", shares.iter().map(|share| share.share))
        .floats("peak_shaving_share", shares.iter().map(|share| share.peak_shaving_share))
        .floats("expected_mw", shares.iter().map(|share| share.expected_mw))
}

fn listed_budgets<'a>(system: &System, costing: &'a Costing) -> Vec<&'a BudgetUse> {
    let mut budgets = Vec::from_iter(&costing.budgets);
    budgets.sort_by_key(|used| system.input_order.units.row(used.unit));
    budgets
}

fn water_values(system: &System, costing: &Costing) -> Table {
    let budgets = listed_budgets(system, costing);
    Table::new()
        .texts("unit", budgets.iter().map(|used| &system.units[used.unit].name))
        .times("start", &system.clock, budgets.iter().map(|used| used.budget.span.start))
        .times("end", &system.clock, budgets.iter().map(|used| used.budget.span.end))
        .floats("max_mwh", budgets.iter().map(|used| used.budget.max_mwh))
        .floats("energy_mwh", budgets.iter().map(|used| used.energy_mwh))
        .floats("peak_shaving_energy_mwh", budgets.iter().map(|used| used.peak_shaving_mwh))
        .floats("water_value", budgets.iter().map(|used| used.water_value))
}
