//! A cost plan's own estimate for each unit and line, beside what its replay found.

use super::Planned;
use crate::model::{NetworkModel, Order};
use crate::output::Table;
use crate::planning::{PlanCosting, Usage};

/// The estimate, and the replay's if there is one.
fn sides<'a>(planned: &'a Planned, costing: &PlanCosting) -> (Usage, Option<&'a Usage>) {
    (costing.estimate.usage(planned.system), planned.replay().map(|replay| &replay.usage))
}

type Figure = fn(&Usage) -> &Vec<f64>;

/// Adds the column `name` and, after a replay, `replayed_name`.
fn with_figure(table: Table, sides: &(Usage, Option<&Usage>), order: &Order, (name, figure): (&str, Figure)) -> Table {
    let table = table.floats(name, order.listed(figure(&sides.0)).copied());
    let Some(replayed) = sides.1 else { return table };
    table.floats(&format!("replayed_{name}"), order.listed(figure(replayed)).copied())
}

pub fn unit_table(planned: &Planned, costing: &PlanCosting) -> Table {
    let (system, sides) = (planned.system, sides(planned, costing));
    let order = &system.input_order.units;
    let table = Table::new()
        .texts("unit", order.listed(&system.units).map(|unit| &unit.name))
        .texts("fuel", order.listed(&system.units).map(|unit| &unit.fuel))
        .optional_floats("eoh_limit", order.listed(&system.units).map(|unit| unit.eoh_limit));
    let figures: [(&str, Figure); 2] = [("energy_mwh", |own| &own.energy_mwh), ("eoh_added", |own| &own.eoh_added)];
    figures.into_iter().fold(table, |table, figure| with_figure(table, &sides, order, figure))
}

/// `None` for a plan without a network.
pub fn line_table(planned: &Planned, costing: &PlanCosting) -> Option<Table> {
    let (system, sides) = (planned.system, sides(planned, costing));
    let order = &system.input_order.lines;
    let table = Table::new()
        .texts("line", order.listed(&system.lines).map(|line| &line.name))
        .optional_floats("limit_mw", order.listed(&system.lines).map(|line| line.limit_along(0, 1.0)));
    let figures: [(&str, Figure); 2] =
        [("mean_flow_mw", |own| &own.mean_flow_mw), ("peak_flow_mw", |own| &own.peak_flow_mw)];
    let has_flows = system.settings.network.model != NetworkModel::Copperplate && !system.lines.is_empty();
    has_flows.then(|| figures.into_iter().fold(table, |table, figure| with_figure(table, &sides, order, figure)))
}

/// For each figure that the replay has, Σ |estimated − replayed| over Σ |replayed|.
pub fn errors(planned: &Planned, costing: &PlanCosting) -> impl Iterator<Item = (&'static str, f64)> {
    let (estimated, replayed) = sides(planned, costing);
    let figures: [(&str, Figure); 3] = [
        ("unit_energy", |own| &own.energy_mwh),
        ("unit_eoh", |own| &own.eoh_added),
        ("line_flow", |own| &own.mean_flow_mw),
    ];
    let errors = figures.map(|(name, figure)| {
        let (estimated, replayed) = (figure(&estimated), figure(replayed?));
        let whole: f64 = replayed.iter().map(|value| value.abs()).sum();
        let apart: f64 = estimated.iter().zip(replayed).map(|(a, b)| (a - b).abs()).sum();
        (whole > 0.0).then(|| (name, apart / whole))
    });
    errors.into_iter().flatten()
}
