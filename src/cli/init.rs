//! `gridreplay init`

use std::path::PathBuf;

use crate::api::{self, Error, InitOptions, Outcome, Progress};

fn examples() -> String {
    format!(
        "Built-in scenarios:\n{}\n\nExample:\n  gridreplay init my-grid --example eight-unit\n  gridreplay run my-grid",
        api::describe_examples()
    )
}

/// Write a built-in example scenario, to run or to edit
#[derive(clap::Args)]
#[command(after_help = examples())]
pub struct Args {
    /// Folder to write: new or empty
    dir: PathBuf,
    /// Which scenario [default: rts24]
    #[arg(long, value_name = "NAME")]
    example: Option<String>,
}

impl Args {
    pub fn execute(self, progress: &dyn Progress) -> Result<Outcome, Error> {
        api::init(&self.dir, &InitOptions { example: self.example }, progress)
    }
}
