//! Reading a run folder's hours back.

use std::{
    ops::Range,
    path::{Path, PathBuf},
};

use super::{Table, TableReader, hour_tables::listed_accounts};
use crate::{
    error::Error,
    input::names::loose,
    model::{LineId, System},
    network::{Constraint, Flowgate},
    simulation::{BusHour, EmissionHour, Holding, Hour, LineHour, ReserveHour, UnitHour, UnitState},
};

/// The file of a run's `table`.
pub fn hourly_table(folder: &Path, table: &str) -> Result<PathBuf, Error> {
    let path = folder.join(format!("{table}.parquet"));
    let missing = "it is missing: it was removed, or the run's `output` settings left it out";
    if path.exists() { Ok(path) } else { Err(Error::reading(&path)(missing)) }
}

/// The rows of `table` within `hours`; with `subject`, a column and a name, only that one's.
pub fn read_rows(
    folder: &Path,
    table: &str,
    hours: Range<usize>,
    subject: Option<(&str, &str)>,
) -> Result<Table, Error> {
    let hours = hours.start as i64..hours.end as i64;
    TableReader::select(&hourly_table(folder, table)?, None, Some(hours.clone()))?.filtered(|rows| {
        let names = subject.map(|(column, _)| rows.text_column(column)).transpose()?;
        let is_subject = |row: usize| names.as_ref().map(|names| names[row]) == subject.map(|subject| subject.1);
        Ok(rows
            .int_column("hour")?
            .iter()
            .enumerate()
            .map(|(row, hour)| hours.contains(hour) && is_subject(row))
            .collect())
    })
}

/// One hour as the simulator gave it, but for its events, its planning step, its extended prices and which units started.
pub fn read_hour(folder: &Path, system: &System, hour: usize) -> Result<Hour, Error> {
    let rows = |table, column, names: Vec<&str>| {
        let rows = read_rows(folder, table, hour..hour + 1, None)?;
        // Release 0.1.0 may have chosen another of a region's spellings.
        let is_same = rows.text_column(column)?.into_iter().map(loose).eq(names.into_iter().map(loose));
        if is_same { Ok(rows) } else { Err(mismatch(folder, table)) }
    };
    let (order, (accounts, account_order)) = (&system.input_order, listed_accounts(system));
    let units = rows("unit_hours", "unit", order.units.listed(&system.units).map(|unit| &*unit.name).collect())?;
    let buses = rows("bus_hours", "bus", order.buses.listed(&system.buses).map(|bus| &*bus.name).collect())?;
    let lines = rows("line_hours", "line", order.lines.listed(&system.lines).map(|line| &*line.name).collect())?;
    let areas = order.reserves.listed(&system.reserves).map(|reserve| system.area_name(reserve.area));
    let reserves = rows("reserve_hours", "region", areas.collect())?;
    let areas = accounts.iter().map(|account| system.area_name(account.0));
    let emissions = rows("emission_hours", "region", areas.collect())?;
    let totals = read_rows(folder, "system_hours", hour..hour + 1, None)?;
    let bus = |[demand_mw, unserved_mw, surplus_mw, price]: [f64; 4]| BusHour {
        demand_mw,
        unserved_mw,
        surplus_mw,
        price,
        ..BusHour::default()
    };
    let line = |[flow_mw, shadow_price]: [f64; 2]| LineHour { flow_mw, shadow_price };
    let reserve = |[short_mw, price]: [f64; 2]| ReserveHour { short_mw, price, ..ReserveHour::default() };
    let mut record = Hour {
        hour,
        units: unit_records(&units)?,
        buses: float_rows(&buses, ["demand_mw", "unserved_mw", "surplus_mw", "price"])?.map(bus).collect(),
        lines: float_rows(&lines, ["flow_mw", "shadow_price"])?.map(line).collect(),
        reserves: float_rows(&reserves, ["short_mw", "price"])?.map(reserve).collect(),
        emissions: emission_records(&emissions)?,
        redispatch_cost: totals.float_column("redispatch_cost")?.iter().sum(),
        ..Hour::default()
    };
    order.units.arrange(&mut record.units);
    order.buses.arrange(&mut record.buses);
    order.lines.arrange(&mut record.lines);
    order.reserves.arrange(&mut record.reserves);
    account_order.arrange(&mut record.emissions);
    record.constraints = constraint_records(folder, system, &record)?;
    if system.products().next().is_some() {
        record.holdings = holdings(folder, system, hour)?;
        record.add_up_holdings(system);
    }
    Ok(record)
}

fn holdings(folder: &Path, system: &System, hour: usize) -> Result<Vec<Holding>, Error> {
    let rows = read_rows(folder, "unit_reserves", hour..hour + 1, None)?;
    let names = rows.text_column("unit")?.into_iter().zip(rows.text_column("product")?);
    let holding = |((unit, product), &mw): ((&str, &str), &f64)| {
        let unit = system.units.iter().position(|own| own.name == unit)?;
        Some(Holding { unit, requirement: system.products().find(|own| own.1.name == product)?.0, mw })
    };
    names
        .zip(rows.float_column("reserve_mw")?)
        .map(holding)
        .collect::<Option<_>>()
        .ok_or_else(|| mismatch(folder, "unit_reserves"))
}

