//! The page's data for a run or an audit. Each table is read once, in pieces, and only sums are kept.

mod absences;
mod commitment;
mod constraints;
mod emissions;
mod fleet;
mod lines;
mod listing;
mod prices;
mod reserves;
mod settlement;
mod stores;
mod system;
mod units;
mod wear;

use serde_json::{Value, json};

use super::{Source, series::page_clock};
use crate::{
    audit::Rule,
    error::Error,
    input,
    model::{Clock, System},
    output::Recipe,
};

pub fn data(source: &Source) -> Result<Value, Error> {
    let clock = source.clock()?;
    let constraints = constraints::Constraints::read(source, &clock)?;
    let (by_unit, (network, prices)) = rayon::join(
        || units::data(source, &clock),
        || rayon::join(|| lines::data(source, &clock, constraints.as_ref()), || prices::data(source, &clock)),
    );
    let mut data = system::data(source, &clock)?;
    for (key, part) in by_unit? {
        data[key] = part;
    }
    data["summary"] = source.summary.clone();
    data["clock"] = page_clock(&clock);
    data["network"] = network?;
    data["constraints"] = constraints.map_or(Value::Null, |constraints| constraints.data());
    data["prices"] = prices?;
    data["reserves"] = reserves::data(source, &clock)?;
    data["stores"] = stores::data(source, &clock)?;
    data["emissions"] = emissions::data(source, &clock)?;
    add_listings(source, &clock, &mut data)?;
    if source.summary["costs"].is_object() {
        for table in ["cost_by_day", "cost_by_unit"] {
            data[table] = source.records(table)?;
        }
    }
    if source.summary["load_payment"].is_number() {
        data["settlement"] = settlement::data(source)?;
    }
    data["settings"] = settings(source)?;
    Ok(data)
}

/// The part of [`data`] that a comparison draws for each side.
pub fn outline(source: &Source) -> Result<Value, Error> {
    let clock = source.clock()?;
    let (fuels, prices) = rayon::join(|| units::fuels_alone(source, &clock), || prices::data(source, &clock));
    let mut data = system::data(source, &clock)?;
    data["clock"] = page_clock(&clock);
    data["fuels"] = fuels?;
    data["prices"] = prices?;
    Ok(data)
}

fn add_listings(source: &Source, clock: &Clock, data: &mut Value) -> Result<(), Error> {
    data["violations"] = listing::violations(source, "violations", clock)?;
    if source.summary["repair"].is_object() {
        data["supplied_violations"] = listing::violations(source, "supplied_violations", clock)?;
    }
    data["events"] = listing::events(source, clock)?;
    let counts = [&source.summary["violations"], &source.summary["repair"]["supplied_violations"]];
    let names = counts.into_iter().filter_map(Value::as_object).flat_map(|counts| counts.keys());
    let rules = names.filter_map(|name| serde_json::from_value::<Rule>(json!(name)).ok());
    data["rule_meanings"] = rules.map(|rule| (rule.name(), rule.meaning())).collect();
    Ok(())
}

/// The system that was simulated, if the folder's stored inputs can still be read.
fn stored_system(source: &Source) -> Result<Option<System>, Error> {
    let Some(recipe) = Recipe::read(&source.folder)? else { return Ok(None) };
    let (inputs, mut overrides) = recipe.source(&source.folder);
    let repaired_plan = Some(source.folder.join("maintenance.csv")).filter(|_| source.summary["repair"].is_object());
    overrides.maintenance = repaired_plan.filter(|path| path.exists()).or(overrides.maintenance);
    Ok(input::load(&inputs, &overrides).ok().map(|scenario| scenario.system))
}

/// The settings at the start, and what each branch set later.
fn settings(source: &Source) -> Result<Value, Error> {
    let Some(recipe) = Recipe::read(&source.folder)? else { return Ok(Value::Null) };
    let later: Vec<_> = recipe.branches.iter().flat_map(|branch| &branch.set).collect();
    Ok(json!({"first": json!(recipe)["settings"], "later": later}))
}
