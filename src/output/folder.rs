//! An output folder that is either complete or has no `summary.json`.
//!
//! New files are written to `.gridreplay/new` inside the folder, so earlier output stays whole until they are
//! complete. Then they are moved up, `summary.json` last. Every step of that move can be repeated, and whoever opens
//! the folder next finishes a move that was cut short.

use std::{
    collections::BTreeSet,
    fs::{self, File, TryLockError},
    io::{self, ErrorKind, Write},
    path::{Path, PathBuf},
};

use serde_json::{Map, Value, json};

use super::{FORMAT, Table, VERSION};
use crate::error::Error;

const SUMMARY: &str = "summary.json";
/// Written after the folder is complete, and stale once it is replaced.
const REPORT: &str = "report.html";
/// Marks the folder as ours, and holds the four entries below.
const WORK: &str = ".gridreplay";
/// Held by the command that is writing, whose name it keeps.
const LOCK: &str = "lock";
const NEW: &str = "new";
/// The names that we wrote. All else in the folder is the user's.
const OWNED: &str = "files.json";
/// The names in `new`, once it is complete.
const READY: &str = "ready.json";
/// What an operating system leaves in a folder that its user calls empty.
const LITTER: [&str; 4] = [".DS_Store", "Thumbs.db", "desktop.ini", "lost+found"];

/// Dropped before [`finish`](Self::finish), it leaves the folder as it was found.
pub struct OutputFolder {
    path: PathBuf,
    kind: &'static str,
    created: bool,
    keep_unfinished: bool,
    /// The operating system frees it however the process ends.
    lock: Option<File>,
}

impl OutputFolder {
    /// Opens `out`, or `outputs/<name>`, for the output of the command `kind`.
    pub fn create(out: Option<&Path>, name: &str, kind: &'static str) -> Result<Self, Error> {
        let mut folder = Self::reopen(out, name, kind)?;
        folder.clear()?;
        Ok(folder)
    }

    /// As [`create`](Self::create), but keeps what an interrupted command wrote.
    pub fn reopen(out: Option<&Path>, name: &str, kind: &'static str) -> Result<Self, Error> {
        let path = out.map_or_else(|| default_path(name, kind), Path::to_path_buf);
        refuse_foreign(&path)?;
        if let Some(other) = other_kind(&path, kind).filter(|other| !both_log_hours(other, kind)) {
            return Err(Error::Input(format!(
                "{} holds the results of `{other}`, which `{kind}` would replace; give another --out, or delete it",
                path.display()
            )));
        }
        let (created, work) = (!path.exists(), path.join(WORK));
        fs::create_dir_all(&work).map_err(Error::writing(&path))?;
        let lock = Some(lock(&path, kind)?);
        let folder = OutputFolder { path, kind, created, keep_unfinished: true, lock };
        move_up(&folder.path)
            .and_then(|()| fs::create_dir_all(work.join(NEW)))
            .map_err(Error::writing(&folder.path))?;
        Ok(folder)
    }

    /// Throws away unfinished files.
    pub fn clear(&mut self) -> Result<(), Error> {
        self.keep_unfinished = false;
        let staging = self.staging();
        remove(&staging).and_then(|()| fs::create_dir(&staging)).map_err(Error::writing(&staging))
    }

    /// Leaves unfinished files in place on a failure, for a later [`reopen`](Self::reopen).
    pub fn keep_unfinished(&mut self) {
        self.keep_unfinished = true;
    }

    /// Where the files will be when they are complete.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The directory to write files and subfolders into.
    pub fn staging(&self) -> PathBuf {
        self.path.join(WORK).join(NEW)
    }

