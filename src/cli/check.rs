//! `gridreplay check`

use crate::api::{Error, Outcome, Progress};

/// check
#[derive(clap::Args)]
pub struct Args {}

impl Args {
    pub fn execute(self, _progress: &dyn Progress) -> Result<Outcome, Error> {
        Err(Error::Failed("check is not built yet".into()))
    }
}
