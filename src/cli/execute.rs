//! The function that each command's arguments go to.

use clap::CommandFactory;
use serde_json::json;

use super::commands::{Command, CommandLine, StudyArguments, ThreadsFlag};
use crate::api::{self, CheckOptions, Common, CompareOptions, Error, Outcome, Progress, ReportOptions};

impl Command {
    pub fn execute(self, progress: &dyn Progress) -> Result<Outcome, Error> {
        match self {
            Command::Run { scenario, options } => api::run(&scenario, &options, progress),
            Command::Audit { scenario, options } => api::audit(&scenario, &options, progress),
            Command::Replay { run, options } => api::replay(&run, &options, progress),
            Command::Compare { run_a, run_b, more, out, report, threads } => {
                let common = Common { out, report, ..Common::default() };
                threads.run(|| api::compare(&run_a, &run_b, &CompareOptions { common, more }, progress))
            }
            Command::Explain { run, options, threads } => threads.run(|| api::explain(&run, &options, progress)),
            Command::Report { run, threads } => threads.run(|| api::report(&run, &ReportOptions::default(), progress)),
            Command::Export { run, options, threads } => threads.run(|| api::export(&run, &options, progress)),
            Command::Study(StudyArguments { scenario, options }) => api::study(&scenario, &options, progress),
            Command::Merge { shards, options, .. } => api::merge(&shards, &options, progress),
            Command::Estimate { scenario, options } => api::estimate(&scenario, &options, progress),
            Command::Plan { scenario, options } => api::plan(&scenario, &options, progress),
            Command::Import(arguments) => arguments.execute(progress),
            Command::Init { dir, options } => api::init(&dir, &options, progress),
            Command::Check { scenario: Some(scenario), common, all_warnings, .. } => {
                api::check(&scenario, &CheckOptions { common, all_warnings }, progress)
            }
            Command::Check { scenario: None, .. } => Ok(printout("reference", crate::input::reference())),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut CommandLine::command(), "gridreplay", &mut script);
                Ok(printout("script", String::from_utf8_lossy(&script).into_owned()))
            }
        }
    }
}

impl ThreadsFlag {
    fn run(self, work: impl FnOnce() -> Result<Outcome, Error> + Send) -> Result<Outcome, Error> {
        Common { threads: self.threads, ..Common::default() }.on_threads(work)
    }
}

fn printout(key: &str, text: String) -> Outcome {
    Outcome { summary: json!({ key: text }), text, ..Outcome::default() }
}
