//! `--with DIR`: folders of changes, laid over a scenario one after the other.
//!
//! Nothing here lists tables. [`RecordTable::key`](super::columns::RecordTable::key) says which are keyed by name, a
//! column refers to the subjects that it is named for, and an hourly table to those that its `subjects` list.

mod hourly;
mod records;

use std::path::{Path, PathBuf};

pub use hourly::lay_columns;
pub use records::{Removed, lay_rows};

use super::folder::{APPLIED, InputFile, Role, find_files};
use super::problems::Log;

/// The files of the changes that a result's `inputs` folder keeps, and then of those that are `given`.
pub fn find_changes(scenario: &Path, given: &[PathBuf], replaced: &[InputFile], log: &mut Log) -> Vec<InputFile> {
    let numbered = |entry: std::fs::DirEntry| {
        Some((entry.file_name().to_str()?.strip_prefix(APPLIED)?.parse::<usize>().ok()?, entry.path()))
    };
    let mut kept: Vec<_> = std::fs::read_dir(scenario).into_iter().flatten().flatten().filter_map(numbered).collect();
    kept.sort();
    let (mut files, mut number) = (Vec::<InputFile>::new(), 1);
    for folder in kept.iter().map(|kept| &kept.1).chain(given) {
        let shown = folder.display();
        if !folder.is_dir() {
            log.error(format!(
                "--with {shown}: this is not a folder; put each changed table in one, under its own name"
            ));
            continue;
        }
        let found = find_files(folder, &[], Role::Change(number), log);
        let Some(mut found) = log.ok(found) else { continue };
        if found.is_empty() {
            log.error(format!("--with {shown}: it holds no scenario.toml and no table, so it changes nothing"));
        }
        for file in found.extract_if(.., |file| replaced.iter().any(|own| own.table == file.table)) {
            log.warn(format!("{} is not read, because --{} replaces the whole table", file.path.display(), file.table));
        }
        number += usize::from(!found.is_empty());
        files.extend(found);
    }
    files
}
