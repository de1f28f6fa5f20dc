//! Counts the lost load of one trial.

use std::{collections::BTreeMap, ops::Range};

use super::record::{Figure, Loss};
use crate::{model::HOURS_PER_WEEK, simulation::LOST_LOAD_MW};

/// The calendar days of the horizon, and the hour in which each peaks before any hourly noise.
pub struct Days {
    ends: Vec<usize>,
    peak_hours: Vec<usize>,
}

impl Days {
    pub fn new(days: &[Range<usize>], peak_hours: Vec<usize>) -> Self {
        Days { ends: days.iter().map(|day| day.end).collect(), peak_hours }
    }
}

#[derive(Default)]
pub struct Losses {
    /// Hours and MWh by week and region; `None` is all of them.
    cells: BTreeMap<(Option<usize>, Option<usize>), (usize, f64)>,
    peak_hours: usize,
    days: usize,
    events: usize,
    last_hour_and_day: Option<(usize, usize)>,
}

impl Losses {
    /// Takes an hour's unserved power by region. Hours come in order, and those without loss may be skipped.
    pub fn add(&mut self, days: &Days, hour: usize, region_mw: &[f64]) {
        let total_mw: f64 = region_mw.iter().sum();
        if total_mw <= LOST_LOAD_MW {
            return;
        }
        let regions = region_mw.iter().enumerate().map(|(region, &mw)| (Some(region), mw));
        for (region, mw) in regions.filter(|loss| loss.1 > 0.0).chain([(None, total_mw)]) {
            for week in [Some(hour / HOURS_PER_WEEK), None] {
                let cell = self.cells.entry((week, region)).or_default();
                *cell = (cell.0 + usize::from(mw > LOST_LOAD_MW), cell.1 + mw);
            }
        }
        let day = days.ends.partition_point(|&end| end <= hour);
        self.peak_hours += usize::from(days.peak_hours[day] == hour);
        let last = self.last_hour_and_day.replace((hour, day));
        self.events += usize::from(last.is_none_or(|last| last.0 + 1 < hour));
        self.days += usize::from(last.is_none_or(|last| last.1 < day));
    }

    /// `None` for a figure that is not about lost load.
    pub fn figure(&self, figure: Figure) -> Option<f64> {
        let (hours, mwh) = self.cells.get(&(None, None)).copied().unwrap_or_default();
        match figure {
            Figure::Lolh => Some(hours as f64),
            Figure::EueMwh => Some(mwh),
            Figure::LoleDays => Some(self.peak_hours as f64),
            Figure::LossDays => Some(self.days as f64),
            Figure::LossEvents => Some(self.events as f64),
            _ => None,
        }
    }

    pub fn into_records(self) -> Vec<Loss> {
        let parts = self.cells.into_iter().filter(|cell| cell.0 != (None, None));
        parts.map(|((week, region), (hours, mwh))| Loss(week, region, hours, mwh)).collect()
    }
}
