//! The part of MATLAB in which case files are written: statements, and matrices of numbers.

use super::case::MatrixRow;
use crate::input::problems::{FileLog, shown};

/// A statement without its comments, as the pieces between row breaks, each with its line.
pub type Statement = Vec<(u32, String)>;

/// MATPOWER's names for the parts of a change table that are read, and their values.
pub const CHANGE_CODES: [(&str, f64); 3] = [("CT_TBRCH", 3.0), ("BR_STATUS", 11.0), ("CT_REP", 1.0)];

#[derive(Default)]
struct Scanner {
    statements: Vec<Statement>,
    statement: Statement,
    piece: String,
    depth: usize,
}

impl Scanner {
    /// Ends a row inside brackets, or a statement outside them.
    fn end_piece(&mut self, line: u32) {
        let piece = std::mem::take(&mut self.piece);
        if !piece.trim().is_empty() {
            self.statement.push((line, piece));
        }
        if self.depth == 0 && !self.statement.is_empty() {
            self.statements.push(std::mem::take(&mut self.statement));
        }
    }

    fn scan_line(&mut self, line: u32, text: &str) {
        let (mut quote, mut previous) = (None, ' ');
        for (at, letter) in text.char_indices() {
            // After a value, an apostrophe transposes it.
            let follows_value = previous.is_alphanumeric() || "])}".contains(previous);
            previous = letter;
            match (quote, letter) {
                (Some(open), _) => quote = (letter != open).then_some(open),
                (None, '%' | '#') => break,
                (None, '.') if text[at..].starts_with("...") => return self.piece.push(' '),
                (None, '"') => quote = Some(letter),
                (None, '\'') if !follows_value => quote = Some(letter),
                (None, '[' | '{' | '(') => self.depth += 1,
                (None, ']' | '}' | ')') => self.depth = self.depth.saturating_sub(1),
                (None, ';' | ',') if letter == ';' || self.depth == 0 => {
                    self.end_piece(line);
                    continue;
                }
                _ => {}
            }
            self.piece.push(letter);
        }
        self.end_piece(line);
    }
}

pub fn statements(text: &str, log: &FileLog) -> Vec<Statement> {
    let (mut scanner, mut open_comments) = (Scanner::default(), 0_usize);
    for (text, line) in text.lines().zip(1..) {
        match text.trim() {
            "%{" => open_comments += 1,
            "%}" => open_comments = open_comments.saturating_sub(1),
            _ if open_comments == 0 => scanner.scan_line(line, text),
            _ => {}
        }
    }
    if let Some((line, _)) = scanner.statement.first() {
        log.error_in_row(*line, "a bracket that opens here is never closed; the file may be cut short");
    }
    scanner.statements
}

/// The rows of what stands right of an `=`.
pub fn matrix(pieces: &Statement, field: &str, log: &FileLog) -> Vec<MatrixRow> {
    // Any other name in a change table stands for a change that is not read.
    let named = |word: &str| {
        let is_name = word.starts_with(|letter: char| letter.is_ascii_uppercase()) && field == "chgtab";
        is_name.then(|| CHANGE_CODES.iter().find(|code| code.0 == word).map_or(-1.0, |code| code.1))
    };
    let mut rows = Vec::new();
    for (index, (line, text)) in pieces.iter().enumerate() {
        let text = if index == 0 { text.trim_start().trim_start_matches('[') } else { text };
        let text = if index + 1 == pieces.len() { text.trim_end().trim_end_matches(']') } else { text };
        let words = text.split(|letter: char| letter.is_whitespace() || letter == ',').filter(|word| !word.is_empty());
        match words.map(|word| number(word).or_else(|| named(word)).ok_or(word)).collect::<Result<Vec<f64>, &str>>() {
            Ok(values) if values.is_empty() => {}
            Ok(values) => rows.push(MatrixRow { line: *line, values }),
            Err(word) => log.error_in_row(*line, format_args!("{} in {field} is not a number", shown(word))),
        }
    }
    rows
}

/// A number, or a product or quotient such as `135/sqrt(3)`, as some published cases have.
pub fn number(word: &str) -> Option<f64> {
    let factor = |text: &str| match text.strip_prefix("sqrt(").and_then(|rest| rest.strip_suffix(')')) {
        Some(square) => square.parse().ok().map(f64::sqrt),
        None => text.parse().or_else(|_| text.replace(['d', 'D'], "e").parse()).ok(),
    };
    let quotient = |text: &str| {
        let mut terms = text.split('/').map(factor);
        let first = terms.next()??;
        terms.try_fold(first, |result, divisor| Some(result / divisor?))
    };
    word.split('*').map(quotient).product()
}
