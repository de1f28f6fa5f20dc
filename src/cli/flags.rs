//! Flags shared by the commands that read a scenario.

use std::path::PathBuf;

use crate::api::{Common, Error, Outcome};

#[derive(clap::Args)]
pub struct CommonFlags {
    /// Folder to write [default: outputs/<name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// First hour, such as 2020-07-05 or "2020-07-05 13:00"
    #[arg(long, value_name = "TIME")]
    from: Option<String>,
    /// Number of hours to cover
    #[arg(long, value_name = "N")]
    hours: Option<usize>,
    /// File that replaces the demand table
    #[arg(long, value_name = "FILE")]
    demand: Option<PathBuf>,
    /// Override a setting; repeatable
    #[arg(long, value_name = "SECTION.KEY=VALUE")]
    set: Vec<String>,
    /// Worker threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Also write report.html
    #[arg(long)]
    report: bool,
}

impl From<CommonFlags> for Common {
    fn from(flags: CommonFlags) -> Self {
        let CommonFlags { out, from, hours, demand, set, threads, report } = flags;
        Common { out, from, hours, demand, set, threads, report }
    }
}

/// `--threads`, for the commands that take no other shared flag.
#[derive(clap::Args)]
pub struct ThreadsFlag {
    /// Worker threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
}

impl ThreadsFlag {
    pub fn run(self, work: impl FnOnce() -> Result<Outcome, Error> + Send) -> Result<Outcome, Error> {
        Common { threads: self.threads, ..Common::default() }.on_threads(work)
    }
}
