//! `gridreplay audit`

use std::path::PathBuf;

use super::flags::CommonFlags;
use crate::api::{self, AuditOptions, Error, Outcome, Progress};

const EXAMPLES: &str = "\
Examples:
  Does a schedule made on a forecast hold on actual demand and the real network?
    gridreplay audit my-grid --commitment on.csv --dispatch mw.csv --demand actual.csv
  Does a maintenance plan last the year? If not, write one near it that does:
    gridreplay audit my-grid --maintenance plan.csv --repair

A schedule has `time` and a column for each unit or line, or is a run's unit_hours or line_hours table.
The exit code is 1 if the schedule that is written breaks a rule, else 0.";

/// Check a supplied schedule against every rule, and simulate what it leaves open
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Scenario folder
    scenario: PathBuf,
    /// Maintenance plan to check, in place of the scenario's
    #[arg(long, value_name = "FILE")]
    maintenance: Option<PathBuf>,
    /// Which thermal units are on, hour by hour
    #[arg(long, value_name = "FILE")]
    commitment: Option<PathBuf>,
    /// Output of each unit in MW, hour by hour
    #[arg(long, value_name = "FILE")]
    dispatch: Option<PathBuf>,
    /// Flow on each line in MW, hour by hour
    #[arg(long, value_name = "FILE")]
    flows: Option<PathBuf>,
    /// By how much a limit may be passed [default: 0.001]
    #[arg(long, value_name = "MW", allow_negative_numbers = true)]
    tolerance: Option<f64>,
    /// Write a schedule that keeps the rules and stays near the supplied one, with the changes and their cost
    #[arg(long)]
    repair: bool,
    #[command(flatten)]
    common: CommonFlags,
}

impl Args {
    pub fn execute(self, progress: &dyn Progress) -> Result<Outcome, Error> {
        let Args { scenario, maintenance, commitment, dispatch, flows, tolerance, repair, common } = self;
        let options =
            AuditOptions { common: common.into(), maintenance, commitment, dispatch, flows, tolerance, repair };
        api::audit(&scenario, &options, progress)
    }
}
