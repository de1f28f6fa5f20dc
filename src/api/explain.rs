//! `explain`

use std::path::Path;

use super::{Error, Outcome, Progress};
use crate::explain::explain_hour;

/// Options of [`explain`]. With neither `unit` nor `line`, the hour as a whole is explained.
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct ExplainOptions {
    /// The hour, such as "2020-07-14 23:00"
    #[arg(long, value_name = "TIME")]
    pub at: String,
    /// Explain this unit's state and output
    #[arg(long, conflicts_with = "line")]
    pub unit: Option<String>,
    /// Explain the flow of this line or interface
    #[arg(long)]
    pub line: Option<String>,
}

/// Explains one hour of the run or audit in the folder `run`.
///
/// The summary has the figures, and under `reasons` each sentence of the text with its `kind`.
///
/// # Errors
/// [`Error::Input`] if the folder is not a complete run, or does not have that hour, unit or line.
pub fn explain(run: &Path, options: &ExplainOptions, _progress: &dyn Progress) -> Result<Outcome, Error> {
    let ExplainOptions { at, unit, line } = options;
    let (summary, text, warnings) = explain_hour(run, at, unit.as_deref(), line.as_deref())?;
    Ok(Outcome { summary, text, warnings, ..Outcome::default() })
}
