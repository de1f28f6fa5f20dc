//! `input.TABLE.columns`: which of a file's columns and rows are read, and under what names.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::{Grid, Header, TITLE_ROWS, Table};
use crate::input::names::{keyword, loose, tidy};
use crate::input::problems::{listed, shown};

/// Entries of the forms `HEADER`, `HEADER as NAME`, `HEADER = VALUE` and `*`.
#[derive(Clone, Debug, Default)]
pub struct Picks(Vec<String>);

enum Pick<'a> {
    Column(&'a str, Option<&'a str>),
    Rows(&'a str, &'a str),
}

impl Picks {
    pub fn parse(list: &str) -> Self {
        Picks(list.split(',').map(tidy).filter(|entry| !entry.is_empty()).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A header may itself hold ` as ` or `=`, so `is_header` has the first word.
    fn each(&self, is_header: impl Fn(&str) -> bool) -> impl Iterator<Item = Pick<'_>> {
        self.0.iter().filter(|entry| *entry != "*").map(move |entry| {
            match (entry.rsplit_once(" as "), entry.split_once('=')) {
                _ if is_header(entry) => Pick::Column(entry, None),
                (Some((header, name)), _) => Pick::Column(header, Some(name)),
                (_, Some((header, value))) => Pick::Rows(header.trim(), value.trim()),
                _ => Pick::Column(entry, None),
            }
        })
    }

    /// The first of the rows that hold the most of the listed headers, if one holds two or the usual search failed.
    pub(super) fn header_row(&self, grid: &Grid, usual: Option<usize>) -> Option<usize> {
        let header = |(Pick::Column(header, _) | Pick::Rows(header, _))| keyword(header);
        let listed: HashSet<String> = self.each(|_| false).map(header).collect();
        if listed.is_empty() {
            return usual;
        }
        let score = |row: usize| grid.filled(row).filter(|cell| listed.contains(&keyword(&cell.text()))).count();
        let best = (0..grid.len().min(TITLE_ROWS)).rev().max_by_key(|&row| score(row)).filter(|&row| score(row) > 0);
        usual.filter(|&row| score(row) > 0).or(best).or(usual)
    }

    /// The setting as it is typed on a command line.
    pub fn flag(table: &str, entries: &[String]) -> String {
        // Headers are matched without their punctuation, so what a shell or the list would take for its own can go.
        let plain = |entry: &String| entry.replace([',', '"', '$', '`', '\\', '!'], "").chars().take(120).collect();
        format!("--set \"input.{table}.columns={}\"", entries.iter().map(plain).collect::<Vec<String>>().join(", "))
    }
}

impl Table<'_> {
    /// Renames and marks `headers`, and keeps the chosen rows. `None` after an error.
    pub(super) fn apply_picks(&mut self, table: &str, headers: &mut Vec<Header>) -> Option<()> {
        let picks = &self.dialect.columns;
        if picks.is_empty() {
            return Some(());
        }
        let by = |text: fn(&Header) -> &String| -> HashMap<String, usize> {
            headers.iter().enumerate().rev().map(|(at, header)| (text(header).clone(), at)).collect()
        };
        let (by_name, by_key) = (by(|header| &header.name), by(|header| &header.key));
        let find = |text: &str| by_name.get(text).or_else(|| by_key.get(&keyword(text))).copied();
        let (mut picked, mut missing, mut values) = (Vec::<Header>::new(), Vec::new(), BTreeMap::new());
        for pick in picks.each(|entry| find(entry).is_some()) {
            let (Pick::Column(written, _) | Pick::Rows(written, _)) = pick;
            match (find(written).map(|at| &headers[at]), pick) {
                (Some(header), Pick::Column(_, name)) => {
                    let name = name.unwrap_or(&header.name);
                    picked.push(Header { name: name.into(), key: keyword(name), is_picked: true, ..header.clone() });
                }
                (Some(header), Pick::Rows(_, value)) => {
                    values.entry(header.column).or_insert_with(HashSet::new).insert(loose(value));
                }
                (None, Pick::Column(_, name)) => missing.push((written, name)),
                (None, Pick::Rows(..)) => missing.push((written, None)),
            }
        }
        // A table may come in several files, each with headers of its own.
        let setting = format!("input.{table}.columns");
        if picked.is_empty() && values.is_empty() {
            self.log.warn(format!("it has none of the columns that {setting} lists, so it is read as it stands"));
            return Some(());
        }
        let keys: HashSet<String> = picked.iter().map(|header| header.key.clone()).collect();
        if let Some((written, _)) =
            missing.iter().find(|(_, name)| name.is_none_or(|name| !keys.contains(&keyword(name))))
        {
            let names = Vec::from_iter(headers.iter().map(|header| &header.name));
            self.log.error(format!("{setting} lists {}, but the columns are {}", shown(written), listed(&names)));
            return None;
        }
        let grid = &self.grid;
        self.rows.retain(|&row| values.iter().all(|(&at, kept)| kept.contains(&loose(&grid.cell(row, at).text()))));
        if self.rows.is_empty() && !values.is_empty() {
            self.log.error(format!("no row has the values that {setting} asks for"));
            return None;
        }
        self.skips_unlisted = !picked.is_empty() && !picks.0.iter().any(|entry| entry == "*");
        let used: HashSet<usize> = picked.iter().map(|header| header.column).chain(values.into_keys()).collect();
        headers.retain(|header| !used.contains(&header.column) && !keys.contains(&header.key));
        headers.extend(picked);
        headers.sort_by_key(|header| header.column);
        Some(())
    }

    /// Whether the setting leaves this column out, unless the table knows it by its name.
    pub fn is_unlisted(&self, header: &Header) -> bool {
        self.skips_unlisted && !header.is_picked
    }
}
