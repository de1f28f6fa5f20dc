//! An audit's folder: the tables of the schedule that is judged, its verdict and its repair.

mod costs;
mod coverage;
mod forecast;
mod notes;
mod repair;
mod verdict;

use self::coverage::Coverage;
use crate::audit::{self, Baseline, Costs, PlanCover, Supplied, Verdict, Visit};
use crate::error::{Error, Progress};
use crate::input::{Overrides, Scenario};
use crate::model::{HOURS_PER_WEEK, NetworkModel, System};
use crate::output::{RunWriter, describe_run, run_summary};
pub use forecast::Forecast;
pub use notes::assumptions;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::path::Path;

/// What an audit's folder keeps of its options, beside its inputs.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct AuditSettings {
    pub tolerance_mw: f64,
    pub repair: bool,
    /// Not in a folder of release 0.1.0.
    #[serde(default)]
    pub costs: bool,
}

/// A schedule whose tables are written.
pub struct AuditedSchedule {
    pub summary: Value,
    pub verdict: Verdict,
}

/// Gives the schedule that `directory` then holds, and the audit in plain words. `forecast` is given for `--costs`.
pub fn write_tables(
    directory: &Path,
    scenario: &Scenario,
    overrides: &Overrides,
    terms: AuditSettings,
    forecast: Option<&Forecast>,
    progress: &dyn Progress,
) -> Result<(AuditedSchedule, String), Error> {
    let (system, supplied) = (&scenario.system, supplied(scenario, overrides, terms));
    let mut baseline = Baseline::default();
    let mut judged = judge(directory, system, supplied.dispatch.is_none(), progress, |visit| {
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
    if overrides.demand.is_some() && forecast.is_none() && verdict::is_only_out_of_balance(&judged.verdict) {
        text += "\n  Only balance fails, as it does when a schedule meets other demand than it was made for. \
                 For what the difference cost, add --costs";
    }
    if terms.repair {
        let account;
        (judged, account) = repair::write(directory, system, supplied, &baseline, judged, progress)?;
        text = format!("{text}\n\n{account}");
    }
    judged.summary["supplied"] = json!(files);
    judged.summary["coverage"] = json!(coverage);
    judged.summary["tolerance_mw"] = json!(terms.tolerance_mw);
    let mut text = format!("{}\n\n{text}", describe_run(&judged.summary));
    if let Some(forecast) = forecast {
        forecast.store(directory)?;
        let watch = |hour| report_progress(3 * system.clock.hours, hour, progress);
        let all = Costs::of(system, forecast.demand(scenario), supplied, &watch)?;
        judged.summary["costs"] = costs::write(directory, system, &all)?;
        text = format!("{}\n\n{text}", costs::describe(system, &judged.summary["costs"]));
    }
    Ok((judged, text))
}

/// Moves the bound and the gap under `as_supplied`: they hold only among schedules that keep what was supplied.
fn confine_bounds(summary: &mut Value) {
    let [lower_bound, mean_gap] = ["lower_bound", "mean_gap"].map(|key| summary[key].take());
    if !mean_gap.is_null() {
        summary["as_supplied"] = json!({"lower_bound": lower_bound, "mean_gap": mean_gap});
    }
}

fn supplied<'a>(scenario: &'a Scenario, overrides: &Overrides, terms: AuditSettings) -> Supplied<'a> {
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

/// Writes the hours that `walk` visits as the tables of a run. A supplied dispatch has no prices to settle at, and those
/// of a repair hold its weights.
fn judge(
    directory: &Path,
    system: &System,
    has_prices: bool,
    progress: &dyn Progress,
    walk: impl FnOnce(Visit<Error>) -> Result<(), Error>,
) -> Result<AuditedSchedule, Error> {
    let (mut writer, mut verdict) = (RunWriter::create(directory, system)?, Verdict::default());
    walk(&mut |hour, violations| {
        verdict.add(violations);
        writer.add(hour, violations)?;
        report_progress(system.clock.hours, hour.hour, progress)
    })?;
    let mut summary = run_summary(system, &writer.finish_priced(has_prices)?);
    summary["verdict"] = verdict::summary(system, &verdict);
    Ok(AuditedSchedule { summary, verdict })
}

fn report_progress(hours: usize, hour: usize, progress: &dyn Progress) -> Result<(), Error> {
    progress.update(hour as u64 + 1, hours as u64);
    if progress.should_stop() {
        return Err(Error::Interrupted("the audit was interrupted, and wrote nothing".into()));
    }
    Ok(())
}
