//! `gridreplay export`

use crate::api::{Error, Outcome, Progress};

/// export
#[derive(clap::Args)]
pub struct Args {}

impl Args {
    pub fn execute(self, _progress: &dyn Progress) -> Result<Outcome, Error> {
        Err(Error::Failed("export is not built yet".into()))
    }
}
