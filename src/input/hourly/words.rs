//! What the headers of an hourly table say of its times.

use crate::input::names::keyword;
use crate::input::table::measure::Stated;
use crate::input::table::{Header, time};

/// Headers of a column of dates, the preferred first.
pub const DATES: [&str; 21] = [
    "time",
    "timestamp",
    "datetime",
    "date",
    "snapshot",
    "snapshots",
    "timeutc",
    "datetimeutc",
    "utctimestamp",
    "localtime",
    "starttime",
    "intervalstart",
    "endtime",
    "intervalend",
    "datum",
    "fecha",
    "일시",
    "기준일시",
    "날짜",
    "일자",
    "거래일",
];
/// Headers of a column of hours within the day.
pub const HOURS: [&str; 18] = [
    "hour",
    "period",
    "time",
    "hourending",
    "hourbeginning",
    "hournumber",
    "interval",
    "settlementperiod",
    "he",
    "hr",
    "stunde",
    "uhrzeit",
    "heure",
    "hora",
    "시간",
    "시각",
    "거래시간",
    "시",
];
pub const YEARS: [&str; 4] = ["year", "년", "연도", "년도"];
pub const MONTHS: [&str; 2] = ["month", "월"];
pub const DAYS: [&str; 2] = ["day", "일"];
pub const MINUTES: [&str; 2] = ["minute", "분"];
/// Columns that only repeat what the time says.
pub const REDUNDANT: [&str; 10] =
    ["hour", "hournumber", "period", "year", "month", "day", "weekday", "dayofweek", "요일", "dstflag"];
/// Headers of a column that gives the unit of each row's value.
pub const MEASURES: [&str; 6] = ["unit", "units", "uom", "valueunits", "einheit", "단위"];
const ENDS: [&str; 11] = ["end", "ends", "ending", "ended", "he", "to", "until", "bis", "ende", "fin", "종료"];
const STARTS: [&str; 6] = ["start", "starting", "begin", "beginning", "from", "von"];

/// A header as a keyword, without a remark in brackets: `Time (CET)` is `time`. Any unit of power or energy is `mw`.
pub fn stem(header: &str) -> String {
    let before_remark = |text: &str| keyword(text.split(['(', '[']).next().unwrap_or(text));
    Stated::in_text(header).rest().map_or_else(|| before_remark(header), |rest| before_remark(rest) + "mw")
}

pub fn is_time_word(stem: &str) -> bool {
    [&DATES[..], &HOURS, &YEARS, &MONTHS, &DAYS, &MINUTES].iter().any(|words| words.contains(&stem))
}

/// Whether a header has a word of time among others.
pub fn hints_at_time(header: &str) -> bool {
    words(header)
        .iter()
        .any(|word| DATES.contains(&&**word) || ["period", "interval", "start", "end", "ending"].contains(&&**word))
}

/// In lower case: `periodEnd_UTC` is `period`, `end` and `utc`.
pub fn words(header: &str) -> Vec<String> {
    let (mut spaced, mut after_lower) = (String::new(), false);
    for letter in header.chars() {
        spaced.extend((after_lower && letter.is_uppercase()).then_some(' '));
        spaced.extend(letter.to_lowercase());
        after_lower = letter.is_lowercase();
    }
    spaced.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).map(String::from).collect()
}

/// Whether a column of times is headed, in the file or by its new name, as the ends of intervals.
pub fn marks_ends(header: &Header) -> bool {
    [&header.written, &header.name].into_iter().any(|text| {
        let (words, key) = (words(text), keyword(text).replace("weekend", ""));
        let has = |known: &[&str]| words.iter().any(|word| known.contains(&&**word));
        let joined = ["ending", "endtime", "endof", "intervalend", "periodend", "hourend", "timeend", "종료"];
        (has(&ENDS) || joined.iter().any(|word| key.contains(word))) && !has(&STARTS)
    })
}

pub fn counts_hours(header: &Header) -> bool {
    words(&header.name)
        .iter()
        .any(|word| matches!(&**word, "hour" | "hr" | "he" | "stunde" | "heure" | "hora" | "시간"))
}

/// The offset in seconds that a header such as `Time (UTC)` or `Time UTC+9` states.
pub fn offset_in(header: &Header) -> Option<i32> {
    [&header.written, &header.name].into_iter().find_map(|text| {
        let (lower, key) = (text.to_lowercase(), keyword(text));
        let at = lower.find("utc").or_else(|| lower.find("gmt"))?;
        let after = lower[at + 3..].trim_start();
        if after.starts_with(['+', '-', '−']) && after.contains(|letter: char| letter.is_ascii_digit()) {
            return time::parse_clock(&format!("00:00utc{}", after.split([')', ']']).next()?))?.1;
        }
        let is_word = words(text).iter().any(|word| matches!(&**word, "utc" | "gmt"));
        (is_word || key.starts_with("utc") || key.ends_with("utc")).then_some(0)
    })
}

/// The hour or time of day that heads a column in a table with a row for each day: `7`, `H07`, `7시` or `07:00`.
pub fn hour_in_header(name: &str) -> Option<String> {
    let name = name.split(['(', '[']).next().unwrap_or(name).to_lowercase();
    let prefixes = ["hour ending", "hour", "period", "he", "hr", "h"];
    let bare = prefixes.iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(&name);
    let bare = bare.trim_matches([' ', '_', '시', 'h']);
    (bare.parse::<f64>().is_ok_and(|hour| hour <= 300.0) || bare.contains(':') && time::parse_clock(bare).is_some())
        .then(|| bare.to_owned())
}
