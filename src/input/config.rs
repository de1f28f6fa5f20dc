//! `scenario.toml` and `--set`, as checked values by key.

use std::collections::BTreeMap;
use std::path::Path;

use toml::de::{DeTable, DeValue};

use super::columns::{HOURLY_TABLES, RECORD_TABLES, SCHEDULE_TABLES};
use super::keys::{FORMAT, KEYS, Key};
use super::kinds::{Kind, means_no_limit, parse_flag, parse_keyword};
use super::limits;
use super::names::{keyword, narrow, nearest, tidy};
use super::problems::{FileLog, Log, shown};
use super::table::{encoding, read_text};

struct Entry {
    /// Keywords, flags and numbers are in their plain spelling.
    value: String,
    place: String,
}

#[derive(Default)]
pub struct Config(BTreeMap<String, Entry>);

impl Config {
    /// Later files override earlier ones. `None` if the folder is of a newer format, in which case nothing else can be judged.
    pub fn read<'a>(files: impl IntoIterator<Item = &'a Path>, overrides: &[String], log: &mut Log) -> Option<Self> {
        let mut config = Config::default();
        let mut entries = Vec::new();
        for file in files {
            let own = read_file(file, overrides, log);
            if own.is_empty() && !log.has_errors() {
                log.warn(format!("{}: the file is empty, so it changes no setting", file.display()));
            }
            entries.extend(own);
        }
        for assignment in overrides {
            let place = format!("--set {}", shown(assignment));
            match assignment.split_once('=') {
                Some((name, value)) => entries.push((name.into(), Entry { value: unquoted(value), place })),
                None => log.error(format!("{place}: write it as section.key=value, such as commitment.effort=fast")),
            }
        }
        let is_newer = |(name, entry): &&(String, Entry)| {
            keyword(name) == "format" && entry.value.parse().is_ok_and(|format: i64| format > FORMAT)
        };
        if let Some((_, Entry { value, place })) = entries.iter().find(is_newer) {
            log.error(format!(
                "{place}: format {value} is newer than this version reads (format {FORMAT}); upgrade gridreplay"
            ));
            return None;
        }
        for (name, Entry { value, place }) in entries {
            let checked = find_key(&name).and_then(|(name, key)| {
                Ok((check(key, &value).map_err(|problem| format!("{name}: {problem}"))?, name))
            });
            match checked {
                Ok((Some(value), name)) => _ = config.0.insert(name, Entry { value, place }),
                Ok((None, name)) => _ = config.0.remove(&name),
                Err(problem) => log.error(format!("{place}: {problem}")),
            }
        }
        Some(config)
    }

    pub fn entries(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, entry)| (name.as_str(), entry.value.as_str()))
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(|entry| entry.value.as_str())
    }

    pub fn value<T: std::str::FromStr>(&self, name: &str) -> Option<T> {
        self.text(name)?.parse().ok()
    }

    /// A message about a setting, led by where it was set.
    pub fn problem(&self, name: &str, message: impl std::fmt::Display) -> String {
        format!("{}: {name}: {message}", self.0.get(name).map_or("scenario.toml", |entry| &entry.place))
    }
}

/// A value of `--set` may be typed as in TOML, with quotes or as a list.
fn unquoted(value: &str) -> String {
    match DeValue::parse(value.trim()).as_ref().map(|value| value.get_ref()) {
        Ok(value @ (DeValue::String(_) | DeValue::Array(_))) => spelled(value),
        _ => value.into(),
    }
}

fn spelled(value: &DeValue) -> String {
    match value {
        DeValue::String(text) => text.to_string(),
        DeValue::Integer(number) => i64::from_str_radix(number.as_str(), number.radix())
            .map_or_else(|_| number.to_string(), |number| number.to_string()),
        DeValue::Float(number) => number.as_str().into(),
        DeValue::Boolean(flag) => flag.to_string(),
        DeValue::Datetime(time) => time.to_string(),
        DeValue::Array(items) => items.iter().map(|item| spelled(item.get_ref())).collect::<Vec<_>>().join(","),
        DeValue::Table(_) => "{…}".into(),
    }
}

