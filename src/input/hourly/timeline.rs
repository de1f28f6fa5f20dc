//! Labelled values, put in order as an unbroken run of hours.

use std::collections::HashSet;

use jiff::Timestamp;
use jiff::tz::{AmbiguousOffset, TimeZone};

use super::labels::Point;
use super::steps::{self, Placed, Steps};
use crate::input::limits;
use crate::input::table::time::{self, DAY_S, DateOrder, LeapDay};
use crate::model::SECONDS_PER_HOUR as HOUR_S;
use crate::words::counted;

/// More breaks than this are not looked for.
const MOST_FAULTS: usize = 1000;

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
    pub leap_day: Option<LeapDay>,
}

/// A row of the grid, and what is wrong with its time.
pub type Fault = (u32, String);

#[derive(Clone)]
pub struct Timeline {
    /// Without offsets or a zone, the wall clock counted as if it were UTC.
    pub start_s: i64,
    /// Indices of the points in order of time.
    pub order: Vec<u32>,
    pub steps: Steps,
    /// In a step table, the hour from which each of its "hours" holds, counted from the first. Else empty.
    pub starts_h: Vec<i64>,
    /// The years whose 29 February was missing.
    pub leap_years: Vec<i16>,
    /// The offsets written at the start, and whether they change later.
    pub offset: Option<(i32, bool)>,
}

impl Timeline {
    /// The indices of each hour's points.
    pub fn hours(&self) -> impl Iterator<Item = &[u32]> {
        let mut rest = &self.order[..];
        self.steps.points_by_hour().map_while(move |count| rest.split_off(..count))
    }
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

impl Reading<'_> {
    fn place(self, points: &[Point], step_s: i64, faults: &mut Vec<Fault>) -> Vec<Placed> {
        let wall = |point: &Point| point.written.wall_s(self.order);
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
        placed
    }

    /// Points at one step; failing that, at a step that changes.
    pub fn timeline(self, points: &[Point]) -> Result<Timeline, Vec<Fault>> {
        let walls_s = points.iter().filter_map(|point| point.written.wall_s(self.order)).collect();
        let (usual_s, least_s) = steps::usual_and_least_s(walls_s);
        let even = self.timeline_by(points, usual_s, |placed| self.even_steps(points, placed, usual_s));
        let Err(faults) = even else { return even };
        let changing = self.timeline_by(points, least_s, |placed| {
            let stretches = steps::stretches(placed, least_s, self.ending).ok_or_else(Vec::new)?;
            let breaks =
                stretches.breaks.iter().map(|&(before, after, step_s)| self.fault(points, before, after, step_s));
            let breaks: Vec<Fault> = breaks.take(MOST_FAULTS).collect();
            if breaks.is_empty() { Ok((stretches.start_s, stretches.steps)) } else { Err(breaks) }
        });
        changing.map_err(|others| if (1..faults.len()).contains(&others.len()) { others } else { faults })
    }

    /// Points that each hold until the next. Any that are less than an hour apart must be at one step, and are averaged.
    pub fn stepped_timeline(self, points: &[Point]) -> Result<Timeline, Vec<Fault>> {
        let placed = self.place(points, HOUR_S, &mut Vec::new());
        if placed.iter().any(|own| (own.0 + i64::from(own.1)) % HOUR_S != 0) {
            let timeline = self.timeline(points)?;
            return Ok(Timeline { starts_h: (0..timeline.steps.hours() as i64).collect(), ..timeline });
        }
        let timeline = Reading { leap_day: None, ..self }.timeline_by(points, HOUR_S, |placed| {
            let repeats = placed.windows(2).filter(|pair| pair[0].0 == pair[1].0).take(MOST_FAULTS);
            let faults: Vec<Fault> = repeats.map(|pair| self.fault(points, pair[0], pair[1], HOUR_S)).collect();
            if faults.is_empty() { Ok((placed[0].0, Steps::even(placed.len(), 1))) } else { Err(faults) }
        })?;
        Ok(Timeline { starts_h: placed.iter().map(|own| (own.0 - timeline.start_s) / HOUR_S).collect(), ..timeline })
    }

