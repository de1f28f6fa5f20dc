//! The columns of the tables that grow with the horizon.

use std::iter::repeat_n;

use super::{Table, settlement::energy_price, table::Names};
use crate::{
    audit::Violation,
    model::{Area, Order, PollutantId, System},
    simulation::{Hour, UnitState, emission_accounts},
};

/// In the order of [`tables`].
pub const FILES: [&str; 12] = [
    "unit_hours.parquet",
    "bus_hours.parquet",
    "line_hours.parquet",
    "system_hours.parquet",
    "emission_hours.parquet",
    "reserve_hours.parquet",
    "events.parquet",
    "violations.parquet",
    "constraint_hours.parquet",
    "storage_hours.parquet",
    "unit_costs.parquet",
    "unit_reserves.parquet",
];

/// Whether a folder of release 0.1.0 lacks the file.
pub fn is_added(file: &str) -> bool {
    FILES[8..].contains(&file)
}

/// The names in the largest tables, in the order of the input.
pub struct Subjects {
    units: Names,
    buses: Names,
    lines: Names,
}

impl Subjects {
    pub fn new(system: &System) -> Self {
        let order = &system.input_order;
        Subjects {
            units: Names::new(order.units.listed(&system.units).map(|unit| &unit.name)),
            buses: Names::new(order.buses.listed(&system.buses).map(|bus| &bus.name)),
            lines: Names::new(order.lines.listed(&system.lines).map(|line| &line.name)),
        }
    }
}

/// `None` for those that the scenario's settings leave out.
pub fn tables(
    (system, subjects): (&System, &Subjects),
    hours: &[Hour],
    broken: &[Violation],
) -> [Option<Table>; FILES.len()] {
    let wanted = &system.settings.output;
    [
        wanted.unit_hours.then(|| unit_hours(system, hours, &subjects.units)),
        wanted.bus_hours.then(|| bus_hours(system, hours, &subjects.buses)),
        wanted.line_hours.then(|| line_hours(system, hours, &subjects.lines)),
        Some(system_hours(system, hours)),
        Some(emission_hours(system, hours)),
        Some(reserve_hours(system, hours)),
        Some(events(system, hours)),
        Some(violations(system, broken)),
        Some(constraint_hours(system, hours)),
        Some(storage_hours(system, hours)),
        wanted.unit_hours.then(|| unit_costs(system, hours)),
        wanted.unit_hours.then(|| unit_reserves(system, hours)),
    ]
}

/// `time`, `hour` and a column of names, with a row for each hour and name.
fn by_subject(system: &System, hours: &[Hour], column: &str, names: &Names) -> Table {
    let numbers = Vec::from_iter(hours.iter().map(|hour| hour.hour as i64));
    let positions = flattened(hours, |_| 0..names.count() as i32);
    Table::hourly_in_runs(&system.clock, &numbers, names.count()).named(column, names, positions)
}

/// The rows of all `hours`, in one allocation. Each column is then a plain pass of known length.
fn flattened<'a, R: ExactSizeIterator>(hours: &'a [Hour], rows_of: impl Fn(&'a Hour) -> R) -> Vec<R::Item> {
    let mut rows = Vec::with_capacity(hours.iter().map(|hour| rows_of(hour).len()).sum());
    hours.iter().for_each(|hour| rows.extend(rows_of(hour)));
    rows
}

fn unit_hours(system: &System, hours: &[Hour], names: &Names) -> Table {
    let order = &system.input_order.units;
    let rows = flattened(hours, |hour| order.listed(&hour.units));
    by_subject(system, hours, "unit", names)
        .repeated_texts("state", UnitState::ALL.map(UnitState::name), rows.iter().map(|row| row.state as usize))
        .floats("output_mw", rows.iter().map(|row| row.output_mw))
        .floats("reserve_mw", rows.iter().map(|row| row.reserve_mw))
        .floats("stored_mwh", rows.iter().map(|row| row.stored_mwh))
        .floats("eoh", rows.iter().map(|row| row.eoh))
        .floats("production_cost", rows.iter().map(|row| row.production_cost))
        .floats("start_cost", rows.iter().map(|row| row.start_cost))
        .floats("stop_cost", rows.iter().map(|row| row.stop_cost))
        .floats("redispatch_mw", rows.iter().map(|row| row.output_mw - row.merit_output_mw))
        .floats("water_value", rows.iter().map(|row| row.water_value))
        .floats("eoh_price", rows.iter().map(|row| row.eoh_price))
}

