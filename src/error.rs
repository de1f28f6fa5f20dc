//! The one error type, and how long work is watched and stopped.

use std::{fmt::Display, path::Path};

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

impl Error {
    /// For `map_err`.
    pub(crate) fn writing<E: Display>(path: &Path) -> impl Fn(E) -> Error {
        move |error| Error::Failed(format!("cannot write {}: {}", path.display(), cause(&error)))
    }

    /// For `map_err`.
    pub(crate) fn reading<E: Display>(path: &Path) -> impl Fn(E) -> Error {
        move |error| Error::Input(format!("cannot read {}: {}", path.display(), cause(&error)))
    }
}

/// The Parquet crate wraps the operating system's words in a prefix that tells users nothing.
fn cause(error: &dyn Display) -> String {
    error.to_string().replace("External: ", "")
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
