//! Matching what people type to the names that they mean.

use std::borrow::Cow;
use std::cell::Cell;
use std::collections::{BTreeMap, HashMap};

use unicode_normalization::UnicodeNormalization;

use super::problems::{FileLog, shown};
use crate::model::Order;

/// Text as it is kept: accents composed, and spaces and control characters of every kind made one space.
pub fn tidy(text: &str) -> String {
    let visible: String = text.nfc().filter(|&letter| !matches!(letter, '\u{200b}' | '\u{feff}')).collect();
    let words = visible.split(|letter: char| letter.is_whitespace() || letter.is_control());
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

/// Full-width digits and letters, and no-break spaces, as their plain forms.
pub fn narrow(text: &str) -> Cow<'_, str> {
    if text.is_ascii() { text.into() } else { text.nfkc().collect::<String>().into() }
}

/// A header, setting or keyword as it is compared: `Max MW`, `max-mw` and `MaxMW` are all `maxmw`.
pub fn keyword(text: &str) -> String {
    narrow(text).chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// A name as it is compared when no exact match exists. Spreadsheets turn `007` into `7`, and pandas `7` into `7.0`.
pub fn loose(name: &str) -> String {
    let name = tidy(&narrow(name)).to_lowercase().replace(' ', "_");
    let is_numeral = name.len() <= 15 && name.bytes().all(|byte| b"0123456789.,e+".contains(&byte));
    match is_numeral.then(|| name.replace(',', ".").parse::<f64>()) {
        Some(Ok(number)) if number.fract() == 0.0 => number.to_string(),
        _ => name,
    }
}

pub fn nearest<'a>(text: &str, choices: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let text: String = text.to_lowercase().chars().take(60).collect();
    let likeness = |choice: &str| {
        let choice: String = choice.to_lowercase().chars().take(60).collect();
        strsim::normalized_damerau_levenshtein(&text, &choice) + strsim::jaro_winkler(&text, &choice)
    };
    let scored = choices.into_iter().map(|choice| (likeness(choice), choice));
    scored.reduce(|best, next| if next.0 > best.0 { next } else { best }).map(|best| best.1)
}

/// The names of one kind of thing, by position.
#[derive(Clone, Debug)]
pub struct Names {
    noun: &'static str,
    list: Vec<String>,
    exact: HashMap<String, usize>,
    /// `None` where several names look alike.
    loose: HashMap<String, Option<usize>>,
    /// False when the defining table could not be read, so that a miss proves nothing.
    pub complete: bool,
    /// How the input listed them, once they are sorted.
    pub order: Order,
    /// Searching a long list for every one of many misses would take minutes.
    searches_left: Cell<usize>,
}

impl Names {
    pub fn new(noun: &'static str) -> Self {
        let (exact, loose, order) = Default::default();
        Names { noun, list: Vec::new(), exact, loose, complete: true, order, searches_left: Cell::new(100) }
    }

    pub fn of<'a>(noun: &'static str, list: impl IntoIterator<Item = &'a String>) -> Self {
        let mut names = Names::new(noun);
        list.into_iter().for_each(|name| _ = names.add(name));
        names
    }

    /// The new name's position, or as an error that of the same name added before.
    pub fn add(&mut self, name: &str) -> Result<usize, usize> {
        if let Some(&earlier) = self.exact.get(name) {
            return Err(earlier);
        }
        let position = self.list.len();
        self.list.push(name.to_owned());
        self.exact.insert(name.to_owned(), position);
        self.loose.entry(loose(name)).and_modify(|clash| *clash = None).or_insert(Some(position));
        Ok(position)
    }

    /// Sorted labels that are defined by use, such as regions. `North` and `north` are one, spelt as sorts first.
    pub fn of_labels<'a>(noun: &'static str, uses: impl IntoIterator<Item = &'a str>) -> Self {
        let mut first_uses = BTreeMap::new();
        uses.into_iter().enumerate().for_each(|(row, label)| _ = first_uses.entry(label).or_insert(row));
        let (mut names, mut first_rows) = (Names::new(noun), Vec::<usize>::new());
        for (label, row) in first_uses {
            match names.find(label) {
                Some(known) => first_rows[known] = first_rows[known].min(row),
                None => first_rows.extend(names.add(label).ok().map(|_| row)),
            }
        }
        Names { order: Order::by_key(first_rows.len(), |position| first_rows[position]), ..names }
    }

    /// Sorts the names, and with them the `items` that they name.
    pub fn sorted_with<T>(mut self, mut items: Vec<T>) -> (Vec<T>, Self) {
        let order = Order::sort(&mut self.list, String::clone);
        order.arrange(&mut items);
        (items, Names { order, complete: self.complete, ..Names::of(self.noun, &self.list) })
    }

    /// A slip in a label that is defined by use makes a new one.
    pub fn warn_of_lookalikes(&self, log: &FileLog) {
        let mut seen = HashMap::new();
        for name in &self.list {
            if let Some(earlier) = seen.insert(keyword(name), name) {
                let pair = format_args!("{} and {}", shown(earlier), shown(name));
                log.warn_of("pair", pair, "{} differ only in punctuation, and are kept apart");
            }
        }
    }

    pub fn find_exact(&self, name: &str) -> Option<usize> {
        self.exact.get(name).copied()
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        // Our CSV export puts an apostrophe before what a spreadsheet would take for a formula.
        let unguarded = || self.find_exact(name.strip_prefix('\'')?);
        self.find_exact(name).or_else(|| *self.loose.get(&loose(name))?).or_else(unguarded)
    }

    pub fn list(&self) -> &[String] {
        &self.list
    }

    /// The message for a name that [`Names::find`] missed.
    pub fn unknown(&self, name: &str) -> String {
        let missing = format!("there is no {} named {}", self.noun, shown(name));
        let may_search = self.searches_left.replace(self.searches_left.get().saturating_sub(1)) > 0;
        match nearest(name, self.list.iter().take(if may_search { 20_000 } else { 0 }).map(String::as_str)) {
            Some(near) => format!("{missing}; the nearest is {}", shown(near)),
            None => missing,
        }
    }
}
