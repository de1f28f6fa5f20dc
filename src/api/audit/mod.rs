//! Auditing a supplied maintenance plan, commitment, dispatch or flows.

mod coverage;
mod notes;
mod repair;
mod verdict;

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use self::coverage::Coverage;
use super::{Common, Error, Outcome, Progress};
use crate::audit::{self, Baseline, DEFAULT_TOLERANCE_MW, PlanCover, Supplied, Verdict, Visit};
use crate::input::{self, Overrides, Scenario};
use crate::model::{HOURS_PER_WEEK, NetworkModel, System};
use crate::output::{OutputFolder, Recipe, RunWriter, describe_run, run_summary};

/// Options of [`audit()`]. Any mix of the four files may be given.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct AuditOptions {
    /// The output folder, horizon, actual demand and settings.
    pub common: Common,
    /// A maintenance plan, which replaces the scenario's.
    pub maintenance: Option<PathBuf>,
    /// Which thermal units are on in each hour.
    pub commitment: Option<PathBuf>,
    /// The output of each unit in each hour.
    pub dispatch: Option<PathBuf>,
    /// The flow on each line in each hour.
    pub flows: Option<PathBuf>,
    /// By how many MW a limit may be passed; 0.001 by default.
    pub tolerance: Option<f64>,
    /// Whether to write a schedule that keeps the rules and stays near the supplied one.
    pub repair: bool,
}

/// What an audit's folder keeps of its options, beside its inputs.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Terms {
    tolerance_mw: f64,
    repair: bool,
}

/// A schedule whose tables are written.
struct Judged {
    summary: Value,
    verdict: Verdict,
}

/// Checks what is supplied against every rule, simulates what is not, and writes a run folder with
/// `violations.parquet`.
///
/// [`Outcome::found_faults`] tells whether the schedule in that folder breaks a rule. With
/// [`repair`](AuditOptions::repair), that is the repaired schedule.
///
/// # Errors
/// [`Error::Input`] for a fault in the scenario, a supplied file or an option. A broken rule is not an error.
pub fn audit(scenario: &Path, options: &AuditOptions, progress: &dyn Progress) -> Result<Outcome, Error> {
    let AuditOptions { common, maintenance, commitment, dispatch, flows, tolerance, repair } = options.clone();
    let terms = Terms { tolerance_mw: tolerance.unwrap_or(DEFAULT_TOLERANCE_MW), repair };
    if !(terms.tolerance_mw.is_finite() && terms.tolerance_mw >= 0.0) {
        return Err(Error::Input(format!("--tolerance is {}; give 0 or more MW, such as 0.01", terms.tolerance_mw)));
    }
    let overrides = Overrides { maintenance, commitment, dispatch, flows, ..common.overrides() };
    common.on_threads(|| audit_on_terms(scenario, &overrides, terms, &common, progress))
}

/// Repeats an audit into `out`, from the inputs and `options` that its folder keeps.
pub(crate) fn audit_again(
    inputs: &Path,
    overrides: &Overrides,
    options: &Value,
    out: &Path,
    progress: &dyn Progress,
) -> Result<Outcome, Error> {
    let terms =
        Terms::deserialize(options).map_err(|error| Error::Input(format!("run.json has been edited: {error}")))?;
    audit_on_terms(inputs, overrides, terms, &Common { out: Some(out.into()), ..Common::default() }, progress)
}

fn audit_on_terms(
    scenario: &Path,
    overrides: &Overrides,
    terms: Terms,
    common: &Common,
    progress: &dyn Progress,
) -> Result<Outcome, Error> {
    let scenario = input::load(scenario, overrides)?;
    let folder = OutputFolder::create(common.out.as_deref(), &scenario.system.name, "audit")?;
    let directory = folder.staging();
    let (stored, written) = rayon::join(
        || Recipe::store(&directory, &scenario, overrides, json!(terms)),
        || write_tables(&directory, &scenario, overrides, terms, progress),
    );
    let (Judged { summary, verdict }, text) = stored.map_err(Error::from).and(written)?;
    let mut warnings = scenario.warnings.clone();
    warnings.extend(notes::assumptions(&scenario, overrides, &summary));
    let outcome = common.publish(folder, summary, &text, warnings)?;
    Ok(Outcome { found_faults: verdict.count() > 0, ..outcome })
}

