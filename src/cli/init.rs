//! `gridreplay init`

use crate::api::{Error, Outcome, Progress};

/// init
#[derive(clap::Args)]
pub struct Args {}

impl Args {
    pub fn execute(self, _progress: &dyn Progress) -> Result<Outcome, Error> {
        Err(Error::Failed("init is not built yet".into()))
    }
}
