//! What every command takes and gives.

use std::path::PathBuf;

use crate::output::{Fault, OutputFolder};

const MOST_THREADS: usize = 1024;

/// Options shared by the commands that read a scenario. Each field is the flag of the same name.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Common {
    /// The folder to write; `outputs/<name>` by default.
    pub out: Option<PathBuf>,
    /// The first hour, such as `2020-07-05` or `2020-07-05 13:00`.
    pub from: Option<String>,
    /// How many hours to cover.
    pub hours: Option<usize>,
    /// A file that replaces the demand table.
    pub demand: Option<PathBuf>,
    /// Settings to override, each as `section.key=value`.
    pub set: Vec<String>,
    /// Worker threads; one for each core by default. Results do not depend on it.
    pub threads: Option<usize>,
    /// Whether to write `report.html` into the folder.
    pub report: bool,
}

impl Common {
    /// Does `work` on a pool with the requested number of threads.
    pub(crate) fn on_threads<T: Send>(&self, work: impl FnOnce() -> Result<T, Error> + Send) -> Result<T, Error> {
        if self.threads.is_some_and(|threads| !(1..=MOST_THREADS).contains(&threads)) {
            return Err(Error::Input(format!("--threads must be from 1 to {MOST_THREADS}")));
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0)).build();
        pool.map_err(|error| Error::Failed(format!("cannot start worker threads: {error}")))?.install(work)
    }

    /// Completes `folder` with `summary`, and gives the outcome. `text` gains a last line that names the folder.
    pub(crate) fn publish(
        &self,
        folder: OutputFolder,
        summary: serde_json::Value,
        text: &str,
        warnings: Vec<String>,
    ) -> Result<Outcome, Error> {
        let (folder, summary) = folder.finish(summary)?;
        self.conclude(Outcome { summary, text: text.into(), folder: Some(folder), warnings, found_faults: false })
    }

    /// What follows for every complete folder.
    pub(crate) fn conclude(&self, mut outcome: Outcome) -> Result<Outcome, Error> {
        if let Some(folder) = &outcome.folder {
            outcome.text = format!("{}\nResults are in {}", outcome.text.trim_end(), folder.display());
        }
        if self.report {
            super::report::add_report(&mut outcome)?;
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

/// Why a command gave no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Bad input or usage, with every problem found, one a line: exit code 2.
    #[error("{0}")]
    Input(String),
    /// [`Progress::should_stop`] ended the work: exit code 3.
    #[error("{0}")]
    Interrupted(String),
    /// Any other failure, such as a full disk: exit code 3.
    #[error("{0}")]
    Failed(String),
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Refused(message) => Error::Input(message),
            Fault::Failed(message) => Error::Failed(message),
        }
    }
}

/// Watches a long command. `&()` watches nothing.
pub trait Progress: Sync {
    /// `done` of `total` hours, samples or rounds are finished.
    fn update(&self, _done: u64, _total: u64) {}

    /// Asked often; `true` ends the command with [`Error::Interrupted`].
    fn should_stop(&self) -> bool {
        false
    }
}

impl Progress for () {}
