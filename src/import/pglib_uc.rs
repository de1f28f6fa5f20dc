//! PGLib-UC instances: one JSON file for one unit commitment problem.

use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::draft::{Draft, Row, start_named_in};
use crate::input::columns::{BUSES, COST_CURVES, DEMAND, MAX_OUTPUT, MIN_OUTPUT, RESERVE, START_COSTS, UNITS};
use crate::input::limits;
use crate::input::problems::{FileLog, Log, shown};
use crate::input::table::{self, Dialect};

const BUS: &str = "grid";

#[derive(Deserialize)]
struct Instance {
    time_periods: usize,
    demand: Vec<f64>,
    #[serde(default)]
    reserves: Option<Vec<f64>>,
    thermal_generators: Map<String, Value>,
    #[serde(default)]
    renewable_generators: Map<String, Value>,
    #[serde(flatten)]
    other: Map<String, Value>,
}

#[derive(Deserialize)]
struct Thermal {
    must_run: f64,
    power_output_minimum: f64,
    power_output_maximum: f64,
    ramp_up_limit: f64,
    ramp_down_limit: f64,
    ramp_startup_limit: f64,
    ramp_shutdown_limit: f64,
    time_up_minimum: f64,
    time_down_minimum: f64,
    power_output_t0: f64,
    unit_on_t0: f64,
    time_up_t0: f64,
    time_down_t0: f64,
    startup: Vec<Startup>,
    piecewise_production: Vec<Production>,
    #[serde(flatten)]
    other: Map<String, Value>,
}

#[derive(Deserialize)]
struct Startup {
    lag: f64,
    cost: f64,
}

#[derive(Deserialize, PartialEq)]
struct Production {
    mw: f64,
    cost: f64,
}

#[derive(Deserialize)]
struct Renewable {
    power_output_minimum: Vec<f64>,
    power_output_maximum: Vec<f64>,
    #[serde(flatten)]
    other: Map<String, Value>,
}

pub fn import(path: &Path, dialect: &Dialect, log: &mut Log) -> Option<Draft> {
    let file = FileLog::new(path.display().to_string());
    let instance = table::read_text(path, limits::SOURCE_BYTES, dialect.encoding, &file).and_then(|text| {
        serde_json::from_str(&text).map_err(|error| format!("this is not a PGLib-UC instance: {error}"))
    });
    let draft =
        instance.map_err(|problem| file.error(problem)).ok().and_then(|instance| convert(instance, path, &file));
    file.drain_into(log);
    draft
}

fn convert(instance: Instance, path: &Path, file: &FileLog) -> Option<Draft> {
    let hours = instance.time_periods;
    if !(1..=limits::WINDOW_HOURS).contains(&hours) {
        file.error(format!(
            "time_periods is {hours}; one planning step can have from 1 to {} hours",
            limits::WINDOW_HOURS
        ));
        return None;
    }
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    let mut draft = Draft::new(&name, start_named_in(&name), hours);
    draft.note(format!("an instance has no dates and no network, so it starts at {} on one bus", draft.clock.label(0)));
    draft.note("demand and reserve, which the published problem must meet, have penalties of 1e6 for each MWh instead");
    draft.plan_in_one_step();
    draft.set_penalties(1e6);
    draft.add(&BUSES, Row::of("bus", BUS).number("demand_share", 1.0));
    note_other_fields(&mut draft, &instance.other);
    let checked = |what: &str, values: Vec<f64>| {
        if values.len() != hours {
            file.error(format!("{what} has {} values, but time_periods is {hours}", values.len()));
        }
        values
    };
    draft.add_series(&DEMAND, "system", checked("demand", instance.demand));
    if let Some(reserves) = instance.reserves {
        draft.add_series(&RESERVE, "system", checked("reserves", reserves));
    }
    for (name, unit) in generators(instance.thermal_generators, file) {
        add_thermal(&mut draft, &name, unit);
    }
    for (name, unit) in generators::<Renewable>(instance.renewable_generators, file) {
        note_other_fields(&mut draft, &unit.other);
        let max_mw = unit.power_output_maximum.iter().copied().fold(0.0, f64::max);
        draft.add(&UNITS, Row::of("unit", &name).text("bus", BUS).text("kind", "variable").number("max_mw", max_mw));
        draft.add_series(
            &MAX_OUTPUT,
            &name,
            checked(&format!("power_output_maximum of {}", shown(&name)), unit.power_output_maximum),
        );
        if unit.power_output_minimum.iter().any(|&mw| mw != 0.0) {
            draft.add_series(
                &MIN_OUTPUT,
                &name,
                checked(&format!("power_output_minimum of {}", shown(&name)), unit.power_output_minimum),
            );
        }
    }
    Some(draft)
}

fn generators<T: DeserializeOwned>(by_name: Map<String, Value>, file: &FileLog) -> Vec<(String, T)> {
    let parse = |(name, value): (String, Value)| {
        let unit =
            serde_json::from_value(value).map_err(|error| file.error(format!("generator {}: {error}", shown(&name))));
        Some((name, unit.ok()?))
    };
    by_name.into_iter().filter_map(parse).collect()
}

fn note_other_fields(draft: &mut Draft, fields: &Map<String, Value>) {
    for field in fields.keys().filter(|field| *field != "name") {
        draft.note_for(field, "left out, as the published format has no such fields");
    }
}

fn add_thermal(draft: &mut Draft, name: &str, mut unit: Thermal) {
    note_other_fields(draft, &unit.other);
    let is_on = unit.unit_on_t0 != 0.0;
    let hours_before = if is_on { unit.time_up_t0 } else { unit.time_down_t0 };
    if hours_before < 1.0 {
        draft.warn_for(name, "an initial state of 0 hours is taken as 1 hour");
    }
    let initial_mw = unit.power_output_t0.max(unit.power_output_minimum).min(unit.power_output_maximum);
    if is_on && initial_mw != unit.power_output_t0 {
        draft.warn_for(name, "an initial output outside the unit's limits is moved to the nearer limit");
    }
    let row = Row::of("unit", name)
        .text("bus", BUS)
        .text("kind", "thermal")
        .number("min_mw", unit.power_output_minimum)
        .number("max_mw", unit.power_output_maximum)
        .number("min_up_h", unit.time_up_minimum)
        .number("min_down_h", unit.time_down_minimum)
        .number("ramp_up_mw", unit.ramp_up_limit)
        .number("ramp_down_mw", unit.ramp_down_limit)
        .number("start_limit_mw", unit.ramp_startup_limit)
        .number("stop_limit_mw", unit.ramp_shutdown_limit)
        .text("must_run", unit.must_run != 0.0)
        .number("initial_hours", hours_before.max(1.0) * if is_on { 1.0 } else { -1.0 })
        .number("initial_mw", is_on.then_some(initial_mw));
    draft.add(&UNITS, row);
    unit.piecewise_production.dedup();
    for Production { mw, cost } in unit.piecewise_production {
        draft.add(&COST_CURVES, Row::of("unit", name).number("mw", mw).number("cost", cost));
    }
    for Startup { lag, cost } in unit.startup {
        draft.add(&START_COSTS, Row::of("unit", name).number("after_off_h", lag).number("cost", cost));
    }
}
