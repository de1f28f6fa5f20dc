//! What a unit can do in an hour, given how near it is to a start or a stop.

use std::ops::Range;

use super::{Before, Window};
use crate::model::Unit;

/// The hours after a start, or before a stop, that get a mode of their own. Ramp rows cover the rest.
const LONGEST_TRANSIENT_H: usize = 3;

/// Off, steady, then the hours after a start, the hours before a stop, and a run of one hour.
pub type Mode = u8;
pub const OFF: Mode = 0;
pub const STEADY: Mode = 1;

/// A unit's modes. The two transients fit in its minimum up time together, unless that is one hour.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Modes {
    pub starting_h: usize,
    pub stopping_h: usize,
}

/// The range of a unit that is on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Envelope {
    pub low_mw: f64,
    pub high_mw: f64,
    /// On output plus reserve.
    pub ceiling_mw: f64,
    pub reserve_max_mw: f64,
}

impl Envelope {
    pub fn reserve_at(&self, mw: f64) -> f64 {
        (self.ceiling_mw - mw).min(self.reserve_max_mw).max(0.0)
    }
}

fn or_unlimited(limit_mw: Option<f64>) -> f64 {
    limit_mw.unwrap_or(f64::INFINITY)
}

/// The most that output can be, `hours` from a start or a stop.
fn reach_mw(unit: &Unit, limit_mw: Option<f64>, ramp_mw: Option<f64>, hours: usize) -> f64 {
    let edge_mw = or_unlimited(limit_mw).min(unit.min_mw + or_unlimited(ramp_mw));
    if hours == 0 { edge_mw } else { edge_mw + hours as f64 * or_unlimited(ramp_mw) }
}

/// On output plus reserve, `hours` after a start hour.
pub fn start_ceiling_mw(unit: &Unit, hours: usize) -> f64 {
    reach_mw(unit, unit.start_limit_mw, unit.ramp_up_mw, hours)
}

/// On output, `hours` before the last hour of a run.
pub fn stop_ceiling_mw(unit: &Unit, hours: usize) -> f64 {
    reach_mw(unit, unit.stop_limit_mw, unit.ramp_down_mw, hours)
}

impl Modes {
    /// A unit that `stands_by` gives up offline reserve by stopping, so its last hour on always has a mode.
    pub fn new(unit: &Unit, hours: Range<usize>, stands_by: bool) -> Self {
        if !unit.is_thermal() {
            return Modes::default();
        }
        let peak_mw = unit.hours_of_each_range(hours).map(|hour| unit.highest_mw_at(hour)).fold(f64::MIN, f64::max);
        let limited_h = |ceiling_mw: fn(&Unit, usize) -> f64| {
            (0..LONGEST_TRANSIENT_H).take_while(|&hours| ceiling_mw(unit, hours) < peak_mw).count()
        };
        let up_h = unit.min_up_h as usize;
        let stopping_h = limited_h(stop_ceiling_mw).max(usize::from(stands_by)).min((up_h / 2).max(1));
        Modes { starting_h: limited_h(start_ceiling_mw).min((up_h - stopping_h).max(1)), stopping_h }
    }

    pub fn starting(self, hours_since: usize) -> Mode {
        (2 + hours_since) as Mode
    }

    pub fn stopping(self, hours_until: usize) -> Mode {
        (2 + self.starting_h + hours_until) as Mode
    }

    /// The mode of a run of one hour.
    pub fn single(self) -> Mode {
        match (self.starting_h, self.stopping_h) {
            (0, 0) => STEADY,
            (0, _) | (_, 0) => 2,
            _ => self.stopping(self.stopping_h),
        }
    }

    /// `OFF` included.
    pub fn count(self) -> usize {
        2 + self.starting_h + self.stopping_h + usize::from(self.starting_h > 0 && self.stopping_h > 0)
    }

    /// Whether the unit is off, by choice, in the hour after one in this mode.
    pub fn is_last(self, mode: Mode) -> bool {
        self.place(mode).1 == Some(0)
    }

