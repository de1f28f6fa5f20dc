//! Changes to the tables that have a row for each thing.

use std::collections::{BTreeMap, HashSet};

use crate::input::columns::{BUSES, Blank, RecordTable, UNITS};
use crate::input::names::{Names, loose};
use crate::input::problems::{listed, shown};
use crate::input::records::{Records, Row};
use crate::input::value::Value;

/// Adds the rows of `change` to `base`, or merges them by name. Gives the names that `active` = false removes.
pub fn lay_rows(base: &mut Records, mut change: Records) -> Vec<String> {
    let (spec, mut inactive) = (base.spec, Vec::new());
    let rows = change.take_settled_rows();
    match spec.key() {
        None => base.rows.extend(rows),
        Some(key) => {
            let (mut names, mut positions) = (Names::new(key), Vec::new());
            for (at, row) in base.rows.iter().enumerate() {
                positions.extend(row.name().and_then(|name| names.add(name).ok()).map(|_| at));
            }
            let mut changed = HashSet::new();
            for mut row in rows {
                let is_active = row.values.pop() != Some(Value::Flag(false));
                let Some(name) = row.name().map(String::from) else { continue };
                let known = names.find(&name).map(|found| &mut base.rows[positions[found]]);
                let own_name = known.as_ref().and_then(|known| known.name()).unwrap_or(&name).to_owned();
                let error = |problem: String| change.log.error_at(row.number, key, problem);
                match (known, missing_columns(spec, &row)) {
                    _ if !changed.insert(own_name.clone()) => {
                        error(format!("{} is a duplicate; keep one row", shown(&name)))
                    }
                    (Some(_), _) if !is_active => inactive.push(own_name),
                    (Some(known), _) => known.overwrite(row),
                    (None, _) if !base.complete => {}
                    (None, _) if !is_active => error(names.unknown(&name)),
                    (None, missing) if missing.is_empty() => base.rows.push(row),
                    (None, missing) => {
                        error(format!("{}; to add one, give its {}", names.unknown(&name), listed(&missing)))
                    }
                }
            }
        }
    }
    base.complete &= change.complete;
    base.log.absorb(&change.log);
    inactive
}

fn missing_columns(spec: &RecordTable, row: &Row) -> Vec<&'static str> {
    let cells = spec.columns.iter().zip(&row.values);
    cells
        .filter(|(column, value)| column.blank == Blank::Refused && **value == Value::Blank)
        .map(|cell| cell.0.name)
        .collect()
}

impl Row {
    fn name(&self) -> Option<&str> {
        self.values.first()?.text()
    }

    /// The name keeps its spelling. Errors are then shown at the row of the change.
    fn overwrite(&mut self, change: Row) {
        let cells = self.values.iter_mut().zip(change.values).skip(1);
        cells.filter(|cell| cell.1 != Value::Blank).for_each(|(cell, value)| *cell = value);
        (self.number, self.file) = (change.number, change.file);
    }
}

/// The subjects of one kind, as they were before any was removed.
struct Subjects {
    names: Names,
    gone: HashSet<usize>,
}

/// What a folder of changes removes, by the kind of subject: `unit`, `bus`, `region` and so on.
pub struct Removed(BTreeMap<&'static str, Subjects>);

impl Removed {
    /// Takes out the `inactive` subjects, each given with its kind, and every row that refers to one that is gone.
    pub fn from_tables(tables: &mut [Records], inactive: &[(&'static str, String)]) -> Self {
        let mut removed = Removed(BTreeMap::new());
        let labels_before = LABELS.map(|label| labels(tables, label));
        for table in tables.iter() {
            let names = || Vec::from_iter(table.rows.iter().filter_map(|row| row.name().map(String::from)));
            removed.0.extend(table.spec.key().map(|key| (key, Subjects::of(key, &names()))));
        }
        LABELS
            .iter()
            .zip(&labels_before)
            .for_each(|((noun, _), all)| _ = removed.0.insert(noun, Subjects::of(noun, all)));
        inactive.iter().for_each(|(noun, name)| _ = removed.mark(noun, name));
        // A bus takes its units with it, and they their rows.
        let mut has_more = !inactive.is_empty();
        while std::mem::take(&mut has_more) {
            for table in tables.iter_mut() {
                let (spec, nouns) = (table.spec, removed.referred_to_by(table.spec));
                let refers = |row: &mut Row| {
                    let mut cells = nouns.iter().filter_map(|&(at, noun)| Some((noun, row.values[at].text()?)));
                    cells.any(|(noun, name)| removed.is_gone(noun, name))
                };
                let gone: Vec<Row> = table.rows.extract_if(.., refers).collect();
                for (key, name) in gone.iter().filter_map(|row| spec.key().zip(row.name())) {
                    if removed.mark(key, name) {
                        table.log.warn_of(key, name, "the removal of what they refer to also removes {}");
                        has_more = true;
                    }
                }
            }
            for (&label, before) in LABELS.iter().zip(&labels_before) {
                let left: HashSet<String> = labels(tables, label).iter().map(|name| loose(name)).collect();
                for name in before.iter().filter(|name| !left.contains(&loose(name))) {
                    has_more |= removed.mark(label.0, name);
                }
            }
        }
        removed
    }

    /// Each column that names a subject, and that subject's kind. A `provider` is first of all a unit.
    fn referred_to_by(&self, spec: &RecordTable) -> Vec<(usize, &'static str)> {
        let columns = spec.columns.iter().enumerate();
        let nouns = columns.flat_map(|(at, column)| {
            let is_named_for = move |noun: &&&str| match column.name {
                "provider" => matches!(**noun, "unit" | "fuel" | "region"),
                name => name.rsplit('_').next() == Some(**noun),
            };
            self.0.keys().filter(is_named_for).map(move |&noun| (at, noun))
        });
        nouns.collect()
    }

    /// Whether it was still there.
    fn mark(&mut self, noun: &str, name: &str) -> bool {
        self.0.get_mut(noun).is_some_and(|kind| kind.names.find(name).is_some_and(|at| kind.gone.insert(at)))
    }

    fn is_gone(&self, noun: &str, name: &str) -> bool {
        self.state_of(noun, name) == Some(true)
    }

    /// Whether that subject is gone; `None` if there never was one.
    pub fn state_of(&self, noun: &str, name: &str) -> Option<bool> {
        let kind = self.0.get(noun)?;
        kind.names.find(name).map(|at| kind.gone.contains(&at))
    }
}

impl Subjects {
    fn of(noun: &'static str, names: &[String]) -> Self {
        Subjects { names: Names::of(noun, names), gone: HashSet::new() }
    }
}

/// Each column of labels, with its table. A region lasts as long as one of its buses, and a fuel as one of its units.
const LABELS: [(&str, &str); 2] = [("region", BUSES.name), ("fuel", UNITS.name)];

/// `system` is no label.
fn labels(tables: &[Records], (column, table): (&str, &str)) -> Vec<String> {
    let rows = tables.iter().filter(|own| own.spec.name == table).flat_map(Records::iter);
    let mut seen = HashSet::from(["system".to_owned()]);
    rows.filter_map(|row| row.text(column)).filter(|name| seen.insert(loose(name))).map(String::from).collect()
}
