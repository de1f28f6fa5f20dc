//! Errors and warnings, gathered so that all are shown at once.

use std::collections::BTreeSet;
use std::fmt;

use crate::error::Error;
use crate::words::counted;
pub use crate::words::listed;

/// Errors shown for one file; the rest are counted.
const SHOWN: usize = 100;

/// More errors than this, behind one that explains them, are noise.
const FEW: usize = 10;

/// One line, however many things it concerns.
#[derive(Clone, Debug)]
struct Warning {
    /// Where there are `names`, its last `{}` stands for them.
    text: String,
    /// What each of `names` is.
    noun: &'static str,
    names: BTreeSet<String>,
}

impl Warning {
    fn plain(text: String) -> Self {
        Warning { text, noun: "", names: BTreeSet::new() }
    }

    fn line(&self, in_full: bool) -> String {
        let names = Vec::from_iter(self.names.iter().map(String::as_str));
        let Some((before, after)) = self.text.rsplit_once("{}").filter(|_| !names.is_empty()) else {
            return self.text.clone();
        };
        let list = if in_full { names.join(", ") } else { listed(&names) };
        match names.len() {
            1 => format!("{before}{list}{after}"),
            count => format!("{before}{} ({list}){after}", counted(count, self.noun)),
        }
    }
}

fn add_to_group(warnings: &mut Vec<Warning>, noun: &'static str, name: String, text: String) {
    match warnings.iter_mut().find(|warning| warning.text == text) {
        Some(warning) => _ = warning.names.insert(name),
        None => warnings.push(Warning { text, noun, names: [name].into() }),
    }
}

/// What was read, and what was assumed in reading it.
#[derive(Clone, Debug)]
pub struct Read<T> {
    pub value: T,
    pub warnings: Vec<String>,
    /// The same lines, with no list of names cut short.
    pub warnings_in_full: Vec<String>,
}

#[derive(Clone, Debug, Default)]
pub struct Log {
    errors: Vec<String>,
    warnings: Vec<Warning>,
}

impl Log {
    pub fn error(&mut self, message: impl Into<String>) {
        self.errors.push(message.into());
    }

    pub fn warn(&mut self, message: impl Into<String>) {
        self.warnings.push(Warning::plain(message.into()));
    }

    /// Warnings with the same `message` make one line, in which `{}` stands for their count and names.
    pub fn warn_of(&mut self, noun: &'static str, name: impl fmt::Display, message: impl Into<String>) {
        add_to_group(&mut self.warnings, noun, name.to_string(), message.into());
    }

    /// The value, or `None` with the error logged.
    pub fn ok<T>(&mut self, result: Result<T, String>) -> Option<T> {
        result.map_err(|problem| self.error(problem)).ok()
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    pub fn append(&mut self, other: Log) {
        self.errors.extend(other.errors);
        self.warnings.extend(other.warnings);
    }

    /// `value` may be `None` only after an error.
    pub fn finish<T>(self, value: Option<T>) -> Result<Read<T>, Error> {
        match value {
            Some(value) if self.errors.is_empty() => {
                let lines = |in_full| self.warnings.iter().map(|warning| warning.line(in_full)).collect();
                Ok(Read { value, warnings: lines(false), warnings_in_full: lines(true) })
            }
            _ if self.errors.len() == 1 => Err(Error::Input(self.errors.concat())),
            _ => Err(Error::Input(format!("the input has these problems:\n  {}", self.errors.join("\n  ")))),
        }
    }
}

/// The log of one file. It is written through shared references, by whatever holds a row of the file.
#[derive(Debug)]
pub struct FileLog {
    pub file: String,
    /// Each error with its row, so that they are shown in the file's order.
    errors: std::cell::RefCell<Vec<(u32, String)>>,
    warnings: std::cell::RefCell<Vec<Warning>>,
    error_count: std::cell::Cell<usize>,
    is_led: std::cell::Cell<bool>,
}

impl FileLog {
    pub fn new(file: String) -> Self {
        let (errors, warnings, error_count, is_led) = Default::default();
        FileLog { file, errors, warnings, error_count, is_led }
    }

    fn push(&self, row: u32, message: fmt::Arguments) {
        if self.error_count.replace(self.error_count.get() + 1) < SHOWN {
            self.errors.borrow_mut().push((row, message.to_string()));
        }
    }

    pub fn error(&self, message: impl fmt::Display) {
        self.error_of(&self.file, message);
    }

    /// For a `file` that changes this one.
    pub fn error_of(&self, file: &str, message: impl fmt::Display) {
        self.push(0, format_args!("{file}: {message}"));
    }

    pub fn error_in_row(&self, row: u32, message: impl fmt::Display) {
        self.push(row, format_args!("{}, row {row}: {message}", self.file));
    }

    pub fn error_at(&self, row: u32, column: impl fmt::Display, message: impl fmt::Display) {
        self.error_in(&self.file, row, column, message);
    }

    /// For a row or a column that a change brought from another `file`.
    pub fn error_in(&self, file: &str, row: u32, column: impl fmt::Display, message: impl fmt::Display) {
        self.push(row, format_args!("{file}, row {row}, column {column}: {message}"));
    }

    /// An error that explains the others, and names its own place. It comes first, and instead of a flood of them.
    pub fn lead(&self, message: impl fmt::Display) {
        if self.is_led.replace(true) {
            return;
        }
        let mut errors = self.errors.borrow_mut();
        if self.error_count.get() > FEW {
            errors.clear();
        }
        errors.insert(0, (0, message.to_string()));
        self.error_count.set(errors.len());
    }

    pub fn is_led(&self) -> bool {
        self.is_led.get()
    }

    /// Takes over what was found in a file that changes this one.
    pub fn absorb(&self, other: &FileLog) {
        self.errors.borrow_mut().extend(other.errors.take());
        self.warnings.borrow_mut().extend(other.warnings.take());
        self.error_count.set(self.error_count.get() + other.error_count.take());
    }

    /// A warning is given once, however often it is met.
    pub fn warn(&self, message: impl fmt::Display) {
        let message = format!("{}: {message}", self.file);
        let mut warnings = self.warnings.borrow_mut();
        if warnings.len() < SHOWN && warnings.iter().all(|warning| warning.text != message) {
            warnings.push(Warning::plain(message));
        }
    }

    /// As [`Log::warn_of`].
    pub fn warn_of(&self, noun: &'static str, name: impl fmt::Display, message: impl fmt::Display) {
        add_to_group(&mut self.warnings.borrow_mut(), noun, name.to_string(), format!("{}: {message}", self.file));
    }

    pub fn has_errors(&self) -> bool {
        self.error_count.get() > 0
    }

    /// Whether further errors are only counted, so that no work need go into their words.
    pub fn is_full(&self) -> bool {
        self.error_count.get() >= SHOWN
    }

    pub fn drain_into(&self, log: &mut Log) {
        let mut errors = self.errors.take();
        let shown = errors.len();
        errors.sort_by_key(|error| error.0);
        log.errors.extend(errors.into_iter().map(|error| error.1));
        log.warnings.extend(self.warnings.take());
        if let Some(more) = self.error_count.take().checked_sub(shown).filter(|&more| more > 0) {
            log.error(format!("{}: and {more} more errors", self.file));
        }
    }
}

/// A user's text as it may stand in a message: short, on one line, and without terminal codes.
pub fn shown(text: &str) -> String {
    let mut short = String::new();
    for letter in text.chars().take(60) {
        if letter.is_control() { short.extend(letter.escape_default()) } else { short.push(letter) }
    }
    if text.chars().nth(60).is_some() { format!("`{short}…`") } else { format!("`{short}`") }
}