    /// The hours since the start and until the stop that a mode stands for.
    fn place(self, mode: Mode) -> (Option<usize>, Option<usize>) {
        match (mode as usize).checked_sub(2) {
            None => (None, None),
            Some(index) if index < self.starting_h => (Some(index), None),
            Some(index) if index < self.starting_h + self.stopping_h => (None, Some(index - self.starting_h)),
            Some(_) => (Some(0), Some(0)),
        }
    }
}

impl Window<'_> {
    /// Turns a unit's on and off hours, given as `STEADY` and `OFF`, into modes.
    pub fn mark_transients(&self, unit: usize, schedule: &mut [Mode]) {
        let (modes, own) = (self.modes[unit], &self.units[unit]);
        let mut start = 0;
        while modes.count() > 2 && start < self.hours {
            let end = start + schedule[start..].iter().take_while(|&&mode| mode != OFF).count();
            let starts = start > 0 || matches!(own.before, Before::Off { .. });
            let stops = end < self.hours && !own.away[end];
            for (hour, mode) in (start..end).zip(&mut schedule[start..end]) {
                let since = Some(hour - start).filter(|&hours| starts && hours < modes.starting_h);
                let until = Some(end - 1 - hour).filter(|&hours| stops && hours < modes.stopping_h);
                *mode = match (since, until) {
                    (Some(0), Some(0)) => modes.single(),
                    (_, Some(0)) => modes.stopping(0),
                    (Some(hours), _) => modes.starting(hours),
                    (None, Some(hours)) => modes.stopping(hours),
                    (None, None) => STEADY,
                };
            }
            start = end + 1;
        }
    }

    /// Whether a unit's envelopes are the same in every hour, hour 0 apart.
    pub fn has_steady_limits(&self, index: usize) -> bool {
        let (unit, own) = (&self.system.units[index], &self.units[index]);
        let ramps_far =
            [unit.ramp_up_mw, unit.ramp_down_mw].iter().flatten().all(|&mw| mw >= unit.max_mw - unit.min_mw);
        !unit.has_changing_range() && !own.away.contains(&true) && (ramps_far || !own.before.is_on())
    }

    /// Where limits contradict each other, the hour's minimum and maximum output prevail.
    pub fn envelope(&self, index: usize, hour: usize, mode: Mode) -> Envelope {
        let unit = &self.system.units[index];
        let max_mw = self.max_mw(index, hour);
        let mut low_mw = unit.min_mw_at(self.first_hour + hour).min(max_mw);
        let (mut high_mw, mut ceiling_mw) = (max_mw, max_mw);
        let mut reserve_max_mw = if self.reserves_of[index].is_empty() { 0.0 } else { unit.reserve_cap_mw() };
        if unit.is_thermal() {
            let (up_mw, down_mw) = (or_unlimited(unit.ramp_up_mw), or_unlimited(unit.ramp_down_mw));
            if let Before::On { mw: Some(mw), .. } = self.units[index].before {
                let (reach_up_mw, reach_down_mw) = ((hour + 1) as f64 * up_mw, (hour + 1) as f64 * down_mw);
                ceiling_mw = ceiling_mw.min(if hour == 0 { mw } else { mw.max(unit.min_mw) } + reach_up_mw);
                let still_falling = hour == 0 || mw - reach_down_mw > unit.min_mw;
                if still_falling && !self.units[index].away[..hour].contains(&true) {
                    low_mw = low_mw.max(mw - reach_down_mw).min(max_mw);
                }
            }
            if hour > 0 {
                reserve_max_mw = reserve_max_mw.min(up_mw + down_mw);
            }
            let (since, until) = self.modes[index].place(mode);
            if let Some(hours) = since {
                ceiling_mw = ceiling_mw.min(start_ceiling_mw(unit, hours));
            }
            if let Some(hours) = until {
                high_mw = high_mw.min(stop_ceiling_mw(unit, hours));
                ceiling_mw = if hours == 0 { ceiling_mw.min(or_unlimited(unit.stop_limit_mw)) } else { ceiling_mw };
            }
        }
        let ceiling_mw = ceiling_mw.max(low_mw);
        let high_mw = high_mw.min(ceiling_mw).max(low_mw);
        Envelope { low_mw, high_mw, ceiling_mw, reserve_max_mw: reserve_max_mw.min(ceiling_mw - low_mw) }
    }
}