fn read_file(path: &Path, overrides: &[String], log: &mut Log) -> Vec<(String, Entry)> {
    let file = FileLog::new(path.display().to_string());
    let declared = overrides
        .iter()
        .rev()
        .find_map(|assignment| encoding::encoding_named(&unquoted(assignment.strip_prefix("input.encoding=")?)));
    let text = read_text(path, limits::SETTINGS_BYTES, declared, &file);
    let text = text.map_err(|problem| file.error(problem)).unwrap_or_default().replace('\u{a0}', " ");
    let line_at = |byte: usize| text.bytes().take(byte).filter(|&byte| byte == b'\n').count() + 1;
    let (table, errors) = DeTable::parse_recoverable(&text);
    let mut broken_lines = Vec::new();
    for error in errors.iter().take(20) {
        let line = line_at(error.span().map_or(0, |span| span.start));
        if !broken_lines.contains(&line) {
            let content = shown(text.lines().nth(line - 1).unwrap_or_default());
            log.error(format!("{}, line {line}: {content} is not valid TOML: {}", file.file, error.message()));
            broken_lines.push(line);
        }
    }
    file.drain_into(log);
    let mut found = Vec::new();
    flatten("", table.get_ref(), &mut found);
    found.sort();
    let entries = found.into_iter().take(1000).map(|(byte, name, value)| (line_at(byte), name, value));
    let entry = |(line, name, value)| (name, Entry { value, place: format!("{}, line {line}", file.file) });
    entries.filter(|entry| !broken_lines.contains(&entry.0)).map(entry).collect()
}

/// Each value's place in the text, its dotted name and its spelling.
fn flatten(section: &str, table: &DeTable, found: &mut Vec<(usize, String, String)>) {
    for (key, value) in table {
        let name = format!("{section}{}", key.get_ref());
        match value.get_ref() {
            DeValue::Table(inner) => flatten(&format!("{name}."), inner, found),
            other => found.push((key.span().start, name, spelled(other))),
        }
    }
}

/// The proper name and the key of a setting. `input.TABLE.KEY` is `input.KEY` for one table.
fn find_key(typed: &str) -> Result<(String, &'static Key), String> {
    let parts: Vec<String> = typed.split('.').map(keyword).collect();
    let named =
        |parts: &[&String]| KEYS.iter().find(|key| key.name.split('.').map(keyword).eq(parts.iter().copied().cloned()));
    let hourly = HOURLY_TABLES.iter().chain(&SCHEDULE_TABLES).map(|table| table.name);
    let mut tables = RECORD_TABLES.iter().map(|table| table.name).chain(hourly);
    let found = match parts.as_slice() {
        [section, table, leaf] if section == "input" => {
            let table = tables.find(|name| keyword(name) == *table);
            table.zip(named(&[section, leaf])).map(|(table, key)| (key.name.replace('.', &format!(".{table}.")), key))
        }
        [section, leaf] if section == "input" && leaf == "columns" => {
            return Err("input.columns is for one table; name it, as in `input.demand.columns`".into());
        }
        parts => named(&parts.iter().collect::<Vec<_>>()).map(|key| (key.name.to_owned(), key)),
    };
    found.ok_or_else(|| {
        let names = || KEYS.iter().map(|key| key.name);
        let misplaced = names().find(|name| name.rsplit('.').next().map(keyword).as_ref() == parts.last());
        format!(
            "unknown setting {}; the nearest valid one is `{}`",
            shown(typed),
            misplaced.or_else(|| nearest(typed, names())).unwrap_or_default()
        )
    })
}

/// The value in its plain spelling, or `None` where it asks for the default.
fn check(key: &Key, value: &str) -> Result<Option<String>, String> {
    let value = tidy(value);
    if value.is_empty()
        || key.default == "none" && means_no_limit(&value)
        || key.default == "detected" && value == "auto"
    {
        return Ok(None);
    }
    Ok(Some(match key.kind {
        _ if key.name == "input.encoding" && encoding::encoding_named(&value).is_none() => {
            return Err(format!(
                "{} is not a known encoding; use a name such as `cp949` or `windows-1252`",
                shown(&value)
            ));
        }
        Kind::Text | Kind::Time => value,
        Kind::Flag => parse_flag(&value)?.to_string(),
        Kind::Keyword(words) => parse_keyword(&value, words)?.into(),
        kind => {
            let number = narrow(&value).replace('_', "").parse().ok().filter(|number: &f64| number.is_finite());
            (kind.check(
                number.ok_or_else(|| format!("{} is not a number; it must be {}", shown(&value), kind.describe()))?,
            )? + 0.0)
                .to_string()
        }
    }))
}
