//! Auditing a supplied maintenance plan, commitment, dispatch or flows.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::json;

use super::{Common, Error, Outcome, Progress};
use crate::audit::DEFAULT_TOLERANCE_MW;
use crate::input::{self, Overrides};
use crate::output::audit::{AuditSettings, AuditedSchedule, Forecast, assumptions, write_tables};
use crate::output::{OutputFolder, Recipe};

/// Options of [`audit()`]. Any mix of the four files may be given.
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct AuditOptions {
    /// Maintenance plan to check, in place of the scenario's
    #[arg(long, value_name = "FILE")]
    pub maintenance: Option<PathBuf>,
    /// Which thermal units are on, hour by hour.
    #[arg(skip)]
    pub commitment: Option<PathBuf>,
    /// Output of each unit in MW, hour by hour.
    #[arg(skip)]
    pub dispatch: Option<PathBuf>,
    /// Flow on each line in MW, hour by hour.
    #[arg(skip)]
    pub flows: Option<PathBuf>,
    /// Further files of the commitment, each with other units.
    #[arg(long = "commitment", value_name = "FILE", help = "Which thermal units are on, hour by hour; repeatable")]
    pub more_commitment: Vec<PathBuf>,
    /// Further files of the dispatch, each with other units.
    #[arg(long = "dispatch", value_name = "FILE", help = "Output of each unit in MW, hour by hour; repeatable")]
    pub more_dispatch: Vec<PathBuf>,
    /// Further files of the flows, each with other lines.
    #[arg(long = "flows", value_name = "FILE", help = "Flow on each line in MW, hour by hour; repeatable")]
    pub more_flows: Vec<PathBuf>,
    /// By how much a limit may be passed [default: 0.001]
    #[arg(long, value_name = "MW", allow_negative_numbers = true)]
    pub tolerance: Option<f64>,
    /// Write a schedule that keeps the rules and stays near the supplied one, with the changes and their cost
    #[arg(long)]
    pub repair: bool,
    /// Say what the schedule cost: as scheduled, as operated on actual demand and failures, and with hindsight
    #[arg(long)]
    pub costs: bool,
    /// The output folder, horizon, actual demand and settings.
    #[command(flatten)]
    pub common: Common,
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
    let AuditOptions { common, maintenance, tolerance, repair, costs, .. } = options.clone();
    let all = |first: &Option<PathBuf>, more: &[PathBuf]| [first.as_slice(), more].concat();
    let commitment = all(&options.commitment, &options.more_commitment);
    let (dispatch, flows) = (all(&options.dispatch, &options.more_dispatch), all(&options.flows, &options.more_flows));
    let terms = AuditSettings { tolerance_mw: tolerance.unwrap_or(DEFAULT_TOLERANCE_MW), repair, costs };
    if !(terms.tolerance_mw.is_finite() && terms.tolerance_mw >= 0.0) {
        return Err(Error::Input(format!("--tolerance is {}; give 0 or more MW, such as 0.01", terms.tolerance_mw)));
    }
    if costs && commitment.is_empty() && dispatch.is_empty() {
        return Err(Error::Input("--costs needs a schedule to cost; give --commitment or --dispatch".into()));
    }
    let overrides = Overrides { maintenance, commitment, dispatch, flows, ..common.overrides() };
    common.on_threads_heeding(progress, || audit_on_terms(scenario, &overrides, terms, None, &common, progress))
}

/// Repeats the audit in `folder`, whose `recipe` this is, into `out`.
pub(crate) fn audit_again(
    folder: &Path,
    recipe: &Recipe,
    out: &Path,
    progress: &dyn Progress,
) -> Result<Outcome, Error> {
    let (inputs, overrides) = recipe.source(folder);
    let terms = AuditSettings::deserialize(&recipe.options)
        .map_err(|error| Error::Input(format!("run.json has been edited: {error}")))?;
    audit_on_terms(
        &inputs,
        &overrides,
        terms,
        Some(folder),
        &Common { out: Some(out.into()), ..Common::default() },
        progress,
    )
}

fn audit_on_terms(
    source: &Path,
    overrides: &Overrides,
    terms: AuditSettings,
    replayed: Option<&Path>,
    common: &Common,
    progress: &dyn Progress,
) -> Result<Outcome, Error> {
    let scenario = input::load(source, overrides)?;
    let forecast = terms.costs.then(|| Forecast::load(source, overrides, &scenario, replayed)).transpose()?;
    let folder = OutputFolder::create(common.out.as_deref(), &scenario.system.name, "audit")?;
    let directory = folder.staging();
    let (stored, written) = rayon::join(
        || Recipe::store(&directory, &scenario, overrides, json!(terms)),
        || write_tables(&directory, &scenario, overrides, terms, forecast.as_ref(), progress),
    );
    let (AuditedSchedule { summary, verdict }, text) = stored.and(written)?;
    let mut warnings = scenario.warnings.clone();
    warnings.extend(assumptions(&scenario, overrides, &summary));
    let outcome = common.publish_from(overrides, folder, summary, &text, warnings)?;
    Ok(Outcome { found_faults: verdict.count() > 0, ..outcome })
}
