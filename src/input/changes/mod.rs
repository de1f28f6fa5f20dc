//! `--with DIR`: folders of changes, laid over a scenario one after the other.
//!
//! Nothing here lists tables. [`RecordTable::key`](super::columns::RecordTable::key) says which are keyed by name, a
//! column refers to the subjects that it is named for, and an hourly table to those that its `subjects` list.

mod hourly;
mod records;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

pub use hourly::lay_columns;
pub use records::{Removed, lay_rows};

use super::columns::{LINE_LIMITS, MAX_OUTPUT, MIN_OUTPUT};
use super::folder::{APPLIED, InputFile, Role, find_files};
use super::hourly::Hourly;
use super::names::loose;
use super::problems::Log;
use super::records::Records;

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

/// A cell for which a `base` table has a series does not do what a `change` to it means, unless that is `laid` too.
pub fn warn_of_overridden(change: &Records, base: &[Hourly], laid: &[Hourly]) {
    let Some(key) = change.spec.key() else { return };
    for spec in [&MAX_OUTPUT, &MIN_OUTPUT, &LINE_LIMITS].into_iter().filter(|spec| spec.subjects.contains(&key)) {
        let subjects = |tables: &[Hourly]| {
            let columns = tables.iter().filter(|table| table.spec.name == spec.name).flat_map(|table| &table.columns);
            HashSet::<String>::from_iter(columns.map(|column| loose(&column.name)))
        };
        let held = &subjects(base) - &subjects(laid);
        for (row, name) in change.iter().filter_map(|row| Some((row, row.text(key)?))) {
            if let Some(column) = spec.values.iter().find(|own| !row.is_unset(own) && held.contains(&loose(name))) {
                let message = format!("{column} is changed for {{}}, but {} still holds in its place", spec.name);
                change.log.warn_of(key, name, message);
            }
        }
    }
}
