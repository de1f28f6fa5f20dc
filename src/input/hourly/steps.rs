//! How the points of a table fall into hours: at one step, at a step that changes, and around a missing leap day.

use std::collections::BTreeMap;

use crate::input::table::time::{self, DAY_S, LeapDay};
use crate::model::SECONDS_PER_HOUR as HOUR_S;

/// A point's start as an instant, the offset of its clock, and its index.
pub type Placed = (i64, i32, u32);

/// Between finer stretches, a coarser one that is shorter than this is taken for missing rows.
const LEAST_INNER_HOURS: usize = 24;
/// At either end of the table, a single coarser hour is taken for one that is cut short.
const LEAST_OUTER_HOURS: usize = 2;

#[derive(Clone, Copy)]
struct Stretch {
    hours: usize,
    per_hour: usize,
}

/// Stretches of hours, one after the other, each with a step of its own.
#[derive(Clone)]
pub struct Steps(Vec<Stretch>);

impl Steps {
    pub fn even(hours: usize, per_hour: usize) -> Self {
        Steps(vec![Stretch { hours, per_hour }])
    }

    pub fn hours(&self) -> usize {
        self.0.iter().map(|stretch| stretch.hours).sum()
    }

    pub fn points_by_hour(&self) -> impl Iterator<Item = usize> {
        self.0.iter().flat_map(|stretch| std::iter::repeat_n(stretch.per_hour, stretch.hours))
    }

    pub fn is_finer_than_hourly(&self) -> bool {
        self.0.iter().any(|stretch| stretch.per_hour > 1)
    }

    /// `every 60 minutes, and from 2030-01-01 02:00 every 15 minutes,`
    pub fn describe(&self, label: impl Fn(usize) -> String) -> String {
        let (mut text, mut hour) = (String::new(), 0);
        for stretch in self.0.iter().take(5) {
            let from = if hour == 0 { String::new() } else { format!(", and from {} ", label(hour)) };
            text += &format!("{from}every {} minutes", 60 / stretch.per_hour);
            hour += stretch.hours;
        }
        match self.0.len() {
            1 => text,
            2..=5 => text + ",",
            _ => text + ", and so on,",
        }
    }
}

/// The commonest distance between neighbours, and the least. Either is an hour unless it divides one.
pub fn usual_and_least_s(mut times_s: Vec<i64>) -> (i64, i64) {
    times_s.sort_unstable();
    let mut counts = BTreeMap::new();
    for distance in times_s.windows(2).map(|pair| pair[1] - pair[0]).filter(|&distance| distance > 0) {
        *counts.entry(distance.min(HOUR_S)).or_insert(0) += 1;
    }
    let step =
        |entry: Option<(&i64, _)>| entry.map(|entry| *entry.0).filter(|step| HOUR_S % step == 0).unwrap_or(HOUR_S);
    (step(counts.iter().max_by_key(|entry| entry.1)), step(counts.first_key_value()))
}

pub struct Stretches {
    pub start_s: i64,
    pub steps: Steps,
    /// Neighbours that are not the given step apart.
    pub breaks: Vec<(Placed, Placed, i64)>,
}

/// Groups points by the hour of the clock, if their step changes. Where labels are `ending`, each point was placed
/// `least_s` before its label, however long its interval is.
pub fn stretches(placed: &[Placed], least_s: i64, ending: bool) -> Option<Stretches> {
    let offset_s = i64::from(placed.first()?.1);
    let hour_start_s = |point: &Placed| point.0 - (point.0 + offset_s).rem_euclid(HOUR_S);
    let hours: Vec<&[Placed]> = placed.chunk_by(|a, b| hour_start_s(a) == hour_start_s(b)).collect();
    let is_whole = |hour: &[Placed]| {
        let step_s = HOUR_S / hour.len() as i64;
        let first_s = hour_start_s(&hour[0]) + if ending { step_s - least_s } else { 0 };
        60 % hour.len() == 0 && (0..).zip(hour).all(|(at, point)| point.0 == first_s + at * step_s)
    };
    let runs: Vec<&[&[Placed]]> = hours.chunk_by(|a, b| a.len() == b.len()).collect();
    let mut breaks = Vec::new();
    for (at, run) in runs.iter().enumerate() {
        let beside = [at.checked_sub(1), Some(at + 1)].map(|at| runs.get(at?).map(|run| run[0].len()));
        let least_hours = if beside.contains(&None) { LEAST_OUTER_HOURS } else { LEAST_INNER_HOURS };
        let is_coarser = beside.into_iter().flatten().all(|per_hour| per_hour > run[0].len());
        if is_coarser && run.len() < least_hours || !run.iter().all(|hour| is_whole(hour)) {
            // The fault is told by the step of the hours around it.
            let step_s = HOUR_S / beside.into_iter().flatten().max()?.min(60) as i64;
            let first = placed.partition_point(|point| point.0 < run[0][0].0).saturating_sub(1);
            let around = placed[first..].windows(2).take(run.len() * run[0].len() + 1);
            let pair = around.into_iter().find(|pair| pair[1].0 - pair[0].0 != step_s)?;
            breaks.push((pair[0], pair[1], step_s));
        }
    }
    for pair in hours.windows(2).filter(|pair| hour_start_s(&pair[1][0]) - hour_start_s(&pair[0][0]) != HOUR_S) {
        breaks.push((*pair[0].last()?, pair[1][0], HOUR_S / pair[0].len().min(60) as i64));
    }
    let steps = Steps(runs.iter().map(|run| Stretch { hours: run.len(), per_hour: run[0].len() }).collect());
    (runs.len() > 1).then(|| Stretches { start_s: hour_start_s(&placed[0]), steps, breaks })
}

/// The year, if just its 29 February lies between two neighbours.
pub fn missing_leap_day(before: Placed, after: Placed) -> Option<i16> {
    let is_one_day = (1..=HOUR_S).contains(&(after.0 - before.0 - DAY_S));
    let middle = is_one_day.then(|| time::civil(before.0 + i64::from(before.1) + DAY_S / 2))?;
    ((middle.month(), middle.day()) == (2, 29)).then(|| middle.year())
}

/// Closes each gap of a leap day, and gives their years.
pub fn mend_leap_days(placed: &mut Vec<Placed>, way: LeapDay) -> Vec<i16> {
    let gaps =
        placed.windows(2).enumerate().filter_map(|(at, pair)| Some((at + 1, missing_leap_day(pair[0], pair[1])?)));
    let gaps: Vec<(usize, i16)> = gaps.collect();
    let mut years = Vec::new();
    for &(at, year) in gaps.iter().rev() {
        let (last_s, step_s) = (placed[at - 1].0, placed[at].0 - placed[at - 1].0 - DAY_S);
        match way {
            LeapDay::Skip => placed[at..].iter_mut().for_each(|point| point.0 -= DAY_S),
            LeapDay::Repeat => {
                // A table that begins within the day before lends its first point to the hours that it lacks.
                let copy = |start_s: i64| {
                    let source = placed[placed.partition_point(|point| point.0 < start_s - DAY_S)];
                    (start_s, source.1, source.2)
                };
                let day: Vec<Placed> = (1..=DAY_S / step_s).map(|count| copy(last_s + count * step_s)).collect();
                placed.splice(at..at, day);
            }
        }
        years.insert(0, year);
    }
    years
}
