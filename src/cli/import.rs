//! `gridreplay import`

use std::path::PathBuf;

use crate::api::{self, Common, Error, ImportFormat, ImportOptions, Outcome, ProfileMeaning, Progress};

const EXAMPLE: &str = "\
Examples:
  gridreplay import matpower case118.m --out case118          then `run case118` is a DC optimal power flow
  gridreplay import matpower case118.m --demand load.xlsx --commit --out year
  gridreplay import pypsa my-network --out my-scenario

What is left out or approximated is printed, and kept in the folder's import.json.";

/// Write a scenario folder from another tool's files
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub struct Args {
    /// What the source is
    #[arg(ignore_case = true)]
    format: ImportFormat,
    /// The file or folder to read
    source: PathBuf,
    /// Scenario folder to write [default: outputs/<source's name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// matpower: an hourly profile that scales the loads
    #[arg(long, value_name = "FILE")]
    demand: Option<PathBuf>,
    /// matpower: what the profile's values mean [default: told by their size]
    #[arg(long, value_name = "MEANING", requires = "demand", ignore_case = true)]
    demand_as: Option<ProfileMeaning>,
    /// matpower: let units start and stop, where otherwise all must run
    #[arg(long)]
    commit: bool,
    /// First hour of the scenario's horizon
    #[arg(long, value_name = "TIME")]
    from: Option<String>,
    /// Length of the scenario's horizon
    #[arg(long, value_name = "N")]
    hours: Option<usize>,
    /// A setting for scenario.toml, or under `input` for reading the source; repeatable
    #[arg(long, value_name = "SECTION.KEY=VALUE")]
    set: Vec<String>,
    /// Worker threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
}

impl Args {
    pub fn execute(self, progress: &dyn Progress) -> Result<Outcome, Error> {
        let Args { format, source, out, demand, demand_as, commit, from, hours, set, threads } = self;
        let common = Common { out, demand, from, hours, set, threads, ..Common::default() };
        api::import(format, &source, &ImportOptions { common, demand_as, commit }, progress)
    }
}