fn storage_hours(system: &System, hours: &[Hour]) -> Table {
    let listed = (0..system.units.len()).map(|row| system.input_order.units.position(row));
    let stores = Vec::from_iter(listed.filter(|&unit| system.units[unit].storage().is_some()));
    let rows =
        flattened(hours, |hour| stores.iter().map(move |&unit| (&system.units[unit], hour.hour, &hour.units[unit])));
    by_subject(system, hours, "unit", &Names::new(stores.iter().map(|&unit| &system.units[unit].name)))
        .floats("inflow_mwh", rows.iter().map(|row| row.0.inflow_mwh_at(row.1)))
        .floats("spill_mwh", rows.iter().map(|row| row.2.spill_mwh))
        .floats("stored_mwh", rows.iter().map(|row| row.2.stored_mwh))
        .floats("water_value", rows.iter().map(|row| row.2.water_value))
}

/// A row for each hour in which a unit that faces prices is on.
fn unit_costs(system: &System, hours: &[Hour]) -> Table {
    let listed = (0..system.units.len()).map(|row| system.input_order.units.position(row));
    let priced = Vec::from_iter(listed.filter(|&unit| system.units[unit].priced.is_some()));
    let all = hours.iter().flat_map(|hour| priced.iter().map(move |&unit| (hour.hour, unit, &hour.units[unit])));
    let rows = Vec::from_iter(all.filter(|row| row.2.state == UnitState::On));
    let parts = Vec::from_iter(rows.iter().map(|&(hour, unit, own)| own.priced_costs(&system.units[unit], hour)));
    Table::hourly(&system.clock, rows.iter().map(|row| row.0))
        .repeated_texts("unit", system.units.iter().map(|unit| &unit.name), rows.iter().map(|row| row.1))
        .floats("fuel_burned", rows.iter().map(|row| row.2.fuel_burned))
        .floats("base_cost", rows.iter().map(|row| row.2.base_cost))
        .floats("fuel_cost", parts.iter().map(|own| own.fuel))
        .floats("adder_cost", parts.iter().map(|own| own.adder))
        .floats("emission_cost", parts.iter().map(|own| own.emissions))
}

fn unit_reserves(system: &System, hours: &[Hour]) -> Table {
    let (units, products) = (&system.input_order.units, &system.input_order.reserves);
    let mut rows = flattened(hours, |hour| hour.holdings.iter().map(move |own| (hour.hour, own)));
    rows.sort_by_key(|(hour, own)| (*hour, products.row(own.requirement), units.row(own.unit)));
    Table::hourly(&system.clock, rows.iter().map(|row| row.0))
        .repeated_texts("unit", system.units.iter().map(|unit| &unit.name), rows.iter().map(|row| row.1.unit))
        .repeated_texts(
            "product",
            system.reserves.iter().map(|own| own.name(system)),
            rows.iter().map(|row| row.1.requirement),
        )
        .floats("reserve_mw", rows.iter().map(|row| row.1.mw))
}

fn bus_hours(system: &System, hours: &[Hour], names: &Names) -> Table {
    let order = &system.input_order.buses;
    let rows = flattened(hours, |hour| order.listed(&hour.buses));
    let shared = flattened(hours, |hour| repeat_n(energy_price(&hour.buses), hour.buses.len()));
    by_subject(system, hours, "bus", names)
        .floats("demand_mw", rows.iter().map(|row| row.demand_mw))
        .floats("unserved_mw", rows.iter().map(|row| row.unserved_mw))
        .floats("surplus_mw", rows.iter().map(|row| row.surplus_mw))
        .floats("price", rows.iter().map(|row| row.price))
        .floats("energy_price", shared.iter().copied())
        .floats("congestion_price", rows.iter().zip(&shared).map(|(row, shared)| row.price - shared))
        .floats("extended_price", rows.iter().map(|row| row.extended_price))
}

fn line_hours(system: &System, hours: &[Hour], names: &Names) -> Table {
    let order = &system.input_order.lines;
    let rows = flattened(hours, |hour| {
        order
            .listed(&hour.lines)
            .zip(order.listed(&system.lines))
            .map(|(row, line)| (row, line.loading(hour.hour, row.flow_mw)))
    });
    by_subject(system, hours, "line", names)
        .floats("flow_mw", rows.iter().map(|(row, _)| row.flow_mw))
        .floats("loading", rows.iter().map(|row| row.1))
        .floats("shadow_price", rows.iter().map(|(row, _)| row.shadow_price))
}

fn constraint_hours(system: &System, hours: &[Hour]) -> Table {
    let rows = flattened(hours, |hour| hour.constraints.iter());
    Table::hourly(&system.clock, hours.iter().flat_map(|hour| repeat_n(hour.hour, hour.constraints.len())))
        .texts("constraint", rows.iter().map(|row| row.flowgate.name(system)))
        .optional_texts("contingency", rows.iter().map(|row| row.flowgate.contingency(system)))
        .floats("flow_mw", rows.iter().map(|row| row.flow_mw))
        .floats("limit_mw", rows.iter().map(|row| row.limit_mw))
        .floats("shadow_price", rows.iter().map(|row| row.shadow_price))
        .floats("overload_mw", rows.iter().map(|row| row.paid_mw))
}