fn constraint_records(folder: &Path, system: &System, record: &Hour) -> Result<Vec<Constraint>, Error> {
    let rows = folder
        .join("constraint_hours.parquet")
        .exists()
        .then(|| read_rows(folder, "constraint_hours", record.hour..record.hour + 1, None));
    let Some(rows) = rows.transpose()?.filter(|rows| rows.rows() > 0) else {
        // Hours that release 0.1.0 wrote have only their lines' shadow prices.
        let binding = record.lines.iter().enumerate().filter(|(_, line)| line.shadow_price > 0.0);
        return Ok(Vec::from_iter(binding.map(|(line, &LineHour { flow_mw, shadow_price })| Constraint {
            flowgate: Flowgate::Line(LineId(line)),
            flow_mw,
            limit_mw: flow_mw,
            shadow_price,
            paid_mw: 0.0,
        })));
    };
    let names = rows.text_column("constraint")?.into_iter().zip(rows.optional_text_column("contingency")?);
    let figures = float_rows(&rows, ["flow_mw", "limit_mw", "shadow_price", "overload_mw"])?;
    let records = names.zip(figures).map(|((name, contingency), [flow_mw, limit_mw, shadow_price, paid_mw])| {
        let flowgate =
            Flowgate::named(system, name, contingency).ok_or_else(|| mismatch(folder, "constraint_hours"))?;
        Ok(Constraint { flowgate, flow_mw, limit_mw, shadow_price, paid_mw })
    });
    records.collect()
}

/// A unit's record and the price at its bus, for each hour of the run.
pub fn read_unit_history(folder: &Path, system: &System, unit: usize) -> Result<(Vec<UnitHour>, Vec<f64>), Error> {
    let (unit, hours) = (&system.units[unit], system.clock.hours);
    let records = unit_records(&read_rows(folder, "unit_hours", 0..hours, Some(("unit", &unit.name)))?)?;
    let prices = read_rows(folder, "bus_hours", 0..hours, Some(("bus", &system.buses[unit.bus.0].name)))?;
    if records.len() != prices.rows() || records.is_empty() {
        return Err(mismatch(folder, "unit_hours"));
    }
    Ok((records, prices.float_column("price")?.to_vec()))
}

fn mismatch(folder: &Path, table: &str) -> Error {
    Error::reading(&folder.join(format!("{table}.parquet")))("its rows are not those of the run's inputs")
}

fn float_rows<'a, const N: usize>(
    rows: &'a Table,
    names: [&str; N],
) -> Result<impl Iterator<Item = [f64; N]> + use<'a, N>, Error> {
    let columns: Vec<&[f64]> = names.iter().map(|name| rows.float_column(name)).collect::<Result<_, _>>()?;
    Ok((0..rows.rows()).map(move |row| std::array::from_fn(|column| columns[column][row])))
}

fn unit_records(rows: &Table) -> Result<Vec<UnitHour>, Error> {
    let flows = float_rows(rows, ["output_mw", "redispatch_mw", "reserve_mw", "stored_mwh", "eoh"])?;
    let costs = float_rows(rows, ["production_cost", "start_cost", "stop_cost", "water_value"])?;
    let mut records = Vec::new();
    for ((name, flows), costs) in rows.text_column("state")?.into_iter().zip(flows).zip(costs) {
        let state = UnitState::ALL.into_iter().find(|state| state.name() == name);
        let [output_mw, redispatch_mw, reserve_mw, stored_mwh, eoh] = flows;
        let [production_cost, start_cost, stop_cost, water_value] = costs;
        records.push(UnitHour {
            state: state.ok_or_else(|| Error::Input(format!("unit_hours.parquet has an unknown state, {name}")))?,
            output_mw,
            merit_output_mw: output_mw - redispatch_mw,
            reserve_mw,
            stored_mwh,
            eoh,
            production_cost,
            start_cost,
            stop_cost,
            water_value,
            ..UnitHour::default()
        });
    }
    // Release 0.1.0 did not write this column.
    let eoh_prices = rows.float_column("eoh_price").unwrap_or_default();
    records.iter_mut().zip(eoh_prices).for_each(|(record, &price)| record.eoh_price = price);
    Ok(records)
}

fn emission_records(rows: &Table) -> Result<Vec<EmissionHour>, Error> {
    let limits = rows.optional_float_column("limit_kg")?.into_iter().zip(rows.optional_float_column("satisfaction")?);
    let records = float_rows(rows, ["emitted_kg", "multiplier"])?.zip(limits);
    Ok(Vec::from_iter(records.map(|([emitted_kg, multiplier], (limit_kg, satisfaction))| EmissionHour {
        emitted_kg,
        limit_kg,
        multiplier,
        satisfaction,
    })))
}
