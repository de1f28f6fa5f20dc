//! `gridreplay run`

use crate::api::{Error, Outcome, Progress};

/// run
#[derive(clap::Args)]
pub struct Args {}

impl Args {
    pub fn execute(self, _progress: &dyn Progress) -> Result<Outcome, Error> {
        Err(Error::Failed("run is not built yet".into()))
    }
}
