//! Which columns of an hourly table hold its times, subjects and values.

use crate::input::columns::HourlyTable;
use crate::input::names::keyword;
use crate::input::table::{Cell, Grid, Header, Shape, TITLE_ROWS, Table, time};

/// Headers of a column of dates, the preferred first.
const DATES: [&str; 21] = [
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
const HOURS: [&str; 17] = [
    "hour",
    "period",
    "time",
    "hourending",
    "hourbeginning",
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
const YEARS: [&str; 4] = ["year", "년", "연도", "년도"];
const MONTHS: [&str; 2] = ["month", "월"];
const DAYS: [&str; 2] = ["day", "일"];
const MINUTES: [&str; 2] = ["minute", "분"];
/// Columns that only repeat what the time says.
const REDUNDANT: [&str; 8] = ["hour", "period", "year", "month", "day", "weekday", "dayofweek", "요일"];
const VALUES: [&str; 2] = ["mw", "value"];

pub enum Dates<'t> {
    Column(&'t Header),
    YearMonthDay([&'t Header; 3]),
}

pub enum Values<'t> {
    /// A column for each subject.
    Wide(Vec<&'t Header>),
    /// One column, beside a column of subjects.
    Long(&'t Header),
    /// A row for each day, and a column for each hour.
    ByDay(Vec<&'t Header>),
}

pub struct Layout<'t> {
    pub dates: Dates<'t>,
    pub hours: Option<&'t Header>,
    pub minutes: Option<&'t Header>,
    pub subjects: Option<&'t Header>,
    pub values: Values<'t>,
}

/// A header as a keyword, without a remark in brackets: `Time (CET)` is `time`.
fn stem(header: &str) -> String {
    keyword(header.split(['(', '[']).next().unwrap_or(header))
}

fn is_time_word(stem: &str) -> bool {
    [&DATES[..], &HOURS, &YEARS, &MONTHS, &DAYS, &MINUTES].iter().any(|words| words.contains(&stem))
}

/// A date that could not be taken for an ordinary number.
fn is_plainly_date(cell: Cell) -> bool {
    cell.text().replace(',', ".").parse::<f64>().is_err() && time::parse(cell).is_ok()
}

impl HourlyTable {
    fn position_of(words: &[&str], stems: &[String]) -> Option<usize> {
        words.iter().find_map(|word| stems.iter().position(|stem| *stem == keyword(word)))
    }

    /// The columns of subjects and of values, where both are named as the long form names them.
    fn long_columns(&self, stems: &[String]) -> (Option<usize>, Option<usize>) {
        let subjects = Self::position_of(&[self.subjects, &["name"]].concat(), stems);
        (subjects, Self::position_of(&[self.values, &VALUES].concat(), stems))
    }
}

impl Shape for HourlyTable {
    fn name(&self) -> &str {
        self.name
    }

    /// The widest row in which a time word heads numbers or dates; else the widest row just above a date.
    fn header_row(&self, grid: &Grid) -> Option<usize> {
        let has_date = |row: usize| grid.filled(row).take(20).any(is_plainly_date);
        let is_time =
            |cell: Cell| cell.text().starts_with(|letter: char| letter.is_ascii_digit()) || is_plainly_date(cell);
        let heads_times = |&row: &usize| {
            let mut worded = grid.cells(row).enumerate().filter(|(_, cell)| is_time_word(&stem(&cell.text())));
            worded.any(|(column, _)| {
                let below = (1..=3).map(|down| grid.cell(row + down, column));
                row + 1 == grid.len() || below.take_while(|cell| !is_time_word(&stem(&cell.text()))).any(is_time)
            })
        };
        let rows = || (0..grid.len().min(TITLE_ROWS)).rev();
        let rank = |&row: &usize| (grid.filled(row).count(), !has_date(row));
        let named = rows().filter(heads_times).max_by_key(rank);
        named.or_else(|| rows().filter(|&row| !has_date(row) && has_date(row + 1)).max_by_key(rank))
    }

    fn expected(&self) -> String {
        format!("a header with `time`, then a column for each {}", self.subjects.join(" or "))
    }

    fn wanted(&self, headers: &[String]) -> Vec<bool> {
        let stems: Vec<String> = headers.iter().map(|header| stem(header)).collect();
        match self.long_columns(&stems) {
            (Some(subjects), Some(values)) if stems.iter().any(|stem| is_time_word(stem)) => {
                (0..stems.len()).map(|at| at == subjects || at == values || is_time_word(&stems[at])).collect()
            }
            _ => vec![true; stems.len()],
        }
    }
}

/// The headers that have no role yet.
struct Unclaimed<'t>(Vec<(&'t Header, String)>);

impl<'t> Unclaimed<'t> {
    fn take_if(&mut self, wanted: impl Fn(&Header, &str) -> bool) -> Option<&'t Header> {
        self.0.iter().position(|(header, stem)| wanted(header, stem)).map(|at| self.0.remove(at).0)
    }

    fn take(&mut self, words: &[&str]) -> Option<&'t Header> {
        words.iter().find_map(|word| self.take_if(|_, stem| stem == keyword(word)))
    }

    fn has(&self, words: &[&str]) -> bool {
        self.0.iter().any(|(_, stem)| words.contains(&stem.as_str()))
    }

    fn take_dates(&mut self, table: &Table) -> Option<Dates<'t>> {
        let sample = |header: &Header| {
            table.rows.iter().take(3).map(|&row| table.grid.cell(row, header.column)).collect::<Vec<_>>()
        };
        let holds_dates = |header: &Header| sample(header).into_iter().any(|cell| time::parse(cell).is_ok());
        let named = DATES.iter().find_map(|word| self.take_if(|header, stem| stem == *word && holds_dates(header)));
        if named.is_none() && self.has(&YEARS) && self.has(&MONTHS) && self.has(&DAYS) {
            return Some(Dates::YearMonthDay([self.take(&YEARS)?, self.take(&MONTHS)?, self.take(&DAYS)?]));
        }
        let unnamed = || {
            self.take_if(|header, stem| {
                is_time_word(stem) && holds_dates(header) || sample(header).into_iter().any(is_plainly_date)
            })
        };
        named.or_else(unnamed).or_else(|| self.take(&DATES)).map(Dates::Column)
    }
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

impl<'t> Layout<'t> {
    pub fn of(table: &'t Table, spec: &HourlyTable) -> Result<Self, String> {
        let mut rest = Unclaimed(table.headers.iter().map(|header| (header, stem(&header.name))).collect());
        let dates =
            rest.take_dates(table).ok_or("no column holds dates; add `time`, with values like 2020-07-05 13:00")?;
        let dates_only = match dates {
            Dates::Column(header) => !table
                .rows
                .iter()
                .any(|&row| time::parse(table.grid.cell(row, header.column)).is_ok_and(|time| time.clock_s != 0)),
            Dates::YearMonthDay(_) => true,
        };
        // Beside `time`, one midnight is one hour, whatever else is there: `HR` may be Croatia, and 1 to 24 buses.
        let is_constant = |header: &Header| {
            table
                .rows
                .windows(2)
                .all(|rows| table.grid.raw(rows[0], header.column) == table.grid.raw(rows[1], header.column))
        };
        let is_one_day = matches!(dates, Dates::Column(header) if header.key == "time" && is_constant(header));
        let is_one_hour = is_one_day && table.rows.len() == 1;
        let holds_hours = |header: &Header| dates_only && !(is_one_day && is_constant(header));
        let hours = HOURS.iter().find_map(|word| rest.take_if(|header, stem| stem == *word && holds_hours(header)));
        let minutes = hours.and_then(|_| rest.take(&MINUTES));
        let redundant: Vec<&Header> =
            std::iter::from_fn(|| rest.take(&REDUNDANT).or_else(|| rest.take(&DATES))).collect();

        let subject_words = [spec.subjects, &["name"]].concat();
        // A column of numbers headed `bus`, with no column of values beside it, is a bus of that name.
        let has_values = [spec.values, &VALUES].concat().iter().any(|word| rest.has(&[&keyword(word)]))
            || rest.0.len() > 23 && dates_only && !is_one_hour;
        let holds_names =
            |header: &Header| table.rows.first().is_some_and(|&row| table.number(row, header.column).is_err());
        let subjects = subject_words
            .iter()
            .find_map(|word| rest.take_if(|header, stem| stem == *word && (has_values || holds_names(header))));
        let hour_columns: Vec<&Header> =
            rest.0.iter().map(|column| column.0).filter(|header| hour_in_header(&header.name).is_some()).collect();
        let values =
            if dates_only && hours.is_none() && matches!(hour_columns.len(), 23..=25 | 48 | 96 | 288) && !is_one_hour {
                for (header, _) in rest.0.iter().filter(|(header, _)| hour_in_header(&header.name).is_none()) {
                    table.log.warn(format!(
                        "column {} is ignored: the table has a row for each day and a column for each hour",
                        header.name
                    ));
                }
                Values::ByDay(hour_columns)
            } else if let Some(subjects) = subjects {
                let named = rest.take(&[spec.values, &VALUES].concat());
                let only = named.or_else(|| (rest.0.len() == 1).then(|| rest.0[0].0));
                Values::Long(only.ok_or_else(|| {
                    format!(
                        "the table has a column `{}`, so it needs its values in a column `{}`",
                        subjects.name, spec.values[0]
                    )
                })?)
            } else {
                for header in redundant.iter().filter(|header| header.key != "hour") {
                    table.log.warn(format!("column {} is ignored, as part of the time", header.name));
                }
                Values::Wide(rest.0.into_iter().map(|column| column.0).collect())
            };
        Ok(Layout { dates, hours, minutes, subjects, values })
    }

    /// The header that messages about times name.
    pub fn time_header(&self) -> &'t Header {
        match self.dates {
            Dates::Column(header) | Dates::YearMonthDay([_, _, header]) => header,
        }
    }
}
