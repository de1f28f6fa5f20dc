//! The scenario's clock: which hours are simulated, and where other times fall among them.

use jiff::Timestamp;
use jiff::tz::{Offset, TimeZone};

use super::config::Config;
use super::folder::Overrides;
use super::hourly::{Extent, Hourly, label_in, offsets_at};
use super::problems::Log;
use super::table::Cell;
use super::table::time::{self, DateOrder};
use crate::model::{Clock, SECONDS_PER_HOUR as HOUR_S, Span};
use crate::words::counted;

/// The instant of a written time. Of a local time that occurs twice, it is the first.
/// A clock without a zone has nothing to convert an offset to, so it takes the time as written.
pub fn instant_s(wall_s: i64, offset_s: Option<i32>, zone: Option<&TimeZone>) -> Result<i64, String> {
    Ok(match (zone, offset_s) {
        (None, _) => wall_s,
        (Some(_), Some(offset_s)) => wall_s - i64::from(offset_s),
        (Some(zone), None) => wall_s - i64::from(offsets_at(zone, wall_s)?[0]),
    })
}

pub const OFFSETS_DROPPED: &str = "times have offsets but those of demand have none, so they are taken as written; set horizon.time_zone to convert them";

fn hour_of(text: &str, clock: &Clock, order: Option<DateOrder>) -> Result<i64, String> {
    let written = time::parse(Cell::Text(text.trim()))?;
    let wall_s = match time::possible_orders([written].into_iter(), order).as_slice() {
        &[order] => written.wall_s(order),
        _ => None,
    };
    let wall_s = wall_s.ok_or_else(|| time::unclear_order(text))?;
    let elapsed_s = instant_s(wall_s, written.offset_s, clock.zone.as_ref())? - clock.start_unix_s;
    if elapsed_s % HOUR_S != 0 {
        return Err(format!(
            "{} is not the start of an hour; use {}",
            time::label(wall_s),
            clock.label(elapsed_s.div_euclid(HOUR_S))
        ));
    }
    Ok(elapsed_s / HOUR_S)
}

/// The hour that a TIME argument names. It may lie outside the horizon.
pub fn parse_hour(text: &str, clock: &Clock) -> Result<i64, String> {
    hour_of(text, clock, None)
}

/// An hour as the reader reads it back, even across a clock change.
pub fn time_text(clock: &Clock, hour: i64) -> String {
    match clock.zone.as_ref().zip(Timestamp::from_second(clock.unix_s(hour)).ok()) {
        Some((zone, instant)) => instant.to_zoned_datetime(zone.clone()).strftime("%Y-%m-%d %H:%M%:z").to_string(),
        None => clock.label(hour),
    }
}

/// The clock of all the hours of a demand table. Without a declared zone, offsets put it on that of its first hour.
pub fn clock_of(demand: &Hourly, declared: Option<&TimeZone>) -> Option<Clock> {
    let Extent { start_s, hours, offset } = demand.extent?;
    let written = offset.and_then(|(offset_s, _)| Offset::from_seconds(offset_s).ok());
    if let (None, Some(first), Some((_, true))) = (declared, written, offset) {
        demand.log.warn(format!(
            "the offsets change, so results, and times without an offset in other tables, are at UTC{first} all year; \
             set horizon.time_zone to use the local clock"
        ));
    }
    Some(Clock { start_unix_s: start_s, hours, zone: declared.cloned().or(written.map(TimeZone::fixed)) })
}

/// Where a table's hours lie on `clock`. `zone_declared` tells whether the table was read in the clock's zone.
pub fn span_on(table: &Hourly, clock: &Clock, zone_declared: bool) -> Option<Span> {
    let extent = table.extent?;
    let start_s = match (&clock.zone, extent.offset) {
        (None, Some((_, true))) => {
            table.log.error(
                "the offsets show a clock change, but the times of demand have no offsets; set horizon.time_zone",
            );
            return None;
        }
        (None, Some((offset_s, false))) => {
            table.log.warn(OFFSETS_DROPPED);
            extent.start_s + i64::from(offset_s)
        }
        (Some(zone), None) if !zone_declared => instant_s(extent.start_s, None, Some(zone)).ok()?,
        _ => extent.start_s,
    };
    let elapsed_s = start_s - clock.start_unix_s;
    if elapsed_s % HOUR_S != 0 {
        let start = label_in(clock.zone.as_ref(), start_s);
        table.log.error(format!(
            "its hours start at {start}, out of step with those of demand ({}); align them",
            clock.label(0)
        ));
        return None;
    }
    Some(Span { start: elapsed_s / HOUR_S, end: elapsed_s / HOUR_S + extent.hours as i64 })
}

pub fn describe(span: Span, clock: &Clock) -> String {
    format!(
        "{} to {} ({})",
        clock.label(span.start),
        clock.label(span.end - 1),
        counted(span.hours().max(0) as usize, "hour")
    )
}

/// The horizon, within `whole`, the clock of the demand table. `supplied` are the hours that all schedules cover.
pub fn choose(
    whole: &Clock,
    supplied: Option<Span>,
    config: &Config,
    overrides: &Overrides,
    log: &mut Log,
) -> Option<Clock> {
    let hour = |text| hour_of(text, whole, config.dialect("demand").date_order);
    let set_start =
        config.text("horizon.start").map(|text| hour(text).map_err(|problem| config.problem("horizon.start", problem)));
    let from = overrides.from.as_deref().map(|text| hour(text).map_err(|problem| format!("--from: {problem}")));
    let (set_start, from) = (log.ok(set_start.transpose()), log.ok(from.transpose()));
    let (set_start, from) = (set_start?.unwrap_or(0), from?);
    let all = Span { start: 0, end: whole.hours as i64 };
    let set_hours = config.value::<i64>("horizon.hours");
    let usual =
        supplied.unwrap_or(Span { start: set_start, end: set_hours.map_or(all.end, |hours| set_start + hours) });
    let start = from.unwrap_or(usual.start);
    let end = match (overrides.hours, set_hours) {
        (Some(hours), _) => start + hours.min(u32::MAX as usize) as i64,
        _ if (usual.start..usual.end).contains(&start) => usual.end,
        (None, Some(hours)) => (start + hours).min(all.end),
        (None, None) => all.end,
    };
    let blame = |flag: &str, flagged: bool, setting: &str, problem: String| match (flagged, supplied) {
        (true, _) => format!("{flag}: {problem}"),
        (false, Some(span)) => format!("the supplied schedule covers {}: {problem}", describe(span, whole)),
        (false, None) => config.problem(setting, problem),
    };
    let covered = describe(all, whole);
    if overrides.hours == Some(0) {
        log.error("--hours: the horizon needs at least 1 hour");
    } else if !(0..all.end).contains(&start) {
        let problem = format!("{} is outside the demand table, which covers {covered}", whole.label(start));
        log.error(blame("--from", from.is_some(), "horizon.start", problem));
    } else if end > all.end {
        let problem = format!(
            "{} hours from {} run past the demand table, which covers {covered}; at most {} fit",
            end - start,
            whole.label(start),
            all.end - start
        );
        log.error(blame("--hours", overrides.hours.is_some(), "horizon.hours", problem));
    } else {
        return Some(Clock {
            start_unix_s: whole.unix_s(start),
            hours: (end - start) as usize,
            zone: whole.zone.clone(),
        });
    }
    None
}