/// Gives the schedule that `directory` then holds, and the audit in plain words.
fn write_tables(
    directory: &Path,
    scenario: &Scenario,
    overrides: &Overrides,
    terms: Terms,
    progress: &dyn Progress,
) -> Result<(Judged, String), Error> {
    let (system, supplied) = (&scenario.system, supplied(scenario, overrides, terms));
    let mut baseline = Baseline::default();
    let mut judged = judge(directory, system, progress, |visit| {
        audit::walk(system, supplied, &mut |hour, violations| {
            if terms.repair {
                baseline.add(system, hour);
            }
            visit(hour, violations)
        })
    })?;
    if audit::is_constrained(system, supplied) {
        confine_bounds(&mut judged.summary);
    }
    let (files, coverage) = (notes::supplied_files(overrides), Coverage::of(system, supplied));
    let mut text = verdict::describe(system, &notes::subject(&files), &judged.verdict, &coverage);
    if terms.repair {
        let account;
        (judged, account) = repair::write(directory, system, supplied, &baseline, judged, progress)?;
        text = format!("{text}\n\n{account}");
    }
    judged.summary["supplied"] = json!(files);
    judged.summary["coverage"] = json!(coverage);
    judged.summary["tolerance_mw"] = json!(terms.tolerance_mw);
    let text = format!("{}\n\n{text}", describe_run(&judged.summary));
    Ok((judged, text))
}

/// Moves the bound and the gap under `as_supplied`: they hold only among schedules that keep what was supplied.
fn confine_bounds(summary: &mut Value) {
    let [lower_bound, mean_gap] = ["lower_bound", "mean_gap"].map(|key| summary[key].take());
    if !mean_gap.is_null() {
        summary["as_supplied"] = json!({"lower_bound": lower_bound, "mean_gap": mean_gap});
    }
}

fn supplied<'a>(scenario: &'a Scenario, overrides: &Overrides, terms: Terms) -> Supplied<'a> {
    let Scenario { system, commitment, dispatch, flows, .. } = scenario;
    let has_schedule = commitment.is_some() || dispatch.is_some() || flows.is_some();
    let may_be_cut = has_schedule || overrides.from.is_some() || overrides.hours.is_some();
    let cover = if may_be_cut && system.clock.hours < 52 * HOURS_PER_WEEK { PlanCover::Part } else { PlanCover::Whole };
    let has_network = system.settings.network.model != NetworkModel::Copperplate;
    Supplied {
        plan: overrides.maintenance.as_ref().map(|_| cover),
        commitment: commitment.as_deref().unwrap_or_default(),
        dispatch: dispatch.as_deref(),
        flows: flows.as_deref().filter(|_| has_network).unwrap_or_default(),
        tolerance_mw: terms.tolerance_mw,
    }
}

/// Writes the hours that `walk` visits as the tables of a run.
fn judge(
    directory: &Path,
    system: &System,
    progress: &dyn Progress,
    walk: impl FnOnce(Visit<Error>) -> Result<(), Error>,
) -> Result<Judged, Error> {
    let (mut writer, mut verdict) = (RunWriter::create(directory, system)?, Verdict::default());
    walk(&mut |hour, violations| {
        verdict.add(violations);
        writer.add(hour, violations)?;
        report_progress(system, hour.hour, progress)
    })?;
    let mut summary = run_summary(system, &writer.finish()?);
    summary["verdict"] = verdict::summary(system, &verdict);
    Ok(Judged { summary, verdict })
}

fn report_progress(system: &System, hour: usize, progress: &dyn Progress) -> Result<(), Error> {
    progress.update(hour as u64 + 1, system.clock.hours as u64);
    if progress.should_stop() {
        return Err(Error::Interrupted("the audit was interrupted, and wrote nothing".into()));
    }
    Ok(())
}