fn system_hours(system: &System, hours: &[Hour]) -> Table {
    let rows: Vec<_> = hours.iter().map(|hour| hour.summed(system)).collect();
    Table::hourly(&system.clock, hours.iter().map(|hour| hour.hour))
        .floats("demand_mw", rows.iter().map(|row| row.demand_mw))
        .floats("available_mw", rows.iter().map(|row| row.available_mw))
        .floats("maintenance_mw", rows.iter().map(|row| row.maintenance_mw))
        .floats("reserve_mw", rows.iter().map(|row| row.reserve_mw))
        .floats("reserve_short_mw", rows.iter().map(|row| row.reserve_short_mw))
        .floats("curtailed_mw", rows.iter().map(|row| row.curtailed_mw))
        .floats("cost", rows.iter().map(|row| row.cost()))
        .floats("redispatch_cost", hours.iter().map(|hour| hour.redispatch_cost))
        .floats("unserved_mw", rows.iter().map(|row| row.unserved_mw))
        .floats("surplus_mw", rows.iter().map(|row| row.surplus_mw))
        .floats("penalty_cost", rows.iter().map(|row| row.penalty_cost))
}

/// The emission accounts by pollutant and region as the input gave them, with the whole system last.
pub(super) fn listed_accounts(system: &System) -> (Vec<(Area, PollutantId)>, Order) {
    let (accounts, input) = (Vec::from_iter(emission_accounts(system)), &system.input_order);
    let order = Order::by_key(accounts.len(), |account| match accounts[account] {
        (Area::Region(region), pollutant) => (input.pollutants.row(pollutant.0), input.regions.row(region.0)),
        (Area::System, pollutant) => (input.pollutants.row(pollutant.0), usize::MAX),
    });
    (order.listed(&accounts).copied().collect(), order)
}

fn emission_hours(system: &System, hours: &[Hour]) -> Table {
    let (accounts, order) = listed_accounts(system);
    let rows = flattened(hours, |hour| order.listed(&hour.emissions).zip(&accounts));
    by_subject(system, hours, "region", &Names::new(accounts.iter().map(|account| system.area_name(account.0))))
        .repeated_texts("pollutant", &system.pollutants, rows.iter().map(|(_, account)| account.1.0))
        .floats("emitted_kg", rows.iter().map(|(row, _)| row.emitted_kg))
        .optional_floats("limit_kg", rows.iter().map(|(row, _)| row.limit_kg))
        .floats("multiplier", rows.iter().map(|(row, _)| row.multiplier))
        .optional_floats("satisfaction", rows.iter().map(|(row, _)| row.satisfaction))
}

fn reserve_hours(system: &System, hours: &[Hour]) -> Table {
    let order = &system.input_order.reserves;
    let rows = || hours.iter().flat_map(|hour| order.listed(&hour.reserves));
    let required_mw = hours.iter().flat_map(|hour| order.listed(&system.reserves).map(|reserve| reserve.mw[hour.hour]));
    let names = Names::new(order.listed(&system.reserves).map(|reserve| system.area_name(reserve.area)));
    by_subject(system, hours, "region", &names)
        .floats("required_mw", required_mw)
        .floats("short_mw", rows().map(|row| row.short_mw))
        .floats("price", rows().map(|row| row.price))
        .optional_texts(
            "product",
            hours.iter().flat_map(|_| order.listed(&system.reserves).map(|own| Some(&*own.terms.as_ref()?.name))),
        )
        .floats("extended_price", rows().map(|row| row.extended_price))
}

fn events(system: &System, hours: &[Hour]) -> Table {
    let rows = || hours.iter().flat_map(|hour| &hour.events);
    Table::hourly(&system.clock, hours.iter().flat_map(|hour| repeat_n(hour.hour, hour.events.len())))
        .texts("kind", rows().map(|event| event.kind.name()))
        .texts("subject", rows().map(|event| &event.subject))
        .texts("detail", rows().map(|event| &event.detail))
}

fn violations(system: &System, rows: &[Violation]) -> Table {
    Table::hourly(&system.clock, rows.iter().map(|row| row.hour))
        .texts("rule", rows.iter().map(|row| row.rule.name()))
        .texts("subject", rows.iter().map(|row| &row.subject))
        .floats("value", rows.iter().map(|row| row.value))
        .floats("limit", rows.iter().map(|row| row.limit))
        .texts("message", rows.iter().map(|row| &row.message))
}
