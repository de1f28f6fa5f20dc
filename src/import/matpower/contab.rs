//! A MATPOWER change table, as contingencies.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::Path;

use super::Case;
use super::syntax::CHANGE_CODES;
use crate::import::draft::{Draft, Row};
use crate::input::columns::{CONTINGENCIES, LINES};
use crate::input::problems::{FileLog, Log};
use crate::input::table::Dialect;

pub fn add(draft: &mut Draft, path: &Path, dialect: &Dialect, log: &mut Log) {
    let file = FileLog::new(path.display().to_string());
    let rows = Case::read(path, dialect, &file).and_then(|mut case| case.matrix("chgtab", 7, &file));
    if rows.is_none() && !file.has_errors() {
        file.error("this is not a MATPOWER change table: it does not set chgtab");
    }
    let lines: HashSet<String> = draft.subjects(&LINES).map(String::from).collect();
    // By label, the branches that are lost; `None` where anything else changes.
    let mut lost: BTreeMap<String, Option<BTreeSet<String>>> = BTreeMap::new();
    for row in rows.iter().flatten() {
        let Some([label, table, branch, column, change, value]) = row.take([1, 3, 4, 5, 6, 7], &file) else { continue };
        let (name, line) = (format!("C{label}"), format!("L{branch}"));
        let branches = lost.entry(name.clone()).or_insert(Some(BTreeSet::new()));
        if [table, column, change] != CHANGE_CODES.map(|code| code.1) || value != 0.0 {
            *branches = None;
        } else if !lines.contains(&line) {
            draft.warn_for(
                format!("{line} in {name}"),
                "left out: the loss of branches that are not in service in the case",
            );
        } else if let Some(branches) = branches {
            branches.insert(line);
        }
    }
    for (name, branches) in lost {
        if branches.is_none() {
            draft
                .warn_for(&name, "left out: contingencies that lose a generator, or do anything but take branches out");
        }
        for line in branches.into_iter().flatten() {
            draft.add(&CONTINGENCIES, Row::of("contingency", &name).text("line", line));
        }
    }
    file.drain_into(log);
}
