//! `gridreplay explain`

use std::path::PathBuf;

use super::flags::ThreadsFlag;
use crate::api::{self, Error, ExplainOptions, Outcome, Progress};

const EXAMPLES: &str = "\
Examples:
  The hour as a whole, then one unit and one line in it:
    gridreplay explain outputs/year --at \"2020-07-14 23:00\"
    gridreplay explain outputs/year --at \"2020-07-14 23:00\" --unit 118_CC_1
    gridreplay explain outputs/year --at \"2020-07-14 23:00\" --line CB-1";

/// Say why a unit runs as it does in one hour, or what loads a line
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Folder of a run or an audit
    run: PathBuf,
    /// The hour, such as "2020-07-14 23:00"
    #[arg(long, value_name = "TIME")]
    at: String,
    /// Explain this unit's state and output
    #[arg(long, conflicts_with = "line")]
    unit: Option<String>,
    /// Explain this line's flow
    #[arg(long)]
    line: Option<String>,
    #[command(flatten)]
    threads: ThreadsFlag,
}

impl Args {
    pub fn execute(self, progress: &dyn Progress) -> Result<Outcome, Error> {
        let Args { run, at, unit, line, threads } = self;
        threads.run(|| api::explain(&run, &ExplainOptions { at, unit, line }, progress))
    }
}
