//! The files of a plan's folder.

use super::{Planned, comparison};
use crate::model::{HOURS_PER_WEEK, Span, System, Unit};
use crate::output::{OutputFolder, Table};
use crate::planning::{PlanCosting, Replay, Step, weeks_of};
use crate::{
    error::Error,
    output::csv_file::{plan_rows, write_csv},
};

pub(super) struct Outage<'a> {
    pub unit: &'a Unit,
    pub span: Span,
    pub is_fixed: bool,
}

impl Planned<'_> {
    /// By start, then in the order of the units.
    pub(super) fn outages(&self) -> Vec<Outage<'_>> {
        let mut outages = Vec::new();
        let order = &self.system.input_order.units;
        for (unit, added) in order.listed(&self.system.units).zip(order.listed(&self.plan.added)) {
            outages.extend(unit.maintenance.iter().map(|&span| Outage { unit, span, is_fixed: true }));
            outages.extend(added.iter().map(|&span| Outage { unit, span, is_fixed: false }));
        }
        outages.sort_by_key(|outage| outage.span.start);
        outages
    }
}

pub fn write_tables(folder: &OutputFolder, planned: &Planned) -> Result<(), Error> {
    let (system, outages) = (planned.system, planned.outages());
    let spans = outages.iter().map(|outage| (&*outage.unit.name, outage.span));
    write_csv(&folder.file("maintenance.csv"), &plan_rows(system, spans))?;
    let mut tables = vec![
        ("plan_outages", outage_table(system, &outages)),
        ("weeks", week_table(planned)),
        ("convergence", convergence_table(&planned.plan.steps)),
    ];
    if let Some(costing) = &planned.costing {
        tables.extend([("levels", level_table(costing)), ("unit_weeks", unit_week_table(system, costing))]);
        tables.push(("plan_units", comparison::unit_table(planned, costing)));
        tables.extend(comparison::line_table(planned, costing).map(|table| ("plan_lines", table)));
        tables.extend((!costing.replays.is_empty()).then(|| ("replays", replay_table(system, &costing.replays))));
    }
    folder.write_tables(&tables)
}

fn outage_table(system: &System, outages: &[Outage]) -> Table {
    let spans = || outages.iter().map(|outage| outage.span);
    Table::new()
        .texts("unit", outages.iter().map(|outage| &outage.unit.name))
        .texts("fuel", outages.iter().map(|outage| &outage.unit.fuel))
        .floats("max_mw", outages.iter().map(|outage| outage.unit.max_mw))
        .times("start", &system.clock, spans().map(|span| span.start))
        .times("end", &system.clock, spans().map(|span| span.end))
        .ints("start_hour", spans().map(|span| span.start))
        .ints("hours", spans().map(Span::hours))
        .ints("start_week", spans().map(|span| span.start.div_euclid(HOURS_PER_WEEK as i64) + 1))
        .texts("source", outages.iter().map(|outage| if outage.is_fixed { "fixed" } else { "planned" }))
}

fn week_table(planned: &Planned) -> Table {
    let (system, weeks) = (planned.system, &planned.weeks);
    let before = weeks_of(system);
    let table = Table::new()
        .ints("week", 1..=weeks.len() as i64)
        .times("start", &system.clock, weeks.iter().map(|week| week.hours.start as i64))
        .ints("hours", weeks.iter().map(|week| week.hours.len() as i64))
        .floats("peak_demand_mw", weeks.iter().map(|week| week.peak_mw()))
        .floats("maintenance_mw", weeks.iter().map(|week| week.maintenance_mw))
        .floats("fixed_maintenance_mw", before.iter().map(|week| week.maintenance_mw))
        .optional_floats("crew_limit_mw", weeks.iter().map(|week| system.crew_limit_mw(week.hours.clone())))
        .optional_floats("reserve_margin", weeks.iter().map(|week| week.margin()))
        .optional_floats("reserve_margin_before", before.iter().map(|week| week.margin()));
    let Some(PlanCosting { estimate, .. }) = &planned.costing else { return table };
    table
        .floats("cost", estimate.weeks.iter().map(|week| week.cost))
        .floats("start_cost", estimate.weeks.iter().map(|week| week.start_cost))
        .floats("unserved_mwh", estimate.weeks.iter().map(|week| week.unserved_mwh))
}

fn convergence_table(steps: &[Step]) -> Table {
    Table::new()
        .ints("step", 1..=steps.len() as i64)
        .ints("evaluations", steps.iter().map(|step| step.evaluations as i64))
        .floats("objective", steps.iter().map(|step| step.best.value))
        .floats("excess_mw", steps.iter().map(|step| step.best.excess_mw))
}

fn level_table(costing: &PlanCosting) -> Table {
    let mut rows = Vec::new();
    for (week, day_types) in (1..).zip(&costing.day_types) {
        for day_type in day_types {
            rows.extend((1..).zip(&day_type.levels).map(|(rank, level)| (week, day_type.weekend, rank, level)));
        }
    }
    Table::new()
        .ints("week", rows.iter().map(|row| row.0))
        .texts("day_type", rows.iter().map(|row| if row.1 { "weekend" } else { "weekday" }))
        .ints("level", rows.iter().map(|row| row.2))
        .ints("hours", rows.iter().map(|row| row.3.hours.len() as i64))
        .floats("demand_mw", rows.iter().map(|row| row.3.demand_mw()))
}

fn unit_week_table(system: &System, costing: &PlanCosting) -> Table {
    let weeks = &costing.estimate.weeks;
    let rows = || {
        weeks
            .iter()
            .flat_map(|week| (0..system.units.len()).map(move |row| (week, system.input_order.units.position(row))))
    };
    Table::new()
        .ints("week", (1..=weeks.len() as i64).flat_map(|week| system.units.iter().map(move |_| week)))
        .texts("unit", rows().map(|(_, unit)| &system.units[unit].name))
        .floats("hours_on", rows().map(|(week, unit)| week.hours_on[unit]))
        .floats("energy_mwh", rows().map(|(week, unit)| week.energy_mwh[unit]))
        .floats("starts", rows().map(|(week, unit)| week.starts[unit]))
        .floats("eoh_added", rows().map(|(week, unit)| week.eoh_added(system, unit)))
}

fn replay_table(system: &System, replays: &[Replay]) -> Table {
    Table::new()
        .ints("replay", 1..=replays.len() as i64)
        .floats("planned_cost", replays.iter().map(|replay| replay.planned_cost))
        .floats("total_cost", replays.iter().map(|replay| replay.totals.total_cost()))
        .ints("forced_maintenances", replays.iter().map(|replay| replay.totals.forced_maintenances as i64))
        .optional_floats("min_reserve_margin", replays.iter().map(|replay| replay.totals.min_reserve_margin(system)))
        .floats("unserved_mwh", replays.iter().map(|replay| replay.totals.unserved_mwh))
}
