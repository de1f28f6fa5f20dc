//! Units of power and energy, as headers state them.

use crate::input::names::{keyword, narrow};

/// Units of power, each with its power of ten in MW. An `h` after one makes it energy.
const POWERS: [(&str, i32); 9] =
    [("W", -6), ("kW", -3), ("MW", 0), ("GW", 3), ("TW", 6), ("천kW", 0), ("千kW", 0), ("만kW", 1), ("万kW", 1)];
/// Units in words, each with its symbol.
const IN_WORDS: [(&str, &str); 4] = [("kilowatt", "kW"), ("megawatt", "MW"), ("gigawatt", "GW"), ("terawatt", "TW")];
/// Units of like quantities, which are not converted.
const FOREIGN: [&str; 7] = ["kva", "gva", "kj", "mj", "gj", "tj", "mmbtu"];
const MULTIPLES: [&str; 8] = ["thousand", "thousands", "million", "millions", "천", "백만", "만", "万"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Measure {
    power: &'static str,
    exponent: i32,
    pub is_energy: bool,
}

impl Measure {
    pub fn named(word: &str) -> Option<Self> {
        let key = keyword(word);
        let (key, is_energy) = key.strip_suffix('h').map_or((&*key, false), |power| (power, true));
        let key = if key == "mwe" { "mw" } else { key };
        let &(power, exponent) = POWERS.iter().find(|known| known.0.eq_ignore_ascii_case(key))?;
        // `TW` is Taiwan.
        (power != "TW" || is_energy).then_some(Measure { power, exponent, is_energy })
    }

    /// Whether values are MW or MWh as they stand.
    pub fn is_mega(self) -> bool {
        self.exponent == 0
    }

    /// In MW, or MWh. Dividing keeps 500 kW at exactly 0.5.
    pub fn in_mega(self, value: f64) -> f64 {
        let scale = f64::from(10_i32.pow(self.exponent.unsigned_abs()));
        if self.exponent < 0 { value / scale } else { value * scale }
    }
}

impl std::fmt::Display for Measure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}{}", self.power, if self.is_energy { "h" } else { "" })
    }
}

/// What a text says of its unit.
#[derive(Clone, Debug, PartialEq)]
pub enum Stated {
    Nothing,
    /// With the rest of the text.
    Unit(Measure, String),
    /// A multiple, a rate, a share or another quantity, such as `1000 kW`, `GWh/d`, `%` or `GJ`.
    Unclear,
}

impl Stated {
    /// `Load (GW)`, `Load [in kW] north`, `load_gw`, `LoadGW`, or `GW` alone.
    pub fn in_text(text: &str) -> Self {
        if !text.contains(['w', 'W', 'ｗ', 'Ｗ', '㎾', '㎿', '(', '[']) {
            return Stated::Nothing;
        }
        let text = in_symbols(&narrow(text)).replace("Wh/h", "W");
        // Headers hold few brackets, and a hostile one must not cost its length squared.
        for (open, _) in text.match_indices(['(', '[']).take(8) {
            let Some((remark, after)) = text[open + 1..].split_once([')', ']']) else { break };
            match in_remark(remark, format!("{}{after}", text[..open].trim_end()).trim()) {
                Stated::Nothing => {}
                stated => return stated,
            }
        }
        let is_separator = |letter: char| " _,:-".contains(letter);
        let joined = || {
            let split = ["kWh", "MWh", "GWh", "kW", "MW", "GW"].map(|word| Some((text.strip_suffix(word)?, word)));
            split.into_iter().flatten().find(|(rest, _)| rest.ends_with(char::is_lowercase))
        };
        let (rest, word) = joined().or_else(|| text.rsplit_once(is_separator)).unwrap_or(("", &text));
        let rest = rest.trim_end_matches(is_separator);
        match Measure::named(word).filter(|_| word.chars().all(char::is_alphabetic)) {
            Some(_) if rest.ends_with(" per") || rest.ends_with("_per") => Stated::Nothing,
            Some(measure) if is_split(rest.rsplit(is_separator).next().unwrap_or(rest), measure) => Stated::Unclear,
            Some(measure) => Stated::Unit(measure, rest.trim_end_matches(" in").trim_end_matches(" /").into()),
            None => Stated::Nothing,
        }
    }

