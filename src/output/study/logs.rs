//! Hourly tables of every sample, as `logs/TABLE/plan=NAME/sample=N/part-0.parquet`.

use std::{
    fs, io,
    ops::Range,
    path::{Path, PathBuf},
};

use crate::{error::Error, input::stem, model::System, output::RunWriter, simulation::Hour};

pub const LOGS: &str = "logs";
const DRAFT: &str = ".draft";
/// The tables that are the same for every trial.
const DIMENSIONS: [&str; 4] = ["units", "buses", "lines", "calendar"];

pub struct TrialLog {
    logs: PathBuf,
    partition: PathBuf,
    draft: PathBuf,
    writer: RunWriter,
}

impl TrialLog {
    pub fn create(logs: &Path, plan: &str, sample: u64, system: &System) -> Result<Self, Error> {
        let partition = Path::new(&format!("plan={}", escaped(plan))).join(format!("sample={sample}"));
        let draft = logs.join(DRAFT).join(&partition);
        Ok(TrialLog { logs: logs.into(), writer: RunWriter::create(&draft, system)?, partition, draft })
    }

    pub fn add(&mut self, hour: &Hour) -> Result<(), Error> {
        self.writer.add(hour, &[])
    }

    /// Moves the tables to their partitions. A trial is not audited, so it has no violations.
    pub fn finish(self) -> Result<(), Error> {
        self.writer.finish()?;
        let place = |file: &PathBuf| {
            let table = stem(file);
            if DIMENSIONS.contains(&table.as_str()) {
                fs::rename(file, self.logs.join(table + ".parquet"))
            } else if table != "violations" && file.is_file() {
                let partition = self.logs.join(table).join(&self.partition);
                fs::create_dir_all(&partition).and_then(|()| fs::rename(file, partition.join("part-0.parquet")))
            } else {
                Ok(())
            }
        };
        let moved = children(&self.draft).iter().try_for_each(place).and_then(|()| fs::remove_dir_all(&self.draft));
        moved.map_err(Error::writing(&self.logs))
    }
}

/// As readers of Hive partitions expect: percent-encoded.
fn escaped(name: &str) -> String {
    let shown = |byte: u8| {
        let is_plain = byte.is_ascii_alphanumeric() || b"-_".contains(&byte);
        if is_plain { char::from(byte).to_string() } else { format!("%{byte:02X}") }
    };
    name.bytes().map(shown).collect()
}

/// Nothing for a path that is not a folder.
pub fn children(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect()
}

/// Adds the logs of the study in `from` to those in `to`, as hard links where the file system allows.
pub fn copy_logs(from: &Path, to: &Path) -> Result<(), Error> {
    fn copy_tree(from: &Path, to: &Path) -> io::Result<()> {
        if fs::symlink_metadata(from).is_ok_and(|entry| entry.is_dir()) {
            fs::create_dir_all(to)?;
            children(from)
                .iter()
                .try_for_each(|child| copy_tree(child, &to.join(child.file_name().unwrap_or_default())))
        } else if from.is_file() && !to.exists() {
            fs::hard_link(from, to).or_else(|_| fs::copy(from, to).map(drop))
        } else {
            Ok(())
        }
    }
    copy_tree(&from.join(LOGS), &to.join(LOGS)).map_err(Error::writing(to))
}

/// Removes drafts, and the partitions of samples that are not in `kept`.
pub fn prune_logs(logs: &Path, kept: Range<u64>) -> Result<(), Error> {
    let is_extra = |partition: &PathBuf| {
        let name = partition.file_name().and_then(|name| name.to_str()?.strip_prefix("sample=")?.parse().ok());
        name.is_some_and(|sample| !kept.contains(&sample))
    };
    let partitions = children(logs).into_iter().flat_map(|table| children(&table)).flat_map(|plan| children(&plan));
    let mut extra = partitions.filter(is_extra).chain([logs.join(DRAFT)]).filter(|path| path.exists());
    extra.try_for_each(fs::remove_dir_all).map_err(Error::writing(logs))
}
