//! The weeks of the horizon, or its shorter periods, and how much maintenance each has room for.

use std::ops::Range;
use std::sync::Arc;

use crate::model::{HOURS_PER_WEEK, MarginHour, System, maintenance_room_mw, reserve_margin};

/// A week, or a part of one.
#[derive(Clone, Debug)]
pub struct Period {
    pub hours: Range<usize>,
    /// The most that is in maintenance at once.
    pub maintenance_mw: f64,
    /// Of its whole week.
    pub margin_hours: Arc<[MarginHour]>,
    /// What the crew limit leaves for more outages.
    pub crew_room_mw: Option<f64>,
    /// What the minimum margin leaves for more outages.
    pub margin_room_mw: Option<f64>,
}

/// The horizon in periods of one length, on which outages are placed.
pub struct Grid {
    /// Divides a week.
    pub period_h: usize,
    pub periods: Vec<Period>,
}

/// The weeks, with the outages that `system` has.
pub fn weeks_of(system: &System) -> Vec<Period> {
    Grid::new(system, HOURS_PER_WEEK).periods
}

impl Grid {
    pub fn new(system: &System, period_h: usize) -> Self {
        let (out_mw, limits) = (system.planned_maintenance_mw(), &system.settings.maintenance);
        let mut periods = Vec::new();
        for week in cut(0..system.clock.hours, HOURS_PER_WEEK) {
            let margin_hours: Arc<[_]> = system.margin_hours(week.clone()).into();
            let room_mw = limits.min_reserve_margin.and_then(|least| maintenance_room_mw(&margin_hours, least));
            periods.extend(cut(week, period_h).map(|hours| {
                let maintenance_mw = out_mw[hours.clone()].iter().copied().fold(0.0, f64::max);
                let [crew_room_mw, margin_room_mw] =
                    [system.crew_limit_mw(hours.clone()), room_mw].map(|mw| Some(mw? - maintenance_mw));
                Period { hours, maintenance_mw, margin_hours: Arc::clone(&margin_hours), crew_room_mw, margin_room_mw }
            }));
        }
        Grid { period_h, periods }
    }

    pub fn is_weekly(&self) -> bool {
        self.period_h == HOURS_PER_WEEK
    }

    pub fn periods_per_week(&self) -> usize {
        HOURS_PER_WEEK / self.period_h
    }

    /// The periods that some hours touch.
    pub fn touched(&self, hours: &Range<usize>) -> Range<usize> {
        hours.start / self.period_h..hours.end.div_ceil(self.period_h)
    }
}

impl Period {
    /// A week's reserve margin.
    pub fn margin(&self) -> Option<f64> {
        reserve_margin(&self.margin_hours, self.maintenance_mw)
    }

    /// A week's highest demand.
    pub fn peak_mw(&self) -> f64 {
        self.margin_hours.iter().map(|hour| hour.demand_mw).fold(0.0, f64::max)
    }

    pub fn room_mw(&self) -> f64 {
        self.crew_room_mw.into_iter().chain(self.margin_room_mw).fold(f64::INFINITY, f64::min)
    }
}

fn cut(hours: Range<usize>, length_h: usize) -> impl Iterator<Item = Range<usize>> {
    hours.clone().step_by(length_h).map(move |start| start..hours.end.min(start + length_h))
}

/// The weeks that some hours touch.
pub fn weeks_touched(hours: &Range<usize>) -> Range<usize> {
    hours.start / HOURS_PER_WEEK..hours.end.div_ceil(HOURS_PER_WEEK)
}
