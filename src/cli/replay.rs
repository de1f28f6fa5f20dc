//! `gridreplay replay`

use std::path::PathBuf;

use super::flags::CommonFlags;
use crate::api::{self, Error, Outcome, Progress, ReplayOptions};

const EXAMPLES: &str = "\
Examples:
  Check that a run is reproduced from its folder alone (exit code 1 if it differs):
    gridreplay replay outputs/year
  Keep the run until July, then go on with other failures, and see what changed:
    gridreplay replay outputs/year --from 2018-07-01 --outages failures.csv --out outputs/what-if
    gridreplay compare outputs/year outputs/what-if";

/// Reproduce a run from its folder, or branch from one of its hours
///
/// With --set, --demand or --outages, the hours before --from are kept and the rest are simulated with the changes.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("out", |flag| flag.help("Folder to write [default: outputs/<run>-branch for a branch, else none]")))]
#[command(mut_arg("demand", |flag| flag.help("File whose demand applies from --from on")))]
pub struct Args {
    /// Folder of a run or an audit
    run: PathBuf,
    /// File whose failures replace the run's own from --from on
    #[arg(long, value_name = "FILE")]
    outages: Option<PathBuf>,
    #[command(flatten)]
    common: CommonFlags,
}

impl Args {
    pub fn execute(self, progress: &dyn Progress) -> Result<Outcome, Error> {
        api::replay(&self.run, &ReplayOptions { common: self.common.into(), outages: self.outages }, progress)
    }
}
