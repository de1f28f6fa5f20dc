//! What every command takes and gives.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::{Error, Progress};
use crate::input::Overrides;
use crate::lp::Halt;
use crate::output::{OutputFolder, Provenance};
use crate::report::{Source, write_report};

const MOST_THREADS: usize = 1024;
/// How often a request to stop is looked for, and how long work then has to stop between two hours.
const PATIENCE: Duration = Duration::from_millis(200);

/// Options shared by the commands that read a scenario. Each field is the flag of the same name.
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct Common {
    /// The folder to write; `outputs/<name>` by default.
    #[arg(long, value_name = "DIR", help = "Folder to write [default: outputs/<name>]")]
    pub out: Option<PathBuf>,
    /// First hour, such as 2020-07-05 or "2020-07-05 13:00"
    #[arg(long, value_name = "TIME")]
    pub from: Option<String>,
    /// Number of hours to cover
    #[arg(long, value_name = "N")]
    pub hours: Option<usize>,
    /// File that replaces the demand table
    #[arg(long, value_name = "FILE")]
    pub demand: Option<PathBuf>,
    /// Override a setting; repeatable
    #[arg(long, value_name = "SECTION.KEY=VALUE")]
    pub set: Vec<String>,
    /// Folder of changed tables and settings to lay over the scenario; repeatable
    #[arg(long, value_name = "DIR")]
    pub with: Vec<PathBuf>,
    /// Worker threads; one for each core by default. Results do not depend on it.
    #[arg(long, value_name = "N", help = "Worker threads [default: one for each core]")]
    pub threads: Option<usize>,
    /// Also write report.html
    #[arg(long)]
    pub report: bool,
}

impl Common {
    /// Does `work` on a pool with the requested number of threads.
    pub(crate) fn on_threads<T: Send>(&self, work: impl FnOnce() -> Result<T, Error> + Send) -> Result<T, Error> {
        self.pool(Halt::default())?.install(work)
    }

    /// As `on_threads`. Work that does not stop soon after `progress` asks is halted in the middle of a solve.
    pub(crate) fn on_threads_heeding<T: Send>(
        &self,
        progress: &dyn Progress,
        work: impl FnOnce() -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        let (halt, (working, ended)) = (Halt::default(), channel::<()>());
        let pool = self.pool(halt.clone())?;
        std::thread::scope(|scope| {
            scope.spawn(move || {
                let goes_on = || ended.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout);
                while goes_on() {
                    if progress.should_stop() && goes_on() {
                        return halt.raise();
                    }
                }
            });
            let outcome = Halt::catch(|| pool.install(work));
            drop(working);
            outcome.unwrap_or_else(|| Err(Error::Interrupted("interrupted in the middle of a planning step".into())))
        })
    }

    fn pool(&self, halt: Halt) -> Result<ThreadPool, Error> {
        if self.threads.is_some_and(|threads| !(1..=MOST_THREADS).contains(&threads)) {
            return Err(Error::Input(format!("--threads must be from 1 to {MOST_THREADS}")));
        }
        let builder = ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0));
        let pool = builder.start_handler(move |_| halt.heed()).build();
        pool.map_err(|error| Error::Failed(format!("cannot start worker threads: {error}")))
    }

    /// Completes `folder` with `summary`, and gives the outcome. `text` gains a last line that names the folder.
    pub(crate) fn publish(
        &self,
        folder: OutputFolder,
        summary: serde_json::Value,
        text: &str,
        warnings: Vec<String>,
    ) -> Result<Outcome, Error> {
        self.publish_from(&self.overrides(), folder, summary, text, warnings)
    }

    /// As `publish`, for a command whose own flags add to the shared `overrides`.
    pub(crate) fn publish_from(
        &self,
        overrides: &Overrides,
        folder: OutputFolder,
        summary: serde_json::Value,
        text: &str,
        warnings: Vec<String>,
    ) -> Result<Outcome, Error> {
        Provenance::new(overrides, &warnings).write(&folder.staging())?;
        let (folder, summary) = folder.finish(summary)?;
        self.conclude(Outcome { summary, text: text.into(), folder: Some(folder), warnings, found_faults: false })
    }

    /// What follows for every complete folder.
    pub(crate) fn conclude(&self, mut outcome: Outcome) -> Result<Outcome, Error> {
        if let Some(folder) = &outcome.folder {
            outcome.text = format!("{}\nResults are in {}", outcome.text.trim_end(), folder.display());
        }
        if self.report {
            add_report(&mut outcome)?;
        }
        Ok(outcome)
    }
}

/// What a finished command gives back.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// The contents of `summary.json`, which `--json` prints.
    pub summary: serde_json::Value,
    /// The summary in plain words.
    pub text: String,
    /// The folder that was written, if any.
    pub folder: Option<PathBuf>,
    /// What was assumed, approximated or left out.
    pub warnings: Vec<String>,
    /// True when an audit found violations or a replay differs: exit code 1.
    pub found_faults: bool,
}

/// What `--report` adds to a command that has written a folder.
fn add_report(outcome: &mut Outcome) -> Result<(), Error> {
    let Some(folder) = &outcome.folder else { return Ok(()) };
    let written = write_report_in(folder, &()).map_err(|error| {
        Error::Failed(format!("the results in {} are complete, but have no report: {error}", folder.display()))
    })?;
    outcome.text = format!("{}\n{}", outcome.text, written.text);
    outcome.warnings.extend(written.warnings);
    Ok(())
}

pub(super) fn write_report_in(folder: &Path, progress: &dyn Progress) -> Result<Outcome, Error> {
    let source = Source::open(folder, "the report", progress)?;
    let path = write_report(&source)?;
    let (text, warnings) = (format!("The report is {}", path.display()), source.notes());
    let mut summary = source.summary;
    summary["report"] = path.to_string_lossy().into();
    Ok(Outcome { summary, text, folder: Some(folder.into()), warnings, found_faults: false })
}
