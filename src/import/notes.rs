//! What an import left out or approximated.

use std::collections::HashSet;

use crate::input::problems::listed;

struct Note {
    text: String,
    /// The things that it concerns.
    names: Vec<String>,
    /// Whether a run may differ from the source's own optimum because of it.
    is_warning: bool,
}

impl Note {
    fn line(&self, list: impl Fn(&[String]) -> String) -> String {
        if self.names.is_empty() { self.text.clone() } else { format!("{}: {}", self.text, list(&self.names)) }
    }
}

#[derive(Default)]
pub struct Notes {
    notes: Vec<Note>,
    seen: HashSet<(String, Option<String>)>,
}

impl Notes {
    pub fn add(&mut self, text: &str, name: Option<String>, is_warning: bool) {
        if !self.seen.insert((text.into(), name.clone())) {
            return;
        }
        match self.notes.iter_mut().find(|note| note.text == text) {
            Some(note) => note.names.extend(name),
            None => self.notes.push(Note { text: text.into(), names: name.into_iter().collect(), is_warning }),
        }
    }

    /// Warnings too, and with every name.
    pub fn all(&self) -> Vec<String> {
        self.notes.iter().map(|note| note.line(|names| names.join(", "))).collect()
    }

    /// Either the warnings or the rest, with long lists of names cut short.
    pub fn shown(&self, warnings: bool) -> Vec<String> {
        self.notes.iter().filter(|note| note.is_warning == warnings).map(|note| note.line(listed)).collect()
    }
}
