//! `gridreplay report`

use crate::api::{Error, Outcome, Progress};

/// report
#[derive(clap::Args)]
pub struct Args {}

impl Args {
    pub fn execute(self, _progress: &dyn Progress) -> Result<Outcome, Error> {
        Err(Error::Failed("report is not built yet".into()))
    }
}
