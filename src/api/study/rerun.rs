//! One sample as a run of its own. Its demand and failures become input tables, so `replay` and `explain` work on it.

use std::path::Path;

use tempfile::TempDir;

use super::{base_years::BaseYears, loaded::Loaded, options::StudyOptions};
use crate::{
    api::{Common, Error, Outcome, Progress, RunOptions, run::run_guided},
    input::time_text,
    output::{
        OutputFolder,
        study::{Design, write_scenario},
    },
};

pub fn run_sample(
    source: &Path,
    sample: u64,
    options: &StudyOptions,
    progress: &dyn Progress,
) -> Result<Outcome, Error> {
    options.extent()?;
    let loaded = options.common.on_threads(|| load(source, sample, options))?;
    let Loaded { study, design, scenario, .. } = &loaded;
    let named = |name: &String| study.plans.iter().position(|plan| plan.name == *name);
    let plan = options.plan.as_ref().map_or(Some(0), named).ok_or_else(|| {
        let names: Vec<&str> = study.plans.iter().map(|plan| plan.name.as_str()).collect();
        Error::Input(format!("--plan must be one of this study's: {}", names.join(", ")))
    })?;
    let draw = study.sampler.draw(sample);
    let system = study.sampler.apply(&study.plans[plan].system, &draw);
    let name = format!("{:.24}-sample-{sample}", design.name);
    let out = OutputFolder::reopen(options.common.out.as_deref(), &name, "run")?.path().to_path_buf();
    let scratch = TempDir::new().map_err(Error::writing(&std::env::temp_dir()))?;
    // A scenario without a name takes its folder's.
    let folder = scratch.path().join(name.replace(|letter: char| !letter.is_alphanumeric(), "-"));
    let written = write_scenario(scenario, &system, !design.weather_years.is_empty(), &folder)?;
    let common = Common {
        out: Some(out),
        from: Some(time_text(&system.clock, 0)),
        hours: Some(system.clock.hours),
        demand: None,
        set: [design.request(source).overrides.set, settings_for(&written)].concat(),
        with: Vec::new(),
        ..options.common.clone()
    };
    let wanted = (plan..plan + 1, sample..sample.saturating_add(1));
    let base_years = common.on_threads_heeding(progress, || BaseYears::simulate(&loaded, wanted, progress))?;
    let run_options = RunOptions { common, resume: options.resume, ..RunOptions::default() };
    let mut outcome = run_guided(&folder, &run_options, base_years.guide(plan, draw.year), progress)?;
    outcome.text = format!("Sample {sample} of seed {}\n{}", design.method.sampling.seed, outcome.text);
    outcome.warnings = loaded.scenario.warnings;
    Ok(outcome)
}

fn load(source: &Path, sample: u64, options: &StudyOptions) -> Result<Loaded, Error> {
    let Some(design) = Design::read(source)? else { return Loaded::from_options(source, options) };
    let StudyOptions { common, maintenance, demand_years, seed, .. } = options;
    let other_inputs = common.from.is_some()
        || common.hours.is_some()
        || common.demand.is_some()
        || !common.set.is_empty()
        || !common.with.is_empty();
    let other_samples =
        demand_years.is_some() || options.weather_years.is_some() || options.seven_steps || options.unforeseen_demand;
    if other_inputs
        || other_samples
        || options.warm_start && !design.method.warm_start
        || !maintenance.is_empty()
        || seed.is_some_and(|s| s != design.method.sampling.seed)
    {
        let shown = source.display();
        return Err(Error::Input(format!(
            "{shown} is a study, which fixes its inputs and seed; give only --sample and --plan"
        )));
    }
    if sample >= design.extent.samples {
        return Err(Error::Input(format!("the study's samples run from 0 to {}", design.extent.samples - 1)));
    }
    Loaded::from_folder(source, &design)
}

/// The settings that describe the user's own hourly files must not apply to the `tables` written for a sample.
fn settings_for(tables: &[&str]) -> Vec<String> {
    let plain =
        |table| ["columns=", "time_label=start", "totals=add"].map(|setting| format!("input.{table}.{setting}"));
    tables.iter().flat_map(plain).collect()
}
