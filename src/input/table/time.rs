//! Dates and times as they are written around the world.

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use jiff::tz::Offset;

use super::grid::Cell;
use crate::input::names::narrow;
use crate::input::problems::shown;

pub const DAY_S: i64 = 86_400;
const YEARS: std::ops::RangeInclusive<i64> = 1800..=2999;
/// Day numbers of spreadsheets that are taken as dates: 1927 to 2201. Smaller numbers are counts of hours.
const SERIALS: std::ops::Range<f64> = 10_000.0..110_000.0;
/// The spreadsheet day number of 1970-01-01.
const SERIAL_1970: f64 = 25_569.0;
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// A time as a cell gives it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Written {
    /// Days since 1970, if read day first and if read month first. They are equal where the form leaves no doubt.
    days: [Option<i32>; 2],
    /// Seconds since midnight, to the nearest minute; a whole day for `24:00`.
    pub clock_s: i32,
    pub offset_s: Option<i32>,
}

impl Written {
    pub fn on_day(day: i32) -> Self {
        Written { days: [Some(day); 2], clock_s: 0, offset_s: None }
    }

    fn at(wall_s: i64, offset_s: Option<i32>) -> Option<Self> {
        let wall_s = to_minute(wall_s);
        YEARS.contains(&i64::from(civil(wall_s).year())).then(|| Written {
            days: [Some(wall_s.div_euclid(DAY_S) as i32); 2],
            clock_s: wall_s.rem_euclid(DAY_S) as i32,
            offset_s,
        })
    }

    pub fn day(self, order: DateOrder) -> Option<i32> {
        self.days[order as usize]
    }

    pub fn wall_s(self, order: DateOrder) -> Option<i64> {
        Some(i64::from(self.day(order)?) * DAY_S + i64::from(self.clock_s))
    }

    pub fn depends_on_order(self) -> bool {
        self.days[0] != self.days[1]
    }
}

pub fn civil(wall_s: i64) -> DateTime {
    Offset::UTC.to_datetime(Timestamp::from_second(wall_s).unwrap_or(Timestamp::MAX))
}

pub fn label(wall_s: i64) -> String {
    civil(wall_s).strftime("%Y-%m-%d %H:%M").to_string()
}

/// Spreadsheets hold times as fractions of a day, and drift: 00:59:59.995 means 01:00.
fn to_minute(seconds: i64) -> i64 {
    seconds.saturating_add(30).div_euclid(60).saturating_mul(60)
}

