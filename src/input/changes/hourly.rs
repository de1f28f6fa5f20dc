//! Changes to hourly tables.

use std::collections::HashSet;

use super::Removed;
use crate::input::build::areas::means_whole_system;
use crate::input::hourly::{Hourly, HourlyColumn};
use crate::input::names::loose;
use crate::model::Span;

impl Removed {
    /// The subject of a column, as it is compared, and whether it is gone.
    fn subject_of(&self, table: &Hourly, column: &HourlyColumn) -> (String, bool) {
        // A region comes before a bus of the same name.
        let mut nouns = table.spec.subjects.to_vec();
        nouns.sort_by_key(|&noun| (noun == "bus") != column.is_by_bus());
        let known = column.find(|name| nouns.iter().find_map(|noun| Some((loose(name), self.state_of(noun, name)?))));
        let is_whole = table.columns.len() == 1 && nouns.contains(&"region") && means_whole_system(&column.name);
        known.unwrap_or_else(|| (if is_whole { "system".into() } else { loose(&column.bare_name()) }, false))
    }

    pub fn drop_columns(&self, table: &mut Hourly) {
        let gone = Vec::from_iter(table.columns.iter().map(|column| self.subject_of(table, column).1));
        let mut gone = gone.into_iter();
        table.columns.retain(|_| gone.next() != Some(true));
    }
}

/// Replaces or adds the columns of `change`. `span_of` places a table on one clock.
pub fn lay_columns(
    base: &mut Hourly,
    mut change: Hourly,
    subjects: &Removed,
    span_of: impl Fn(&Hourly) -> Option<Span>,
) {
    let [own, new] = [&mut *base, &mut change].map(|table| {
        let keys = Vec::from_iter(table.columns.iter().map(|column| subjects.subject_of(table, column).0));
        // An only column `load` would mean nothing beside others.
        if keys == ["system"] {
            table.columns[0].name = "system".into();
            table.columns[0].unconverted = None;
        }
        keys
    });
    let new: HashSet<String> = new.into_iter().collect();
    let mut own = own.iter();
    base.columns.retain(|_| own.next().is_none_or(|key| !new.contains(key)));
    if base.columns.is_empty() {
        std::mem::swap(base, &mut change);
    } else if let Some((span, changed)) = span_of(base).zip(span_of(&change)) {
        for mut column in std::mem::take(&mut change.columns) {
            column.move_to(span, changed);
            base.columns.push(column);
        }
    }
    base.log.absorb(&change.log);
}
