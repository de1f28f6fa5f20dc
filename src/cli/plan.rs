//! `gridreplay plan`

use crate::api::{Error, Outcome, Progress};

/// plan
#[derive(clap::Args)]
pub struct Args {}

impl Args {
    pub fn execute(self, _progress: &dyn Progress) -> Result<Outcome, Error> {
        Err(Error::Failed("plan is not built yet".into()))
    }
}
