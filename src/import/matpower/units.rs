//! The rows of `gen`, with those of `gencost` and of KPG's `genthermal` that belong to them.

use std::collections::BTreeMap;

use super::{MatrixRow, costs};
use crate::import::draft::Row;
use crate::import::power_flow::{Grid, NO_LIMIT_MW};
use crate::input::columns::{START_COSTS, UNITS};

/// Type, up and down time, initial state and power, two ramps, start and stop limit, three start costs and their delays.
pub const THERMAL_COLUMNS: usize = 15;

pub struct Units<'a> {
    pub rows: &'a [MatrixRow],
    pub gencost: &'a [MatrixRow],
    pub genthermal: Option<&'a [MatrixRow]>,
    pub fuels: &'a [String],
}

impl Units<'_> {
    pub fn add(&self, grid: &mut Grid) {
        let count = self.rows.len();
        match self.gencost.len() {
            0 => grid.draft.warn("the case has no gencost, so all output is free"),
            rows if rows < count => grid.file.error(format!("mpc.gencost has {rows} rows for {count} generators")),
            rows if rows > count => {
                grid.draft.note("left out: rows of gencost after the generators' own, which price reactive power")
            }
            _ => {}
        }
        match self.genthermal.map(<[_]>::len) {
            Some(rows) if rows != count => {
                grid.file.error(format!("mpc.genthermal has {rows} rows for {count} generators"))
            }
            Some(_) => {
                grid.draft.note("units that are off in the case may run, as genthermal gives their rules");
                grid.draft.warn("left out: inistate and initialpower of genthermal, so the first hour is free");
            }
            None if grid.choices.commit => {
                grid.draft.note("the case has no minimum up or down times, so units may start and stop in any hour")
            }
            None => {}
        }
        let unlimited_mw = 10.0 * grid.loads_mw.values().map(|mw| mw.abs()).sum::<f64>().max(1.0);
        let dearest = (0..count).filter_map(|index| self.add_unit(grid, index, unlimited_mw)).fold(0.0, f64::max);
        grid.set_penalties(dearest);
    }

    /// Gives the unit's mean cost of a MWh.
    fn add_unit(&self, grid: &mut Grid, index: usize, unlimited_mw: f64) -> Option<f64> {
        let (row, name) = (&self.rows[index], format!("G{}", index + 1));
        let thermal = self.genthermal.and_then(|rows| rows.get(index));
        let [bus, status, max_mw, min_mw] = row.take([1, 8, 9, 10], grid.file)?;
        if thermal.is_some() && [min_mw, max_mw] == [0.0; 2] {
            grid.draft.note_for(name, "left out, as PMAX is 0");
            return None;
        }
        let bus = grid.unit_bus(row.line, &name, status > 0.0 || thermal.is_some(), bus)?;
        if min_mw > max_mw {
            grid.file.error_at(row.line, 10, format_args!("PMIN ({min_mw}) is above PMAX ({max_mw})"));
            return None;
        }
        let [min_mw, max_mw] = [min_mw, max_mw].map(|mw| {
            if mw.abs() < NO_LIMIT_MW {
                return mw;
            }
            grid.draft.warn_for(&name, "an unlimited PMIN or PMAX is taken as ten times the case's load");
            unlimited_mw.copysign(mw)
        });
        if thermal.is_none() && row.values.iter().skip(16).take(3).any(|&rate| rate != 0.0) {
            grid.draft.note_for(&name, "left out: ramp rates, which a DC optimal power flow does not use");
        }
        let unit = Row::of("unit", &name).text("bus", bus).number("min_mw", min_mw).number("max_mw", max_mw);
        let unit =
            unit.text("fuel", self.fuels.get(index).map_or("", String::as_str)).text("must_run", !grid.choices.commit);
        let (unit, cost) = match self.gencost.get(index) {
            Some(cost) => costs::add(grid.draft, &name, unit, &cost.values, (min_mw, max_mw))
                .map_err(|problem| grid.file.error_in_row(cost.line, problem))
                .ok()?,
            None => (unit, 0.0),
        };
        let unit = if let Some(thermal) = thermal { with_thermal_rules(grid, unit, thermal)? } else { unit };
        grid.draft.add(&UNITS, unit);
        Some(cost)
    }
}

fn with_thermal_rules(grid: &mut Grid, mut unit: Row, thermal: &MatrixRow) -> Option<Row> {
    let columns = ["min_up_h", "min_down_h", "ramp_up_mw", "ramp_down_mw", "start_limit_mw", "stop_limit_mw"];
    for (column, value) in columns.into_iter().zip(thermal.take([2, 3, 6, 7, 8, 9], grid.file)?) {
        unit = unit.number(column, value);
    }
    let (costs, delays_h) = (thermal.take([10, 11, 12], grid.file)?, thermal.take([13, 14, 15], grid.file)?);
    let tiers: BTreeMap<u32, f64> = delays_h.map(|hours| hours.ceil() as u32).into_iter().zip(costs).collect();
    for (hours, cost) in tiers {
        grid.draft.add(&START_COSTS, Row::of("unit", unit.subject()).text("after_off_h", hours).number("cost", cost));
    }
    Some(unit.text("start_cost", ""))
}
