//! Taking a date or a time of day from the front of a text.

use super::calendar::{clock_seconds, day_of, month_named};

const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// Names of clocks that mean one offset wherever they are used, in hours. `CST` and `IST` do not.
#[rustfmt::skip]
const ZONES: [(&str, i32); 14] = [
    ("kst", 9), ("jst", 9), ("cest", 2), ("cet", 1), ("eest", 3), ("eet", 2), ("west", 1), ("wet", 0),
    ("edt", -4), ("est", -5), ("mdt", -6), ("mst", -7), ("pdt", -7), ("pst", -8),
];

/// What is left of a text in lower case.
pub struct Rest<'a>(pub &'a str);

impl<'a> Rest<'a> {
    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let (taken, rest) = self.0.split_at(self.0.find(|letter| !wanted(letter)).unwrap_or(self.0.len()));
        self.0 = rest;
        taken
    }

    fn digits(&mut self) -> &'a str {
        self.take_while(|letter| letter.is_ascii_digit())
    }

    fn eat(&mut self, choices: &[&str]) -> bool {
        let rest = choices.iter().find_map(|choice| self.0.trim_start().strip_prefix(choice));
        rest.map(|rest| self.0 = rest.trim_start()).is_some()
    }

    /// Separators, weekdays, and the words that follow a year, month or day.
    pub fn skip_filler(&mut self) {
        loop {
            self.take_while(|letter| " ,./-_'()년월화수목금토일요年月日".contains(letter));
            let mut ahead = Rest(self.0);
            let word = ahead.take_while(|letter| letter.is_ascii_alphabetic());
            let is_weekday = word.len() >= 3 && WEEKDAYS.iter().any(|day| day.starts_with(word));
            if !is_weekday && !matches!(word, "t" | "st" | "nd" | "rd" | "th" | "at") {
                return;
            }
            self.0 = ahead.0;
        }
    }

    pub fn date(&mut self) -> Option<[Option<i32>; 2]> {
        let (mut numbers, mut named_month, mut dotted) = (Vec::new(), None, false);
        while numbers.len() + usize::from(named_month.is_some()) < 3 {
            dotted |= self.0.starts_with('.');
            self.skip_filler();
            match self.digits() {
                "" if named_month.is_some() => return None,
                "" => named_month = Some(month_named(self.take_while(char::is_alphabetic))?),
                digits if digits.len() == 8 && numbers.is_empty() => {
                    numbers = vec![&digits[..4], &digits[4..6], &digits[6..]]
                }
                digits => numbers.push(digits),
            }
        }
        let value = |digits: &str| digits.parse::<i64>().ok();
        let year = |digits: &str| match (digits.len(), value(digits)?) {
            (2, short) => Some(short + if short < 70 { 2000 } else { 1900 }),
            (_, full) => Some(full),
        };
        Some(match (numbers.as_slice(), named_month) {
            (&[y, d], Some(month)) if y.len() == 4 => [day_of(year(y)?, month, value(d)?); 2],
            (&[d, y], Some(month)) => [day_of(year(y)?, month, value(d)?); 2],
            (&[y, m, d], None) if y.len() == 4 => [day_of(year(y)?, value(m)?, value(d)?); 2],
            (&[a, b, y], None) => {
                let (a, b, year) = (value(a)?, value(b)?, year(y)?);
                // Where dots separate, the day comes first by convention.
                let day_first = day_of(year, b, a);
                [day_first, day_first.filter(|_| dotted).or(day_of(year, a, b))]
            }
            _ => return None,
        })
    }

    /// Whether it is after noon, on a 12-hour clock.
    fn half_of_day(&mut self) -> Option<bool> {
        if self.eat(&["am", "a.m.", "오전"]) {
            Some(false)
        } else {
            self.eat(&["pm", "p.m.", "오후"]).then_some(true)
        }
    }

    /// The whole rest, as a time of day and its offset.
    pub fn clock(&mut self) -> Option<(i32, Option<i32>)> {
        let afternoon = self.half_of_day();
        let digits = self.digits();
        let mut fields = [0; 3];
        if matches!(digits.len(), 4 | 6) {
            for (field, at) in fields.iter_mut().zip((0..digits.len()).step_by(2)) {
                *field = digits[at..at + 2].parse().ok()?;
            }
        } else {
            fields[0] = digits.parse().ok()?;
            for field in &mut fields[1..] {
                if self.eat(&[":", ".", "h", "시", "분"]) {
                    *field = Some(self.digits()).filter(|digits| !digits.is_empty()).map_or(Ok(0), str::parse).ok()?;
                }
            }
        }
        if self.eat(&[".", ",", "초"]) {
            self.digits();
        }
        let hour = match afternoon.or_else(|| self.half_of_day()) {
            Some(_) if fields[0] > 12 => return None,
            Some(afternoon) => fields[0] % 12 + 12 * i64::from(afternoon),
            None => fields[0],
        };
        let in_brackets = self.eat(&["("]);
        let offset_s = self.offset()?;
        // The mark of a repeated hour says no more than its place in the file.
        self.eat(&["dst", "*"]);
        if in_brackets && !self.eat(&[")"]) {
            return None;
        }
        let only_zone_name_left = self.0.trim().is_empty() || offset_s.is_some() && self.0.starts_with('[');
        only_zone_name_left.then_some((clock_seconds(hour, fields[1], fields[2])?, offset_s))
    }

    /// `None` for a broken offset, and `Some(None)` for none.
    fn offset(&mut self) -> Option<Option<i32>> {
        if let Some((_, hours)) = ZONES.iter().find(|(name, _)| self.eat(&[name])) {
            return Some(Some(hours * 3600));
        }
        let is_utc = self.eat(&["z", "utc", "gmt"]);
        let is_west = self.eat(&["-", "−"]);
        if !is_west && !self.eat(&["+"]) {
            return Some(is_utc.then_some(0));
        }
        let (hours, minutes) = match self.digits() {
            digits if digits.len() == 4 => digits.split_at(2),
            digits if self.eat(&[":"]) => (digits, self.digits()),
            digits => (digits, "0"),
        };
        let (hours, minutes): (i32, i32) = (hours.parse().ok()?, minutes.parse().ok()?);
        (hours <= 14 && minutes < 60).then(|| Some((hours * 3600 + minutes * 60) * if is_west { -1 } else { 1 }))
    }
}