pub fn day_of(year: i64, month: i64, day: i64) -> Option<i32> {
    let year = Some(year).filter(|year| YEARS.contains(year))?;
    let date = Date::new(year as i16, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    Some((date.duration_since(Date::constant(1970, 1, 1)).as_secs() / DAY_S) as i32)
}

pub fn month_named(word: &str) -> Option<i64> {
    MONTHS.iter().position(|month| word.len() >= 3 && month.starts_with(word)).map(|index| index as i64 + 1)
}

pub fn parse(cell: Cell) -> Result<Written, String> {
    let written = match cell {
        Cell::Blank => return Err("the time is blank; fill it in, or remove the row".into()),
        Cell::Time(wall_s, offset_s) => Written::at(wall_s, offset_s),
        Cell::Number(number) => from_number(number),
        Cell::Text(text) => from_iso(text.as_bytes()).or_else(|| from_text(text)),
    };
    written.ok_or_else(|| format!("{} is not a date and time; write it like 2020-07-05 13:00", shown(&cell.text())))
}

/// The quick path: exactly `2020-07-05 13:00`, with or without `:00`.
fn from_iso(text: &[u8]) -> Option<Written> {
    let ([_, _, _, _, b'-', _, _, b'-', _, _, b' ' | b'T', _, _, b':', _, _], b"" | b":00") =
        text.split_first_chunk()?
    else {
        return None;
    };
    let field = |at: usize, length: usize| {
        text[at..at + length]
            .iter()
            .try_fold(0, |sum, digit| digit.is_ascii_digit().then(|| sum * 10 + i64::from(digit - b'0')))
    };
    let day = day_of(field(0, 4)?, field(5, 2)?, field(8, 2)?)?;
    Some(Written { clock_s: clock_seconds(field(11, 2)?, field(14, 2)?, 0)?, ..Written::on_day(day) })
}

fn clock_seconds(hour: i64, minute: i64, second: i64) -> Option<i32> {
    let fits = hour < 24 && minute < 60 && second < 60 || (hour, minute, second) == (24, 0, 0);
    fits.then(|| to_minute(hour * 3600 + minute * 60 + second) as i32)
}

/// A spreadsheet's day number, or digits run together: 20200705, with hour, minute and second if given.
fn from_number(number: f64) -> Option<Written> {
    if SERIALS.contains(&number) {
        return Written::at(((number - SERIAL_1970) * DAY_S as f64).round() as i64, None);
    }
    let digits = number.to_string();
    let field = |at: usize, length: usize| digits.get(at..at + length).map_or(Some(0), |field| field.parse().ok());
    let day = day_of(field(0, 4)?, field(4, 2)?, field(6, 2)?)?;
    let clock_s = clock_seconds(field(8, 2)?, field(10, 2)?, field(12, 2)?)?;
    (number.fract() == 0.0 && matches!(digits.len(), 8 | 10 | 12 | 14))
        .then_some(Written { clock_s, ..Written::on_day(day) })
}

fn from_text(text: &str) -> Option<Written> {
    let text = narrow(text).to_lowercase();
    if let Ok(number) = text.replace(',', ".").parse() {
        return from_number(number);
    }
    let mut rest = Rest(&text);
    let days = rest.date()?;
    rest.skip_filler();
    let (clock_s, offset_s) = if rest.0.is_empty() { (0, None) } else { rest.clock()? };
    days.iter().any(Option::is_some).then_some(Written { days, clock_s, offset_s })
}

/// A time of day on its own, as seconds since midnight and an offset. Of a range, `13:00-14:00`, it is the start.
pub fn parse_clock(text: &str) -> Option<(i32, Option<i32>)> {
    let text = narrow(text).to_lowercase();
    let range = text
        .split_once(['-', '–', '~'])
        .and_then(|(start, end)| Some((Rest(start).clock()?, Rest(end.trim()).clock()?)));
    match range {
        Some((start, end)) if (1..=3600).contains(&(end.0 - start.0).rem_euclid(DAY_S as i32)) => Some(start),
        _ => Rest(&text).clock(),
    }
}

/// What is left of a text in lower case.
struct Rest<'a>(&'a str);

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
    fn skip_filler(&mut self) {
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

    fn date(&mut self) -> Option<[Option<i32>; 2]> {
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
    fn clock(&mut self) -> Option<(i32, Option<i32>)> {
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
        let offset_s = self.offset()?;
        let only_zone_name_left = self.0.trim().is_empty() || offset_s.is_some() && self.0.starts_with('[');
        only_zone_name_left.then_some((clock_seconds(hour, fields[1], fields[2])?, offset_s))
    }

    /// `None` for a broken offset, and `Some(None)` for none.
    fn offset(&mut self) -> Option<Option<i32>> {
        if self.eat(&["kst"]) {
            return Some(Some(9 * 3600));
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

/// The orders in which all of `times` can be read. A single one where the order changes nothing.
pub fn possible_orders(times: impl Iterator<Item = Written> + Clone, declared: Option<DateOrder>) -> Vec<DateOrder> {
    let both = [DateOrder::DayFirst, DateOrder::MonthFirst];
    let misfits = both.map(|order| times.clone().filter(|time| time.day(order).is_none()).count());
    match (misfits[0].cmp(&misfits[1]), declared) {
        (std::cmp::Ordering::Less, _) => vec![both[0]],
        (std::cmp::Ordering::Greater, _) => vec![both[1]],
        (_, Some(order)) => vec![order],
        _ if misfits[0] == 0 && times.clone().any(Written::depends_on_order) => both.to_vec(),
        _ => vec![both[0]],
    }
}

pub fn unclear_order(text: &str) -> String {
    format!(
        "the date {} is ambiguous: it could be day first or month first; \
         set input.date_order to \"day_first\" or \"month_first\", or write dates like 2020-07-05",
        shown(text)
    )
}

pub const MIXED_ORDER: &str = "this date has day and month in another order than the rest; write all dates one way";