    /// `group` gives the start of the first hour, and the points in each.
    fn timeline_by(
        self,
        points: &[Point],
        step_s: i64,
        group: impl Fn(&[Placed]) -> Result<(i64, Steps), Vec<Fault>>,
    ) -> Result<Timeline, Vec<Fault>> {
        let mut faults = Vec::new();
        let mut placed = self.place(points, step_s, &mut faults);
        let (Some(&first), Some(&last), true) = (placed.first(), placed.last(), faults.is_empty()) else {
            return Err(faults);
        };
        let leap_years = self.leap_day.map(|way| steps::mend_leap_days(&mut placed, way)).unwrap_or_default();
        let (start_s, steps) = group(&placed)?;
        if steps.hours() > limits::HOURS {
            let problem = format!("the table has {} hours, more than the limit of {}", steps.hours(), limits::HOURS);
            return Err(vec![(points[last.2 as usize].row, problem)]);
        }
        let has_offsets = points[first.2 as usize].written.offset_s.is_some();
        let offset = has_offsets.then(|| (first.1, placed.iter().any(|placed| placed.1 != first.1)));
        Ok(Timeline {
            start_s,
            order: placed.iter().map(|placed| placed.2).collect(),
            steps,
            starts_h: Vec::new(),
            leap_years,
            offset,
        })
    }

    fn even_steps(self, points: &[Point], placed: &[Placed], step_s: i64) -> Result<(i64, Steps), Vec<Fault>> {
        let (first, last) = (placed[0], placed[placed.len() - 1]);
        let breaks = placed.windows(2).filter(|pair| pair[1].0 - pair[0].0 != step_s).take(MOST_FAULTS);
        let mut faults: Vec<Fault> = breaks.map(|pair| self.fault(points, pair[0], pair[1], step_s)).collect();
        let per_hour = (HOUR_S / step_s) as usize;
        for (edge, boundary_s) in [(first, first.0), (last, last.0 + step_s)] {
            if per_hour > 1 && (boundary_s + i64::from(edge.1)) % HOUR_S != 0 {
                let advice = "complete or remove that hour; if times mark the ends of intervals, set input.time_label to \"end\"";
                faults.push((
                    points[edge.2 as usize].row,
                    format!("the table covers only part of the hour around {}; {advice}", wall_label(edge)),
                ));
            }
        }
        if faults.is_empty() { Ok((first.0, Steps::even(placed.len() / per_hour, per_hour))) } else { Err(faults) }
    }

    fn fault(self, points: &[Point], before: Placed, after: Placed, step_s: i64) -> Fault {
        let (earlier, later) = (points[before.2 as usize], points[after.2 as usize]);
        let unexplained = self.zone.is_none() && later.written.offset_s.is_none();
        (later.row, describe_break(before, after, step_s, earlier.row_number, unexplained))
    }
}

fn wall_label((start_s, offset_s, _): Placed) -> String {
    time::label(start_s + i64::from(offset_s))
}

fn describe_break(before: Placed, after: Placed, step_s: i64, row_before: u32, may_be_clock_change: bool) -> String {
    let distance_s = after.0 - before.0;
    if let Some(year) = steps::missing_leap_day(before, after) {
        return format!(
            "29 February {year} is missing before this row; set input.leap_day to \"repeat\" to give it the values of the \
             day before, or to \"skip\" to move the days after it up by one"
        );
    }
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
    if may_be_clock_change && is_time_of_clock_changes(at_s) && (distance_s == 0 || distance_s == HOUR_S + step_s) {
        return format!(
            "{problem}. If this is a daylight saving clock change, set horizon.time_zone (such as \"Europe/Berlin\") or give the times offsets"
        );
    }
    problem
}

/// A night in spring or autumn.
pub fn is_time_of_clock_changes(wall_s: i64) -> bool {
    matches!(wall_s.rem_euclid(DAY_S) / HOUR_S, 0..=3 | 23)
        && matches!(time::civil(wall_s).month(), 3 | 4 | 9 | 10 | 11)
}

/// The wall clock of `zone` at an instant, as a label. Without a zone, the instant is the wall clock.
pub fn label_in(zone: Option<&TimeZone>, instant_s: i64) -> String {
    let offset_s =
        zone.zip(Timestamp::from_second(instant_s).ok()).map_or(0, |(zone, instant)| zone.to_offset(instant).seconds());
    time::label(instant_s.saturating_add(offset_s.into()))
}
