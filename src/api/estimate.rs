//! `estimate`

use std::path::{Path, PathBuf};

use super::{Common, Error, Outcome, Progress};
use crate::{
    estimate::{SCOPE, expected_costs, loss_of_load},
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
        let folder = OutputFolder::create(common.out.as_deref(), &system.name, "estimate")?;
        let stopped = || progress.should_stop();
        let interrupted = || Error::Interrupted("the estimate was interrupted".into());
        let loss = loss_of_load(system, &stopped).ok_or_else(interrupted)?;
        let costing = expected_costs(&system.at_mean_prices(), &stopped).ok_or_else(interrupted)?;
        warnings.extend(SCOPE.warning(system));
        if !loss.exact {
            warnings.push("capacities have too many distinct sums to list, so near-equal sums were pooled".into());
        }
        written::write_tables(system, &loss, &costing, &folder)?;
        let text = written::describe(system, &loss, &costing);
        common.publish(folder, written::summarise(system, &loss, &costing), &text, warnings)
    })
}
