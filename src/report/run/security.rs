//! The contingencies and interfaces that bind or are passed.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::{Value, json};

use crate::{error::Error, model::Clock, output::Table, report::Source};

const MOST_LISTED: usize = 20;

#[derive(Default, Serialize)]
struct Usage {
    hours: usize,
    overload_mwh: f64,
    /// Summed over the hours.
    shadow_price: f64,
}

/// The most overloaded first, and then the dearest.
pub fn data(source: &Source, clock: &Clock) -> Result<Value, Error> {
    if !source.has(&["constraint_hours", "lines"]) {
        return Ok(Value::Null);
    }
    let lines = Table::read(&source.path("lines"))?;
    let mut line_names = lines.text_column("line").map_err(Error::reading(&source.path("lines")))?;
    line_names.sort_unstable();
    let mut usages = BTreeMap::<(String, Option<String>), Usage>::new();
    let columns = ["constraint", "contingency", "overload_mw", "shadow_price"];
    source.scan_hours("constraint_hours", &columns, clock.hours, |rows, _| {
        let names = rows.text_column(columns[0])?.into_iter().zip(rows.optional_text_column(columns[1])?);
        let figures = rows.float_column(columns[2])?.iter().zip(rows.float_column(columns[3])?);
        for ((name, lost), (overload_mw, shadow_price)) in names.zip(figures) {
            if lost.is_some() || line_names.binary_search(&name).is_err() {
                let usage = usages.entry((name.into(), lost.map(String::from))).or_default();
                usage.hours += 1;
                usage.overload_mwh += overload_mw;
                usage.shadow_price += shadow_price;
            }
        }
        Ok(())
    })?;
    let mut usages = Vec::from_iter(usages);
    usages.sort_by(|(_, a), (_, b)| {
        b.overload_mwh.total_cmp(&a.overload_mwh).then(b.shadow_price.total_cmp(&a.shadow_price))
    });
    let rows = usages
        .iter()
        .take(MOST_LISTED)
        .map(|((name, lost), usage)| json!({"name": name, "lost": lost, "usage": usage}));
    Ok(if usages.is_empty() { Value::Null } else { json!({"count": usages.len(), "rows": Value::from_iter(rows)}) })
}
