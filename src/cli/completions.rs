//! `gridreplay completions`

use clap::CommandFactory;
use clap_complete::Shell;
use serde_json::json;

use super::CommandLine;
use crate::api::Outcome;

const EXAMPLES: &str = "\
Examples:
  gridreplay completions bash > ~/.local/share/bash-completion/completions/gridreplay
  gridreplay completions fish > ~/.config/fish/completions/gridreplay.fish";

/// Print a script that completes commands and flags in a shell
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The shell to write the script for
    shell: Shell,
}

impl Args {
    pub fn execute(self) -> Outcome {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut CommandLine::command(), "gridreplay", &mut script);
        let text = String::from_utf8_lossy(&script).into_owned();
        Outcome { summary: json!({ "script": text }), text, ..Outcome::default() }
    }
}
