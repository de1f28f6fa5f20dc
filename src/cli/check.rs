//! `gridreplay check`

use std::path::PathBuf;

use super::flags::CommonFlags;
use crate::api::{self, CheckOptions, Error, Outcome, Progress};

const EXAMPLE: &str = "\
Examples:
  gridreplay check scenarios/rts24
  gridreplay check scenarios/rts24 --demand actuals.xlsx --set input.date_order=day_first
  gridreplay check --reference

Every problem is listed at once, with its file, row and column; the exit code is then 2.";

/// Validate a scenario without running it
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub struct Args {
    /// Scenario folder
    #[arg(required_unless_present = "reference")]
    scenario: Option<PathBuf>,
    /// Print every setting, table and column instead
    #[arg(long, conflicts_with = "scenario")]
    reference: bool,
    /// Name everything that a warning concerns, not only the first few
    #[arg(long, conflicts_with = "reference")]
    all_warnings: bool,
    #[command(flatten)]
    common: CommonFlags,
}

impl Args {
    pub fn execute(self, progress: &dyn Progress) -> Result<Outcome, Error> {
        match self.scenario {
            Some(scenario) => api::check(
                &scenario,
                &CheckOptions { common: self.common.into(), all_warnings: self.all_warnings },
                progress,
            ),
            None => {
                let text = crate::input::reference();
                Ok(Outcome { summary: serde_json::json!({ "reference": text }), text, ..Outcome::default() })
            }
        }
    }
}
