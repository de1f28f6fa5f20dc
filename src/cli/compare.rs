//! `gridreplay compare`

use crate::api::{Error, Outcome, Progress};

/// compare
#[derive(clap::Args)]
pub struct Args {}

impl Args {
    pub fn execute(self, _progress: &dyn Progress) -> Result<Outcome, Error> {
        Err(Error::Failed("compare is not built yet".into()))
    }
}
