//! `gridreplay study`

use crate::api::{Error, Outcome, Progress};

/// study
#[derive(clap::Args)]
pub struct Args {}

impl Args {
    pub fn execute(self, _progress: &dyn Progress) -> Result<Outcome, Error> {
        Err(Error::Failed("study is not built yet".into()))
    }
}
