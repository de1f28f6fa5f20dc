//! `gridreplay report`

use std::path::PathBuf;

use super::flags::ThreadsFlag;
use crate::api::{self, Error, Outcome, Progress, ReportOptions};

const EXAMPLES: &str = "\
Examples:
  Simulate a year, then write outputs/rts24/report.html:
    gridreplay run rts24
    gridreplay report outputs/rts24

  The same in one step:
    gridreplay run rts24 --report";

/// Write report.html into a folder of results: one page with charts, which works offline
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Folder of a run, audit, study, estimate, plan or comparison
    run: PathBuf,
    #[command(flatten)]
    threads: ThreadsFlag,
}

impl Args {
    pub fn execute(self, progress: &dyn Progress) -> Result<Outcome, Error> {
        self.threads.run(|| api::report(&self.run, &ReportOptions::default(), progress))
    }
}
