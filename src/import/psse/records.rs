//! The text of a RAW file: its header, and sections of records that each end with a 0.

use crate::input::problems::{FileLog, shown};

const VERSIONS: std::ops::RangeInclusive<u32> = 30..=35;

/// One line. Fields are counted from 1, as in the format's manual.
pub struct Record<'a> {
    pub line: u32,
    fields: Vec<&'a str>,
    comment: &'a str,
    file: &'a FileLog,
}

/// The text up to the closing quote, and the rest. A doubled quote does not close it.
fn quoted(text: &str, quote: char) -> Option<(&str, &str)> {
    let mut end = text.find(quote)?;
    while text[end + 1..].starts_with(quote) {
        end += 2 + text[end + 2..].find(quote)?;
    }
    Some((&text[..end], &text[end + 1..]))
}

impl<'a> Record<'a> {
    /// Commas or blanks part the fields, two commas leave one at its default, and a slash starts a comment.
    fn new(line: u32, text: &'a str, file: &'a FileLog) -> Self {
        let (mut fields, mut rest) = (Vec::new(), text.trim());
        while !rest.is_empty() && !rest.starts_with('/') {
            let (field, after) = match rest.chars().next() {
                Some(quote @ ('\'' | '"')) => quoted(&rest[1..], quote).unwrap_or_else(|| {
                    file.error_in_row(line, "a quote is never closed");
                    (rest, "")
                }),
                _ => rest.split_at(
                    rest.find(|letter: char| letter.is_whitespace() || ",/".contains(letter)).unwrap_or(rest.len()),
                ),
            };
            fields.push(field.trim());
            rest = after.trim_start();
            rest = rest.strip_prefix(',').unwrap_or(rest).trim_start();
        }
        Record { line, fields, comment: rest, file }
    }

    pub fn text(&self, field: usize) -> &'a str {
        self.fields.get(field - 1).copied().unwrap_or_default()
    }

    /// After an error it is the default.
    pub fn or(&self, field: usize, default: f64) -> f64 {
        let text = self.text(field);
        let number = text.parse().or_else(|_| text.replace(['d', 'D'], "e").parse()).ok();
        number.filter(|number: &f64| number.is_finite()).unwrap_or_else(|| {
            if !text.is_empty() {
                self.error(field, format_args!("{} is not a number", shown(text)));
            }
            default
        })
    }

    pub fn need(&self, field: usize) -> f64 {
        if self.text(field).is_empty() {
            self.error(field, "a number is required here");
        }
        self.or(field, 0.0)
    }

    /// A minus sign on a bus only marks the metered end.
    pub fn bus(&self, field: usize) -> f64 {
        self.need(field).abs()
    }

    /// One of the format's codes from 0 to `highest`.
    pub fn code(&self, field: usize, default: u8, highest: u8) -> u8 {
        let code = self.or(field, default.into());
        if f64::from(code as u8) != code || code as u8 > highest {
            self.error(field, format_args!("{code} is not a code from 0 to {highest}; is the version in row 1 right?"));
        }
        code as u8
    }

    pub fn is_on(&self, field: usize) -> bool {
        self.code(field, 1, 1) == 1
    }

    pub fn ratings_mw(&self, first_field: usize) -> [f64; 3] {
        [0, 1, 2].map(|rating| self.or(first_field + rating, 0.0))
    }

    pub fn error(&self, field: usize, message: impl std::fmt::Display) {
        self.file.error_at(self.line, field, message);
    }
}

pub struct Reader<'a> {
    lines: std::iter::Peekable<std::iter::Zip<std::str::Lines<'a>, std::ops::RangeFrom<u32>>>,
    file: &'a FileLog,
    pub version: u32,
    pub base_mva: f64,
    /// What the line that ended the last section said, in capitals.
    pub last_comment: String,
    /// After a `Q`, or a fault that leaves the rest unreadable, every section is empty.
    has_ended: bool,
}

impl<'a> Reader<'a> {
    /// Reads up to the first bus.
    pub fn open(text: &'a str, file: &'a FileLog) -> Option<Self> {
        let lines = text.lines().zip(1..).peekable();
        let mut reader =
            Reader { lines, file, version: 0, base_mva: 0.0, last_comment: String::new(), has_ended: false };
        let Some(header) = reader.record().filter(|header| matches!(header.text(1), "0" | "1")) else {
            file.error(
                "this is not a PSS/E RAW file: it does not start with IC, SBASE, REV; save a .sav or .rawx as .raw",
            );
            return None;
        };
        // Before version 31, only the comment tells the version, as in `PSS/E-30.3`.
        let remarked = header.comment.split_once("E-").and_then(|(_, rest)| rest.get(..2)?.parse().ok());
        (reader.version, reader.base_mva) = (header.or(3, remarked.unwrap_or(30.0)) as u32, header.or(2, 100.0));
        if header.text(1) == "1" {
            header.error(1, "IC is 1, so the file only holds changes to another case; save the whole case");
        } else if !VERSIONS.contains(&reader.version) {
            header.error(3, format_args!("version {} is not read; save the case in one from 30 to 35", reader.version));
        } else if reader.base_mva <= 0.0 {
            header.error(2, "SBASE must be above 0");
        }
        reader.lines.nth(1);
        let is_bus = |record: Record| record.text(1).parse::<u32>().is_ok_and(|bus| bus > 0);
        if reader.version >= 34 && !reader.peek().is_some_and(is_bus) {
            while reader.start_of("system-wide").is_some() {}
        }
        (!file.has_errors()).then_some(reader)
    }

    fn peek(&mut self) -> Option<Record<'a>> {
        while self.lines.next_if(|(text, _)| text.trim().is_empty() || text.trim_start().starts_with("@!")).is_some() {}
        self.lines.peek().map(|&(text, line)| Record::new(line, text, self.file))
    }

    fn record(&mut self) -> Option<Record<'a>> {
        self.peek().inspect(|_| _ = self.lines.next())
    }

    /// A further line of a record that has several.
    pub fn line_of(&mut self, section: &str) -> Option<Record<'a>> {
        let record = self.record();
        if record.is_none() && !std::mem::replace(&mut self.has_ended, true) {
            self.file.error(format!("the file ends within its {section} data; it may be cut short"));
        }
        record
    }

    /// The first line of the section's next record.
    pub fn start_of(&mut self, section: &str) -> Option<Record<'a>> {
        let record = (!self.has_ended).then(|| self.line_of(section))??;
        self.has_ended = record.fields == ["Q"] || record.fields == ["q"];
        if self.has_ended || record.fields == ["0"] {
            self.last_comment = record.comment.to_uppercase();
            return None;
        }
        Some(record)
    }

    pub fn has_more(&mut self) -> bool {
        self.peek().is_some()
    }

    /// Passes over a section that the file may end before. Gives the row of its first record.
    pub fn skip(&mut self, section: &str) -> Option<u32> {
        let first = self.has_more().then(|| self.start_of(section))??.line;
        while self.start_of(section).is_some() {}
        Some(first)
    }
}
