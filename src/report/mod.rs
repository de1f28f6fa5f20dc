//! Results for people: `report.html`, and tables for spreadsheets. Both are made from a complete folder alone.

mod basis;
mod cells;
mod compare;
mod draft;
pub mod export;
mod page;
mod plain;
mod run;
mod series;
mod source;
mod summaries;

use std::{io::Write, path::PathBuf};

use serde_json::json;

use crate::output::VERSION;
use basis::Basis;
use draft::Draft;

use crate::error::Error;
pub use source::Source;

/// Writes `report.html` into the folder of `source`, and gives its path.
pub fn write_report(source: &Source) -> Result<PathBuf, Error> {
    let mut data = match source.kind() {
        "run" | "audit" => run::data(source)?,
        "study" => summaries::study(source)?,
        "estimate" => summaries::estimate(source)?,
        "plan" => summaries::plan(source)?,
        "compare" => compare::data(source)?,
        _ => return Err(Error::reading(&source.folder.join("summary.json"))("its `kind` is missing or unknown")),
    };
    let basis = Basis::of(source)?;
    data["basis"] = json!(basis);
    data["version"] = json!(VERSION);
    data["notes"] = json!(source.notes());
    let path = source.folder.join("report.html");
    let mut draft = Draft::beside(&path)?;
    draft.file().write_all(page::html(&data, &basis).as_bytes()).map_err(Error::writing(&path))?;
    draft.publish()?;
    Ok(path)
}
