//! Sets of results side by side.

use std::path::{Path, PathBuf};

use super::{Common, Error, Outcome, Progress};
use crate::output::{OutputFolder, comparison, refuse_same_folder};

/// Options of [`compare`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CompareOptions {
    /// Only `out` and `report` apply. A folder is written if either is given.
    pub common: Common,
    /// Further folders, each set against `a` as `b` is.
    pub more: Vec<PathBuf>,
}

/// Sets the results in the folders `a` and `b` side by side.
///
/// The summary holds each folder's own under `a` and `b`, and `b` less `a` under `difference`. `within_gap` says
/// whether the difference in cost is smaller than the search's own gap, and `more` has the same for further folders.
///
/// # Errors
/// [`Error::Input`] if either is not a complete folder of results, or they have no figure in common.
pub fn compare(a: &Path, b: &Path, options: &CompareOptions, _progress: &dyn Progress) -> Result<Outcome, Error> {
    let common = &options.common;
    let others = Vec::from_iter([b].into_iter().chain(options.more.iter().map(PathBuf::as_path)));
    let (summary, text, warnings) = comparison(a, &others)?;
    let name = format!("{}-compare", summary["a"]["name"].as_str().unwrap_or("runs"));
    if common.out.is_none() && !common.report {
        return Ok(Outcome { summary, text, warnings, ..Outcome::default() });
    }
    [a].into_iter().chain(others).try_for_each(|source| refuse_same_folder(source, common.out.as_deref()))?;
    common.publish(OutputFolder::create(common.out.as_deref(), &name, "compare")?, summary, &text, warnings)
}
