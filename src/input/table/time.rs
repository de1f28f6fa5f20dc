//! Dates and times as they are written around the world.

pub use super::calendar::{DAY_S, civil, day_of, label, month_named};
use super::calendar::{YEARS, clock_seconds, to_minute};
use super::grid::Cell;
use super::phrase::Rest;
use crate::input::names::narrow;
use crate::input::problems::shown;

/// Day numbers of spreadsheets that are taken as dates: 1927 to 2201. Smaller numbers are counts of hours.
const SERIALS: std::ops::Range<f64> = 10_000.0..110_000.0;
/// The spreadsheet day number of 1970-01-01.
const SERIAL_1970: f64 = 25_569.0;
/// The days by which a workbook that counts from 1904 lags.
const LAG_1904_DAYS: f64 = 1_462.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// What is done for a table that leaves out 29 February.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LeapDay {
    /// It takes the values of the day before.
    Repeat,
    /// The days after it move up.
    Skip,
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

    pub fn at_clock(self, clock_s: i32) -> Self {
        Written { clock_s, ..self }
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

    /// The same time, with no doubt left of its date.
    pub fn in_order(self, order: DateOrder) -> Self {
        Written { days: [self.day(order); 2], ..self }
    }

    pub fn depends_on_order(self) -> bool {
        self.days[0] != self.days[1]
    }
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

/// The time of a row, and whether it was written as an interval, `start - end`, of which it is the start.
pub fn parse_label(cell: Cell) -> Result<(Written, bool), String> {
    let start = if let Cell::Text(text) = cell { interval_start(text) } else { None };
    start.map_or_else(|| Ok((parse(cell)?, false)), |start| Ok((start, true)))
}

fn interval_start(text: &str) -> Option<Written> {
    let after_clock = text.find(':').filter(|_| (20..120).contains(&text.len()))?;
    let marks = text.char_indices().filter(|&(at, _)| at > after_clock).filter_map(|(at, _)| {
        Some((at, ["-", "–", "~", "/", " to "].into_iter().find(|mark| text[at..].starts_with(mark))?))
    });
    marks.into_iter().find_map(|(at, mark)| {
        let (start, end) = (from_text(text[..at].trim())?, &text[at + mark.len()..]);
        // `13:00-14:00` could as well end in an offset.
        let end_of_day = parse_clock(end.trim()).filter(|_| mark != "-" || end.starts_with(' '));
        let is_near = end_of_day.is_some_and(|end| is_interval(start.clock_s, end.0));
        (is_near || end.contains(':') && from_text(end.trim()).is_some()).then_some(start)
    })
}

fn is_interval(start_s: i32, end_s: i32) -> bool {
    (1..=3600).contains(&(end_s - start_s).rem_euclid(DAY_S as i32))
}

/// A date that could not be taken for an ordinary number.
pub fn is_plainly_date(cell: Cell) -> bool {
    cell.text().replace(',', ".").parse::<f64>().is_err() && parse_label(cell).is_ok()
}

/// A day number of a workbook that counts from 1904, as other workbooks have it. Any other number stays.
pub(super) fn days_from_1900(days: f64) -> f64 {
    if SERIALS.contains(&days) { days + LAG_1904_DAYS } else { days }
}

/// Whether a spreadsheet's day number is too small to be meant as a date.
pub(super) fn is_running_time(days: f64) -> bool {
    (0.0..SERIALS.start).contains(&days)
}

/// A length of time as `36:00`.
pub(super) fn duration_text(seconds: i64) -> String {
    let minutes = to_minute(seconds).unsigned_abs() / 60;
    format!("{}{:02}:{:02}", if seconds < 0 { "-" } else { "" }, minutes / 60, minutes % 60)
}

/// The seconds of `36:00`, `36:00:00`, or pandas' `1 days 12:00:00`.
pub fn parse_duration(text: &str) -> Option<i32> {
    let (days, clock) = text.split_once(" days ").unwrap_or(("0", text));
    let (hours, rest) = clock.split_once(':')?;
    let (within_s, None) = Rest(&format!("0:{rest}")).clock()? else { return None };
    let hours = u32::from(days.parse::<u16>().ok()?) * 24 + u32::from(hours.parse::<u16>().ok()?);
    i32::try_from(hours).ok()?.checked_mul(3600)?.checked_add(within_s)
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
        Some((start, end)) if is_interval(start.0, end.0) => Some(start),
        _ => Rest(&text).clock(),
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
