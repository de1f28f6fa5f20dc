//! `gridreplay estimate`

use std::path::PathBuf;

use super::flags::CommonFlags;
use crate::api::{Error, EstimateOptions, Outcome, Progress, estimate};

/// Estimate loss of load and cost, without sampling
#[derive(clap::Args)]
#[command(after_help = "Example:
  gridreplay init demo
  gridreplay estimate demo --set uncertainty.demand_level_sigma=0.02 --out outputs/estimate")]
pub struct Args {
    /// Scenario folder
    scenario: PathBuf,
    /// Maintenance plan to use in place of the scenario's
    #[arg(long, value_name = "FILE")]
    maintenance: Option<PathBuf>,
    #[command(flatten)]
    common: CommonFlags,
}

impl Args {
    pub fn execute(self, progress: &dyn Progress) -> Result<Outcome, Error> {
        estimate(
            &self.scenario,
            &EstimateOptions { common: self.common.into(), maintenance: self.maintenance },
            progress,
        )
    }
}
