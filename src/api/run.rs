//! Simulating a scenario.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::{Common, Error, Outcome, Progress, walk::walk};
use crate::{
    input::{self, Overrides, Scenario},
    output::{
        Checkpoint, OutputFolder, Recipe, Stage, describe_run, hourly_table, open_run, read_base_year, read_summary,
        refuse_same_folder, run_summary, write_base_year,
    },
    simulation::Guide,
};

/// Options of [`run`].
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct RunOptions {
    /// Go on from the last checkpoint of an interrupted run with the same inputs, if the folder holds one.
    #[arg(long, help = "Go on from the last checkpoint of an interrupted run")]
    pub resume: bool,
    /// Maintenance plan that replaces the maintenance table
    #[arg(long, value_name = "FILE")]
    pub maintenance: Option<PathBuf>,
    /// Earlier run, or commitment file, that each step keeps to unless its own is clearly cheaper
    #[arg(long, value_name = "RUN")]
    pub base: Option<PathBuf>,
    /// The folder to write, the horizon and changes to the scenario.
    #[command(flatten)]
    pub common: Common,
}

/// Simulates every hour of the scenario in the folder `scenario`, and writes a run folder.
///
/// What the system cannot meet is part of the result, not an error. Earlier results in the folder are replaced only
/// once the new ones are complete.
///
/// # Errors
/// [`Error::Input`] for a bad scenario, a folder that holds other files, or a resumed run whose inputs have changed.
/// After [`Error::Interrupted`] or [`Error::Failed`], [`RunOptions::resume`] goes on from the last checkpoint.
pub fn run(scenario: &Path, options: &RunOptions, progress: &dyn Progress) -> Result<Outcome, Error> {
    run_guided(scenario, options, &Guide::default(), progress)
}

/// Of `guide`, the folder keeps only the base year.
pub(super) fn run_guided(
    scenario: &Path,
    options: &RunOptions,
    guide: &Guide,
    progress: &dyn Progress,
) -> Result<Outcome, Error> {
    let common = &options.common;
    common.on_threads_heeding(progress, || {
        let base_commitment = options.base.as_deref().map(commitment_of).transpose()?;
        let overrides = Overrides { maintenance: options.maintenance.clone(), base_commitment, ..common.overrides() };
        let scenario = input::load(scenario, &overrides)?;
        let mut folder = OutputFolder::reopen(common.out.as_deref(), &scenario.system.name, "run")?;
        options.base.iter().try_for_each(|base| refuse_same_folder(base, Some(folder.path())))?;
        let earlier = options.resume.then(|| earlier_work(&folder, (&scenario, guide), &overrides)).transpose()?;
        let start = match earlier.unwrap_or(Earlier::Nothing) {
            Earlier::Complete(summary) => {
                let text = format!("{}\nThe run was already complete.", describe_run(&summary));
                return common.conclude(Outcome {
                    summary,
                    text,
                    folder: Some(folder.path().into()),
                    ..Outcome::default()
                });
            }
            Earlier::Unfinished(checkpoint) => Some(*checkpoint),
            Earlier::Nothing => {
                folder.clear()?;
                Recipe::store(&folder.staging(), &scenario, &overrides, Value::Null)?;
                write_base_year(&folder.staging(), &guide.base_year)?;
                folder.keep_unfinished();
                None
            }
        };
        simulate(folder, (scenario, guide), &overrides, start, common, progress)
    })
}

/// The table of a run's folder that holds its commitment. Any other path is such a table itself.
fn commitment_of(base: &Path) -> Result<PathBuf, Error> {
    if !base.join("summary.json").exists() {
        return Ok(base.into());
    }
    open_run(base)?;
    hourly_table(base, "unit_hours")
}

enum Earlier {
    Nothing,
    Unfinished(Box<Checkpoint>),
    Complete(Value),
}

fn earlier_work(
    folder: &OutputFolder,
    (scenario, guide): (&Scenario, &Guide),
    overrides: &Overrides,
) -> Result<Earlier, Error> {
    let refuse_changed = |recipe: Recipe, directory: &Path| {
        let difference = match recipe.difference(scenario, overrides)? {
            Some(difference) => difference,
            None if read_base_year(directory, &scenario.system)? == guide.base_year => return Ok(()),
            None => "it differs in its --warm-start".into(),
        };
        Err(Error::Input(format!(
            "cannot resume the run in {}: {difference}; repeat its command, or leave out --resume to start afresh",
            folder.path().display()
        )))
    };
    if let Some(recipe) = Recipe::read(&folder.staging())? {
        refuse_changed(recipe, &folder.staging())?;
        let checkpoint =
            Checkpoint::last_sound(&folder.staging(), &scenario.system).filter(|saved| saved.fits(&scenario.system));
        return Ok(checkpoint.map_or(Earlier::Nothing, |checkpoint| Earlier::Unfinished(Box::new(checkpoint))));
    }
    match (read_summary(folder.path()), Recipe::read(folder.path())?) {
        (Ok(summary), Some(recipe)) if summary["kind"] == "run" => {
            refuse_changed(recipe, folder.path()).map(|()| Earlier::Complete(summary))
        }
        _ => Ok(Earlier::Nothing),
    }
}

fn simulate(
    folder: OutputFolder,
    (scenario, guide): (Scenario, &Guide),
    overrides: &Overrides,
    start: Option<Checkpoint>,
    common: &Common,
    progress: &dyn Progress,
) -> Result<Outcome, Error> {
    let stages = [Stage { first_hour: 0, system: scenario.system }];
    let system = &stages[0].system;
    let resumed =
        start.as_ref().map(|saved| format!("\nResumed from {}.", system.clock.label(saved.state.hour as i64)));
    let walked = walk(&folder.staging(), (&stages, guide), start, system.clock.hours, progress);
    let tally = walked.map_err(|error| match error {
        Error::Interrupted(cause) => Error::Interrupted(format!("{cause}; add --resume to the command to go on")),
        Error::Failed(cause) => {
            Error::Failed(format!("{cause}; once that is mended, add --resume to the command to go on"))
        }
        other => other,
    })?;
    let summary = run_summary(system, &tally);
    let text = describe_run(&summary) + &resumed.unwrap_or_default();
    common.publish_from(overrides, folder, summary, &text, scenario.warnings)
}
