//! Tables of periods: maintenance, windows, outages and energy budgets.

use std::collections::HashMap;

use crate::input::horizon::{OFFSETS_DROPPED, describe, instant_s};
use crate::input::names::Names;
use crate::input::records::{Record, Records};
use crate::model::{Clock, CrewLimit, EnergyBudget, HOURS_PER_WEEK, SECONDS_PER_HOUR as HOUR_S, Span, Unit};

/// Periods by unit and by line, each sorted by start.
#[derive(Clone, Debug)]
pub struct Outages {
    pub units: Vec<Vec<Span>>,
    pub lines: Vec<Vec<Span>>,
}

pub const LINES_DROPPED: &str = "the supplied plan replaces the whole maintenance table and names no line, so the scenario's \
                                 line maintenance is not applied; copy those rows into the plan to keep it";

/// A period that starts or ends within an hour takes in all of that hour.
fn hour(row: Record, column: &str, clock: &Clock) -> Option<i64> {
    let (wall_s, offset_s) = row.time(column)?;
    if offset_s.is_some() && clock.zone.is_none() {
        row.warn(OFFSETS_DROPPED);
    }
    let instant_s =
        instant_s(wall_s, offset_s, clock.zone.as_ref()).map_err(|problem| row.error(column, problem)).ok()?;
    let elapsed_s = instant_s - clock.start_unix_s;
    if elapsed_s % HOUR_S != 0 {
        row.warn("periods that start or end within an hour are widened to whole hours");
    }
    Some((elapsed_s + if column.ends_with("end") { HOUR_S - 1 } else { 0 }).div_euclid(HOUR_S))
}

/// Maintenance may give either end in weeks. The other tables have no such columns.
fn span(row: Record, clock: &Clock, takes_weeks: bool) -> Option<Span> {
    let week = HOURS_PER_WEEK as f64;
    for (time, weeks) in [("start", "start_week"), ("end", "weeks")] {
        if takes_weeks && row.is_blank(time) && row.is_blank(weeks) {
            row.error(time, format_args!("give `{time}` or `{weeks}`"));
        } else if !row.is_blank(time) && !row.is_blank(weeks) {
            row.warn_by_name(format_args!("{weeks} is ignored for {{}}: {time} is given"));
        }
    }
    let (start, end) = (hour(row, "start", clock), hour(row, "end", clock));
    let start = start.or_else(|| Some(((row.number("start_week")? - 1.0) * week) as i64))?;
    let end = end.or_else(|| Some(start + (row.number("weeks")? * week).round() as i64))?;
    if end <= start {
        let column = if row.is_blank("end") { "weeks" } else { "end" };
        row.error(
            column,
            format_args!(
                "it ends at {}, which is not after its start, {}; `end` is the first hour after the period",
                clock.label(end),
                clock.label(start)
            ),
        );
        return None;
    }
    Some(Span { start, end })
}

/// For each of `names`, the periods of the rows that name it in `column`, sorted. Without a clock, only names are checked.
fn by_subject<'a>(
    records: &'a Records,
    column: &str,
    names: &Names,
    clock: Option<&Clock>,
    takes_weeks: bool,
) -> Vec<Vec<(Span, Record<'a>)>> {
    let mut spans = vec![Vec::new(); names.list().len()];
    let mut seen = HashMap::new();
    for row in records.iter().filter(|row| !row.is_blank(column)) {
        let (subject, span) = (row.reference(column, names), clock.and_then(|clock| span(row, clock, takes_weeks)));
        let (Some(subject), Some(span)) = (subject, span) else { continue };
        match seen.insert((subject, span.start, span.end), row.number) {
            Some(earlier) => {
                row.error("start", format_args!("this period is a duplicate of row {earlier}; remove one"))
            }
            None => spans[subject].push((span, row)),
        }
    }
    spans.iter_mut().for_each(|spans| spans.sort_by_key(|entry| entry.0));
    spans
}