    /// Where to write the file called `name`.
    pub fn file(&self, name: &str) -> PathBuf {
        self.staging().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<(), Error> {
        fs::write(self.file(name), contents).map_err(Error::writing(&self.path.join(name)))
    }

    /// Writes each table as `NAME.parquet`.
    pub fn write_tables(&self, tables: &[(&str, Table)]) -> Result<(), Error> {
        tables.iter().try_for_each(|(name, table)| table.write(&self.file(&format!("{name}.parquet"))))
    }

    /// Puts the new files in place. Gives the folder, and the object `summary` as written: led by `format`, `kind`
    /// and `version`.
    pub fn finish(mut self, summary: Value) -> Result<(PathBuf, Value), Error> {
        let mut stamped = Map::new();
        stamped.insert("format".into(), json!(FORMAT));
        stamped.insert("kind".into(), json!(self.kind));
        stamped.insert("version".into(), json!(VERSION));
        if let Value::Object(entries) = summary {
            stamped.extend(entries);
        }
        let summary = Value::Object(stamped);
        self.write(SUMMARY, format!("{summary:#}\n"))?;
        let ready = self.path.join(WORK).join(READY);
        let names = entries(&self.staging()).map_err(Error::writing(&self.path))?;
        write_whole(&ready, json!(names).to_string().as_bytes()).map_err(Error::writing(&self.path))?;
        self.keep_unfinished = true;
        move_up(&self.path).map_err(Error::writing(&self.path))?;
        Ok((self.path.clone(), summary))
    }
}

impl Drop for OutputFolder {
    // Tidying is a courtesy: the error that brought us here matters more than one that it meets.
    fn drop(&mut self) {
        if self.keep_unfinished {
            let _ = fs::remove_dir(self.staging());
        } else {
            let _ = remove(&self.staging());
        }
        let work = self.path.join(WORK);
        if entries(&work).is_ok_and(|names| names.iter().all(|name| name == LOCK)) {
            self.lock = None;
            let _ = remove(&work);
            if self.created {
                let _ = fs::remove_dir(&self.path);
            }
        }
    }
}

/// The summary of a complete folder.
pub fn read_summary(folder: &Path) -> Result<Value, Error> {
    let (path, shown) = (folder.join(SUMMARY), folder.display());
    if !path.exists() {
        return Err(Error::Input(if folder.join(WORK).exists() {
            format!("{shown} is unfinished; repeat the command that wrote it (`run` and `study` go on with --resume)")
        } else if folder.join("scenario.toml").exists() {
            format!("{shown} is a scenario; give the folder of results that `gridreplay run` writes from it")
        } else if folder.exists() {
            format!("{shown} is not a folder of results: it has no {SUMMARY}")
        } else {
            format!("{shown} does not exist")
        }));
    }
    let summary: Value = read_json(&path)?;
    match summary["format"].as_u64() {
        Some(1..=FORMAT) => Ok(summary),
        Some(newer @ 1..) => Err(Error::Input(format!(
            "{shown} has format {newer}, and gridreplay {VERSION} reads format {FORMAT}; use a newer gridreplay"
        ))),
        _ => Err(Error::Input(format!("{} has no valid `format`; gridreplay did not write it", path.display()))),
    }
}

pub(super) fn read_json<T: serde::de::DeserializeOwned>(path: &Path) -> Result<T, Error> {
    serde_json::from_slice(&fs::read(path).map_err(Error::reading(path))?).map_err(Error::reading(path))
}

pub(super) fn write_json(path: &Path, value: &impl serde::Serialize) -> Result<(), Error> {
    let text = serde_json::to_string_pretty(value).map_err(Error::writing(path))? + "\n";
    write_whole(path, text.as_bytes()).map_err(Error::writing(path))
}

/// Writes a file that is never seen half-written.
pub(super) fn write_whole(path: &Path, contents: &[u8]) -> io::Result<()> {
    let draft = path.with_extension("draft");
    fs::write(&draft, contents)?;
    fs::rename(draft, path)
}

/// Removes a file, link or directory, if there is one.
pub(super) fn remove(path: &Path) -> io::Result<()> {
    match fs::symlink_metadata(path) {
        Ok(entry) if entry.is_dir() => fs::remove_dir_all(path),
        Ok(_) => fs::remove_file(path),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        Err(error) => Err(error),
    }
}

pub(super) fn entries(directory: &Path) -> io::Result<BTreeSet<String>> {
    fs::read_dir(directory)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()
}

/// `outputs/<name>`, or `outputs/<name>-<kind>` where that holds another command's results: a plan must outlive the
/// audit that reads it.
fn default_path(name: &str, kind: &str) -> PathBuf {
    let is_safe = |letter: char| letter.is_alphanumeric() || "-_.".contains(letter);
    let name: String = name.chars().take(50).map(|letter| if is_safe(letter) { letter } else { '-' }).collect();
    let name = Some(name.trim_matches(['.', '-'])).filter(|name| !name.is_empty()).unwrap_or("scenario");
    let plain = Path::new("outputs").join(name);
    if other_kind(&plain, kind).is_some() { Path::new("outputs").join(format!("{name}-{kind}")) } else { plain }
}

/// The command, if it is not `kind`, whose complete or unfinished results are in `folder`.
fn other_kind(folder: &Path, kind: &str) -> Option<String> {
    let work = folder.join(WORK);
    let summary = read_summary(folder).ok().filter(|_| work.is_dir());
    let complete = summary.and_then(|summary| summary["kind"].as_str().map(String::from));
    let unfinished =
        fs::read_to_string(work.join(LOCK)).ok().filter(|last| !last.is_empty() && work.join(NEW).exists());
    complete.into_iter().chain(unfinished).find(|other| other != kind)
}

/// An audit's folder is a run folder, so either may replace the other.
fn both_log_hours(a: &str, b: &str) -> bool {
    [a, b].iter().all(|kind| ["run", "audit"].contains(kind))
}

fn refuse_foreign(path: &Path) -> Result<(), Error> {
    let shown = path.display();
    if let Some(file) = path.ancestors().find(|ancestor| ancestor.exists() && !ancestor.is_dir()) {
        return Err(Error::Input(format!("{} is a file; give --out a folder", file.display())));
    }
    if path.as_os_str().is_empty() {
        return Err(Error::Input("--out is empty; give it a folder".into()));
    }
    if !path.exists() || path.join(WORK).is_dir() {
        return Ok(());
    }
    match entries(path).map_err(Error::reading(path))?.iter().find(|name| !LITTER.contains(&name.as_str())) {
        None => Ok(()),
        Some(name) => Err(Error::Input(format!(
            "{shown} holds files that gridreplay did not write, such as {name}; give --out a new or empty folder"
        ))),
    }
}

fn lock(folder: &Path, kind: &str) -> Result<File, Error> {
    let file = File::options().create(true).write(true).truncate(false).open(folder.join(WORK).join(LOCK));
    let mut file = file.map_err(Error::writing(folder))?;
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Err(Error::Input(format!(
            "another gridreplay is writing {}; wait for it, or give --out another folder",
            folder.display()
        ))),
        // Some network file systems have no locks, and are still worth writing to.
        Ok(()) | Err(TryLockError::Error(_)) => {
            file.set_len(0).and_then(|()| file.write_all(kind.as_bytes())).map_err(Error::writing(folder))?;
            Ok(file)
        }
    }
}

