//! The part of MATLAB in which case files are written: assignments of numbers, matrices and lists of text.

use std::collections::BTreeMap;

use crate::input::problems::{FileLog, shown};

/// The fields that decide a DC optimal power flow. Code that computes one cannot be passed over.
pub const DECISIVE: [&str; 6] = ["baseMVA", "bus", "gen", "branch", "gencost", "dcline"];

/// A statement without its comments, as the pieces between row breaks, each with its line.
type Statement = Vec<(u32, String)>;

pub struct Case {
    /// By name, without the `mpc.`: what stands right of the `=`.
    pub fields: BTreeMap<String, Statement>,
    /// The lines of statements that were passed over.
    pub other_lines: Vec<u32>,
}

pub struct MatrixRow {
    pub line: u32,
    pub values: Vec<f64>,
}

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

pub fn parse(text: &str, log: &FileLog) -> Case {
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
    let mut case = Case { fields: BTreeMap::new(), other_lines: Vec::new() };
    scanner.statements.into_iter().for_each(|statement| case.take(statement, log));
    case
}

impl Case {
    fn take(&mut self, mut statement: Statement, log: &FileLog) {
        let Some((line, first)) = statement.first().cloned() else { return };
        let (target, value) = first.split_once('=').unwrap_or((&first, ""));
        let path = target
            .trim()
            .split(|letter: char| !(letter.is_alphanumeric() || "._".contains(letter)))
            .next()
            .unwrap_or_default();
        let field = path.split_once('.').map_or(path, |(_, field)| field);
        let is_plain = path == target.trim() && !value.is_empty();
        if matches!(path, "function" | "end" | "endfunction" | "return" | "define_constants")
            || path == "mpc" && value.trim().starts_with("struct")
        {
        } else if !is_plain && DECISIVE.contains(&field) || matches!(path, "mpc" | "if" | "for" | "while" | "switch") {
            let advice = "load the case in MATPOWER or Octave and write it out with savecase";
            log.error_in_row(
                line,
                format_args!("{} computes data, and only plain numbers can be read; {advice}", shown(first.trim())),
            );
        } else if is_plain {
            statement[0].1 = value.into();
            self.fields.insert(field.into(), statement);
        } else {
            self.other_lines.push(line);
        }
    }

    /// Takes a field out as a matrix with `columns` or more in each row. A lone number is one row.
    pub fn matrix(&mut self, field: &str, columns: usize, log: &FileLog) -> Option<Vec<MatrixRow>> {
        let pieces = self.fields.remove(field)?;
        let mut rows: Vec<MatrixRow> = Vec::new();
        for (index, (line, text)) in pieces.iter().enumerate() {
            let text = if index == 0 { text.trim_start().trim_start_matches('[') } else { text };
            let text = if index + 1 == pieces.len() { text.trim_end().trim_end_matches(']') } else { text };
            let words =
                text.split(|letter: char| letter.is_whitespace() || letter == ',').filter(|word| !word.is_empty());
            let values: Result<Vec<f64>, &str> = words.map(|word| number(word).ok_or(word)).collect();
            // Rows of gencost differ in length in files that were not written by MATLAB.
            let width = rows.first().filter(|_| field != "gencost").map(|first| first.values.len());
            match values {
                Ok(values) if values.is_empty() => {}
                Ok(values) if values.len() < columns || width.is_some_and(|width| values.len() != width) => {
                    log.error_in_row(
                        *line,
                        format_args!(
                            "this row of {field} has {} values, but needs {}",
                            values.len(),
                            width.unwrap_or(columns)
                        ),
                    );
                }
                Ok(values) => rows.push(MatrixRow { line: *line, values }),
                Err(word) => log.error_in_row(*line, format_args!("{} in {field} is not a number", shown(word))),
            }
        }
        Some(rows)
    }

    /// Takes a field out as the texts that it quotes.
    pub fn texts(&mut self, field: &str) -> Vec<String> {
        let pieces = self.fields.remove(field).unwrap_or_default();
        pieces.iter().flat_map(|piece| piece.1.split(['\'', '"']).skip(1).step_by(2)).map(str::to_owned).collect()
    }
}

/// A number, or a product or quotient such as `135/sqrt(3)`, as some published cases have.
fn number(word: &str) -> Option<f64> {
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
