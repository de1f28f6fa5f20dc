//! A finished run's systems, rebuilt from the inputs in its folder.

use std::{ops::Range, path::Path};

use serde_json::Value;

use super::{Branch, Recipe, read_summary};
use crate::{
    error::Error,
    input::{self, Scenario, parse_hour},
    model::{Clock, Demand, DemandColumn, Span, System},
};

/// The system in force from one hour on. A run has one stage, and each branch adds another.
pub struct Stage {
    pub first_hour: usize,
    pub system: System,
}

/// The stage in force at `hour`, by position. The first begins at hour 0.
pub fn stage_at(stages: &[Stage], hour: usize) -> usize {
    stages.iter().rposition(|stage| stage.first_hour <= hour).unwrap_or(0)
}

/// The summary and recipe of a folder that `run`, `audit` or `replay` wrote.
pub fn open_run(folder: &Path) -> Result<(Value, Recipe), Error> {
    let summary = read_summary(folder)?;
    let (shown, kind) = (folder.display(), summary["kind"].as_str().unwrap_or("another command"));
    if !matches!(kind, "run" | "audit") {
        return Err(Error::Input(format!(
            "{shown} holds the results of `{kind}`; give the folder of a run or an audit"
        )));
    }
    let recipe = Recipe::read(folder)?.ok_or_else(|| Error::Input(format!("{shown} has lost its run.json")))?;
    Ok((summary, recipe))
}

/// The hour of the run that the `flag`'s `time` names.
pub fn hour_in_run(flag: &str, time: &str, clock: &Clock) -> Result<usize, Error> {
    let hour = parse_hour(time, clock).map_err(|problem| Error::Input(format!("{flag}: {problem}")))?;
    usize::try_from(hour).ok().filter(|&hour| hour < clock.hours).ok_or_else(|| {
        let (first, last) = (clock.label(0), clock.label(clock.hours as i64 - 1));
        Error::Input(format!("{flag}: {} is outside the run, which covers {first} to {last}", clock.label(hour)))
    })
}

/// The first stage and one for each branch, with the warnings of the last.
pub fn load_stages(folder: &Path, recipe: &Recipe) -> Result<(Vec<Stage>, Vec<String>), Error> {
    let (mut stages, mut warnings) = (Vec::<Stage>::new(), Vec::new());
    for count in 0..=recipe.branches.len() {
        let branches = &recipe.branches[..count];
        let first_hour = branches.last().map_or(0, |branch| branch.first_hour);
        let system;
        (system, warnings) = load_branched(folder, recipe, branches)?;
        if let Some(Stage { system: before, .. }) = stages.last() {
            let (old, new) = (&before.clock, &system.clock);
            let same_start = (old.start_unix_s, &old.zone) == (new.start_unix_s, &new.zone);
            if !same_start || first_hour >= old.hours.min(new.hours) {
                return Err(Error::Input(
                    "a branch keeps the run's start and time zone, and begins within its horizon".into(),
                ));
            }
            if before.settings.output != system.settings.output {
                return Err(Error::Input(
                    "a branch writes the tables that its run wrote; leave `output` as it is".into(),
                ));
            }
        }
        stages.push(Stage { first_hour, system });
    }
    Ok((stages, warnings))
}

fn load_branched(folder: &Path, recipe: &Recipe, branches: &[Branch]) -> Result<(System, Vec<String>), Error> {
    let (inputs, mut overrides) = recipe.source(folder);
    for branch in branches {
        overrides.set.extend_from_slice(&branch.set);
        overrides.hours = branch.hours.or(overrides.hours);
    }
    let mut scenario = input::load(&inputs, &overrides)?;
    scenario.system.name.clone_from(&recipe.name);
    for branch in branches {
        if let Some(file) = &branch.demand {
            change_demand(&mut scenario, file, branch.first_hour)?;
        }
        if let Some(file) = &branch.outages {
            change_outages(&mut scenario, file, branch.first_hour as i64)?;
        }
    }
    Ok((scenario.system, scenario.warnings))
}

/// The file's demand applies in those of its hours that are not yet past.
fn change_demand(scenario: &mut Scenario, file: &Path, first_hour: usize) -> Result<(), Error> {
    let read = scenario.read_demand(file)?;
    scenario.warnings.extend(read.warnings);
    let (clock, span) = (&scenario.system.clock, read.value.span);
    let covered = Span { start: span.start.max(first_hour as i64), end: span.end }.within(clock.hours);
    let label = |hour: usize| clock.label(hour as i64);
    if covered.is_empty() {
        let (first, last) = (label(first_hour), label(clock.hours - 1));
        return Err(Error::Input(format!("{} has no hour from {first} to {last}", file.display())));
    }
    if covered != (first_hour..clock.hours) {
        let (shown, first, last) = (file.display(), label(covered.start), label(covered.end - 1));
        scenario.warnings.push(format!("{shown} applies from {first} to {last}; other hours keep the run's demand"));
    }
    scenario.system.demand = spliced(&scenario.system.demand, &read.value.demand, span.start, covered, clock.hours);
    Ok(())
}

/// `new`, whose series begin at `new_start`, in the `covered` hours and `old` in the rest.
fn spliced(old: &Demand, new: &Demand, new_start: i64, covered: Range<usize>, hours: usize) -> Demand {
    let masked = |column: &DemandColumn, inside: bool, start: i64| {
        let mw = |hour: usize| {
            if covered.contains(&hour) == inside { column.mw[(hour as i64 - start) as usize] } else { 0.0 }
        };
        DemandColumn { mw: (0..hours).map(mw).collect(), ..column.clone() }
    };
    let old = old.columns.iter().map(|column| masked(column, false, 0));
    Demand { columns: old.chain(new.columns.iter().map(|column| masked(column, true, new_start))).collect() }
}

/// The file's failures take the place of the run's own from `first_hour` on.
fn change_outages(scenario: &mut Scenario, file: &Path, first_hour: i64) -> Result<(), Error> {
    let read = scenario.read_outages(file)?;
    scenario.warnings.extend(read.warnings);
    let system = &mut scenario.system;
    let units = system.units.iter_mut().map(|unit| (&unit.name, &mut unit.outages)).zip(read.value.units);
    let lines = system.lines.iter_mut().map(|line| (&line.name, &mut line.outages)).zip(read.value.lines);
    let mut spared = Vec::new();
    for ((name, outages), new) in units.chain(lines) {
        let is_ahead = |span: &Span| span.end > first_hour && span.start < system.clock.hours as i64;
        if outages.iter().any(|span| is_ahead(span) && !new.contains(span)) {
            spared.push(name.as_str());
        }
        *outages = spliced_spans(outages, &new, first_hour);
    }
    if !spared.is_empty() {
        let (shown, names) = (file.display(), spared.join(", "));
        scenario
            .warnings
            .push(format!("{shown} replaces the run's later failures of {names}; list them in it to keep them"));
    }
    Ok(())
}

fn spliced_spans(old: &[Span], new: &[Span], first_hour: i64) -> Vec<Span> {
    let past = old.iter().map(|span| Span { end: span.end.min(first_hour), ..*span });
    let future = new.iter().map(|span| Span { start: span.start.max(first_hour), ..*span });
    let mut spans: Vec<Span> = Vec::new();
    for span in past.chain(future).filter(|span| span.hours() > 0) {
        match spans.last_mut() {
            Some(last) if span.start == first_hour && last.end >= first_hour => last.end = last.end.max(span.end),
            _ => spans.push(span),
        }
    }
    spans
}
