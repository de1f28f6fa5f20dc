//! UnitCommitment.jl instances, versions 0.2 to 0.4: one JSON file for one security-constrained commitment.

mod entry;
mod network;
mod units;

use std::io::Read;
use std::path::Path;

use entry::{Entry, Steps};
use serde_json::Value;

use super::draft::{Draft, start_named_in};
use crate::input::columns::RESERVE;
use crate::input::limits;
use crate::input::problems::{FileLog, Log};
use crate::input::table::{self, Dialect, encoding};

/// Stands in for a constraint that must hold.
const HARD_PENALTY: f64 = 1e6;
/// The most points of one cost curve; each may be a series.
const MOST_POINTS: usize = 1000;

pub fn import(path: &Path, dialect: &Dialect, log: &mut Log) -> Option<Draft> {
    let file = FileLog::new(path.display().to_string());
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let name = name.trim_end_matches(".gz").trim_end_matches(".json");
    let json = read(path, dialect, &file).map_err(|problem| file.error(problem));
    let draft = json.ok().and_then(|json| convert(&json, name, &file));
    file.drain_into(log);
    draft
}

fn read(path: &Path, dialect: &Dialect, file: &FileLog) -> Result<Value, String> {
    let mut bytes = table::read_bytes(path, limits::SOURCE_BYTES)?;
    if bytes.starts_with(&[0x1F, 0x8B]) {
        let packed = std::mem::take(&mut bytes);
        let mut unpacked = flate2::read::MultiGzDecoder::new(&packed[..]).take(limits::SOURCE_BYTES + 1);
        unpacked.read_to_end(&mut bytes).map_err(|error| format!("the gzip file is damaged or cut short: {error}"))?;
        if bytes.len() as u64 > limits::SOURCE_BYTES {
            return Err(format!("unpacked, the file is larger than the limit of {} MB", limits::SOURCE_BYTES >> 20));
        }
    }
    let text = encoding::decode(bytes, dialect.encoding, file)?;
    let mut values = serde_json::Deserializer::from_str(&text).into_iter::<Value>();
    let json = values.next().ok_or("the file is empty; expected a UnitCommitment.jl instance")?;
    let json = json.map_err(|error| format!("this is not a UnitCommitment.jl instance: {error}"))?;
    // Some of the package's own files have a brace too many.
    if !text[values.byte_offset()..].chars().all(|letter| letter.is_whitespace() || letter == '}') {
        file.warn("the text after the instance's closing brace is ignored");
    }
    Ok(json)
}

fn steps(parameters: &Entry) -> Option<Steps> {
    let minutes = parameters.number("Time step (min)").unwrap_or(60.0);
    let hours = parameters.number("Time (h)").or(parameters.number("Time horizon (h)"));
    let hours = hours.or(parameters.number("Time horizon (min)").map(|minutes| minutes / 60.0)).unwrap_or(0.0);
    if !(1.0..=60.0).contains(&minutes) || 60.0 % minutes != 0.0 {
        parameters.error("Time step (min)", "this must be a divisor of 60");
    } else if !(1.0..=limits::WINDOW_HOURS as f64).contains(&hours) || hours.fract() != 0.0 {
        parameters
            .error("Time horizon (h)", format_args!("a whole number from 1 to {} is required", limits::WINDOW_HOURS));
    } else {
        return Some(Steps { hours: hours as usize, per_hour: (60.0 / minutes) as usize });
    }
    None
}

fn convert(json: &Value, name: &str, file: &FileLog) -> Option<Draft> {
    let mut instance = Entry::new("the instance", json, Steps { hours: 1, per_hour: 1 }, file);
    let mut parameters = instance.child(instance.need("Parameters"));
    instance.steps = steps(&parameters)?;
    parameters.steps = instance.steps;
    let objects: usize = json.as_object()?.values().filter_map(Value::as_object).map(|section| section.len()).sum();
    if objects.saturating_mul(instance.steps.hours) > limits::CELLS / 4 {
        file.error(format!("its series would be beyond the limit of {} cells", limits::CELLS / 4));
        return None;
    }
    let mut draft = Draft::new(name, start_named_in(name), instance.steps.hours);
    draft.note(format!("an instance has no dates, so it starts at {}", draft.clock.label(0)));
    draft.note("surplus, and reserve that must be met, have a penalty of 1e6 for each MWh instead");
    if instance.steps.per_hour > 1 {
        draft.warn(
            "`Time step (min)` is under an hour: series are averaged, ramps added up, and costs paid once an hour",
        );
    }
    draft.plan_in_one_step();
    draft.set_penalties(HARD_PENALTY);
    let unserved = parameters.steady("Power balance penalty ($/MW)", 1000.0, &mut draft);
    draft.set("penalty.unserved", unserved);
    _ = [
        instance.get("SOURCE"),
        parameters.get("Version"),
        parameters.get("Scenario name"),
        parameters.get("Scenario weight"),
    ];

    network::add(&mut draft, &instance);
    let reserves = add_reserves(&mut draft, &instance.child("Reserves"), &parameters);
    for_each(&mut draft, &instance, instance.need("Generators"), |draft, unit| {
        units::add_generator(draft, unit, &reserves)
    });
    for_each(&mut draft, &instance, "Price-sensitive loads", units::add_load);
    for_each(&mut draft, &instance, "Storage units", units::add_storage);
    parameters.finish(&mut draft);
    instance.finish(&mut draft);
    Some(draft)
}

fn for_each(draft: &mut Draft, instance: &Entry, section: &'static str, mut add: impl FnMut(&mut Draft, &Entry)) {
    for member in instance.child(section).members() {
        add(draft, &member);
        member.finish(draft);
    }
}

/// How the instance's spinning reserves are kept.
enum Reserves<'a> {
    /// Up to version 0.2, there is one, without a name.
    Unnamed,
    /// The one that is kept, if there is any.
    Named(Option<&'a str>),
}

fn add_reserves<'a>(draft: &mut Draft, section: &Entry<'a>, parameters: &Entry) -> Reserves<'a> {
    let penalty = |given: f64| if given < 0.0 { HARD_PENALTY } else { given };
    if section.get("Spinning (MW)").is_some() {
        let given = parameters.steady("Reserve shortfall penalty ($/MW)", -1.0, draft);
        draft.set("penalty.reserve", penalty(given));
        draft.add_series(&RESERVE, "system", section.series("Spinning (MW)", 0.0));
        ["Up-flexiramp (MW)", "Down-flexiramp (MW)"].iter().for_each(|field| section.leave_out(field, 0.0, draft));
        return Reserves::Unnamed;
    }
    let mut kept = None;
    for reserve in section.members() {
        if !reserve.text(reserve.need("Type")).eq_ignore_ascii_case("spinning") {
            draft.warn_for(reserve.name, "left out: reserves of other types than spinning");
        } else if kept.is_some() {
            draft.warn_for(reserve.name, "left out: spinning reserves after the first");
        } else {
            kept = Some(reserve.name);
            draft.set("penalty.reserve", penalty(reserve.number("Shortfall penalty ($/MW)").unwrap_or(-1.0)));
            draft.add_series(&RESERVE, "system", reserve.series(reserve.need("Amount (MW)"), 0.0));
            reserve.finish(draft);
        }
    }
    Reserves::Named(kept)
}
