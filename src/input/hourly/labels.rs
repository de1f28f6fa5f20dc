//! The time that each value of an hourly table is labelled with.

use std::collections::HashMap;

use super::layout::{Dates, Layout, Values};
use super::words::{self, hour_in_header};
use crate::input::names::keyword;
use crate::input::problems::shown;
use crate::input::table::number::Readings;
use crate::input::table::time::{self, DAY_S, Written};
use crate::input::table::{Cell, Header, Table};

/// Hours may be counted on for about fifty years.
const LAST_RUNNING_HOUR: i64 = 500_000;

/// A labelled row, or one cell of a row that holds a whole day.
#[derive(Clone, Copy)]
pub struct Point {
    pub written: Written,
    /// The row in the grid, and its number in the file.
    pub row: u32,
    pub row_number: u32,
    /// The index among the hour columns, in a row that holds a day.
    pub hour_column: u16,
}

impl Point {
    pub fn new(table: &Table, row: usize, written: Written) -> Self {
        Point { written, row: row as u32, row_number: table.grid.row_number(row), hour_column: 0 }
    }
}

pub struct Labels {
    pub points: Vec<Point>,
    /// Whether each label is the end of its interval.
    pub ending: bool,
    /// Whether hours are numbered, and so may count on through a clock change.
    pub numbered: bool,
}

/// A place within a day.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Tick {
    Number(i32),
    Clock(i32, Option<i32>),
}

fn whole_number(cell: Cell) -> Option<i64> {
    let readings = Readings::of(cell.text().trim_end_matches(['년', '월', '일', '시']));
    readings.point.or(readings.comma).filter(|number| number.fract() == 0.0).map(|number| number as i64)
}

/// Where there are no dates, hours `may_run_on` past the first day.
pub fn parse_tick(cell: Cell, may_run_on: bool) -> Result<Tick, String> {
    let clock = || {
        let running = || Some((time::parse_duration(&cell.text())?, None));
        time::parse_clock(&cell.text()).or_else(running).map(|(clock_s, offset_s)| Tick::Clock(clock_s, offset_s))
    };
    let last = if may_run_on { LAST_RUNNING_HOUR } else { 300 };
    let tick = match whole_number(cell) {
        Some(number) => (0..=last).contains(&number).then_some(Tick::Number(number as i32)),
        None => {
            clock().or_else(|| hour_in_header(&cell.text())?.parse().ok().map(|hour: u8| Tick::Number(hour.into())))
        }
    };
    tick.ok_or_else(|| {
        format!("{} is not an hour of the day; write 0 to 23, 1 to 24, or a time like 13:00", shown(&cell.text()))
    })
}

/// The value, or `None` with the error logged at its cell.
fn read<T>(table: &Table, row: usize, header: &Header, parse: impl Fn(Cell) -> Result<T, String>) -> Option<T> {
    parse(table.grid.cell(row, header.column)).map_err(|problem| table.error_at(row, header, problem)).ok()
}

/// With whether it starts an interval whose end is written too.
fn read_date(table: &Table, dates: &Dates, row: usize) -> Option<(Written, bool)> {
    match dates {
        Dates::Column(header) => {
            read(table, row, header, |_| time::parse_label(table.grid.time_cell(row, header.column)))
        }
        Dates::Counted(_, day) => Some((Written::on_day(*day), false)),
        Dates::YearMonthDay(headers) => {
            let cells = headers.map(|header| table.grid.cell(row, header.column));
            let month = whole_number(cells[1]).or_else(|| time::month_named(&keyword(&cells[1].text())));
            let day = whole_number(cells[0])
                .zip(month)
                .zip(whole_number(cells[2]))
                .and_then(|((year, month), day)| time::day_of(year, month, day));
            if day.is_none() {
                let [year, month, day] = cells.map(|cell| shown(&cell.text()));
                table.error_at(row, headers[2], format_args!("year {year}, month {month}, day {day} is not a date"));
            }
            day.map(|day| (Written::on_day(day), false))
        }
    }
}

