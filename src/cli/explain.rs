//! `gridreplay explain`

use crate::api::{Error, Outcome, Progress};

/// explain
#[derive(clap::Args)]
pub struct Args {}

impl Args {
    pub fn execute(self, _progress: &dyn Progress) -> Result<Outcome, Error> {
        Err(Error::Failed("explain is not built yet".into()))
    }
}
