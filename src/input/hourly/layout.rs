//! Which columns of an hourly table hold its times, subjects and values.

use super::words::{self, DATES, DAYS, HOURS, MINUTES, MONTHS, REDUNDANT, YEARS, hour_in_header, is_time_word, stem};
use crate::input::columns::HourlyTable;
use crate::input::names::keyword;
use crate::input::problems::shown;
use crate::input::table::measure::Stated;
use crate::input::table::time::{self, is_plainly_date};
use crate::input::table::{Cell, Grid, Header, Shape, TITLE_ROWS, Table};

pub enum Dates<'t> {
    Column(&'t Header),
    YearMonthDay([&'t Header; 3]),
    /// The table has only this column of hours. Days are counted on from the first.
    Counted(&'t Header, i32),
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
    /// In the long form and beside a row for each day, the columns that are not read.
    pub others: Vec<&'t Header>,
}

impl HourlyTable {
    /// In the long form, the stems that the column of subjects may have, the preferred first.
    fn subject_stems(&self) -> Vec<String> {
        let others: &[&str] = if self.subjects.contains(&"unit") { &["generator", "name"] } else { &["name"] };
        self.subjects.iter().chain(others).map(|word| keyword(word)).collect()
    }

    /// Likewise for the column of values, with and without a unit.
    pub(super) fn value_stems(&self) -> Vec<String> {
        let words = self.values.iter().chain(&["mw", "value"]).map(|word| keyword(word));
        words.flat_map(|word| [format!("{word}mw"), word].into_iter().rev()).collect()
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
        // A row of units may stand between a header such as `period_end` and its dates.
        let hints_at_times = |row: usize| {
            let mut hinting = grid.cells(row).take(20).enumerate().filter(|cell| words::hints_at_time(&cell.1.text()));
            hinting.any(|(column, _)| (1..=2).any(|down| time::parse_label(grid.cell(row + down, column)).is_ok()))
        };
        let unnamed = || rows().filter(|&row| !has_date(row) && (has_date(row + 1) || hints_at_times(row)));
        named.or_else(|| unnamed().max_by_key(|&row| (grid.filled(row).count(), hints_at_times(row))))
    }

    fn expected(&self) -> String {
        format!("a header with `time`, then a column for each {}", self.subjects.join(" or "))
    }

    fn is_series(&self) -> bool {
        true
    }

    fn wanted(&self, headers: &[String]) -> Vec<bool> {
        let stems: Vec<String> = headers.iter().map(|header| stem(header)).collect();
        let position = |words: Vec<String>| words.iter().find_map(|word| stems.iter().position(|stem| stem == word));
        let is_needed = |stem: &String| is_time_word(stem) || words::MEASURES.contains(&&**stem);
        match (position(self.subject_stems()), position(self.value_stems())) {
            (Some(subjects), Some(values)) if stems.iter().any(|stem| DATES.contains(&&**stem)) => {
                (0..stems.len()).map(|at| at == subjects || at == values || is_needed(&stems[at])).collect()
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

    fn take(&mut self, words: &[impl AsRef<str>]) -> Option<&'t Header> {
        words.iter().find_map(|word| self.take_if(|_, stem| stem == word.as_ref()))
    }

    fn take_all(&mut self, wanted: impl Fn(&Header, &str) -> bool) -> Vec<&'t Header> {
        self.0.extract_if(.., |(header, stem)| wanted(header, stem)).map(|column| column.0).collect()
    }

    fn has(&self, words: &[impl AsRef<str>]) -> bool {
        self.0.iter().any(|(_, stem)| words.iter().any(|word| word.as_ref() == stem))
    }

    /// Operators publish the forecast beside the outturn. Each of the two tables of demand takes its own.
    fn skip_other_demand(&mut self, table: &Table, spec: &HourlyTable) {
        let other = match spec.name {
            "demand" => "forecast",
            "demand_forecast" => "actual",
            _ => return,
        };
        let is_other =
            |header: &Header| !header.is_picked && words::words(&header.name).iter().any(|word| word == other);
        if !self.0.iter().all(|column| is_other(column.0)) {
            for header in self.take_all(|header, _| is_other(header)) {
                table
                    .log
                    .warn(format!("column {} is ignored: {other} values are not read into {}", header.name, spec.name));
            }
        }
    }

    fn take_dates(&mut self, table: &Table, spec: &HourlyTable) -> Result<Dates<'t>, String> {
        let holds_dates = |header: &Header| sample(table, header).any(|cell| time::parse_label(cell).is_ok());
        let picked = self.take_if(|header, _| header.is_picked && holds_plain_dates(table, header));
        let named = picked.or_else(|| {
            DATES.iter().find_map(|word| self.take_if(|header, stem| stem == *word && holds_dates(header)))
        });
        if named.is_none()
            && self.has(&YEARS)
            && self.has(&MONTHS)
            && self.has(&DAYS)
            && let [Some(year), Some(month), Some(day)] = [&YEARS[..], &MONTHS, &DAYS].map(|words| self.take(words))
        {
            return Ok(Dates::YearMonthDay([year, month, day]));
        }
        // Of several, the best tells hours apart, cannot be misread at a clock change, and marks starts.
        let merit = |header: &Header| {
            let has_clock =
                sample(table, header).any(|cell| time::parse_label(cell).is_ok_and(|time| time.0.clock_s != 0));
            (has_clock, words::offset_in(header).is_some(), !words::marks_ends(header))
        };
        let unnamed = || {
            let dated = self.0.iter().rev().filter(|(header, stem)| {
                (is_time_word(stem) || header.column == 0 && words::hints_at_time(&header.name)) && holds_dates(header)
                    || holds_plain_dates(table, header)
            });
            let best = dated.map(|column| column.0).max_by_key(|header| merit(header))?;
            self.take_if(|header, _| header.column == best.column)
        };
        if let Some(header) = named.or_else(unnamed) {
            return Ok(Dates::Column(header));
        }
        let holds_hours =
            |header: &Header| sample(table, header).all(|cell| super::labels::parse_tick(cell, true).is_ok());
        match HOURS.iter().find_map(|word| self.take_if(|header, stem| stem == *word && holds_hours(header))) {
            Some(hours) => Ok(Dates::Counted(hours, first_day(table, spec, hours)?)),
            None => Ok(Dates::Column(
                self.take(&DATES).ok_or("no column holds dates; add `time`, with values like 2020-07-05 13:00")?,
            )),
        }
    }
}

/// A column's first cells.
pub fn sample<'t>(table: &'t Table, header: &Header) -> impl Iterator<Item = Cell<'t>> {
    let column = header.column;
    table.rows.iter().take(3).map(move |&row| table.grid.cell(row, column))
}

fn holds_plain_dates(table: &Table, header: &Header) -> bool {
    sample(table, header).any(is_plainly_date)
}

fn holds_clock_times(table: &Table, header: &Header) -> bool {
    let is_clock = |cell: Cell| cell.text().contains(':') && super::labels::parse_tick(cell, true).is_ok();
    !table.rows.is_empty() && sample(table, header).all(is_clock)
}

pub fn holds_names(table: &Table, header: &Header) -> bool {
    table.rows.first().is_some_and(|&row| table.number(row, header.column).is_err())
}

pub fn is_constant(table: &Table, header: &Header) -> bool {
    table.rows.windows(2).all(|rows| table.grid.raw(rows[0], header.column) == table.grid.raw(rows[1], header.column))
}

fn first_day(table: &Table, spec: &HourlyTable, hours: &Header) -> Result<i32, String> {
    let setting = format!("input.{}.first_day", spec.name);
    let Some(text) = &table.dialect.first_day else {
        return Err(format!(
            "{} is not a date and time, and no other column holds dates; write times like 2020-07-05 13:00, \
             or give the first row's date with --set {setting}=2020-07-05",
            shown(&sample(table, hours).next().unwrap_or(Cell::Blank).text())
        ));
    };
    if let Some(broken) = &table.grid.broken_series {
        return Err(format!("the files have no dates, so their names must count the days, but {broken}"));
    }
    let written = time::parse(Cell::Text(text)).ok().filter(|day| !day.depends_on_order() && day.clock_s == 0);
    let day = written.and_then(|written| written.day(time::DateOrder::DayFirst));
    day.ok_or_else(|| format!("{setting} is {}; write a date like 2020-07-05", shown(text)))
}

impl<'t> Layout<'t> {
    pub fn of(table: &'t Table, spec: &HourlyTable) -> Result<Self, String> {
        let mut rest = Unclaimed(table.headers.iter().map(|header| (header, stem(&header.name))).collect());
        let dates = rest.take_dates(table, spec)?;
        let dates_only = match dates {
            Dates::Column(header) => !table.rows.iter().any(|&row| {
                time::parse_label(table.grid.cell(row, header.column)).is_ok_and(|time| time.0.clock_s != 0)
            }),
            Dates::YearMonthDay(_) => true,
            Dates::Counted(..) => false,
        };
        // Beside `time`, one midnight is one hour, whatever else is there: `HR` may be Croatia, and 1 to 24 buses.
        let is_one_day = matches!(dates, Dates::Column(header) if header.key == "time" && is_constant(table, header));
        let is_one_hour = is_one_day && table.rows.len() == 1;
        let holds_hours = |header: &Header| dates_only && !(is_one_day && is_constant(table, header));
        let hours = match dates {
            Dates::Counted(hours, _) => Some(hours),
            _ => HOURS
                .iter()
                .find_map(|word| rest.take_if(|header, stem| stem == *word && holds_hours(header)))
                .or_else(|| rest.take_if(|header, _| holds_hours(header) && holds_clock_times(table, header))),
        };
        let minutes = hours.and_then(|_| rest.take(&MINUTES));
        let redundant = rest.take_all(|header, stem| {
            REDUNDANT.contains(&stem) || DATES.contains(&stem) || holds_plain_dates(table, header)
        });

        let is_hour = |header: &Header| hour_in_header(&header.name).is_some();
        let hour_columns = rest.0.iter().filter(|column| is_hour(column.0)).count();
        let is_by_day =
            dates_only && hours.is_none() && matches!(hour_columns, 23..=25 | 48 | 96 | 288) && !is_one_hour;
        let subject_stems = spec.subject_stems();
        let unlisted = rest.take_all(|header, stem| {
            let tells_subjects_apart = subject_stems.iter().any(|word| word == stem) && !is_constant(table, header);
            table.is_unlisted(header) && !tells_subjects_apart && !(is_by_day && is_hour(header))
        });
        // A column of numbers headed `bus`, with no column of values beside it, is a bus of that name.
        let has_values = rest.has(&spec.value_stems()) || rest.0.len() > 23 && dates_only && !is_one_hour;
        let subjects = subject_stems
            .iter()
            .find_map(|word| rest.take_if(|header, stem| stem == word && (has_values || holds_names(table, header))));
        let values = if is_by_day {
            let hours = rest.take_all(|header, _| is_hour(header));
            for (header, _) in &rest.0 {
                table.log.warn(format!(
                    "column {} is ignored: the table has a row for each day and a column for each hour",
                    header.name
                ));
            }
            Values::ByDay(hours)
        } else if let Some(subjects) = subjects {
            let named = rest.take(&spec.value_stems());
            let only = named.or_else(|| (rest.0.len() == 1).then(|| rest.0.remove(0).0));
            let others = || Vec::from_iter(rest.0.iter().map(|column| column.0));
            Values::Long(only.ok_or_else(|| super::advice::for_values(table, spec, subjects, &others()))?)
        } else {
            for header in redundant.iter().filter(|header| header.key != "hour" && !table.is_unlisted(header)) {
                table.log.warn(format!("column {} is ignored, as part of the time", header.name));
            }
            rest.skip_other_demand(table, spec);
            Values::Wide(rest.take_all(|_, _| true))
        };
        // A column of units holds for the values that were picked, whether or not it is listed with them.
        let mut others = rest.take_all(|_, _| true);
        others.extend(unlisted.into_iter().filter(|header| words::MEASURES.contains(&&*header.key)));
        Ok(Layout { dates, hours, minutes, subjects, values, others })
    }

    pub fn value_headers(&self) -> &[&'t Header] {
        match &self.values {
            Values::Wide(headers) | Values::ByDay(headers) => headers,
            Values::Long(header) => std::slice::from_ref(header),
        }
    }

    /// The unit of the values under `header`: its own, else that in a column of units, else that in the titles.
    pub fn unit_of(&self, table: &Table, header: &Header, in_titles: &Stated) -> Stated {
        let unit_at = |other: &Header| Stated::in_cell(&sample(table, other).next().unwrap_or(Cell::Blank).text());
        let holds_units =
            |other: &&&Header| words::MEASURES.contains(&&*other.key) && unit_at(other) != Stated::Nothing;
        match (table.unit_of(header), self.others.iter().find(holds_units)) {
            (Stated::Nothing, Some(units)) if is_constant(table, units) => unit_at(units),
            (Stated::Nothing, Some(_)) => Stated::Unclear,
            (Stated::Nothing, None) => in_titles.clone(),
            (own, _) => own,
        }
    }

    /// The header that messages about times name.
    pub fn time_header(&self) -> &'t Header {
        match self.dates {
            Dates::Column(header) | Dates::YearMonthDay([_, _, header]) | Dates::Counted(header, _) => header,
        }
    }
}
