//! Labelled values, put in order as an unbroken run of hours.

use std::collections::{BTreeMap, HashSet};

use jiff::Timestamp;
use jiff::tz::{AmbiguousOffset, TimeZone};

use super::labels::Point;
use crate::input::limits;
use crate::input::table::time::{self, DAY_S, DateOrder};
use crate::model::SECONDS_PER_HOUR as HOUR_S;
use crate::words::counted;

/// How a local time is counted across a clock change.
#[derive(Clone, Copy, PartialEq)]
pub enum Counting {
    /// An interval's label is its start on the wall clock, or that plus its length.
    Wall,
    /// A label is the wall clock at the moment when its interval ends.
    AtEnd,
    /// Hours are numbered from midnight, to 23 or 25.
    FromMidnight,
}

/// One way to read the labels of a table.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub order: DateOrder,
    pub counting: Counting,
    pub ending: bool,
    pub zone: Option<&'a TimeZone>,
}

/// A row of the grid, and what is wrong with its time.
pub type Fault = (u32, String);

#[derive(Clone)]
pub struct Timeline {
    /// Without offsets or a zone, the wall clock counted as if it were UTC.
    pub start_s: i64,
    /// Indices of the points in order of time, `per_hour` for each hour.
    pub order: Vec<u32>,
    pub per_hour: usize,
    /// The offsets written at the start, and whether they change later.
    pub offset: Option<(i32, bool)>,
}

/// The offsets that a wall-clock time has the first and the second time it is passed. They are equal but in autumn.
pub fn offsets_at(zone: &TimeZone, wall_s: i64) -> Result<[i32; 2], String> {
    match zone.to_ambiguous_timestamp(time::civil(wall_s)).offset() {
        AmbiguousOffset::Unambiguous { offset } => Ok([offset.seconds(); 2]),
        AmbiguousOffset::Fold { before, after } => Ok([before.seconds(), after.seconds()]),
        AmbiguousOffset::Gap { .. } => Err(format!(
            "{} does not exist in {}, because of a clock change; if the times ignore daylight saving, remove horizon.time_zone",
            time::label(wall_s),
            zone.iana_name().unwrap_or("the time zone")
        )),
    }
}

/// The commonest distance between neighbours, if that divides an hour; else an hour.
fn step_of(mut times_s: Vec<i64>) -> i64 {
    times_s.sort_unstable();
    let mut counts = BTreeMap::new();
    for distance in times_s.windows(2).map(|pair| pair[1] - pair[0]).filter(|&distance| distance > 0) {
        *counts.entry(distance.min(HOUR_S)).or_insert(0) += 1;
    }
    let commonest = counts.into_iter().max_by_key(|&(_, count)| count).map(|(distance, _)| distance);
    commonest.filter(|distance| HOUR_S % distance == 0).unwrap_or(HOUR_S)
}

/// A point's start as an instant, the offset of its clock, and its index.
type Placed = (i64, i32, u32);

