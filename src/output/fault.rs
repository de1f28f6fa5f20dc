//! Why a folder could not be written or read.

use std::{fmt::Display, path::Path};

#[derive(Debug, thiserror::Error)]
pub enum Fault {
    /// The user named a folder that is foreign, missing or damaged.
    #[error("{0}")]
    Refused(String),
    /// The machine failed us, as with a full disk.
    #[error("{0}")]
    Failed(String),
}

impl Fault {
    /// For `map_err`.
    pub fn writing<E: Display>(path: &Path) -> impl Fn(E) -> Fault {
        move |error| Fault::Failed(format!("cannot write {}: {}", path.display(), cause(&error)))
    }

    /// For `map_err`.
    pub fn reading<E: Display>(path: &Path) -> impl Fn(E) -> Fault {
        move |error| Fault::Refused(format!("cannot read {}: {}", path.display(), cause(&error)))
    }
}

/// The Parquet crate wraps the operating system's words in a prefix that tells users nothing.
fn cause(error: &dyn Display) -> String {
    error.to_string().replace("External: ", "")
}
