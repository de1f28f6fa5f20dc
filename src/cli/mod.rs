//! Arguments, progress and printing.

mod commands;
mod execute;
mod import;
mod terminal;
mod watch;

use std::{
    ffi::OsString,
    panic::{AssertUnwindSafe, catch_unwind},
};

use clap::Parser;

use crate::api::{DistributedStudy, Error, Outcome, Progress};
use commands::{CommandLine, StudyArguments};

const DONE: u8 = 0;
const FOUND_FAULTS: u8 = 1;
const BAD_INPUT: u8 = 2;
const FAILED: u8 = 3;

/// Does what the command line `arguments`, without the program's name, would do, but prints nothing and leaves
/// Ctrl-C alone.
///
/// # Errors
/// Those of the command. Bad usage, and a request for help, give [`Error::Input`] with the text to show.
pub fn run_command(arguments: impl IntoIterator<Item = OsString>, progress: &dyn Progress) -> Result<Outcome, Error> {
    let line = CommandLine::try_parse_from(["gridreplay".into()].into_iter().chain(arguments));
    line.map_err(bad_usage)?.command.execute(progress)
}

impl DistributedStudy {
    /// As [`open`](Self::open), from the arguments that [`run_command`] takes: `study` first.
    pub fn from_arguments(arguments: impl IntoIterator<Item = OsString>) -> Result<Self, Error> {
        let StudyArguments { scenario, options } = StudyArguments::try_parse_from(arguments).map_err(bad_usage)?;
        Self::open(&scenario, &options)
    }
}

fn bad_usage(usage: clap::Error) -> Error {
    Error::Input(usage.to_string().trim_start_matches("error: ").trim_end().into())
}

/// Runs the `gridreplay` command with `arguments`, the program's name first, and gives its exit code.
///
/// It prints to the standard streams and takes over Ctrl-C for the rest of the process: the first stops the command
/// in good order, and one more, or one between commands, ends the process.
pub fn run_command_line(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let CommandLine { command, json, quiet } = match CommandLine::try_parse_from(arguments) {
        Ok(line) => line,
        Err(usage) if usage.use_stderr() => {
            terminal::complain(&usage.to_string());
            return BAD_INPUT;
        }
        Err(help) => return print(&terminal::harmless_text(&help.to_string()), DONE),
    };
    let result = catch_unwind(AssertUnwindSafe(|| command.execute(&watch::Watch::start(quiet))));
    match result
        .unwrap_or_else(|_| Err(Error::Failed("gridreplay met a fault of its own; please report the above".into())))
    {
        Ok(outcome) => present(&outcome, json, quiet),
        Err(error) => {
            terminal::complain(&format!("error: {error}"));
            if matches!(error, Error::Input(_)) { BAD_INPUT } else { FAILED }
        }
    }
}

fn present(outcome: &Outcome, json: bool, quiet: bool) -> u8 {
    let code = if outcome.found_faults { FOUND_FAULTS } else { DONE };
    for warning in outcome.warnings.iter().filter(|_| !quiet) {
        terminal::complain(&format!("warning: {warning}"));
    }
    match (json, quiet) {
        (true, _) => print(&terminal::harmless_json(&outcome.summary), code),
        (false, false) => print(&terminal::harmless_text(&outcome.text), code),
        (false, true) => code,
    }
}

/// Gives `code`, unless printing fails.
fn print(text: &str, code: u8) -> u8 {
    terminal::print(text).map_or_else(
        |error| {
            terminal::complain(&format!("error: cannot print the result: {error}"));
            FAILED
        },
        |()| code,
    )
}
