//! The rows that one table gives to an export.

use std::ops::Range;

use super::totals::{ExportTotals, PeriodTotals};
use crate::{
    error::Error,
    model::Clock,
    output::{Table, TableReader},
    report::{
        Source,
        cells::{Cell, Column, Visit},
    },
};

/// What is asked of the tables that have hours. Others are exported whole.
pub struct Selection {
    pub clock: Clock,
    pub hours: Range<i64>,
    pub totals: Option<ExportTotals>,
}

pub struct Sheet<'a> {
    source: &'a Source<'a>,
    pub table: &'a str,
    /// The table's name, with `_daily` or `_monthly` for totals.
    pub name: String,
    /// The table's columns, without rows.
    layout: Table,
    /// Set where the table has hours.
    selection: Option<&'a Selection>,
    pub header: Vec<String>,
    pub rows: usize,
    pub(super) is_ascii: bool,
}

impl<'a> Sheet<'a> {
    /// Goes through the rows once without writing, so that an export that cannot work fails before it begins.
    pub fn survey(source: &'a Source, table: &'a str, selection: Option<&'a Selection>) -> Result<Self, Error> {
        let layout = TableReader::select(&source.path(table), None, Some(0..0))?
            .filtered(|rows| Ok(vec![false; rows.rows()]))?;
        let selection = selection.filter(|_| layout.int_column("hour").is_ok());
        let header = layout.columns().map(|column| column.0.into()).collect();
        let mut sheet = Sheet { source, table, name: table.into(), layout, selection, header, rows: 0, is_ascii: true };
        if let Some(totals) = sheet.totals() {
            (sheet.name, sheet.header) = (format!("{table}_{}", totals.period.adjective()), totals.header());
        }
        let (mut rows, mut is_ascii) = (0, sheet.header.iter().all(|name| name.is_ascii()));
        sheet.each_row(&mut |cells| {
            rows += 1;
            is_ascii = is_ascii && cells.iter().all(|cell| !matches!(cell, Cell::Text(text) if !text.is_ascii()));
            Ok(())
        })?;
        Ok(Sheet { rows, is_ascii, ..sheet })
    }

    pub fn has_hours(&self) -> bool {
        self.selection.is_some()
    }

    fn totals(&self) -> Option<PeriodTotals<'a>> {
        let selection = self.selection.filter(|_| self.table != "calendar")?;
        Some(PeriodTotals::new(self.table, &self.layout, selection.totals?, &selection.clock))
    }

    pub(super) fn each_row(&self, visit: Visit) -> Result<(), Error> {
        let range = self.selection.map(|selection| selection.hours.clone());
        let mut totals = self.totals();
        self.source.scan(self.table, None, range.clone(), |rows| {
            let columns = Column::all(rows)?;
            let hours = if range.is_some() { rows.int_column("hour")? } else { &[] };
            let mut cells = Vec::with_capacity(columns.len());
            for row in (0..rows.rows()).filter(|&row| range.as_ref().is_none_or(|range| range.contains(&hours[row]))) {
                cells.clear();
                cells.extend(columns.iter().map(|column| column.1.cell(row)));
                match &mut totals {
                    Some(totals) => totals.add(hours[row], &cells, visit)?,
                    None => visit(&cells)?,
                }
            }
            Ok(())
        })?;
        totals.map_or(Ok(()), |mut totals| totals.flush(visit))
    }
}