    /// A title may also give a figure, as `Peak 5 GW`, or end in the name of a zone `W`.
    pub fn in_title(text: &str) -> Self {
        match Stated::in_text(text) {
            Stated::Unit(measure, _) if measure.power == "W" && !measure.is_energy => Stated::Nothing,
            Stated::Unit(_, rest) if rest.ends_with(char::is_numeric) && !text.contains(['(', '[']) => Stated::Nothing,
            Stated::Unclear => Stated::Nothing,
            stated => stated,
        }
    }

    /// A cell that holds a unit and no more.
    pub fn in_cell(text: &str) -> Self {
        match Stated::in_text(text) {
            Stated::Unit(_, rest) if !rest.is_empty() => Stated::Nothing,
            Stated::Nothing if FOREIGN.contains(&&*keyword(text)) => Stated::Unclear,
            stated => stated,
        }
    }

    pub fn measure(&self) -> Option<Measure> {
        if let Stated::Unit(measure, _) = self { Some(*measure) } else { None }
    }

    pub fn rest(&self) -> Option<&str> {
        if let Stated::Unit(_, rest) = self { Some(rest) } else { None }
    }
}

/// `Load in gigawatt-hours` is `Load in GWh`.
fn in_symbols(text: &str) -> String {
    let lower = text.to_ascii_lowercase();
    let Some((at, word, symbol)) = IN_WORDS.iter().find_map(|&(word, symbol)| Some((lower.find(word)?, word, symbol)))
    else {
        return text.into();
    };
    let after = &lower[at + word.len()..];
    let energy = ["hours", "hour", "stunden"]
        .iter()
        .find_map(|hours| after.trim_start_matches([' ', '-', '_']).strip_prefix(hours));
    let rest = energy.or(after.strip_prefix('s')).unwrap_or(after);
    format!("{}{symbol}{}{}", &text[..at], if energy.is_some() { "h" } else { "" }, &text[text.len() - rest.len()..])
}

/// Whether the word `before` a `W` may be its prefix.
fn is_split(before: &str, measure: Measure) -> bool {
    measure.power == "W" && ["k", "m", "g"].iter().any(|prefix| prefix.eq_ignore_ascii_case(before))
}

fn in_remark(remark: &str, rest: &str) -> Stated {
    if remark.trim() == "%" || matches!(&*keyword(remark), "pu" | "perunit") || FOREIGN.contains(&&*keyword(remark)) {
        return Stated::Unclear;
    }
    // `k W` and `MW·h` are one word.
    if let Some(measure) = Measure::named(remark).filter(|_| !remark.contains('/')) {
        return Stated::Unit(measure, rest.into());
    }
    let remark = remark.to_lowercase().replace('/', " per ").replace(['×', '*'], " x ");
    let words: Vec<&str> =
        remark.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let unit_in = |word: &str| Measure::named(word.trim_start_matches(char::is_numeric));
    let Some((at, measure)) = words.iter().enumerate().find_map(|(at, word)| Some((at, unit_in(word)?))) else {
        return Stated::Nothing;
    };
    let (before, after) = (words[..at].last().copied().unwrap_or(""), words.get(at + 1).copied().unwrap_or(""));
    let is_multiple = words[at].starts_with(char::is_numeric) || before.ends_with(char::is_numeric);
    match before {
        // A price, not a quantity.
        "per" => Stated::Nothing,
        _ if is_multiple || MULTIPLES.contains(&before) || matches!(after, "per" | "x") => Stated::Unclear,
        _ if is_split(before, measure) || after == "h" => Stated::Unclear,
        _ if after.starts_with('x') && after.ends_with('0') => Stated::Unclear,
        _ => Stated::Unit(measure, rest.into()),
    }
}
