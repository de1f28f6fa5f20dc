//! `estimate`

use std::path::{Path, PathBuf};

use super::{Common, Error, Outcome, Progress};
use crate::{
    estimate::{SCOPE, expected_costs, failed_share, loss_of_load, sufficiency},
    input::{self, Overrides},
    output::{OutputFolder, estimate as written},
};

/// Options of [`estimate`]. Each field is the flag of the same name.
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct EstimateOptions {
    /// Maintenance plan to use in place of the scenario's
    #[arg(long, value_name = "FILE")]
    pub maintenance: Option<PathBuf>,
    /// Find the firm MW that bring lost load to so many days, on daily peaks
    #[arg(long, value_name = "DAYS", allow_negative_numbers = true)]
    pub target_lole: Option<f64>,
    /// Find the firm MW that could replace this unit at the same hours of lost load; repeatable
    #[arg(long, value_name = "UNIT")]
    pub elcc: Vec<String>,
    /// The options that every command takes.
    #[command(flatten)]
    pub common: Common,
}

/// Estimates loss of load and production cost of the scenario in the folder `scenario`, without sampling.
///
/// Loss of load comes from exact convolution, and cost from a Gaussian model. Both leave out commitment and the
/// network; the summary's `left_out` lists all that does not count in this scenario.
pub fn estimate(scenario: &Path, options: &EstimateOptions, progress: &dyn Progress) -> Result<Outcome, Error> {
    let common = &options.common;
    common.on_threads(|| {
        let overrides = Overrides { maintenance: options.maintenance.clone(), ..common.overrides() };
        let scenario = input::load(scenario, &overrides)?;
        let (system, mut warnings) = (&scenario.system, scenario.warnings.clone());
        let questions = scenario.questions(options.target_lole, &options.elcc)?;
        if let Some(&store) = questions.elcc_units.iter().find(|&&unit| system.units[unit].storage().is_some()) {
            let name = &system.units[store].name;
            return Err(Error::Input(format!(
                "--elcc {name}: the estimate leaves out storage; ask `gridreplay study --mode adequacy`"
            )));
        }
        let folder = OutputFolder::create(common.out.as_deref(), &system.name, "estimate")?;
        let stopped = || progress.should_stop();
        let interrupted = || Error::Interrupted("the estimate was interrupted".into());
        let loss = loss_of_load(system, &stopped).ok_or_else(interrupted)?;
        let costing = expected_costs(&system.at_mean_prices(), &stopped).ok_or_else(interrupted)?;
        let answers = sufficiency(system, &questions, &loss, &stopped).ok_or_else(interrupted)?;
        warnings.extend(SCOPE.warning(system).into_iter().chain(questions.warning(system)));
        if system.units.iter().all(|unit| failed_share(system, unit.reliability) == 0.0) {
            warnings.push("no unit fails (mttf_h, mttr_h), so the risk of lost load is understated".into());
        }
        if !loss.exact {
            warnings.push("capacities have too many distinct sums to list, so near-equal sums were pooled".into());
        }
        written::write_tables(system, &loss, &costing, &folder)?;
        let text = written::describe(system, &loss, &costing, (&questions, &answers));
        common.publish_from(
            &overrides,
            folder,
            written::summarise(system, &loss, &costing, (&questions, &answers)),
            &text,
            warnings,
        )
    })
}
