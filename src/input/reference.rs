//! The reference of settings, tables and columns, as Markdown.

use super::columns::{Blank, Column, HOURLY_TABLES, HourlyTable, RECORD_TABLES, SCHEDULE_TABLES};
use super::keys::KEYS;

fn table(header: [&str; 4], rows: impl Iterator<Item = [String; 4]>) -> String {
    let rows: String = rows.map(|cells| format!("| {} |\n", cells.join(" | "))).collect();
    format!("| {} |\n|---|---|---|---|\n{rows}", header.join(" | "))
}

fn column_row(column: &Column) -> [String; 4] {
    let blank = match column.blank {
        Blank::Refused => "required".into(),
        Blank::Is(value) => format!("`{value}`"),
        Blank::Means(meaning) => meaning.into(),
    };
    let kinds =
        if column.used_by.is_empty() { String::new() } else { format!(" ({} only)", column.used_by.join(", ")) };
    [format!("`{}`", column.name), column.kind.describe(), blank, format!("{}{kinds}", column.help)]
}

fn hourly_row(table: &&HourlyTable) -> [String; 4] {
    let either = |words: &[&str]| format!("`{}`", words.join("`, `"));
    [format!("`{}`", table.name), table.help.into(), either(table.subjects), either(table.values)]
}

pub fn reference() -> String {
    let settings =
        KEYS.iter().map(|key| [format!("`{}`", key.name), key.kind.describe(), key.default.into(), key.help.into()]);
    let mut text = format!("### Settings\n\n{}", table(["setting", "value", "default", "meaning"], settings));
    for spec in RECORD_TABLES {
        let columns = table(["column", "value", "if blank", "meaning"], spec.columns.iter().map(column_row));
        text += &format!("\n### `{}`\n\n{columns}", spec.name);
    }
    let header = ["table", "values", "long form: subject column", "long form: value column (or `mw`, `value`)"];
    text + "\n### Hourly tables\n\n" + &table(header, HOURLY_TABLES.iter().chain(&SCHEDULE_TABLES).map(hourly_row))
}
