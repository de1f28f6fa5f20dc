//! `merge`

use std::path::PathBuf;

use super::{Common, Error, Outcome, Progress, study::merge_shards};

/// Options of [`merge`]. Each field is the flag of the same name.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MergeOptions {
    /// The folder to write; `outputs/<name>` by default.
    pub out: Option<PathBuf>,
    /// Whether to write `report.html` into the folder.
    pub report: bool,
}

/// Joins the folders that [`study`](crate::study) wrote for each shard into the results of the whole study.
///
/// It refuses shards that are missing, repeated, unfinished or of another study.
pub fn merge(shards: &[PathBuf], options: &MergeOptions, progress: &dyn Progress) -> Result<Outcome, Error> {
    let common = Common { out: options.out.clone(), report: options.report, ..Common::default() };
    merge_shards(shards, &common, progress)
}
