//! The fields of a case, from a `.m` or a `.mat` file.

use std::collections::BTreeMap;
use std::path::Path;

use super::syntax::{self, Statement};
use super::{binary, script};
use crate::input::limits;
use crate::input::problems::FileLog;
use crate::input::table::{self, Dialect, encoding};

#[derive(Clone)]
pub enum Field {
    /// What stands right of the `=`.
    Source(Statement),
    Numbers(Vec<Vec<f64>>),
    Texts(Vec<String>),
    Other,
}

#[derive(Default)]
pub struct Case {
    /// By name, without the `mpc.`.
    pub fields: BTreeMap<String, Field>,
    /// The lines of statements that were passed over.
    pub other_lines: Vec<u32>,
}

pub struct MatrixRow {
    /// In a `.mat` file, its number in the matrix.
    pub line: u32,
    pub values: Vec<f64>,
}

impl MatrixRow {
    /// The values in `columns`, counted from 1 as in MATPOWER's manual. One past the row's end is 0.
    pub fn take<const N: usize>(&self, columns: [usize; N], file: &FileLog) -> Option<[f64; N]> {
        let values = columns.map(|column| self.values.get(column - 1).copied().unwrap_or(0.0));
        let broken = columns.iter().zip(values).find(|entry| entry.1.is_nan());
        broken
            .inspect(|(column, _)| file.error_at(self.line, column, "NaN is not a number"))
            .is_none()
            .then_some(values)
    }
}

impl Case {
    /// The format is told by the content.
    pub fn read(path: &Path, dialect: &Dialect, file: &FileLog) -> Option<Self> {
        let case = table::read_bytes(path, limits::SOURCE_BYTES).and_then(|bytes| {
            if binary::is_mat_file(&bytes) {
                return Ok(Case { fields: binary::fields(bytes)?, other_lines: Vec::new() });
            }
            // Only comments and names hold anything but ASCII, so no code page is worth a refusal.
            let text = encoding::decode(bytes, dialect.encoding.or(Some(encoding_rs::WINDOWS_1252)), file)?;
            Ok(script::follow(syntax::statements(&text, file), file))
        });
        case.map_err(|problem| file.error(problem)).ok()
    }

    /// Takes a field out as a matrix with `columns` or more in each row. A lone number is one row.
    pub fn matrix(&mut self, field: &str, columns: usize, file: &FileLog) -> Option<Vec<MatrixRow>> {
        let mut rows: Vec<MatrixRow> = match self.fields.remove(field)? {
            Field::Source(statement) => syntax::matrix(&statement, field, file),
            Field::Numbers(rows) => {
                rows.into_iter().zip(1..).map(|(values, line)| MatrixRow { line, values }).collect()
            }
            Field::Texts(_) | Field::Other => {
                file.error(format!("{field} is not a matrix of real numbers"));
                Vec::new()
            }
        };
        // Rows of costs differ in length in files that were not written by MATLAB.
        let width = rows.iter().map(|row| row.values.len()).find(|&width| width >= columns && !field.ends_with("cost"));
        rows.retain(|row| {
            let (found, needed) = (row.values.len(), width.unwrap_or(columns));
            let fits = found >= columns && width.is_none_or(|width| found == width);
            if !fits {
                file.error_in_row(row.line, format_args!("this row of {field} has {found} values, but needs {needed}"));
            }
            fits
        });
        Some(rows)
    }

    /// Takes a field out as the texts that it lists.
    pub fn texts(&mut self, field: &str) -> Vec<String> {
        match self.fields.remove(field) {
            Some(Field::Source(pieces)) => pieces
                .iter()
                .flat_map(|piece| piece.1.split(['\'', '"']).skip(1).step_by(2))
                .map(str::to_owned)
                .collect(),
            Some(Field::Texts(texts)) => texts,
            _ => Vec::new(),
        }
    }
}
