//! Violations and events for the page's tables. Where there are too many, each kind keeps its worst.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::{error::Error, model::Clock, report::Source};

const MOST_VIOLATIONS: usize = 10_000;
const MOST_EVENTS: usize = 4_000;
/// A message may name every unit of a large system.
const MOST_LETTERS: usize = 400;

struct Row {
    hour: usize,
    subject: String,
    text: String,
    /// How far a value lies from its limit.
    excess: f64,
}

#[derive(Default)]
struct Kind {
    count: usize,
    first_hour: Option<usize>,
    rows: Vec<Row>,
    /// Once rows have been dropped, only one that is worse than this can stay.
    least_kept: Option<f64>,
}

impl Kind {
    /// Worst first; of equals, the earliest.
    fn keep_worst(&mut self, most: usize) {
        self.rows.sort_by(|a, b| b.excess.total_cmp(&a.excess).then(a.hour.cmp(&b.hour)));
        self.rows.truncate(most);
    }
}

pub fn violations(source: &Source, table: &str, clock: &Clock) -> Result<Value, Error> {
    list(source, table, &["rule", "subject", "message", "value", "limit"], clock, MOST_VIOLATIONS)
}

pub fn events(source: &Source, clock: &Clock) -> Result<Value, Error> {
    list(source, "events", &["kind", "subject", "detail"], clock, MOST_EVENTS)
}

/// `columns` are the kind, subject and text, and then a value and its limit if the table has them.
fn list(source: &Source, table: &str, columns: &[&str], clock: &Clock, most: usize) -> Result<Value, Error> {
    let mut kinds = BTreeMap::<String, Kind>::new();
    if !source.has(&[table]) {
        return Ok(json!([]));
    }
    source.scan_hours(table, columns, clock.hours, |rows, hours| {
        let (names, subjects) = (rows.text_column(columns[0])?, rows.text_column(columns[1])?);
        let texts = rows.text_column(columns[2])?;
        let figures = columns[3..].iter().map(|name| rows.float_column(name)).collect::<Result<Vec<_>, _>>()?;
        for (row, &hour) in hours.iter().enumerate() {
            let kind = kinds.entry(names[row].into()).or_default();
            let excess = if let [value, limit] = figures[..] { (value[row] - limit[row]).abs() } else { 0.0 };
            kind.count += 1;
            kind.first_hour = Some(kind.first_hour.map_or(hour, |first| first.min(hour)));
            if kind.least_kept.is_none_or(|least| excess > least) {
                kind.rows.push(Row { hour, subject: subjects[row].into(), text: shortened(texts[row]), excess });
            }
            if kind.rows.len() >= 2 * most {
                kind.keep_worst(most);
                kind.least_kept = kind.rows.last().map(|row| row.excess);
            }
        }
        Ok(())
    })?;
    Ok(share_room(kinds.into_iter().collect(), most))
}

/// Rare kinds are listed whole, and common ones share what room is left.
fn share_room(mut kinds: Vec<(String, Kind)>, mut room: usize) -> Value {
    kinds.sort_by_key(|(_, kind)| kind.count);
    let waiting = (1..=kinds.len()).rev();
    Value::from_iter(kinds.into_iter().zip(waiting).map(|((name, mut kind), waiting)| {
        kind.keep_worst(room / waiting);
        room -= kind.rows.len();
        let rows = kind.rows.into_iter().map(|row| json!([row.hour, row.subject, row.text]));
        json!({"kind": name, "count": kind.count, "first_hour": kind.first_hour, "rows": Value::from_iter(rows)})
    }))
}

fn shortened(text: &str) -> String {
    text.char_indices().nth(MOST_LETTERS).map_or_else(|| text.into(), |(end, _)| format!("{}…", &text[..end]))
}
