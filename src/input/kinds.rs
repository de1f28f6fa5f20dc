//! The kinds of value that a column or a setting takes.

use super::limits;
use super::names::{keyword, nearest};
use super::problems::shown;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Text,
    Time,
    Flag,
    Keyword(&'static [&'static str]),
    Number,
    NotNegative,
    Positive,
    /// A cap that is not negative, and may be written as `none` or `inf`.
    Cap,
    /// Both ends included.
    Between(f64, f64),
    /// Above 0, up to 1.
    Efficiency,
    Whole(i64, i64),
    /// A duration. Part of an hour counts as a whole one.
    Hours,
}

const LONGEST_HOURS: f64 = 1e9;

impl Kind {
    pub fn describe(self) -> String {
        match self {
            Kind::Text => "text".into(),
            Kind::Time => "a time".into(),
            Kind::Flag => "`true` or `false`".into(),
            Kind::Keyword(words) => format!("one of `{}`", words.join("`, `")),
            Kind::Number => "a number".into(),
            Kind::NotNegative | Kind::Cap => "0 or more".into(),
            Kind::Positive => "more than 0".into(),
            Kind::Between(low, high) => format!("from {low} to {high}"),
            Kind::Efficiency => "more than 0 and at most 1".into(),
            Kind::Whole(low, high) => format!("a whole number from {low} to {high}"),
            Kind::Hours => "hours, 0 or more".into(),
        }
    }

    pub fn check(self, number: f64) -> Result<f64, String> {
        let fits = match self {
            Kind::NotNegative | Kind::Cap => number >= 0.0,
            Kind::Positive => number > 0.0,
            Kind::Between(low, high) => (low..=high).contains(&number),
            Kind::Efficiency => number > 0.0 && number <= 1.0,
            Kind::Whole(low, high) => number.fract() == 0.0 && (low as f64..=high as f64).contains(&number),
            _ => self != Kind::Hours || number >= 0.0,
        };
        let largest = if self == Kind::Hours { LONGEST_HOURS } else { limits::MAGNITUDE };
        if number.abs() > largest {
            let advice = if self == Kind::Cap { "; leave it blank for no limit" } else { "" };
            Err(format!("{number:e} is beyond the largest size accepted, {largest:e}{advice}"))
        } else if fits {
            Ok(number)
        } else {
            Err(format!("{number} is out of range; it must be {}", self.describe()))
        }
    }
}

pub fn means_no_limit(text: &str) -> bool {
    text == "∞" || !text.starts_with('-') && matches!(&*keyword(text), "none" | "inf" | "infinity" | "unlimited")
}

pub fn parse_flag(text: &str) -> Result<bool, String> {
    match (text.replace(',', ".").parse::<f64>(), &*keyword(text)) {
        (Ok(1.0), _) | (_, "true" | "t" | "yes" | "y" | "on" | "wahr" | "vrai" | "verdadero" | "예") => Ok(true),
        (Ok(0.0), _) | (_, "false" | "f" | "no" | "n" | "off" | "falsch" | "faux" | "falso" | "아니오") => Ok(false),
        _ => Err(format!("{} is neither true nor false; write `true` or `false`", shown(text))),
    }
}

pub fn parse_keyword(text: &str, words: &'static [&'static str]) -> Result<&'static str, String> {
    let typed = keyword(text);
    words.iter().copied().find(|word| keyword(word) == typed).ok_or_else(|| {
        let near = nearest(text, words.iter().copied()).unwrap_or_default();
        format!("{} is not {}; the nearest is `{near}`", shown(text), Kind::Keyword(words).describe())
    })
}