/// Replaces our earlier files with the new ones, if those are complete.
fn move_up(folder: &Path) -> io::Result<()> {
    let work = folder.join(WORK);
    let names_in = |list: &str| read_json::<BTreeSet<String>>(&work.join(list)).ok();
    let Some(ready) = names_in(READY) else { return Ok(()) };
    let mut owned = names_in(OWNED).unwrap_or_default();
    owned.extend([SUMMARY.to_string(), REPORT.to_string()]);
    let new = work.join(NEW);
    if new.join(SUMMARY).exists() {
        remove(&folder.join(SUMMARY))?;
        // Only names that the folder lists are removed, so an edited list cannot reach outside it.
        for name in entries(folder)?.iter().filter(|&name| owned.contains(name) && !ready.contains(name)) {
            remove(&folder.join(name))?;
        }
        for name in entries(&new)?.iter().filter(|&name| name != SUMMARY) {
            let target = folder.join(name);
            if owned.contains(name) { remove(&target) } else { set_aside(&target).map(drop) }?;
            fs::rename(new.join(name), target)?;
        }
        fs::rename(new.join(SUMMARY), folder.join(SUMMARY))?;
    }
    fs::rename(work.join(READY), work.join(OWNED))
}

/// Refuses to replace a folder with results that are made from it.
pub fn refuse_same_folder(source: &Path, out: Option<&Path>) -> Result<(), Error> {
    let (Ok(source_path), Some(Ok(out))) = (source.canonicalize(), out.map(Path::canonicalize)) else { return Ok(()) };
    if source_path == out {
        return Err(Error::Input(format!("--out is {} itself; give it another folder", source.display())));
    }
    Ok(())
}

/// Keeps a user's file whose name we need, as `NAME.kept-1`, and gives that path.
pub fn set_aside(path: &Path) -> io::Result<Option<PathBuf>> {
    let numbered = |number: u32| {
        let mut name = path.as_os_str().to_owned();
        name.push(format!(".kept-{number}"));
        PathBuf::from(name)
    };
    let free = fs::symlink_metadata(path).ok().and_then(|_| (1..).map(numbered).find(|free| !free.exists()));
    free.map(|free| fs::rename(path, &free).map(|()| free)).transpose()
}
