//! The weeks of the horizon, and how much maintenance each has room for.

use std::ops::Range;

use crate::model::{HOURS_PER_WEEK, Span, System};

#[derive(Clone, Debug)]
pub struct Week {
    pub hours: Range<usize>,
    pub peak_mw: f64,
    /// The most that is in maintenance at once.
    pub maintenance_mw: f64,
}

/// The weeks, with the outages that `system` has.
pub fn weeks_of(system: &System) -> Vec<Week> {
    let mut out_mw = vec![0.0; system.clock.hours];
    for unit in &system.units {
        for span in merged(&unit.maintenance) {
            out_mw[span.within(system.clock.hours)].iter_mut().for_each(|mw| *mw += unit.max_mw);
        }
    }
    let week = |index: usize| {
        let hours = span_of(&(index..index + 1)).within(system.clock.hours);
        Week {
            peak_mw: hours.clone().map(|hour| system.demand.total_mw(hour)).fold(0.0, f64::max),
            maintenance_mw: out_mw[hours.clone()].iter().copied().fold(0.0, f64::max),
            hours,
        }
    };
    (0..system.clock.weeks()).map(week).collect()
}

impl Week {
    pub fn margin(&self, system: &System) -> Option<f64> {
        system.reserve_margin(self.maintenance_mw, self.peak_mw)
    }

    /// What the crew limit leaves for more outages.
    pub fn crew_room_mw(&self, system: &System) -> Option<f64> {
        system.settings.maintenance.crew_limit_mw.map(|limit_mw| limit_mw - self.maintenance_mw)
    }

    /// What the minimum margin leaves for more outages.
    pub fn margin_room_mw(&self, system: &System) -> Option<f64> {
        Some((self.margin(system)? - system.settings.maintenance.min_reserve_margin?) * self.peak_mw)
    }

    pub fn room_mw(&self, system: &System) -> f64 {
        self.crew_room_mw(system).into_iter().chain(self.margin_room_mw(system)).fold(f64::INFINITY, f64::min)
    }
}

pub fn span_of(weeks: &Range<usize>) -> Span {
    Span { start: (weeks.start * HOURS_PER_WEEK) as i64, end: (weeks.end * HOURS_PER_WEEK) as i64 }
}

/// The weeks that some hours touch.
pub fn weeks_touched(hours: &Range<usize>) -> Range<usize> {
    hours.start / HOURS_PER_WEEK..hours.end.div_ceil(HOURS_PER_WEEK)
}

/// Joins spans that overlap or touch.
pub fn merged(spans: &[Span]) -> Vec<Span> {
    let mut sorted = spans.to_vec();
    sorted.sort();
    let mut joined: Vec<Span> = Vec::new();
    for span in sorted {
        match joined.last_mut() {
            Some(last) if span.start <= last.end => last.end = last.end.max(span.end),
            _ => joined.push(span),
        }
    }
    joined
}
