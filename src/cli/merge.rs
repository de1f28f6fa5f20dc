//! `gridreplay merge`

use std::path::PathBuf;

use crate::api::{Error, MergeOptions, Outcome, Progress, merge};

/// Join the shards of a study
#[derive(clap::Args)]
#[command(after_help = "Example:
  gridreplay init demo
  gridreplay study demo --mode adequacy --samples 100 --seed 1 --shard 1/2 --out outputs/part1
  gridreplay study demo --mode adequacy --samples 100 --seed 1 --shard 2/2 --out outputs/part2
  gridreplay merge outputs/part1 outputs/part2 --out outputs/study")]
pub struct Args {
    /// The folder of each shard, in any order
    #[arg(required = true, value_name = "DIR")]
    shards: Vec<PathBuf>,
    /// Folder to write [default: outputs/<name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Also write report.html
    #[arg(long)]
    report: bool,
    /// Accepted, as by `study`; a merge needs only one
    #[arg(long, value_name = "N", hide = true)]
    threads: Option<usize>,
}

impl Args {
    pub fn execute(self, progress: &dyn Progress) -> Result<Outcome, Error> {
        merge(&self.shards, &MergeOptions { out: self.out, report: self.report }, progress)
    }
}
