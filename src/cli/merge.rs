//! `gridreplay merge`

use crate::api::{Error, Outcome, Progress};

/// merge
#[derive(clap::Args)]
pub struct Args {}

impl Args {
    pub fn execute(self, _progress: &dyn Progress) -> Result<Outcome, Error> {
        Err(Error::Failed("merge is not built yet".into()))
    }
}
