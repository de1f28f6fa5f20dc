//! `provenance.json`: what a reader of the results has to know of how they were made. It names no folder.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::folder::{read_json, write_json};
use crate::error::Error;
use crate::input::Overrides;

const PROVENANCE: &str = "provenance.json";

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Provenance {
    pub warnings: Vec<String>,
    /// Each is `section.key=value`.
    pub set: Vec<String>,
    /// A flag, and the name of the file or folder that it gave.
    pub files: Vec<(String, String)>,
}

impl Provenance {
    pub fn new(overrides: &Overrides, warnings: &[String]) -> Self {
        let files = overrides.files().into_iter().map(|file| (file.table.into(), last_part(&file.path)));
        let changes = overrides.with.iter().map(|folder| ("with".into(), last_part(folder)));
        Provenance {
            warnings: warnings.iter().map(|warning| without_folders(warning)).collect(),
            set: overrides.set.clone(),
            files: files.chain(changes).collect(),
        }
    }

    pub fn write(&self, directory: &Path) -> Result<(), Error> {
        write_json(&directory.join(PROVENANCE), self)
    }

    /// `None` for a folder of release 0.1.0.
    pub fn read(folder: &Path) -> Result<Option<Self>, Error> {
        let path = folder.join(PROVENANCE);
        path.exists().then(|| read_json(&path)).transpose()
    }
}

fn last_part(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

/// Cuts each word that is a full path down to its last part.
fn without_folders(text: &str) -> String {
    let word = |word: &str| if Path::new(word).is_absolute() { last_part(word.as_ref()) } else { word.into() };
    Vec::from_iter(text.split(' ').map(word)).join(" ")
}
