//! One cell of a table of records, checked against its column.

use super::columns::{Blank, Column};
use super::headings::Heading;
use super::kinds::{Kind, means_no_limit, parse_flag, parse_keyword};
use super::names::tidy;
use super::problems::shown;
use super::table::time::{self, Written};
use super::table::{Cell, Table};

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Blank,
    /// Already reported.
    Bad,
    /// A cap written as `none`.
    Unlimited,
    Number(f64),
    Flag(bool),
    Text(String),
    Time(Written),
}

/// `id` is the column that names the row.
pub fn read_cell(table: &Table, row: usize, column: &Column, heading: Option<Heading>, id: Option<Heading>) -> Value {
    let Some(heading @ Heading { header, .. }) = heading else { return Value::Blank };
    parse_cell(table, row, column, heading).unwrap_or_else(|problem| {
        let id =
            id.map(|id| (&id.header.name, table.grid.cell(row, id.header.column))).filter(|id| id.1 != Cell::Blank);
        let subject =
            id.map(|(noun, name)| format!("{} {}: ", noun.to_lowercase(), shown(&name.text()))).unwrap_or_default();
        table.error_at(row, header, format_args!("{subject}{problem}"));
        Value::Bad
    })
}

fn parse_cell(table: &Table, row: usize, column: &Column, heading: Heading) -> Result<Value, String> {
    let at = heading.header.column;
    let cell = table.grid.cell(row, at);
    let text = tidy(&cell.text());
    Ok(match column.kind {
        _ if text.is_empty() && column.blank == Blank::Refused => {
            return Err("a value is required here; fill it in".into());
        }
        _ if text.is_empty() => Value::Blank,
        Kind::Text => Value::Text(text),
        Kind::Time => Value::Time(time::parse(table.grid.time_cell(row, at))?),
        Kind::Flag => Value::Flag(parse_flag(&text)?),
        Kind::Keyword(words) => Value::Text(parse_keyword(&text, words)?.into()),
        Kind::Cap if means_no_limit(&text) => Value::Unlimited,
        kind => {
            let number = match (table.number(row, at), text.strip_suffix('%'), without_measure(&text, column.name)) {
                (Err(_), Some(percent), _) if kind == Kind::Efficiency || column.name == "demand_share" => {
                    table.number_in(percent.trim(), at)? / 100.0
                }
                (Err(_), _, Some(bare)) => table.number_in(bare, at)?,
                (Err(problem), ..) if column.name.ends_with("_h") || column.name.ends_with("_hours") => {
                    f64::from(time::parse_duration(&text).ok_or(problem)?) / 3600.0
                }
                (number, ..) => {
                    let number = number?.unwrap_or_default();
                    heading.measure.map_or(number, |measure| measure.in_mega(number))
                }
            };
            if kind == Kind::Hours && number.fract() != 0.0 {
                table.log.warn(format!("{} is rounded up to whole hours", column.name));
            }
            Value::Number(if kind == Kind::Hours { kind.check(number)?.ceil() } else { kind.check(number)? })
        }
    })
}

/// `50 MW` in a column whose name ends in `_mw`, or `$50` for a cost.
fn without_measure<'a>(text: &'a str, column: &str) -> Option<&'a str> {
    if column.contains("cost") {
        return Some(text.trim_matches(['$', '€', '£', '₩', '¥', ' ']));
    }
    let measure = column.rsplit_once('_')?.1;
    let (bare, typed) = text.split_at_checked(text.len().checked_sub(measure.len())?)?;
    typed.eq_ignore_ascii_case(measure).then(|| bare.trim_end())
}

impl Value {
    pub fn text(&self) -> Option<&str> {
        if let Value::Text(text) = self { Some(text) } else { None }
    }

    pub fn time(&self) -> Option<Written> {
        if let Value::Time(written) = self { Some(*written) } else { None }
    }
}
