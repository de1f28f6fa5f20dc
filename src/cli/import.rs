//! `gridreplay import`

use crate::api::{Error, Outcome, Progress};

/// import
#[derive(clap::Args)]
pub struct Args {}

impl Args {
    pub fn execute(self, _progress: &dyn Progress) -> Result<Outcome, Error> {
        Err(Error::Failed("import is not built yet".into()))
    }
}
