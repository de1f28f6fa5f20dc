//! `gridreplay compare`

use std::path::PathBuf;

use super::flags::ThreadsFlag;
use crate::api::{self, Common, CompareOptions, Error, Outcome, Progress};

const EXAMPLES: &str = "\
Examples:
  What the network costs:
    gridreplay run rts24 --out outputs/dc
    gridreplay run rts24 --set network.model=copperplate --out outputs/copperplate
    gridreplay compare outputs/copperplate outputs/dc";

/// Set two runs side by side: cost, energy, starts, wear, margin, congestion and emissions
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Folder of the results to compare against
    run_a: PathBuf,
    /// Folder of the other results
    run_b: PathBuf,
    /// Folder to write the comparison to [default: none, or outputs/<name>-compare with --report]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Also write report.html
    #[arg(long)]
    report: bool,
    #[command(flatten)]
    threads: ThreadsFlag,
}

impl Args {
    pub fn execute(self, progress: &dyn Progress) -> Result<Outcome, Error> {
        let common = Common { out: self.out, report: self.report, ..Common::default() };
        self.threads.run(|| api::compare(&self.run_a, &self.run_b, &CompareOptions { common }, progress))
    }
}
