//! Writing a built-in example scenario.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

use include_dir::{Dir, include_dir};
use serde_json::json;

use super::{Error, Outcome, Progress};
use crate::output::FORMAT;
use crate::words::aligned;

static SCENARIOS: Dir = include_dir!("$CARGO_MANIFEST_DIR/scenarios");

const DEFAULT_EXAMPLE: &str = "rts24";
const SETTINGS: &str = "scenario.toml";

/// Options of [`init`].
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct InitOptions {
    /// Which scenario [default: rts24]
    #[arg(long, value_name = "NAME")]
    pub example: Option<String>,
}

/// Writes a built-in scenario into `dir`, which must be new or empty. Hidden entries, such as `.git`, may be there.
///
/// # Errors
/// [`Error::Input`] for an unknown example or a folder that is in use. No file is ever overwritten.
pub fn init(dir: &Path, options: &InitOptions, _progress: &dyn Progress) -> Result<Outcome, Error> {
    let name = options.example.as_deref().unwrap_or(DEFAULT_EXAMPLE);
    let Some(example) = examples().find(|example| example.path() == Path::new(name)) else {
        return Err(Error::Input(format!("there is no example `{name}`; choose one of\n{}", describe_examples())));
    };
    refuse_used(dir)?;
    let mut files: Vec<_> =
        example.files().filter_map(|file| Some((file.path().file_name()?.to_str()?, file.contents()))).collect();
    files.retain(|(name, _)| !name.starts_with('.'));
    // Until its settings are there, nothing takes the folder for a scenario.
    files.sort_by_key(|&(name, _)| (name == SETTINGS, name));
    let mut written = Vec::new();
    if let Err(error) = write_new(dir, &files, &mut written) {
        // The failure matters more than any met while tidying up after it.
        written.iter().for_each(|path| _ = fs::remove_file(path));
        return Err(Error::writing(dir)(error));
    }
    let names: Vec<_> = files.iter().map(|&(name, _)| name).collect();
    let shown = dir.display().to_string();
    let argument = if shown.contains(char::is_whitespace) { format!("\"{shown}\"") } else { shown.clone() };
    Ok(Outcome {
        summary: json!({"format": FORMAT, "kind": "init", "example": name, "folder": shown, "files": names}),
        text: format!("Wrote {name} to {shown}; its README.md describes the data. Next:\n  gridreplay run {argument}"),
        folder: Some(dir.into()),
        ..Outcome::default()
    })
}

/// A line for each example: its name and the first line of prose in its README.
pub(crate) fn describe_examples() -> String {
    let row = |example: &Dir| {
        let readme = example.get_file(example.path().join("README.md")).and_then(|file| file.contents_utf8());
        let lead = readme.unwrap_or_default().lines().find(|line| !line.is_empty() && !line.starts_with('#'));
        vec![example.path().display().to_string(), lead.unwrap_or_default().into()]
    };
    aligned(&examples().map(row).collect::<Vec<_>>(), 2)
}

fn examples() -> impl Iterator<Item = &'static Dir<'static>> {
    SCENARIOS.dirs().filter(|folder| folder.contains(folder.path().join(SETTINGS)))
}

/// Even a file that no example has could be read as one of the scenario's tables.
fn refuse_used(dir: &Path) -> Result<(), Error> {
    if dir.as_os_str().is_empty() {
        return Err(Error::Input("the folder's name is empty; give a new or empty folder".into()));
    }
    if let Some(file) = dir.ancestors().find(|ancestor| ancestor.exists() && !ancestor.is_dir()) {
        return Err(Error::Input(format!("{} is a file; give a new or empty folder", file.display())));
    }
    if !dir.exists() {
        return Ok(());
    }
    let names = fs::read_dir(dir).map_err(Error::reading(dir))?.flatten().map(|entry| entry.file_name());
    match names.map(|name| name.to_string_lossy().into_owned()).filter(|name| !name.starts_with('.')).min() {
        Some(name) => Err(Error::Input(format!("{} already holds {name}; give a new or empty folder", dir.display()))),
        None => Ok(()),
    }
}

fn write_new(dir: &Path, files: &[(&str, &[u8])], written: &mut Vec<PathBuf>) -> io::Result<()> {
    fs::create_dir_all(dir)?;
    for (name, contents) in files {
        let path = dir.join(name);
        let mut file = File::create_new(&path)?;
        written.push(path);
        file.write_all(contents)?;
    }
    Ok(())
}
