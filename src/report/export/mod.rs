//! Tables as CSV files or as a workbook, streamed from Parquet.

mod csv_file;
mod sheet;
mod totals;
mod workbook;

use std::{
    fs,
    path::{Path, PathBuf},
};

use super::{Source, draft::Draft};
use crate::error::Error;
pub use sheet::{Selection, Sheet};
pub use totals::ExportTotals;

/// Rows of an Excel sheet, less one for the header.
pub const EXCEL_ROWS: usize = 1_048_575;

/// The names of the folder's tables: facts with hours first, then the rest.
pub fn tables_in(source: &Source) -> Result<Vec<String>, Error> {
    let mut tables = Vec::new();
    for entry in fs::read_dir(&source.folder).map_err(Error::reading(&source.folder))? {
        let name = entry.map_err(Error::reading(&source.folder))?.file_name();
        let table = name.to_str().and_then(|name| name.strip_suffix(".parquet"));
        tables.extend(table.filter(|table| !table.starts_with('.')).map(String::from));
    }
    tables.sort_by_key(|table| (table != "system_hours", !table.ends_with("_hours"), table.clone()));
    Ok(tables)
}

/// Complete files that do not have their names yet. Dropped, they leave nothing behind.
pub struct Drafts(Vec<Draft>);

impl Drafts {
    /// A CSV file for each sheet, at the path that goes with it.
    pub fn csv<'a>(sheets: impl Iterator<Item = (&'a Sheet<'a>, PathBuf)>) -> Result<Self, Error> {
        let write = |(sheet, path): (&Sheet, PathBuf)| {
            let mut draft = Draft::beside(&path)?;
            csv_file::write(sheet, draft.file(), &path).map(|()| draft)
        };
        sheets.map(write).collect::<Result<_, _>>().map(Drafts)
    }

    /// One workbook, with the summary as a further sheet if `with_summary`.
    pub fn workbook(source: &Source, sheets: &[Sheet], with_summary: bool, path: &Path) -> Result<Self, Error> {
        let mut draft = Draft::beside(path)?;
        workbook::write(with_summary.then_some(&source.summary), sheets, draft.file(), path)?;
        Ok(Drafts(vec![draft]))
    }

    /// Names the files, and gives their paths. Unless `overwrite`, a different file of the same name is kept.
    pub fn publish(self, source: &Source, overwrite: bool) -> Result<Vec<PathBuf>, Error> {
        let publish = |draft: Draft| {
            let path = draft.target.clone();
            if let Some(kept) = if overwrite { None } else { draft.keep_earlier()? } {
                let (path, kept) = (path.display(), kept.display());
                source.note(format!("the earlier {path} is now {kept}; --overwrite would replace it"));
            }
            draft.publish().map(|()| path)
        };
        self.0.into_iter().map(publish).collect()
    }
}

/// Whether a spreadsheet would take `text` for a formula, were it typed or read from CSV.
fn looks_like_formula(text: &str) -> bool {
    text.starts_with(['\t', '\r', '\n']) || text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}
