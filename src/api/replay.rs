//! Reproducing a run from its folder, and branching from one of its hours.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::{Common, Error, Outcome, Progress, walk::walk};
use crate::words::{counted, number, printable};
use crate::{
    input::time_text,
    model::Clock,
    output::{
        Branch, Checkpoint, Difference, OutputFolder, Recipe, Stage, VERSION, describe_run, first_summary_difference,
        first_table_difference, hour_in_run, load_stages, open_run, read_base_year, refuse_same_folder, run_summary,
        stage_at, write_base_year,
    },
};

/// Options of [`replay`].
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct ReplayOptions {
    /// A file of failures that take the place of the run's own: a change, which makes a branch.
    #[arg(long, value_name = "FILE", help = "File whose failures replace the run's own from --from on")]
    pub outages: Option<PathBuf>,
    /// `from` and `hours` choose the hours to replay. `set` and `demand` are changes, which make a branch.
    /// Without a change, a folder is written only if `out` names one.
    #[command(flatten)]
    pub common: Common,
}

/// Simulates the run or audit in the folder `run` again, from the inputs stored there.
///
/// Without a change, the summary's `identical` says whether every value is as stored, and `first_difference` names
/// the earliest that is not. With a change, it writes a new run folder whose hours before [`Common::from`] are the
/// run's own.
///
/// # Errors
/// [`Error::Input`] if the folder is not a complete run, or a change is not valid.
pub fn replay(run: &Path, options: &ReplayOptions, progress: &dyn Progress) -> Result<Outcome, Error> {
    let common = &options.common;
    refuse_same_folder(run, common.out.as_deref())?;
    if !common.with.is_empty() {
        let inputs = run.join("inputs");
        return Err(Error::Input(format!("a replay keeps the run's system; for --with, run {}", inputs.display())));
    }
    if common.hours == Some(0) {
        return Err(Error::Input("--hours must be at least 1".into()));
    }
    common.on_threads_heeding(progress, || {
        let (summary, recipe) = open_run(run)?;
        let altered = recipe.altered_files(run);
        let has_change = !common.set.is_empty() || common.demand.is_some() || options.outages.is_some();
        if summary["kind"] == "audit" && (has_change || common.from.is_some() || common.hours.is_some()) {
            return Err(Error::Input(format!(
                "an audit is replayed whole and unchanged; to vary it, run `gridreplay audit` on the files in {}",
                run.join("inputs").display()
            )));
        }
        let (stages, _) = load_stages(run, &recipe).map_err(|error| match altered.first() {
            Some(file) => Error::Input(format!("{file} has been changed or removed since the run\n{error}")),
            None => error,
        })?;
        let stored = Stored { folder: run, summary, recipe, stages, altered };
        let from = common.from.as_deref().map_or(Ok(0), |time| hour_in_run("--from", time, stored.clock()))?;
        let mut outcome =
            if has_change { stored.branch(from, options, progress) } else { stored.check(from, common, progress) }?;
        if stored.recipe.version != VERSION {
            let version = &stored.recipe.version;
            outcome
                .warnings
                .push(format!("gridreplay {version} made the run, and this is {VERSION}: results may differ"));
        }
        Ok(outcome)
    })
}

struct Stored<'a> {
    folder: &'a Path,
    summary: Value,
    recipe: Recipe,
    stages: Vec<Stage>,
    altered: Vec<String>,
}

