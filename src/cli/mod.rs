//! Arguments, progress and printing.

mod audit;
mod check;
mod compare;
mod completions;
mod estimate;
mod explain;
mod export;
mod flags;
mod import;
mod init;
mod merge;
mod plan;
mod replay;
mod report;
mod run;
mod study;
mod terminal;
mod watch;

use std::{
    ffi::OsString,
    panic::{AssertUnwindSafe, catch_unwind},
};

use clap::Parser;

use crate::api::{Error, Outcome, Progress};

const DONE: u8 = 0;
const FOUND_FAULTS: u8 = 1;
const BAD_INPUT: u8 = 2;
const FAILED: u8 = 3;

const AFTER_HELP: &str = "\
Examples:
  gridreplay init rts24
  gridreplay run rts24

Exit codes: 0 done; 1 an audit found violations or a replay differs; 2 bad input or usage; 3 any other failure.";

#[derive(Parser)]
#[command(name = "gridreplay", bin_name = "gridreplay", version, about, after_help = AFTER_HELP)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
    /// Print the summary as JSON
    #[arg(long, global = true, display_order = 100)]
    json: bool,
    /// Print only errors
    #[arg(long, global = true, display_order = 100)]
    quiet: bool,
}

#[derive(clap::Subcommand)]
enum Command {
    Run(run::Args),
    Audit(audit::Args),
    Replay(replay::Args),
    Compare(compare::Args),
    Explain(explain::Args),
    Report(report::Args),
    Export(export::Args),
    Study(study::Args),
    Merge(merge::Args),
    Estimate(estimate::Args),
    Plan(plan::Args),
    Import(import::Args),
    Init(init::Args),
    Check(check::Args),
    Completions(completions::Args),
}

impl Command {
    fn execute(self, progress: &dyn Progress) -> Result<Outcome, Error> {
        match self {
            Command::Run(args) => args.execute(progress),
            Command::Audit(args) => args.execute(progress),
            Command::Replay(args) => args.execute(progress),
            Command::Compare(args) => args.execute(progress),
            Command::Explain(args) => args.execute(progress),
            Command::Report(args) => args.execute(progress),
            Command::Export(args) => args.execute(progress),
            Command::Study(args) => args.execute(progress),
            Command::Merge(args) => args.execute(progress),
            Command::Estimate(args) => args.execute(progress),
            Command::Plan(args) => args.execute(progress),
            Command::Import(args) => args.execute(progress),
            Command::Init(args) => args.execute(progress),
            Command::Check(args) => args.execute(progress),
            Command::Completions(args) => Ok(args.execute()),
        }
    }
}

/// Does what the command line `arguments`, without the program's name, would do, but prints nothing and leaves
/// Ctrl-C alone.
///
/// # Errors
/// Those of the command. Bad usage, and a request for help, give [`Error::Input`] with the text to show.
pub fn run_command(arguments: impl IntoIterator<Item = OsString>, progress: &dyn Progress) -> Result<Outcome, Error> {
    let line = CommandLine::try_parse_from(["gridreplay".into()].into_iter().chain(arguments));
    line.map_err(|usage| Error::Input(usage.to_string().trim_start_matches("error: ").trim_end().into()))?
        .command
        .execute(progress)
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