/// Labels every value. `None` after an error.
pub fn read_labels(table: &Table, layout: &Layout, has_zone: bool) -> Option<Labels> {
    let (mut points, mut ticks) = (Vec::with_capacity(table.rows.len()), Vec::new());
    let hour_columns = if let Values::ByDay(headers) = &layout.values { headers.as_slice() } else { &[] };
    let tick_of = |header: &&Header| {
        read(table, table.header_row, header, |_| {
            parse_tick(Cell::Text(&hour_in_header(&header.name).unwrap_or_default()), false)
        })
    };
    let column_ticks: Vec<Tick> = hour_columns.iter().map(tick_of).collect::<Option<_>>()?;
    let (mut failed, mut date, mut date_cell) = (false, None, &[][..]);
    let (is_undated, mut has_intervals) = (matches!(layout.dates, Dates::Counted(..)), false);
    for &row in &table.rows {
        // In the long form, one time stands on many rows.
        let cell = table.grid.raw(row, layout.time_header().column);
        if date.is_none() || cell != date_cell || matches!(layout.dates, Dates::YearMonthDay(_)) {
            (date, date_cell) = (read_date(table, &layout.dates, row), cell);
        }
        let Some((mut written, is_interval)) = date else {
            failed = true;
            continue;
        };
        has_intervals |= is_interval;
        if let Some(header) = layout.hours {
            let minute = |cell: Cell| {
                whole_number(cell)
                    .filter(|minute| (0..60).contains(minute))
                    .ok_or_else(|| "this is not a minute from 0 to 59".into())
            };
            let minutes = layout.minutes.map_or(Some(0), |header| read(table, row, header, minute));
            let tick = read(table, row, header, |cell| parse_tick(cell, is_undated));
            failed |= tick.is_none() || minutes.is_none();
            ticks.extend(tick);
            written.clock_s = 60 * minutes.unwrap_or(0) as i32;
        }
        let point = Point::new(table, row, written);
        if hour_columns.is_empty() {
            points.push(point);
            continue;
        }
        // A 25th column is blank on most days, and one of the 24 on the day when the clock goes forward.
        let is_blank = |at: &usize| table.grid.cell(row, hour_columns[*at].column) == Cell::Blank;
        let spare_blanks = usize::from(hour_columns.len() == 25) + usize::from(has_zone);
        let skip_blanks = (0..hour_columns.len()).filter(is_blank).count() <= spare_blanks;
        for at in (0..hour_columns.len()).filter(|at| !(skip_blanks && is_blank(at))) {
            points.push(Point { hour_column: at as u16, ..point });
            ticks.push(column_ticks[at]);
        }
    }
    if failed {
        return None;
    }
    if let Dates::Counted(_, first_day) = layout.dates {
        count_days(table, layout, first_day, &mut points, &ticks);
    }
    place_ticks(table, layout, points, &ticks, has_intervals).map_err(|problem| table.log.error(problem)).ok()
}

/// A subject's next day begins where its hours start again. An hour that repeats is that of a clock change.
fn count_days(table: &Table, layout: &Layout, first_day: i32, points: &mut [Point], ticks: &[Tick]) {
    let mut latest = HashMap::new();
    for (point, &tick) in points.iter_mut().zip(ticks) {
        let subject = layout.subjects.map(|header| table.grid.raw(point.row as usize, header.column));
        let (day, before) = latest.entry(subject).or_insert((first_day, tick));
        *day += i32::from(tick < std::mem::replace(before, tick));
        point.written = Written::on_day(*day).at_clock(point.written.clock_s);
    }
}

/// Adds each tick to its date, and settles whether labels are starts or ends.
fn place_ticks(
    table: &Table,
    layout: &Layout,
    mut points: Vec<Point>,
    ticks: &[Tick],
    has_intervals: bool,
) -> Result<Labels, String> {
    let header = layout.hours.unwrap_or(layout.time_header());
    let key = &header.key;
    let declared = if has_intervals {
        Some(false)
    } else {
        table.dialect.hour_ending.or(words::marks_ends(header).then_some(true))
    };
    let numbers = || ticks.iter().filter_map(|tick| if let Tick::Number(number) = tick { Some(*number) } else { None });
    let numbering = numbers().min().zip(numbers().max());
    let first_number = match (numbering, declared) {
        (None | Some((0, _)), _) => 0,
        (Some((_, 24..)), _) | (_, Some(true)) => 1,
        (_, Some(false)) => 0,
        _ if key.ends_with("period") => 1,
        _ => return Err("the hours include neither 0 nor 24, so it is ambiguous whether hour 1 starts or ends at 01:00; set input.time_label to \"start\" or \"end\"".into()),
    };
    let slot_s = match numbering.map_or(0, |(_, last)| last) {
        ..=25 => 3600,
        last if matches!(layout.dates, Dates::Counted(..)) && (last > 300 || words::counts_hours(header)) => 3600,
        47..=50 => 1800,
        95..=100 => 900,
        287.. => 300,
        last => {
            return Err(format!(
                "the periods of a day run to {last}, which is not a day of hours, half hours, quarter hours or five minutes"
            ));
        }
    };
    for (point, tick) in points.iter_mut().zip(ticks) {
        match *tick {
            Tick::Number(number) => point.written.clock_s += (number - first_number) * slot_s,
            Tick::Clock(clock_s, offset_s) => {
                (point.written.clock_s, point.written.offset_s) = (clock_s, offset_s.or(point.written.offset_s))
            }
        }
    }
    if let Some(offset_s) = words::offset_in(layout.time_header()).or_else(|| words::offset_in(header)) {
        points.iter_mut().for_each(|point| point.written.offset_s = point.written.offset_s.or(Some(offset_s)));
    }
    let has_clock = |clock_s: i64| points.iter().any(|point| i64::from(point.written.clock_s) == clock_s);
    let ending = numbering.is_none() && declared.unwrap_or(has_clock(DAY_S) && !has_clock(0));
    if first_number == 1 && slot_s == 3600 && !key.ends_with("period") || ending {
        table.log.warn("times are read as the ends of their intervals: hour 1 runs from 00:00 to 01:00");
    }
    if numbering.is_none() && declared.is_none() && runs_from_one_to_midnight(&points) {
        table.log.warn("times run from 01:00 to midnight and are read as the starts of hours; if they are ends, set input.time_label to \"end\"");
    }
    Ok(Labels { points, ending, numbered: numbering.is_some() })
}

fn runs_from_one_to_midnight(points: &[Point]) -> bool {
    matches!(points, [first, .., last] if (first.written.clock_s, last.written.clock_s) == (3600, 0))
}
