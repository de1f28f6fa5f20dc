//! The tables of an estimate.

use crate::{
    estimate::{Band, BudgetUse, Costing, HourRisk, LossOfLoad},
    model::{HOURS_PER_WEEK, System},
    output::{Fault, OutputFolder, Table},
};

pub fn write(system: &System, loss: &LossOfLoad, costing: &Costing, folder: &OutputFolder) -> Result<(), Fault> {
    let tables = [
        ("risk_hours", risk_hours(system, &loss.hours)),
        ("risk_by_week", risk_by_week(system, &loss.hours)),
        ("unit_estimates", unit_estimates(system, costing)),
        ("bands", bands(system, &costing.bands)),
        ("hydro_shares", hydro_shares(system, costing)),
        ("water_values", water_values(system, costing)),
    ];
    tables.iter().try_for_each(|(name, table)| table.write(&folder.file(&format!("{name}.parquet"))))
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

pub fn listed_budgets<'a>(system: &System, costing: &'a Costing) -> Vec<&'a BudgetUse> {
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
