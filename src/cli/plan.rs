//! `gridreplay plan`

use std::path::PathBuf;

use super::flags::CommonFlags;
use crate::api::{Error, Outcome, PlanMethod, PlanObjective, PlanOptions, Progress, plan};

const EXAMPLE: &str = "\
Example:
  gridreplay init korea --example korea
  gridreplay plan korea --objective cost --refine --out outputs/plan
  gridreplay audit korea --maintenance outputs/plan/maintenance.csv

Outages already in the scenario's maintenance table stay as they are.";

/// Make a maintenance plan
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub struct Args {
    /// Scenario folder
    scenario: PathBuf,
    /// What the plan aims for
    #[arg(long, value_enum, default_value_t)]
    objective: PlanObjective,
    /// How to search
    #[arg(long, value_enum, default_value_t)]
    method: PlanMethod,
    /// The same seed gives the same plan
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Replay a cost plan over all hours and plan again, until no maintenance is forced
    #[arg(long)]
    refine: bool,
    #[command(flatten)]
    common: CommonFlags,
}

impl Args {
    pub fn execute(self, progress: &dyn Progress) -> Result<Outcome, Error> {
        let Args { scenario, objective, method, seed, refine, common } = self;
        plan(&scenario, &PlanOptions { common: common.into(), objective, method, seed, refine }, progress)
    }
}
