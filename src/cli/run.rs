//! `gridreplay run`

use std::path::PathBuf;

use super::flags::CommonFlags;
use crate::api::{self, Error, Outcome, Progress, RunOptions};

const EXAMPLES: &str = "\
Examples:
  Write an example scenario and simulate its year:
    gridreplay init rts24
    gridreplay run rts24 --out outputs/year
  One week, with the network left out:
    gridreplay run rts24 --hours 168 --set network.model=copperplate --out outputs/week
  Go on after Ctrl-C, a crash or a full disk:
    gridreplay run rts24 --out outputs/year --resume";

/// Simulate every hour of a scenario and write a run folder
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Scenario folder
    scenario: PathBuf,
    /// Go on from the last checkpoint of an interrupted run
    #[arg(long)]
    resume: bool,
    /// Maintenance plan that replaces the maintenance table
    #[arg(long, value_name = "FILE")]
    maintenance: Option<PathBuf>,
    #[command(flatten)]
    common: CommonFlags,
}

impl Args {
    pub fn execute(self, progress: &dyn Progress) -> Result<Outcome, Error> {
        let Args { scenario, resume, maintenance, common } = self;
        api::run(&scenario, &RunOptions { common: common.into(), resume, maintenance }, progress)
    }
}
