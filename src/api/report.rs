//! `report`

use std::path::Path;

use super::{Error, Outcome, Progress, common::write_report_in};

/// Options of [`report`]. It has none yet.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReportOptions {}

/// Writes `report.html` into `folder`, which holds a run, audit, study, estimate, plan or comparison.
///
/// The page is one file that works offline. The outcome's summary is the folder's, with the page's path as `report`.
///
/// # Errors
/// [`Error::Input`] if the folder is not a complete folder of results, or one of its tables is damaged.
pub fn report(folder: &Path, _options: &ReportOptions, progress: &dyn Progress) -> Result<Outcome, Error> {
    write_report_in(folder, progress)
}
