//! A network's tables, from a folder of CSV or from netCDF. Each goes by the stem of its CSV file.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use super::netcdf;
use crate::import::source::{HeaderFirst, Source, Value, data_rows, number_in};
use crate::input::names::tidy;
use crate::input::problems::{FileLog, Log};
use crate::input::table::{Dialect, Table};

/// By asset, a value for each row. `None` is one that is not set.
pub type Columns = HashMap<String, Vec<Option<f64>>>;

/// The key in [`Columns`] of one coordinate of an asset's piecewise curve.
pub fn curve_key(asset: &str, coordinate: &str) -> String {
    format!("{asset}\n{coordinate}")
}

#[derive(Default)]
pub struct Dataset {
    pub tables: BTreeMap<String, Vec<(String, Vec<Value>)>>,
    pub series: BTreeMap<String, Columns>,
}

pub struct Files {
    path: PathBuf,
    dialect: Dialect,
    /// `None` for a folder.
    dataset: Option<Dataset>,
}

impl Files {
    pub fn open(path: &Path, dialect: &Dialect) -> Result<Self, String> {
        let dataset = if path.is_file() { Some(netcdf::read(path)?) } else { None };
        let files = Files { path: path.into(), dialect: dialect.clone(), dataset };
        if !files.stems().contains(&"buses".into()) {
            return Err("this is not a PyPSA network: it has no buses.csv or buses; write one with \
                        n.export_to_netcdf(path) or n.export_to_csv_folder(path)"
                .into());
        }
        Ok(files)
    }

    pub fn stems(&self) -> Vec<String> {
        if let Some(dataset) = &self.dataset {
            return dataset.tables.keys().chain(dataset.series.keys()).cloned().collect();
        }
        let files = std::fs::read_dir(&self.path).into_iter().flatten().flatten();
        let mut stems: Vec<String> =
            files.filter_map(|file| Some(file.file_name().to_str()?.strip_suffix(".csv")?.to_owned())).collect();
        stems.sort();
        stems
    }

    /// As messages name it.
    pub fn label(&self, stem: &str) -> String {
        match self.dataset {
            Some(_) => format!("{}, {stem}", self.path.display()),
            None => self.path.join(format!("{stem}.csv")).display().to_string(),
        }
    }

    pub fn table(&self, stem: &str) -> Source {
        match &self.dataset {
            Some(dataset) => Source::of_columns(self.label(stem), dataset.tables.get(stem).map_or(&[], Vec::as_slice)),
            None => Source::read(&self.path, &format!("{stem}.csv"), &[], &self.dialect),
        }
    }

    /// Series, or the curves of a stem that ends in `-pw`. Each may be asked for once.
    pub fn take_columns(&mut self, stem: &str, log: &mut Log) -> Columns {
        if let Some(dataset) = &mut self.dataset {
            return dataset.series.get_mut(stem).map(std::mem::take).unwrap_or_default();
        }
        let (path, file) = (self.path.join(format!("{stem}.csv")), FileLog::new(self.label(stem)));
        let table = path.exists().then(|| Table::read(&path, &HeaderFirst, &self.dialect, &file)).flatten();
        let columns = table.map(|table| csv_columns(&table, stem.ends_with("-pw")));
        file.drain_into(log);
        columns.unwrap_or_default()
    }
}

/// Every header is an asset's name, even `Notes`. Curves have two more rows of headers, the first for their coordinates.
fn csv_columns(table: &Table, are_curves: bool) -> Columns {
    let (grid, rows) = (&table.grid, data_rows(table));
    let text = |row: usize, column: usize| tidy(&grid.cell(row, column).text());
    let rows_of_values = rows.get(if are_curves { 2 } else { 0 }..).unwrap_or_default();
    let mut columns = Columns::new();
    for column in (1..grid.width(table.header_row)).filter(|&column| !text(table.header_row, column).is_empty()) {
        let name = text(table.header_row, column);
        let value = |&row: &usize| {
            number_in(table, row, column)
                .map_err(|problem| table.log.error_at(grid.row_number(row), &name, problem))
                .ok()?
        };
        let key = rows.first().filter(|_| are_curves).map_or(name.clone(), |&row| curve_key(&name, &text(row, column)));
        if columns.insert(key, rows_of_values.iter().map(value).collect()).is_some() {
            table.log.error_at(grid.row_number(table.header_row), &name, "this column is there twice; remove one");
        }
    }
    columns
}
