//! Arguments, progress and printing.

mod audit;
mod check;
mod compare;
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

use std::ffi::OsString;

use clap::Parser;

use crate::api::Error;

#[derive(Parser)]
#[command(name = "gridreplay", version, about)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
    /// Print the summary as JSON
    #[arg(long, global = true)]
    json: bool,
    /// Print only errors
    #[arg(long, global = true)]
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
}

/// Runs the `gridreplay` command with `arguments`, the program's name first, and gives its exit code.
pub fn run_command_line(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let line = CommandLine::parse_from(arguments);
    let result = match line.command {
        Command::Run(args) => args.execute(&()),
        Command::Audit(args) => args.execute(&()),
        Command::Replay(args) => args.execute(&()),
        Command::Compare(args) => args.execute(&()),
        Command::Explain(args) => args.execute(&()),
        Command::Report(args) => args.execute(&()),
        Command::Export(args) => args.execute(&()),
        Command::Study(args) => args.execute(&()),
        Command::Merge(args) => args.execute(&()),
        Command::Estimate(args) => args.execute(&()),
        Command::Plan(args) => args.execute(&()),
        Command::Import(args) => args.execute(&()),
        Command::Init(args) => args.execute(&()),
        Command::Check(args) => args.execute(&()),
    };
    match result {
        Ok(outcome) => {
            outcome.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
            if line.json {
                println!("{:#}", outcome.summary);
            } else if !line.quiet {
                println!("{}", outcome.text);
            }
            u8::from(outcome.found_faults)
        }
        Err(error) => {
            eprintln!("error: {error}");
            if matches!(error, Error::Input(_)) { 2 } else { 3 }
        }
    }
}
