//! One sample as a run of its own. Its demand and failures become input tables, so `replay` and `explain` work on it.

use std::{fs, path::Path};

use tempfile::TempDir;

use super::{
    design::{Design, write_file},
    loaded::Study,
    options::StudyOptions,
};
use crate::{
    api::{Common, Error, Outcome, Progress, RunOptions, run},
    input::time_text,
    model::{Demand, Span, System},
    output::{Fault, OutputFolder},
};

type Rows = Vec<Vec<String>>;

pub fn run_sample(
    source: &Path,
    sample: u64,
    options: &StudyOptions,
    progress: &dyn Progress,
) -> Result<Outcome, Error> {
    options.extent()?;
    let study = options.common.on_threads(|| load(source, sample, options))?;
    let named = |name: &String| study.plans.iter().find(|plan| plan.name == *name);
    let plan = options.plan.as_ref().map_or(study.plans.first(), named).ok_or_else(|| {
        let names: Vec<&str> = study.plans.iter().map(|plan| plan.name.as_str()).collect();
        Error::Input(format!("--plan must be one of this study's: {}", names.join(", ")))
    })?;
    let system = study.sampler.apply(&plan.system, &study.sampler.draw(sample));
    let name = format!("{:.24}-sample-{sample}", study.design.name);
    let out = OutputFolder::reopen(options.common.out.as_deref(), &name, "run")?.path().to_path_buf();
    let scratch = TempDir::new().map_err(Fault::writing(&std::env::temp_dir()))?;
    // A scenario without a name takes its folder's.
    let folder = scratch.path().join(name.replace(|letter: char| !letter.is_alphanumeric(), "-"));
    write_scenario(&study, &system, &folder)?;
    let common = Common {
        out: Some(out),
        from: Some(time_text(&system.clock, 0)),
        hours: Some(system.clock.hours),
        demand: None,
        set: study.design.request(source).overrides.set,
        ..options.common.clone()
    };
    let mut outcome = run(&folder, &RunOptions { common, resume: options.resume, maintenance: None }, progress)?;
    outcome.text = format!("Sample {sample} of seed {}\n{}", study.design.method.sampling.seed, outcome.text);
    outcome.warnings.clone_from(&study.scenario.warnings);
    Ok(outcome)
}

fn load(source: &Path, sample: u64, options: &StudyOptions) -> Result<Study, Error> {
    let Some(design) = Design::read(source)? else { return Study::from_options(source, options) };
    let StudyOptions { common, maintenance, demand_years, seed, .. } = options;
    let other_inputs =
        common.from.is_some() || common.hours.is_some() || common.demand.is_some() || !common.set.is_empty();
    let other_samples = demand_years.is_some() || options.seven_steps || options.unforeseen_demand;
    if other_inputs
        || other_samples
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
    Study::from_folder(source, &design)
}

fn write_scenario(study: &Study, system: &System, folder: &Path) -> Result<(), Fault> {
    let tables = [
        ("demand", Some(demand_rows(system, &system.demand))),
        ("demand_forecast", system.demand_forecast.as_ref().map(|forecast| demand_rows(system, forecast))),
        ("maintenance", Some(maintenance_rows(system))),
        ("outages", Some(outage_rows(system))),
    ];
    for file in study.scenario.files.iter().filter(|file| tables.iter().all(|table| table.0 != file.table)) {
        write_file(&folder.join(file.name()), &fs::read(&file.path).map_err(Fault::reading(&file.path))?)?;
    }
    for (table, rows) in tables {
        let Some(rows) = rows.filter(|rows| rows.len() > 1) else { continue };
        let path = folder.join(format!("{table}.csv"));
        let mut writer = csv::Writer::from_path(&path).map_err(Fault::writing(&path))?;
        rows.iter().try_for_each(|row| writer.write_record(row)).map_err(Fault::writing(&path))?;
        writer.flush().map_err(Fault::writing(&path))?;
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

fn span_row(system: &System, subject: &[&str], span: &Span) -> Vec<String> {
    let times = [span.start, span.end].map(|hour| time_text(&system.clock, hour));
    subject.iter().map(|&name| name.into()).chain(times).collect()
}

fn maintenance_rows(system: &System) -> Rows {
    let mut rows = vec![["unit", "start", "end"].map(String::from).to_vec()];
    for unit in &system.units {
        rows.extend(unit.maintenance.iter().map(|span| span_row(system, &[&unit.name], span)));
    }
    rows
}

fn outage_rows(system: &System) -> Rows {
    let mut rows = vec![["unit", "line", "start", "end"].map(String::from).to_vec()];
    for unit in &system.units {
        rows.extend(unit.outages.iter().map(|span| span_row(system, &[&unit.name, ""], span)));
    }
    for line in &system.lines {
        rows.extend(line.outages.iter().map(|span| span_row(system, &["", &line.name], span)));
    }
    rows
}
