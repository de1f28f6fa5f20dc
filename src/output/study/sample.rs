//! One sample as a scenario folder: its demand and failures become input tables.

use std::{fs, path::Path};

use super::design::write_file;
use crate::error::Error;
use crate::input::{Scenario, time_text};
use crate::model::{Demand, System};
use crate::output::csv_file::{Rows, maintenance_rows, span_rows, write_csv};

pub fn write_scenario(scenario: &Scenario, system: &System, folder: &Path) -> Result<(), Error> {
    let tables = [
        ("demand", Some(demand_rows(system, &system.demand))),
        ("demand_forecast", system.demand_forecast.as_ref().map(|forecast| demand_rows(system, forecast))),
        ("maintenance", Some(maintenance_rows(system))),
        ("outages", Some(outage_rows(system))),
    ];
    for file in scenario.files.iter().filter(|file| tables.iter().all(|table| table.0 != file.table)) {
        for (path, name) in file.copies() {
            write_file(&folder.join(name), &fs::read(&path).map_err(Error::reading(&path))?)?;
        }
    }
    for (table, rows) in tables {
        let Some(rows) = rows.filter(|rows| rows.len() > 1) else { continue };
        write_csv(&folder.join(format!("{table}.csv")), &rows)?;
    }
    Ok(())
}

fn demand_rows(system: &System, demand: &Demand) -> Rows {
    let header = ["time".into()].into_iter().chain(demand.columns.iter().map(|column| column.name.clone())).collect();
    let row = |hour: usize| {
        let values = demand.columns.iter().map(|column| column.mw[hour].to_string());
        [time_text(&system.clock, hour as i64)].into_iter().chain(values).collect()
    };
    [header].into_iter().chain((0..system.clock.hours).map(row)).collect()
}

fn outage_rows(system: &System) -> Rows {
    let units = system.units.iter().flat_map(|unit| unit.outages.iter().map(|&span| ([&*unit.name, ""], span)));
    let lines = system.lines.iter().flat_map(|line| line.outages.iter().map(|&span| (["", &*line.name], span)));
    span_rows(&system.clock, ["unit", "line"], units.chain(lines))
}
