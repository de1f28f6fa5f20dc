//! `gridreplay audit`

use crate::api::{Error, Outcome, Progress};

/// audit
#[derive(clap::Args)]
pub struct Args {}

impl Args {
    pub fn execute(self, _progress: &dyn Progress) -> Result<Outcome, Error> {
        Err(Error::Failed("audit is not built yet".into()))
    }
}