impl Reading<'_> {
    fn place(self, points: &[Point], faults: &mut Vec<Fault>) -> (Vec<Placed>, i64) {
        let wall = |point: &Point| point.written.wall_s(self.order);
        let step_s = step_of(points.iter().filter_map(wall).collect());
        let has_offsets = points.iter().any(|point| point.written.offset_s.is_some());
        let backwards = points.first().and_then(wall) > points.last().and_then(wall);
        let mut passed = HashSet::new();
        let mut place = |point: &Point| {
            let label_s = wall(point).ok_or(time::MIXED_ORDER)?;
            let start_s = label_s - if self.ending { step_s } else { 0 };
            let offset_s = match (point.written.offset_s, self.zone) {
                (Some(offset_s), _) => offset_s,
                (None, None) if has_offsets => {
                    return Err("this time has no offset, but others do; give all an offset, or set horizon.time_zone"
                        .to_owned());
                }
                (None, None) => 0,
                (None, Some(zone)) => {
                    let read_at_s = match self.counting {
                        Counting::Wall => start_s,
                        Counting::AtEnd => label_s,
                        Counting::FromMidnight => label_s - i64::from(point.written.clock_s),
                    };
                    let [first, second] = offsets_at(zone, read_at_s)?;
                    if first != second
                        && self.counting != Counting::FromMidnight
                        && passed.insert(read_at_s) == backwards
                    {
                        second
                    } else {
                        first
                    }
                }
            };
            Ok((start_s - i64::from(offset_s), offset_s))
        };
        let mut placed = Vec::with_capacity(points.len());
        for (index, point) in points.iter().enumerate() {
            match place(point) {
                Ok((start_s, offset_s)) => placed.push((start_s, offset_s, index as u32)),
                Err(problem) => faults.push((point.row, problem)),
            }
        }
        placed.sort_by_key(|placed| placed.0);
        (placed, step_s)
    }

    pub fn timeline(self, points: &[Point]) -> Result<Timeline, Vec<Fault>> {
        let mut faults = Vec::new();
        let (placed, step_s) = self.place(points, &mut faults);
        let (Some(&first), Some(&last), true) = (placed.first(), placed.last(), faults.is_empty()) else {
            return Err(faults);
        };
        let point = |placed: Placed| points[placed.2 as usize];
        let has_offsets = point(first).written.offset_s.is_some();
        for pair in placed.windows(2).filter(|pair| pair[1].0 - pair[0].0 != step_s).take(1000) {
            let unexplained = self.zone.is_none() && !has_offsets;
            faults.push((
                point(pair[1]).row,
                describe_break(pair[0], pair[1], step_s, point(pair[0]).row_number, unexplained),
            ));
        }
        let per_hour = (HOUR_S / step_s) as usize;
        for (edge, boundary_s) in [(first, first.0), (last, last.0 + step_s)] {
            if per_hour > 1 && (boundary_s + i64::from(edge.1)) % HOUR_S != 0 {
                let advice = "complete or remove that hour; if times mark the ends of intervals, set input.time_label to \"end\"";
                faults.push((
                    point(edge).row,
                    format!("the table covers only part of the hour around {}; {advice}", wall_label(edge)),
                ));
            }
        }
        if placed.len() / per_hour > limits::HOURS {
            faults.push((
                point(last).row,
                format!("the table has {} hours, more than the limit of {}", placed.len() / per_hour, limits::HOURS),
            ));
        }
        let offset = has_offsets.then(|| (first.1, placed.iter().any(|placed| placed.1 != first.1)));
        let order = placed.iter().map(|placed| placed.2).collect();
        if faults.is_empty() { Ok(Timeline { start_s: first.0, order, per_hour, offset }) } else { Err(faults) }
    }
}

fn wall_label((start_s, offset_s, _): Placed) -> String {
    time::label(start_s + i64::from(offset_s))
}

fn describe_break(before: Placed, after: Placed, step_s: i64, row_before: u32, may_be_clock_change: bool) -> String {
    let distance_s = after.0 - before.0;
    let (at_s, problem) = if distance_s == 0 {
        (after.0, format!("{} is a duplicate of row {row_before}; remove one", wall_label(after)))
    } else if distance_s % step_s != 0 {
        return format!(
            "{} is {} minutes after row {row_before}, but the rest are {} apart",
            wall_label(after),
            distance_s / 60,
            step_s / 60
        );
    } else {
        let missing = counted((distance_s / step_s - 1) as usize, if step_s == HOUR_S { "hour" } else { "interval" });
        let from = wall_label((before.0 + step_s, before.1, 0));
        (
            before.0 + step_s,
            format!("there is a gap before this row: {missing} missing from {from}; add what is missing"),
        )
    };
    let is_night = matches!(at_s.rem_euclid(DAY_S) / HOUR_S, 0..=3 | 23);
    let is_season = matches!(time::civil(at_s).month(), 3 | 4 | 9 | 10 | 11);
    if may_be_clock_change && is_night && is_season && (distance_s == 0 || distance_s == HOUR_S + step_s) {
        return format!(
            "{problem}. If this is a daylight saving clock change, set horizon.time_zone (such as \"Europe/Berlin\") or give the times offsets"
        );
    }
    problem
}

/// The wall clock of `zone` at an instant, as a label. Without a zone, the instant is the wall clock.
pub fn label_in(zone: Option<&TimeZone>, instant_s: i64) -> String {
    let offset_s =
        zone.zip(Timestamp::from_second(instant_s).ok()).map_or(0, |(zone, instant)| zone.to_offset(instant).seconds());
    time::label(instant_s.saturating_add(offset_s.into()))
}
