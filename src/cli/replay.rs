//! `gridreplay replay`

use crate::api::{Error, Outcome, Progress};

/// replay
#[derive(clap::Args)]
pub struct Args {}

impl Args {
    pub fn execute(self, _progress: &dyn Progress) -> Result<Outcome, Error> {
        Err(Error::Failed("replay is not built yet".into()))
    }
}
