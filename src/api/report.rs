//! `report`

use std::path::Path;

use super::{Error, Outcome, Progress};
use crate::{
    output::Fault,
    report::{Source, write_report},
};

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
    let should_stop = || progress.should_stop();
    let source = Source::open(folder, &should_stop)?;
    let path = write_report(&source).map_err(|fault| interrupted_or(fault, "the report", progress))?;
    let (text, warnings) = (format!("The report is {}", path.display()), source.notes());
    let mut summary = source.summary;
    summary["report"] = path.to_string_lossy().into();
    Ok(Outcome { summary, text, folder: Some(folder.into()), warnings, found_faults: false })
}

/// What `--report` adds to a command that has written a folder.
pub(super) fn add_report(outcome: &mut Outcome) -> Result<(), Error> {
    let Some(folder) = &outcome.folder else { return Ok(()) };
    let written = report(folder, &ReportOptions::default(), &()).map_err(|error| {
        Error::Failed(format!("the results in {} are complete, but have no report: {error}", folder.display()))
    })?;
    outcome.text = format!("{}\n{}", outcome.text, written.text);
    outcome.warnings.extend(written.warnings);
    Ok(())
}

pub(super) fn interrupted_or(fault: Fault, work: &str, progress: &dyn Progress) -> Error {
    if progress.should_stop() {
        return Error::Interrupted(format!("{work} was interrupted, and wrote nothing"));
    }
    fault.into()
}
