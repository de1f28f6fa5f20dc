//! Maintenance plans, through the command.

#[path = "../common/mod.rs"]
mod common;

mod cost;
mod crew;
mod diagnoses;
mod level;
mod margin;
mod short;
mod wear;

use common::{Sandbox, hourly};

const WEEK_H: usize = 168;

/// A demand table that is flat within each week.
fn weekly(columns: &str, weeks: &[impl std::fmt::Display]) -> String {
    hourly(columns, weeks.iter().flat_map(|week| std::iter::repeat_n(week, WEEK_H)))
}

/// The start hour and length of each outage of `unit` in the plan in `folder`.
fn outages(sandbox: &Sandbox, folder: &str, unit: &str) -> Vec<(usize, usize)> {
    let table = sandbox.table(folder, "plan_outages").only("unit", unit);
    let spans = table.numbers("start_hour").into_iter().zip(table.numbers("hours"));
    spans.map(|(start, hours)| (start as usize, hours as usize)).collect()
}

fn objective(sandbox: &Sandbox, folder: &str) -> f64 {
    sandbox.summary(folder)["objective"].as_f64().unwrap()
}
