//! The tables that sum up a study.

use super::summary::{ForcedUnit, Results};
use crate::{
    error::Error,
    model::HOURS_PER_WEEK,
    output::{OutputFolder, Table},
    study::Distribution,
};

pub fn write_tables(results: &Results, folder: &OutputFolder) -> Result<(), Error> {
    let system = &results.study.system;
    let weeks: Vec<_> = (0..system.clock.weeks()).map(Some).collect();
    let regions: Vec<_> = (0..system.regions.len()).map(|row| Some(system.input_order.regions.position(row))).collect();
    folder.write_tables(&[
        ("statistics", statistics(results, |spreads| spreads.own)),
        ("differences", statistics(results, |spreads| spreads.difference)),
        ("convergence", convergence(results)),
        ("risk_by_week", risks(results, &weeks, &[None])),
        ("risk_by_region", risks(results, &[None], &regions)),
        ("risk_by_week_region", risks(results, &weeks, &regions)),
        ("forced_maintenance", forced_maintenance(results)),
    ])
}

fn by_plan(results: &Results, plans: impl Iterator<Item = usize>) -> Table {
    Table::new().texts("plan", plans.map(|plan| &results.study.plans[plan].name))
}

fn statistics(results: &Results, pick: impl Fn(&super::samples_table::Distributions) -> Option<Distribution>) -> Table {
    let mut rows = Vec::new();
    for (plan, spreads) in results.spreads.iter().enumerate() {
        let figures = results.study.figures.iter().zip(spreads);
        rows.extend(figures.filter_map(|(figure, spreads)| Some((plan, figure, pick(spreads)?))));
    }
    by_plan(results, rows.iter().map(|row| row.0))
        .texts("figure", rows.iter().map(|row| row.1.name(&results.study.system)))
        .floats("mean", rows.iter().map(|row| row.2.mean))
        .optional_floats("stderr", rows.iter().map(|row| row.2.stderr))
        .floats("p05", rows.iter().map(|row| row.2.p05))
        .floats("p50", rows.iter().map(|row| row.2.p50))
        .floats("p95", rows.iter().map(|row| row.2.p95))
}

fn convergence(results: &Results) -> Table {
    let mut rows = Vec::new();
    for (plan, tally) in results.tally.plans.iter().enumerate() {
        for (place, figure) in results.study.figures.iter().enumerate() {
            let mut steps: Vec<_> = tally.convergence.iter().chain([&tally.figures]).map(|step| step[place]).collect();
            steps.dedup_by_key(|moments| moments.count);
            rows.extend(steps.into_iter().filter(|step| step.count > 0).map(|moments| (plan, figure, moments)));
        }
    }
    by_plan(results, rows.iter().map(|row| row.0))
        .texts("figure", rows.iter().map(|row| row.1.name(&results.study.system)))
        .ints("samples", rows.iter().map(|row| row.2.count as i64))
        .floats("mean", rows.iter().map(|row| row.2.mean))
        .optional_floats("stderr", rows.iter().map(|row| row.2.stderr()))
}

/// A row for each plan, week and region; `[None]` leaves that column out.
fn risks(results: &Results, weeks: &[Option<usize>], regions: &[Option<usize>]) -> Table {
    let system = &results.study.system;
    let mut rows = Vec::new();
    for plan in 0..results.study.plans.len() {
        for &week in weeks {
            rows.extend(regions.iter().map(|&region| (plan, week, region, results.risk(plan, week, region))));
        }
    }
    let mut table = by_plan(results, rows.iter().map(|row| row.0));
    if weeks != [None] {
        let weeks = || rows.iter().filter_map(|row| row.1).map(|week| week as i64);
        let starts = weeks().map(|week| week * HOURS_PER_WEEK as i64);
        table = table.ints("week", weeks().map(|week| week + 1)).times("start", &system.clock, starts);
    }
    if regions != [None] {
        table = table.texts("region", rows.iter().filter_map(|row| Some(&system.regions[row.2?])));
    }
    table
        .floats("probability", rows.iter().map(|row| row.3.samples_with_loss as f64 / results.tally.samples as f64))
        .floats("lolh", rows.iter().map(|row| row.3.hours.mean))
        .optional_floats("lolh_stderr", rows.iter().map(|row| row.3.hours.stderr()))
        .floats("eue_mwh", rows.iter().map(|row| row.3.mwh.mean))
        .optional_floats("eue_mwh_stderr", rows.iter().map(|row| row.3.mwh.stderr()))
}

fn forced_maintenance(results: &Results) -> Table {
    let clock = &results.study.system.clock;
    let of_plan = |plan| results.forced_units(plan).into_iter().map(move |unit| (plan, unit));
    let rows: Vec<(usize, ForcedUnit)> = (0..results.study.plans.len()).flat_map(of_plan).collect();
    let first_hours = |quantile: usize| rows.iter().map(move |row| row.1.first_hours.map(|hours| hours[quantile]));
    by_plan(results, rows.iter().map(|row| row.0))
        .texts("unit", rows.iter().map(|row| row.1.name))
        .floats("probability", rows.iter().map(|row| row.1.probability))
        .optional_floats("probability_stderr", rows.iter().map(|row| row.1.probability_stderr))
        .floats("mean_count", rows.iter().map(|row| row.1.mean_count))
        .optional_times("first_p05", clock, first_hours(0))
        .optional_times("first_p50", clock, first_hours(1))
        .optional_times("first_p95", clock, first_hours(2))
}
