//! Writing an imported scenario without harming what is already there.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::Draft;
use crate::input::{self, IMPORT_RECORD, Overrides, Scenario};
use crate::words::hexadecimal;

/// What an import wrote, so that the next knows which files it may replace.
#[derive(Serialize, Deserialize)]
struct Record {
    importer: String,
    source: String,
    notes: Vec<String>,
    sha256: BTreeMap<String, String>,
}

pub enum WriteError {
    /// The source or the chosen folder is at fault.
    Refused(String),
    Disk(std::io::Error),
}

impl<E: Into<std::io::Error>> From<E> for WriteError {
    fn from(error: E) -> Self {
        WriteError::Disk(error.into())
    }
}

fn sha256(bytes: &[u8]) -> String {
    hexadecimal(&Sha256::digest(bytes))
}

/// Writes `draft` to `out`, but only once it loads. Gives what was loaded.
pub fn write(draft: &Draft, importer: &str, source: &Path, out: &Path) -> Result<Scenario, WriteError> {
    let mut files = draft.files()?;
    let earlier = replaceable_files(out, &files)?;
    let source_name = source.file_name().unwrap_or(source.as_os_str()).to_string_lossy().into_owned();
    let sha256 = files.iter().map(|(name, bytes)| (name.clone(), sha256(bytes))).collect();
    let record = Record { importer: importer.into(), source: source_name, notes: draft.notes.all(), sha256 };
    files.push((IMPORT_RECORD.into(), serde_json::to_vec_pretty(&record)?));

    let nearest_existing = out.ancestors().find(|folder| folder.is_dir()).unwrap_or(Path::new("."));
    let staging = tempfile::Builder::new().prefix(".import-").tempdir_in(nearest_existing)?;
    for (name, bytes) in &files {
        fs::write(staging.path().join(name), bytes)?;
    }
    let in_out = |text: String| text.replace(&*staging.path().to_string_lossy(), &out.to_string_lossy());
    let mut scenario = input::load(staging.path(), &Overrides::default()).map_err(|problems| {
        WriteError::Refused(format!(
            "{} does not convert to a valid scenario, so nothing was written: {}",
            source.display(),
            in_out(problems.to_string())
        ))
    })?;
    scenario.warnings = scenario.warnings.into_iter().map(in_out).collect();

    // scenario.toml goes first and comes back last, so a folder left half written does not load.
    fs::create_dir_all(out)?;
    for name in earlier {
        fs::remove_file(out.join(name))?;
    }
    for (name, _) in files.iter().rev() {
        fs::rename(staging.path().join(name), out.join(name))?;
    }
    Ok(scenario)
}

/// The files of an earlier import in `out`. Anything that a user made or edited stops the import.
fn replaceable_files(out: &Path, new_files: &[(String, Vec<u8>)]) -> Result<Vec<String>, WriteError> {
    let refuse = |why: String| {
        Err(WriteError::Refused(format!("{}: {why}; choose another --out, or remove it first", out.display())))
    };
    if let Some(file) = out.ancestors().find(|path| path.is_file()) {
        return refuse(format!("{} is a file, not a folder", file.display()));
    }
    if !out.exists() {
        return Ok(Vec::new());
    }
    let mut present: Vec<String> =
        fs::read_dir(out)?.flatten().map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
    let record = fs::read(out.join(IMPORT_RECORD)).ok().and_then(|bytes| serde_json::from_slice::<Record>(&bytes).ok());
    let Some(record) = record else {
        return if present.is_empty() {
            Ok(present)
        } else {
            refuse("the folder is not empty, and no import wrote it".into())
        };
    };
    present.retain(|name| record.sha256.contains_key(name) || new_files.iter().any(|file| file.0 == *name));
    present.sort_by_key(|name| name != "scenario.toml");
    for name in &present {
        if record.sha256.get(name) != Some(&sha256(&fs::read(out.join(name))?)) {
            return refuse(format!("{name} was changed after the last import, and would be lost"));
        }
    }
    Ok(present)
}
