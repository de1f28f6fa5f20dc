//! Errors that show `input.TABLE.columns` filled in for the file at hand.

use std::sync::Arc;

use super::layout::{Dates, Layout, Values, holds_names, is_constant, sample};
use super::words::words;
use super::{Hourly, HourlyColumn};
use crate::input::columns::HourlyTable;
use crate::input::problems::{listed, shown};
use crate::input::table::measure::Stated;
use crate::input::table::{Cell, Header, Picks, Table};

/// Past this many, the columns to skip make the shorter list.
const MOST_PICKS: usize = 12;

/// Of equals, the first.
fn likeliest<T>(
    spec: &HourlyTable,
    choices: impl DoubleEndedIterator<Item = T>,
    header: impl Fn(&T) -> &str,
) -> Option<T> {
    choices.rev().max_by_key(|choice| {
        let words = words(header(choice));
        let has = |word: &str| words.iter().any(|own| own.starts_with(word));
        let has_unit = Stated::in_text(header(choice)).measure().is_some();
        let is_named = spec.values.iter().any(|word| has(word));
        (has("forecast") == spec.name.ends_with("forecast"), has_unit, is_named, has("actual"))
    })
}

fn likeliest_values(table: &Table, spec: &HourlyTable, headers: &[&Header]) -> String {
    let numeric = headers.iter().filter(|header| !holds_names(table, header));
    likeliest(spec, numeric, |header| &header.written).map_or("HEADER".into(), |header| header.written.clone())
}

/// For a long table in which no column is named as the values.
pub fn for_values(table: &Table, spec: &HourlyTable, subjects: &Header, others: &[&Header]) -> String {
    let pick = format!("{} as {}", likeliest_values(table, spec, others), spec.values[0]);
    format!(
        "the table has a column `{}`, so it needs its values in a column `{}`; name one so, as with {}",
        subjects.name,
        spec.values[0],
        Picks::flag(spec.name, &[pick])
    )
}

pub fn for_unit(spec: &HourlyTable, header: &Header) -> String {
    let pick = format!("{} as {} (MW)", header.written, Stated::in_text(&header.name).rest().unwrap_or(spec.values[0]));
    format!(
        "the unit of {} is not one unit of power or energy; convert its values, or state their unit as with {}",
        shown(&header.written),
        Picks::flag(spec.name, &[pick])
    )
}

/// For a table whose first time comes again, in a row that a column which is not read as the subjects tells apart.
pub fn for_repeated_times(table: &Table, spec: &HourlyTable, layout: &Layout) -> Option<String> {
    let dates = match &layout.dates {
        Dates::Column(header) | Dates::Counted(header, _) => std::slice::from_ref(header),
        Dates::YearMonthDay(headers) => headers,
    };
    let labels: Vec<&Header> = dates.iter().copied().chain(layout.hours).chain(layout.minutes).collect();
    let (&first, rest) = table.rows.split_first()?;
    let agrees =
        |row: usize, header: &Header| table.grid.raw(row, header.column) == table.grid.raw(first, header.column);
    let repeats = |row: &&usize| labels.iter().chain(&layout.subjects).all(|header| agrees(**row, header));
    let again = *rest.iter().find(repeats)?;
    let is_wide = matches!(layout.values, Values::Wide(_));
    let columns = if is_wide { layout.value_headers() } else { &layout.others };
    let is_label = |header: &Header| holds_names(table, header) || words(&header.name).iter().any(|word| word == "id");
    let subjects =
        columns.iter().find(|header| !agrees(again, header) && is_label(header) && !is_constant(table, header))?;
    let others =
        Vec::from_iter(layout.value_headers().iter().copied().filter(|header| header.column != subjects.column));
    let values = likeliest_values(table, spec, &others);
    let mentioned = spec.subjects.iter().find(|word| subjects.key.contains(**word));
    let noun = mentioned.or(spec.subjects.last()).unwrap_or(&"name");
    let picks = [format!("{} as {noun}", subjects.written), format!("{values} as {}", spec.values[0])];
    let mut advice = format!(
        "each time has a row for each {}; to read it so, use {}",
        shown(&subjects.written),
        Picks::flag(spec.name, &picks[..if matches!(layout.values, Values::ByDay(_)) { 1 } else { 2 }])
    );
    if spec.subjects.contains(&"region") {
        let one = sample(table, subjects).next().unwrap_or(Cell::Blank).text();
        let picks = [format!("{values} as system"), format!("{} = {one}", subjects.written)];
        advice += &format!(", or for one of them {}", Picks::flag(spec.name, &picks));
    }
    Some(advice)
}

impl Hourly {
    /// What to do about `unknown` columns beside `known` ones. `None` for subjects among many in the long form.
    pub fn advice_on<'a>(&self, unknown: &[&'a HourlyColumn], known: &[&'a HourlyColumn]) -> Option<String> {
        let first = unknown.first().filter(|first| first.origin.long.is_none() || self.columns.len() == 1)?;
        let in_file = |columns: &[&'a HourlyColumn]| {
            Vec::from_iter(columns.iter().copied().filter(|column| Arc::ptr_eq(&column.origin, &first.origin)))
        };
        let (unknown, known) = (&in_file(unknown), &in_file(known));
        let (table, has_system) = (self.spec.name, self.spec.subjects.contains(&"region"));
        let names = |columns: &[&HourlyColumn]| Vec::from_iter(columns.iter().map(|column| column.name.clone()));
        let header_of =
            |column: &HourlyColumn| column.origin.long.as_ref().map_or(&column.name, |long| &long.1).clone();
        let numeric = unknown.iter().filter(|column| column.values.iter().any(|&value| value != 0.0));
        let best = likeliest(self.spec, numeric, |column| &column.name).unwrap_or(first);
        if best.origin.long.is_some() && !has_system {
            return None;
        }
        let likewise = match &names(unknown)[1..] {
            [] => String::new(),
            others => format!("; also unknown: {}", listed(others)),
        };
        let flag = match known.len() {
            0 if has_system => Picks::flag(table, &[format!("{} as system", header_of(best))]),
            0 => Picks::flag(table, &[format!("{} as {}", best.name, self.spec.subjects[0].to_uppercase())]),
            1..=MOST_PICKS => Picks::flag(table, &names(known)),
            _ => Picks::flag(table, &names(&unknown[..unknown.len().min(MOST_PICKS)])).replacen(
                ".columns",
                ".ignore_columns",
                1,
            ),
        };
        let unit = match Stated::in_text(&best.name) {
            Stated::Unclear => ", with `(MW)` or its true unit after the new name",
            _ => "",
        };
        Some(format!("{likewise}. Pick and rename columns with {flag}{unit}"))
    }
}
