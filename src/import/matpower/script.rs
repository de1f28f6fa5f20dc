//! Following a case file's statements far enough to know what its function returns. Nothing is computed.

use std::collections::HashMap;

use super::case::{Case, Field};
use super::syntax::{Statement, number};
use crate::input::problems::{FileLog, shown};

/// The fields that decide a result. Code that computes one cannot be passed over.
const DECISIVE: [&str; 9] =
    ["baseMVA", "bus", "gen", "branch", "gencost", "dcline", "dclinecost", "genthermal", "chgtab"];
/// Commands that can set any variable.
const UNFORESEEABLE: [&str; 7] = ["eval", "evalc", "evalin", "assignin", "load", "run", "source"];

/// Whether a statement is run.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reached {
    Never,
    Maybe,
    Always,
}

impl Reached {
    fn not(self) -> Self {
        match self {
            Reached::Never => Reached::Always,
            Reached::Maybe => Reached::Maybe,
            Reached::Always => Reached::Never,
        }
    }
}

/// An `if` or a loop, up to its `end`.
struct Block {
    /// Whether its present branch is run, with those around it.
    reached: Reached,
    /// Whether a later branch can be.
    rest: Reached,
}

struct Script<'a> {
    /// What the function returns: one struct, or in version 1 of the format each matrix by its own name.
    outputs: Vec<String>,
    case: Case,
    /// Other variables, while they hold what was plainly assigned.
    variables: HashMap<String, Statement>,
    blocks: Vec<Block>,
    /// Lowered by a `return`.
    goes_on: Reached,
    log: &'a FileLog,
}

fn is_in_name(letter: char) -> bool {
    letter.is_alphanumeric() || "._".contains(letter)
}

/// The name, with any fields, that `text` starts with, and the rest.
fn split_name(text: &str) -> (&str, &str) {
    let text = text.trim();
    text.split_at(text.find(|letter| !is_in_name(letter)).unwrap_or(text.len()))
}

/// What stands left and right of an `=` that is no comparison, outside brackets and quotes.
fn split_assignment(text: &str) -> Option<(&str, &str)> {
    let mut depth = 0_i64;
    for (at, letter) in text.char_indices() {
        match letter {
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth -= 1,
            '\'' | '"' if depth == 0 => return None,
            '=' if depth == 0 && !text[..at].ends_with(['=', '<', '>', '~', '!']) && !text[at..].starts_with("==") => {
                return Some((text[..at].trim(), &text[at + 1..]));
            }
            _ => {}
        }
    }
    None
}

/// The variables and fields that the left of an assignment sets.
fn targets(left: &str) -> Vec<&str> {
    match left.strip_prefix('[') {
        Some(list) => list.split(|letter| !is_in_name(letter)).filter(|name| !name.is_empty()).collect(),
        None => vec![split_name(left).0],
    }
}

pub fn follow(statements: Vec<Statement>, log: &FileLog) -> Case {
    let texts = || statements.iter().filter_map(|statement| statement.first()).map(|piece| piece.1.as_str());
    let header = texts().next().map(split_name).filter(|(word, _)| *word == "function");
    let declared = header.and_then(|(_, rest)| split_assignment(rest)).map(|(left, _)| targets(left));
    // A file of bare statements returns nothing, so its case is the first struct with buses, else the bare matrices.
    let outputs = declared.unwrap_or_else(|| {
        let structs: Vec<&str> = texts().filter_map(|text| split_name(text).0.strip_suffix(".bus")).collect();
        structs.iter().find(|name| **name == "mpc").or(structs.first()).map_or(DECISIVE.to_vec(), |name| vec![*name])
    });
    let (outputs, skipped) = (outputs.into_iter().map(String::from).collect(), usize::from(header.is_some()));
    let (case, variables, blocks) = Default::default();
    let mut script = Script { outputs, case, variables, blocks, goes_on: Reached::Always, log };
    let is_local_function =
        |statement: &Statement| statement.first().is_some_and(|piece| split_name(&piece.1).0 == "function");
    for statement in statements.into_iter().skip(skipped).take_while(|statement| !is_local_function(statement)) {
        script.take(statement);
    }
    script.case
}

