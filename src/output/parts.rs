//! The hourly tables as they grow: a set of small Parquet files for each stretch between checkpoints.
//!
//! A Parquet file is unreadable until it is closed, so a kill would lose one long file whole. Each part that is
//! closed is also copied to the long files, which take the parts' place at the end.

use std::{
    fs,
    path::{Path, PathBuf},
};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{
    Table, TableWriter,
    folder::{entries, remove},
    hour_tables::{FILES, is_added},
    parquet_file::{Joiner, read_footer},
};
use crate::error::Error;

const PARTS: &str = "parts";

/// How many row groups each of [`FILES`] has so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "Vec<usize>")]
pub struct RowGroups([usize; FILES.len()]);

/// An earlier release had fewer files.
impl From<Vec<usize>> for RowGroups {
    fn from(counts: Vec<usize>) -> Self {
        RowGroups(std::array::from_fn(|file| counts.get(file).copied().unwrap_or(0)))
    }
}

/// The copies in `folders` of a `file` that has `groups`, but for those that were never written.
fn copies(folders: &[PathBuf], file: &str, groups: usize) -> Vec<PathBuf> {
    let may_lack = is_added(file) || groups == 0;
    folders.iter().map(|folder| folder.join(file)).filter(|path| !may_lack || path.exists()).collect()
}

pub struct Parts {
    directory: PathBuf,
    /// By file.
    open: Vec<Option<TableWriter>>,
    groups: RowGroups,
    /// By file, the long one; and the parts that those lack.
    joined: [Option<Joiner>; FILES.len()],
    ungathered: Vec<PathBuf>,
}

impl Parts {
    /// Goes on in the run folder `directory` after `groups`. Parts from `hour` on are thrown away.
    pub fn open(directory: &Path, hour: usize, groups: RowGroups) -> Result<Self, Error> {
        let parts = directory.join(PARTS);
        fs::create_dir_all(&parts).map_err(Error::writing(&parts))?;
        for part in part_paths(directory)?.into_iter().filter(|part| *part >= part_path(directory, hour)) {
            remove(&part).map_err(Error::writing(&part))?;
        }
        let ungathered = part_paths(directory)?;
        Ok(Parts { directory: directory.into(), open: Vec::new(), groups, joined: Default::default(), ungathered })
    }

    /// Adds rows to the open part, or to a new one that begins at `hour`.
    pub fn append(&mut self, hour: usize, tables: &[Option<Table>; FILES.len()]) -> Result<(), Error> {
        if self.open.is_empty() {
            let part = part_path(&self.directory, hour);
            fs::create_dir_all(&part).map_err(Error::writing(&part))?;
            let create = |(file, table): (&&str, &Option<Table>)| {
                table.as_ref().map(|table| TableWriter::create(&part.join(file), table)).transpose()
            };
            self.open = FILES.iter().zip(tables).map(create).collect::<Result<_, _>>()?;
            self.ungathered.push(part);
        }
        self.open.iter_mut().flatten().zip(tables.iter().flatten()).try_for_each(|(writer, table)| writer.append(table))
    }

    /// Closes the open part, so that it outlives the process.
    pub fn close(&mut self) -> Result<RowGroups, Error> {
        for (writer, groups) in self.open.drain(..).zip(&mut self.groups.0) {
            *groups += writer.map_or(Ok(0), TableWriter::finish_counting_groups)?;
        }
        Ok(self.groups)
    }

    /// Copies the parts to the long files. Call `close` first.
    pub fn gather(&mut self) -> Result<(), Error> {
        join_folders(&std::mem::take(&mut self.ungathered), self.groups, &mut self.joined, &self.directory.join(PARTS))
    }

    /// Writes the final tables and removes the parts.
    pub fn join(mut self) -> Result<(), Error> {
        self.close()?;
        self.gather()?;
        let parts = self.directory.join(PARTS);
        for (file, joiner) in FILES.iter().zip(self.joined).filter_map(|(file, joiner)| Some((file, joiner?))) {
            joiner.finish()?;
            let path = self.directory.join(file);
            fs::rename(parts.join(file), &path).map_err(Error::writing(&path))?;
        }
        // The solver is done by now, so its threads are free.
        part_paths(&self.directory)?.par_iter().try_for_each(|part| remove(part).map_err(Error::writing(part)))?;
        remove(&parts).map_err(Error::writing(&parts))
    }
}

/// Adds the files in `folders` to those that are `joined` in `target`, up to `groups`.
fn join_folders(
    folders: &[PathBuf],
    groups: RowGroups,
    joined: &mut [Option<Joiner>],
    target: &Path,
) -> Result<(), Error> {
    for ((file, groups), joiner) in FILES.iter().zip(groups.0).zip(joined) {
        let sources = copies(folders, file, groups);
        // The newest has every column.
        let Some(newest) = sources.last() else { continue };
        let mut own = joiner.take().map_or_else(|| Joiner::create(&target.join(file), newest), Ok)?;
        sources.iter().try_for_each(|source| own.add(source, groups))?;
        *joiner = Some(own);
    }
    Ok(())
}

fn part_path(directory: &Path, hour: usize) -> PathBuf {
    directory.join(PARTS).join(format!("{hour:09}"))
}

/// In order of time.
fn part_paths(directory: &Path) -> Result<Vec<PathBuf>, Error> {
    let parts = directory.join(PARTS);
    let names = entries(&parts).map_err(Error::reading(&parts))?;
    Ok(names.iter().filter_map(|name| name.parse().ok()).map(|hour| part_path(directory, hour)).collect())
}

/// Whether the parts before `hour` are all there and readable.
pub fn parts_hold(directory: &Path, hour: usize, groups: RowGroups) -> bool {
    let Ok(mut parts) = part_paths(directory) else { return false };
    parts.retain(|part| *part < part_path(directory, hour));
    FILES.iter().zip(groups.0).all(|(file, groups)| {
        let count = |path: &PathBuf| Some(read_footer(path).ok()?.1.num_row_groups());
        copies(&parts, file, groups).iter().map(count).sum::<Option<usize>>() == Some(groups)
    })
}

/// Makes the first `groups` of a finished run's tables the first part of another's.
pub fn copy_past(finished: &Path, groups: RowGroups, directory: &Path) -> Result<(), Error> {
    let part = part_path(directory, 0);
    fs::create_dir_all(&part).map_err(Error::writing(&part))?;
    let mut joined: [Option<Joiner>; FILES.len()] = Default::default();
    join_folders(&[finished.into()], groups, &mut joined, &part)?;
    joined.into_iter().flatten().try_for_each(Joiner::finish)
}