impl Stored<'_> {
    fn clock(&self) -> &Clock {
        &self.stages[self.stages.len() - 1].system.clock
    }

    /// Fills `folder` with the run's rows up to its last checkpoint before `from`, and simulates on to `end`.
    fn simulate(
        &self,
        folder: &OutputFolder,
        (recipe, stages): (&Recipe, &[Stage]),
        (from, end): (usize, usize),
        progress: &dyn Progress,
    ) -> Result<Value, Error> {
        let directory = folder.staging();
        recipe.copy(self.folder, &directory)?;
        let start = Checkpoint::before(self.folder, from, &stages[0].system)?;
        if let Some(checkpoint) = &start {
            checkpoint.copy_past(self.folder, &directory)?;
        }
        let base_year = read_base_year(self.folder, &stages[0].system)?;
        write_base_year(&directory, &base_year)?;
        let tally = walk(&directory, (stages, &base_year.into()), start, end, progress)?;
        let system = &stages[stage_at(stages, end)].system;
        let mut summary = run_summary(system, &tally);
        if !recipe.branches.is_empty() {
            let times = recipe.branches.iter().map(|branch| time_text(&system.clock, branch.first_hour as i64));
            summary["branched_at"] = times.collect();
        }
        if recipe.branches.iter().any(|branch| branch.first_hour > 0) {
            // A bound from the first hour was proved on the inputs before the change.
            summary["lower_bound"] = Value::Null;
        }
        Ok(summary)
    }

    fn branch(&self, from: usize, options: &ReplayOptions, progress: &dyn Progress) -> Result<Outcome, Error> {
        let Common { hours, set, demand, out, .. } = options.common.clone();
        if let Some(file) = self.altered.first() {
            return Err(Error::Input(format!(
                "{file} has changed since the run, so a branch would not share its past"
            )));
        }
        let mut recipe = self.recipe.clone();
        recipe.branches.retain(|branch| branch.first_hour <= from);
        let dropped = self.recipe.branches.len() - recipe.branches.len();
        let hours = hours.map(|hours| from.saturating_add(hours));
        recipe.branches.push(Branch { first_hour: from, hours, set, demand, outages: options.outages.clone() });
        let (stages, mut warnings) = load_stages(self.folder, &recipe)?;
        if dropped > 0 {
            warnings.push("the run is itself a branch; its changes after --from are left out".into());
        }
        let planning = &stages[0].system.settings.commitment;
        if !from.is_multiple_of(planning.step_hours) {
            let begun = self.clock().label((from - from % planning.step_hours) as i64);
            warnings.push(format!(
                "--from is within a planning step, whose rest is planned afresh, and that alone can change the cost; \
                 a branch from {begun} differs only by the change"
            ));
        }
        let name =
            self.folder.canonicalize().ok().and_then(|path| Some(path.file_name()?.to_string_lossy().into_owned()));
        let name = format!("{}-branch", name.as_ref().unwrap_or(&recipe.name));
        let folder = OutputFolder::create(out.as_deref(), &name, "run")?;
        refuse_same_folder(self.folder, Some(folder.path()))?;
        let end = stages[stages.len() - 1].system.clock.hours;
        let summary = self.simulate(&folder, (&recipe, &stages), (from, end), progress)?;
        let mut text = format!("{}\nBranched at {}", describe_run(&summary), self.clock().label(from as i64));
        if let Some((before, after)) = self.summary["total_cost"].as_f64().zip(summary["total_cost"].as_f64())
            && end == self.clock().hours
        {
            let way = if after < before { "less" } else { "more" };
            text += &format!("; it costs {} {way} than {}", number((after - before).abs(), 0), self.folder.display());
        }
        options.common.publish(folder, summary, &(text + "."), warnings)
    }

    fn check(&self, from: usize, common: &Common, progress: &dyn Progress) -> Result<Outcome, Error> {
        let scratch;
        let out = match &common.out {
            Some(out) => out.as_path(),
            None => {
                scratch = tempfile::Builder::new()
                    .prefix("gridreplay-")
                    .tempdir()
                    .map_err(Error::writing(&std::env::temp_dir()))?;
                scratch.path()
            }
        };
        let end = common.hours.map_or(usize::MAX, |hours| from.saturating_add(hours)).min(self.clock().hours);
        let is_cut_short = end < self.clock().hours;
        if is_cut_short && common.out.is_some() {
            return Err(Error::Input(
                "a replay of some --hours is no whole run to keep; leave out --hours or --out".into(),
            ));
        }
        let mut summary = self.repeat(out, from, end, progress)?;
        let difference = first_table_difference(self.folder, out, is_cut_short)?
            .or_else(|| first_summary_difference(&self.summary, &summary).filter(|_| !is_cut_short));
        let identical = difference.is_none() && self.altered.is_empty();
        let text = self.verdict(difference.as_ref(), from, end);
        summary["identical"] = identical.into();
        summary["altered_inputs"] = json!(self.altered);
        summary["first_difference"] = json!(difference);
        if let Some(hour) = difference.and_then(|difference| difference.hour) {
            summary["first_difference"]["time"] = time_text(self.clock(), hour).into();
        }
        common.conclude(Outcome {
            summary,
            text,
            folder: common.out.clone(),
            found_faults: !identical,
            ..Outcome::default()
        })
    }

    /// Writes the run or audit again into `out`, and gives its summary.
    fn repeat(&self, out: &Path, from: usize, end: usize, progress: &dyn Progress) -> Result<Value, Error> {
        if self.summary["kind"] == "audit" {
            let mut summary = super::audit::audit_again(self.folder, &self.recipe, out, progress)?.summary;
            summary["name"] = self.recipe.name.as_str().into();
            return Ok(summary);
        }
        let folder = OutputFolder::create(Some(out), &self.recipe.name, "run")?;
        let summary = self.simulate(&folder, (&self.recipe, &self.stages), (from, end), progress)?;
        Ok(folder.finish(summary)?.1)
    }

    fn verdict(&self, difference: Option<&Difference>, from: usize, end: usize) -> String {
        let shown = self.folder.display();
        let hours = format!("{} from {}", counted(end - from, "hour"), self.clock().label(from as i64));
        let mut lines = vec![match difference {
            Some(difference) => format!("The replay DIFFERS from {shown}.\n  {}", self.describe(difference)),
            None if self.altered.is_empty() => format!("The replay is identical to {shown}: every value of {hours}."),
            None => format!("The replay gives the values of {shown}, but its input DIFFERS."),
        }];
        lines.extend(self.altered.iter().map(|file| format!("  {file} has changed since the run.")));
        lines.join("\n")
    }

    fn describe(&self, difference: &Difference) -> String {
        let Difference { file, hour, subject, column, stored, replayed } = difference;
        let time = hour.map(|hour| format!("{} (hour {hour})", self.clock().label(hour)));
        let place: Vec<_> = [Some(file.clone()), time, subject.clone(), column.clone()].into_iter().flatten().collect();
        printable(&format!("First difference: {}: stored {stored}, replayed {replayed}", place.join(", ")))
    }
}
