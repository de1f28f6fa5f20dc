//! Which header of a file is which column of a table of records, and in what unit.

use std::collections::BTreeSet;

use super::columns::{Blank, Column, RecordTable};
use super::kinds::Kind;
use super::names::{keyword, nearest};
use super::problems::{listed, shown};
use super::table::measure::{Measure, Stated};
use super::table::{Cell, Grid, Header, Picks, Shape, TITLE_ROWS, Table};

/// A column as a file has it.
#[derive(Clone, Copy)]
pub struct Heading<'t> {
    pub header: &'t Header,
    /// The unit to convert from, for a column in MW or MWh.
    pub measure: Option<Measure>,
}

impl Column {
    /// For a column in MW or MWh, the rest of its name as a keyword, and whether it is energy.
    fn quantity(&self) -> Option<(String, bool)> {
        let (rest, unit) = self.name.rsplit_once('_').unwrap_or(("", self.name));
        (matches!(unit, "mw" | "mwh") && !rest.ends_with("_per")).then(|| (keyword(rest), unit == "mwh"))
    }
}

/// `Max MW`, `max_mw (MW)`, `Max (kW)` and `max_gw` are all `max_mw`.
fn position(columns: &[Column], header: &str) -> Option<usize> {
    let (before, measure) = header.split_once(['(', '[']).unwrap_or((header, ""));
    let (whole, before, measure) = (keyword(header), keyword(before), keyword(measure));
    let spells = |column: &Column, key: &str| column.name.bytes().filter(|&byte| byte != b'_').eq(key.bytes());
    let as_named = columns.iter().position(|column| {
        spells(column, &whole) || spells(column, &before) && column.name.ends_with(&format!("_{measure}"))
    });
    as_named.or_else(|| {
        let Stated::Unit(measure, rest) = Stated::in_text(header) else { return None };
        let rest = keyword(&rest);
        columns.iter().position(|column| {
            column.quantity().is_some_and(|(own, is_energy)| {
                is_energy == measure.is_energy && (own == rest || spells(column, &rest))
            })
        })
    })
}

impl Shape for RecordTable {
    fn name(&self) -> &str {
        self.name
    }

    fn takes(&self, word: &str) -> bool {
        self.columns.iter().any(|column| matches!(column.kind, Kind::Keyword(words) if words.contains(&word)))
    }

    /// The first of the rows that name the most columns.
    fn header_row(&self, grid: &Grid) -> Option<usize> {
        let known = |row: usize| {
            let texts = grid
                .filled(row)
                .take(200)
                .filter(|cell| matches!(cell, Cell::Text(text) if !text.starts_with(|c: char| c.is_ascii_digit())));
            texts.filter_map(|cell| position(self.columns, &cell.text())).collect::<BTreeSet<_>>().len()
        };
        let scores = (0..grid.len().min(TITLE_ROWS)).rev().map(|row| (known(row), row));
        scores.filter(|score| score.0 > 0).max_by_key(|score| score.0).map(|score| score.1)
    }

    fn expected(&self) -> String {
        format!(
            "a header with the columns {}; rename others with {}",
            listed(&self.columns.iter().map(|column| column.name).collect::<Vec<_>>()),
            Picks::flag(self.name, &[format!("HEADER as {}", self.columns[0].name)])
        )
    }
}

/// For each of `columns`, its header in the file.
pub fn match_headers<'t>(name: &str, columns: &[Column], table: &'t Table) -> Vec<Option<Heading<'t>>> {
    let (mut found, mut unknown) = (vec![None::<Heading>; columns.len()], Vec::new());
    let (picked, others): (Vec<&Header>, Vec<&Header>) = table.headers.iter().partition(|header| header.is_picked);
    for header in picked.into_iter().chain(others) {
        let problem = match position(columns, &header.name).map(|index| (&columns[index], &mut found[index])) {
            Some((column, heading @ None)) => {
                let measure = measure_of(table, column, header);
                *heading = Some(Heading { header, measure: measure.clone().unwrap_or_default() });
                let Err(problem) = measure else { continue };
                problem
            }
            Some((_, Some(first))) if first.header.is_picked && !header.is_picked => continue,
            Some((column, _)) => format!("{} is given twice; remove one", column.name),
            None if table.is_unlisted(header) => continue,
            None if header.name.is_empty() => "this column has values but no header; name it or remove it".into(),
            None => {
                unknown.push(header);
                continue;
            }
        };
        table.error_at(table.header_row, header, problem);
    }
    let missing =
        columns.iter().zip(&found).filter(|(column, found)| column.blank == Blank::Refused && found.is_none());
    let missing: Vec<&str> = missing.map(|(column, _)| column.name).collect();
    if let Some(first) = unknown.first() {
        let near = nearest(&first.name, columns.iter().map(|column| column.name)).unwrap_or_default();
        let known = found.iter().flatten().map(|heading| heading.header).map(|header| match &header.written {
            written if *written == header.name => written.clone(),
            written => format!("{written} as {}", header.name),
        });
        let names = Vec::from_iter(unknown.iter().map(|header| header.written.as_str()));
        let guesses = missing
            .iter()
            .filter_map(|column| Some(format!("{} as {column}", nearest(column, names.iter().copied().take(200))?)));
        let flag = Picks::flag(name, &known.chain(guesses).collect::<Vec<_>>());
        let likewise = if names.len() > 1 { format!("; also unknown: {}", listed(&names[1..])) } else { String::new() };
        let problem =
            format!("unknown column; the nearest valid one is `{near}`{likewise}. Pick and rename columns with {flag}");
        table.error_at(table.header_row, first, problem);
    }
    for column in missing {
        table.log.error_at(table.grid.row_number(table.header_row), column, "this required column is missing; add it");
    }
    found
}

fn measure_of(table: &Table, column: &Column, header: &Header) -> Result<Option<Measure>, String> {
    let refused = |unit: &str| format!("{} cannot be read from {unit}; convert its values", column.name);
    let Some((_, is_energy)) = column.quantity() else {
        let stated = table.unit_beside(header).measure().filter(|measure| !measure.is_mega());
        return stated.map_or(Ok(None), |measure| Err(refused(&measure.to_string())));
    };
    let stated = match table.unit_of(header) {
        Stated::Nothing => Stated::in_text(&header.name),
        stated => stated,
    };
    match stated {
        Stated::Unclear if header.name != header.written => Err(refused(&shown(&header.written))),
        Stated::Unit(measure, _) if !measure.is_mega() && measure.is_energy != is_energy => {
            Err(refused(&measure.to_string()))
        }
        Stated::Unit(measure, _) if !measure.is_mega() => {
            table.log.warn(format!("{} is converted from {measure}", column.name));
            Ok(Some(measure))
        }
        _ => Ok(None),
    }
}
