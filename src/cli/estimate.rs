//! `gridreplay estimate`

use crate::api::{Error, Outcome, Progress};

/// estimate
#[derive(clap::Args)]
pub struct Args {}

impl Args {
    pub fn execute(self, _progress: &dyn Progress) -> Result<Outcome, Error> {
        Err(Error::Failed("estimate is not built yet".into()))
    }
}
