//! Printing that neither users' names nor a closed pipe can upset.

use std::io::{self, ErrorKind, Write};

use serde_json::Value;

use crate::words::{is_unprintable, printable};

/// Lines for people. Newlines and tabs stay; other control characters are spelled out.
pub fn harmless_text(text: &str) -> String {
    let line = |line: &str| line.split('\t').map(printable).collect::<Vec<_>>().join("\t");
    text.trim_end_matches('\n').split('\n').map(line).collect::<Vec<_>>().join("\n")
}

/// JSON escapes only the control characters below the space by itself.
pub fn harmless_json(value: &Value) -> String {
    let mut text = String::new();
    for letter in format!("{value:#}").chars() {
        if letter != '\n' && is_unprintable(letter) {
            text += &format!("\\u{:04x}", u32::from(letter));
        } else {
            text.push(letter);
        }
    }
    text
}

/// A reader that has seen enough, as `head` has, is no failure.
pub fn print(text: &str) -> io::Result<()> {
    let mut stdout = io::stdout().lock();
    writeln!(stdout, "{text}").and_then(|()| stdout.flush()).or_else(|error| match error.kind() {
        ErrorKind::BrokenPipe => Ok(()),
        _ => Err(error),
    })
}

/// Writes to standard error. If that fails, there is nowhere left to say so.
pub fn complain(text: &str) {
    let _ = writeln!(io::stderr(), "{}", harmless_text(text));
}