fn without_rows(spans: Vec<Vec<(Span, Record)>>) -> Vec<Vec<Span>> {
    spans.into_iter().map(|spans| spans.into_iter().map(|entry| entry.0).collect()).collect()
}

/// A table that misses the demand table altogether is usually for another year.
pub fn warn_if_all_outside<'a>(
    records: &Records,
    spans: impl IntoIterator<Item = &'a Vec<Span>>,
    demand: Span,
    clock: &Clock,
) {
    let mut spans = spans.into_iter().flatten().peekable();
    if spans.peek().is_some() && spans.all(|span| span.end <= demand.start || span.start >= demand.end) {
        records.log.warn(format!("no period lies within the demand table, which covers {}", describe(demand, clock)));
    }
}

pub fn maintenance(records: &Records, units: &Names, lines: &Names, clock: Option<&Clock>) -> Outages {
    of_units_and_lines(records, [units, lines], clock, true)
}

/// Without a clock, only the rows' own cells are checked.
pub fn crew_limits(records: &Records, clock: Option<&Clock>) -> Vec<CrewLimit> {
    let limit = |row: Record| Some(CrewLimit { span: span(row, clock?, true)?, limit_mw: row.number("limit_mw")? });
    records.iter().filter_map(limit).collect()
}

/// The `start` and `end` of a row that may leave either open.
pub(super) fn open_span(row: Record, clock: &Clock) -> Option<[Option<i64>; 2]> {
    if row.is_blank("start") || row.is_blank("end") {
        return Some(["start", "end"].map(|column| hour(row, column, clock)));
    }
    span(row, clock, false).map(|span| [Some(span.start), Some(span.end)])
}

/// From the rows of the `units` table.
pub fn add_service(records: &Records, units: &mut [Unit], names: &Names, clock: &Clock) {
    for row in records.iter().filter(|row| !(row.is_blank("service_start") && row.is_blank("service_end"))) {
        let start = hour(row, "service_start", clock).unwrap_or(Span::ALWAYS.start);
        let end = hour(row, "service_end", clock).unwrap_or(Span::ALWAYS.end);
        if end <= start {
            let (start, end) = (clock.label(start), clock.label(end));
            row.error(
                "service_end",
                format_args!("it retires at {end}, which is not after it enters service, {start}"),
            );
        } else if let Some(unit) = row.text("unit").and_then(|name| names.find(name)) {
            units[unit].service = Span { start, end };
        }
    }
}

pub fn windows(records: &Records, units: &Names, clock: Option<&Clock>) -> Vec<Vec<Span>> {
    without_rows(by_subject(records, "unit", units, clock, false))
}

pub fn outages(records: &Records, units: &Names, lines: &Names, clock: Option<&Clock>) -> Outages {
    of_units_and_lines(records, [units, lines], clock, false)
}

fn of_units_and_lines(records: &Records, [units, lines]: [&Names; 2], clock: Option<&Clock>, is_plan: bool) -> Outages {
    for row in records.iter().filter(|row| row.is_blank("unit") == row.is_blank("line")) {
        row.error("unit", "name either a unit or a line in each row");
    }
    let [units, lines] =
        [("unit", units), ("line", lines)].map(|(column, names)| by_subject(records, column, names, clock, is_plan));
    let pairs = units.iter().filter(|_| is_plan).flat_map(|spans| spans.windows(2));
    pairs
        .filter(|pair| pair[1].0.start < pair[0].0.end)
        .for_each(|pair| pair[1].1.warn_by_name("periods overlap for {}"));
    Outages { units: without_rows(units), lines: without_rows(lines) }
}

pub fn add_budgets(records: &Records, units: &mut [Unit], names: &Names, clock: Option<&Clock>) {
    for (unit, rows) in units.iter_mut().zip(by_subject(records, "unit", names, clock, false)) {
        let budget = |(span, row): (Span, Record)| Some(EnergyBudget { span, max_mwh: row.number("max_mwh")? });
        unit.energy_budgets = rows.into_iter().filter_map(budget).collect();
    }
}
