//! One sample as a scenario folder: its weather, demand and failures become input tables.

use std::{fs, path::Path};

use super::design::write_file;
use crate::error::Error;
use crate::input::{Scenario, time_text};
use crate::model::{Demand, Series, System, Unit};
use crate::output::csv_file::{Rows, maintenance_rows, span_rows, write_csv};

/// Gives the names of the hourly tables that are no longer the user's own files.
pub fn write_scenario(
    scenario: &Scenario,
    system: &System,
    has_weather: bool,
    folder: &Path,
) -> Result<Vec<&'static str>, Error> {
    let mut tables = vec![
        ("demand", Some(demand_rows(system, &system.demand))),
        ("demand_forecast", system.demand_forecast.as_ref().map(|forecast| demand_rows(system, forecast))),
    ];
    if has_weather {
        tables.push(("min_output", unit_rows(system, |unit| unit.min_output_mw.as_ref())));
        tables.push(("max_output", unit_rows(system, |unit| unit.max_output_mw.as_ref())));
        tables.push(("max_output_forecast", unit_rows(system, |unit| unit.max_forecast_mw.as_ref())));
        tables.push(("inflow", unit_rows(system, |unit| unit.inflow_mwh.as_ref())));
    }
    let hourly = tables.iter().map(|table| table.0).collect();
    tables.extend([("maintenance", Some(maintenance_rows(system))), ("outages", Some(outage_rows(system)))]);
    for file in scenario.files.iter().filter(|file| tables.iter().all(|table| table.0 != file.table)) {
        for (path, name) in file.copies() {
            write_file(&folder.join(name), &fs::read(&path).map_err(Error::reading(&path))?)?;
        }
    }
    for (table, rows) in tables {
        let Some(rows) = rows.filter(|rows| rows.len() > 1) else { continue };
        write_csv(&folder.join(format!("{table}.csv")), &rows)?;
    }
    Ok(hourly)
}

fn demand_rows(system: &System, demand: &Demand) -> Rows {
    hourly_rows(system, &Vec::from_iter(demand.columns.iter().map(|column| (&column.name, &column.mw))))
}

/// `None` if no unit has such a series.
fn unit_rows(system: &System, series: impl Fn(&Unit) -> Option<&Series>) -> Option<Rows> {
    let columns = Vec::from_iter(system.units.iter().filter_map(|unit| Some((&unit.name, series(unit)?))));
    (!columns.is_empty()).then(|| hourly_rows(system, &columns))
}

fn hourly_rows(system: &System, columns: &[(&String, &Series)]) -> Rows {
    let header = ["time".into()].into_iter().chain(columns.iter().map(|column| column.0.clone())).collect();
    let row = |hour: usize| {
        let values = columns.iter().map(|column| column.1[hour].to_string());
        [time_text(&system.clock, hour as i64)].into_iter().chain(values).collect()
    };
    [header].into_iter().chain((0..system.clock.hours).map(row)).collect()
}

fn outage_rows(system: &System) -> Rows {
    let units = system.units.iter().flat_map(|unit| unit.outages.iter().map(|&span| ([&*unit.name, ""], span)));
    let lines = system.lines.iter().flat_map(|line| line.outages.iter().map(|&span| (["", &*line.name], span)));
    span_rows(&system.clock, ["unit", "line"], units.chain(lines))
}
