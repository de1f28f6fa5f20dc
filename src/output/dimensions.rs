//! The tables that hourly rows are joined on.

use std::path::Path;

use jiff::civil::{self, DateTime};

use super::{RunTotals, Table, TableWriter, settlement};
use crate::error::Error;
use crate::model::{Clock, HOURS_PER_WEEK, LineKind, System, Unit};

const CALENDAR_HOURS_AT_ONCE: usize = 1 << 14;

pub fn write_dimensions(directory: &Path, system: &System) -> Result<(), Error> {
    units(system).write(&directory.join("units.parquet"))?;
    buses(system).write(&directory.join("buses.parquet"))?;
    lines(system).write(&directory.join("lines.parquet"))?;
    let clock = &system.clock;
    let mut writer = TableWriter::create(&directory.join("calendar.parquet"), &calendar(clock, 0..0))?;
    for first in (0..clock.hours).step_by(CALENDAR_HOURS_AT_ONCE) {
        writer.append(&calendar(clock, first..clock.hours.min(first + CALENDAR_HOURS_AT_ONCE)))?;
    }
    writer.finish()
}

/// What a unit's energy is counted under: its fuel, else its kind.
pub fn fuel_label(unit: &Unit) -> &str {
    if unit.fuel.is_empty() { unit.kind.name() } else { &unit.fuel }
}

fn units(system: &System) -> Table {
    let units = || system.input_order.units.listed(&system.units);
    Table::new()
        .texts("unit", units().map(|unit| &unit.name))
        .texts("bus", units().map(|unit| &system.buses[unit.bus.0].name))
        .texts("region", units().map(|unit| &system.regions[system.region_of(unit).0]))
        .texts("kind", units().map(|unit| unit.kind.name()))
        .texts("fuel", units().map(fuel_label))
        .floats("min_mw", units().map(|unit| unit.min_mw))
        .floats("max_mw", units().map(|unit| unit.max_mw))
        .ints("min_up_h", units().map(|unit| unit.min_up_h.into()))
        .ints("min_down_h", units().map(|unit| unit.min_down_h.into()))
        .ints("maintenance_h", units().map(|unit| unit.maintenance_h.into()))
        .optional_floats("eoh_limit", units().map(|unit| unit.eoh_limit))
        .optional_floats("storage_mwh", units().map(|unit| Some(unit.storage()?.capacity_mwh)))
}

pub fn unit_totals(system: &System, tally: &RunTotals) -> Table {
    let order = &system.input_order.units;
    let sums = || order.listed(&tally.totals.units);
    let costs = Vec::from_iter(sums().map(|sums| sums.cost));
    let table = Table::new()
        .texts("unit", order.listed(&system.units).take(sums().len()).map(|unit| &unit.name))
        .floats("energy_mwh", sums().map(|sums| sums.energy_mwh))
        .ints("hours_on", sums().map(|sums| sums.hours_on as i64))
        .ints("starts", sums().map(|sums| sums.starts as i64))
        .floats("cost", costs.iter().copied())
        .floats("peak_eoh", order.listed(&tally.peak_eoh).copied());
    settlement::with_unit_columns(table, system, tally.settlement.as_ref(), &costs)
}

fn buses(system: &System) -> Table {
    let buses = || system.input_order.buses.listed(&system.buses);
    Table::new()
        .texts("bus", buses().map(|bus| &bus.name))
        .texts("region", buses().map(|bus| &system.regions[bus.region.0]))
        .floats("demand_share", buses().map(|bus| bus.demand_share))
        .optional_floats("latitude", buses().map(|bus| bus.latitude))
        .optional_floats("longitude", buses().map(|bus| bus.longitude))
}

fn lines(system: &System) -> Table {
    let lines = || system.input_order.lines.listed(&system.lines);
    let reactance_pu = |kind| match kind {
        LineKind::Ac { reactance_pu, .. } => Some(reactance_pu),
        LineKind::Link => None,
    };
    Table::new()
        .texts("line", lines().map(|line| &line.name))
        .texts("from_bus", lines().map(|line| &system.buses[line.from.0].name))
        .texts("to_bus", lines().map(|line| &system.buses[line.to.0].name))
        .texts("kind", lines().map(|line| if line.kind == LineKind::Link { "link" } else { "ac" }))
        .optional_floats("reactance_pu", lines().map(|line| reactance_pu(line.kind)))
        .optional_floats("limit_mw", lines().map(|line| Some(line.limit_mw).filter(|mw| mw.is_finite())))
        .optional_floats(
            "reverse_limit_mw",
            lines().map(|line| Some(line.reverse_limit_mw.unwrap_or(line.limit_mw)).filter(|mw| mw.is_finite())),
        )
}

fn calendar(clock: &Clock, hours: std::ops::Range<usize>) -> Table {
    let wall: Vec<DateTime> = hours.clone().map(|hour| clock.civil(hour as i64)).collect();
    let seconds = |time: DateTime| time.duration_since(civil::date(1970, 1, 1).at(0, 0, 0, 0)).as_secs();
    let weekday = |time: &DateTime| i64::from(time.weekday().to_monday_one_offset());
    Table::hourly(clock, hours.clone())
        .wall_times("local_time", wall.iter().map(|&time| seconds(time)))
        .wall_times("date", wall.iter().map(|time| seconds(time.start_of_day())))
        .ints("year", wall.iter().map(|time| time.year().into()))
        .ints("quarter", wall.iter().map(|time| i64::from(time.month() + 2) / 3))
        .ints("month", wall.iter().map(|time| time.month().into()))
        .ints("day", wall.iter().map(|time| time.day().into()))
        .ints("hour_of_day", wall.iter().map(|time| time.hour().into()))
        .ints("weekday", wall.iter().map(weekday))
        .ints("is_weekend", wall.iter().map(|time| i64::from(weekday(time) > 5)))
        .ints("week", hours.map(|hour| (hour / HOURS_PER_WEEK + 1) as i64))
}