impl Script<'_> {
    fn reached(&self) -> Reached {
        self.blocks.last().map_or(Reached::Always, |block| block.reached).min(self.goes_on)
    }

    /// The field of the case that `target` is; empty for the case as a whole.
    fn field_of<'t>(&self, target: &'t str) -> Option<&'t str> {
        let (root, field) = target.split_once('.').unwrap_or((target, ""));
        let is_matrix = self.outputs.len() > 1 || root == "chgtab";
        self.outputs.iter().any(|output| output == root).then_some(if is_matrix { root } else { field })
    }

    fn value(&self, text: &str) -> Option<f64> {
        let literal = |text: &str| match text.trim() {
            "true" => Some(1.0),
            "false" => Some(0.0),
            text => number(text),
        };
        match (text.trim(), self.variables.get(text.trim()).map(Vec::as_slice)) {
            ("nargout", _) => Some(self.outputs.len() as f64),
            (_, Some([(_, assigned)])) => literal(assigned),
            (text, _) => literal(text),
        }
    }

    /// Only a flag, its negation or one comparison is decided.
    fn condition(&self, text: &str) -> Reached {
        let text = text.trim();
        let text = text.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')).unwrap_or(text).trim();
        let compared = |sign: &str| {
            let (left, right) = text.split_once(sign)?;
            self.value(left)?.partial_cmp(&self.value(right)?)
        };
        let holds = (compared("==").map(|order| order.is_eq()))
            .or_else(|| compared("~=").map(|order| order.is_ne()))
            .or_else(|| compared("<").map(|order| order.is_lt()))
            .or_else(|| compared(">").map(|order| order.is_gt()))
            .or_else(|| Some(self.value(text.strip_prefix(['~', '!'])?)? == 0.0))
            .or_else(|| Some(self.value(text)? != 0.0));
        holds.map_or(Reached::Maybe, |holds| if holds { Reached::Always } else { Reached::Never })
    }

    /// Starts the next branch of the innermost block.
    fn branch(&mut self, condition: Reached) {
        if let Some(block) = self.blocks.last_mut() {
            *block = Block { reached: block.rest.min(condition), rest: block.rest.min(condition.not()) };
        }
    }

    fn take(&mut self, statement: Statement) {
        let Some((line, first)) = statement.first().cloned() else { return };
        let (word, rest) = split_name(&first);
        let opens = matches!(word, "if" | "for" | "parfor" | "while" | "switch" | "try" | "do" | "unwind_protect");
        if opens {
            self.blocks.push(Block { reached: Reached::Never, rest: self.reached() });
        }
        match word {
            "if" | "elseif" => self.branch(self.condition(rest)),
            "else" => self.branch(Reached::Always),
            "case" | "otherwise" | "catch" => {}
            _ if opens => self.branch(Reached::Maybe),
            "end" | "endif" | "endfor" | "endwhile" | "endswitch" | "endfunction" | "end_try_catch" | "until" => {
                self.blocks.pop();
                return;
            }
            "return" => return self.goes_on = self.goes_on.min(self.reached().not()),
            "define_constants" => return,
            _ if self.reached() == Reached::Never => return,
            _ => return self.run(line, &first, statement),
        }
        // A statement may follow on the same line without a separator.
        if let Some((left, _)) = split_assignment(rest).filter(|_| self.reached() != Reached::Never) {
            self.set_unforeseeably(line, &first, left.split(|letter| !is_in_name(letter)).collect());
        }
    }

    fn run(&mut self, line: u32, first: &str, mut statement: Statement) {
        let Some((left, right)) = split_assignment(first) else {
            return match UNFORESEEABLE.contains(&split_name(first).0) {
                true => self.refuse(line, first),
                false => self.case.other_lines.push(line),
            };
        };
        let field = self.field_of(left);
        if self.reached() != Reached::Always || !left.chars().all(is_in_name) || field == Some("") {
            if field != Some("")
                || !matches!(right.trim(), "struct" | "struct()" | "[]")
                || !self.case.fields.is_empty()
            {
                self.set_unforeseeably(line, first, targets(left));
            }
            return;
        }
        statement[0].1 = right.into();
        let value = self.variables.get(right.trim()).cloned().unwrap_or(statement);
        match field {
            Some(field) => drop(self.case.fields.insert(field.into(), Field::Source(value))),
            None => {
                self.variables.insert(left.into(), value);
                self.case.other_lines.push(line);
            }
        }
    }

    fn set_unforeseeably(&mut self, line: u32, text: &str, targets: Vec<&str>) {
        let mut fields = targets.iter().filter_map(|target| self.field_of(target));
        if fields.any(|field| field.is_empty() || DECISIVE.contains(&field)) {
            return self.refuse(line, text);
        }
        for target in targets {
            self.variables.remove(target);
            if let Some(field) = self.field_of(target) {
                self.case.fields.insert(field.into(), Field::Other);
            }
        }
        self.case.other_lines.push(line);
    }

    fn refuse(&self, line: u32, text: &str) {
        let advice = "load the case in MATPOWER or Octave and write it out with savecase";
        let text = shown(text.trim());
        self.log.error_in_row(line, format_args!("{text} computes data, and only plain numbers can be read; {advice}"));
    }
}
