//! Numbers, names and tables for people to read.

use unicode_width::UnicodeWidthStr;

/// `1,234,567.8`
pub fn number(value: f64, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", value.abs());
    let (whole, fraction) = digits.split_at(digits.find('.').unwrap_or(digits.len()));
    let mut text =
        String::from(if value < 0.0 && digits.contains(|digit| ('1'..='9').contains(&digit)) { "-" } else { "" });
    for (position, digit) in whole.chars().enumerate() {
        if position > 0 && (whole.len() - position).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text + fraction
}

/// `+1,234`, `-1,234` or `0`
pub fn signed(value: f64, decimals: usize) -> String {
    let text = number(value, decimals);
    if value > 0.0 && text != number(0.0, decimals) { format!("+{text}") } else { text }
}

/// `6.19%` for 0.0619.
pub fn percent(share: f64) -> String {
    number(share * 100.0, 2) + "%"
}

/// `1 bus`, `2 buses`, `8,784 hours`
pub fn counted(count: usize, noun: &str) -> String {
    let (stem, ending) = match noun.strip_suffix('y') {
        _ if count == 1 => (noun, ""),
        Some(stem) if !stem.ends_with(['a', 'e', 'o', 'u']) => (stem, "ies"),
        _ => (noun, if noun.ends_with('s') || noun.ends_with("ch") { "es" } else { "s" }),
    };
    format!("{} {stem}{ending}", number(count as f64, 0))
}

/// Whether a terminal would act on `letter` rather than show it: controls, and marks that reorder a line.
pub fn is_unprintable(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` with unprintable characters spelled out, such as `\n` and `\u{1b}`.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for letter in text.chars() {
        if is_unprintable(letter) {
            shown.extend(letter.escape_default());
        } else {
            shown.push(letter);
        }
    }
    shown
}

/// Indented lines with aligned cells: the first `left_columns` to the left, and the rest to the right.
pub fn aligned(rows: &[Vec<String>], left_columns: usize) -> String {
    let rows: Vec<Vec<String>> = rows.iter().map(|row| row.iter().map(|cell| printable(cell)).collect()).collect();
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let widest = |column| rows.iter().filter_map(|row| row.get(column)).map(|cell: &String| cell.width()).max();
    let widths: Vec<usize> = (0..columns).map(|column| widest(column).unwrap_or(0)).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, width))| {
            let padding = " ".repeat(width - cell.width());
            if column < left_columns { format!("  {cell}{padding}") } else { format!("  {padding}{cell}") }
        });
        cells.collect::<String>().trim_end().to_string()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

pub fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// `a, b, c and 4 more`
pub fn listed<T: AsRef<str>>(names: &[T]) -> String {
    listed_up_to(5, names)
}

pub fn listed_up_to<T: AsRef<str>>(most: usize, names: &[T]) -> String {
    let first = Vec::from_iter(names.iter().take(most).map(AsRef::as_ref)).join(", ");
    if names.len() > most { format!("{first} and {} more", names.len() - most) } else { first }
}
