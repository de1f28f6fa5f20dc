//! What is known of the hours ahead when a window is planned.

use std::ops::Range;

use super::ledger::Ledger;
use super::quota::{Limits, Quota};
use crate::model::EmissionMode;

/// For a unit and each hour from now until the given one, whether it is known to be away.
pub type Absence<'a> = dyn Fn(usize, usize) -> Vec<bool> + 'a;

pub struct Foresight<'a> {
    pub limits: &'a Limits<'a>,
    pub ledger: &'a Ledger,
    pub absence: &'a Absence<'a>,
    /// By unit.
    pub stored_mwh: &'a [f64],
    pub now: usize,
    pub fixed_h: usize,
    pub window_h: usize,
}

/// An allowance that the window's fixed hours draw on and that outlasts the window.
pub struct LongAllowance {
    pub quota: usize,
    pub place: usize,
    /// From now on.
    pub hours: Range<usize>,
    pub left: f64,
}

impl Foresight<'_> {
    pub fn long_allowances(&self) -> Vec<LongAllowance> {
        let (now, ledger, level) = (self.now, self.ledger, self.expected_level());
        let of_quota = |(index, quota): (usize, &Quota)| {
            let place = quota.places_in(&(now..now + self.fixed_h)).last()?;
            let allowance = &quota.allowances[place];
            let hours = allowance.hours.start.max(now)..allowance.hours.end;
            let left = (ledger.left(index, allowance) + level * allowance.tolerance(hours.len())).max(0.0);
            let is_long = hours.end > now + self.window_h && self.limits.charge((index, place)).is_none();
            is_long.then_some(LongAllowance { quota: index, place, hours, left })
        };
        self.limits.enforced().filter_map(of_quota).collect()
    }

    /// The fuzzy level at which every limit lasts its period, if the outlook has just been made.
    pub fn lasting_level(&self) -> f64 {
        let level = |own: &LongAllowance| {
            let (ledger, allowance) = (self.ledger, &self.limits.quotas[own.quota].allowances[own.place]);
            let planned = || Some(ledger.outlook.allocation(own.quota, own.place, self.now + self.window_h)?.0.floor);
            let floor = ledger.reference.later((own.quota, own.place), self.now).or_else(planned)?;
            let tolerance = Some(allowance.tolerance(own.hours.len())).filter(|&tolerance| tolerance > 0.0)?;
            Some((floor - ledger.left(own.quota, allowance)) / tolerance)
        };
        let long = self.long_allowances().into_iter().filter(|_| self.limits.mode() == EmissionMode::Fuzzy);
        long.filter_map(|own| level(&own)).fold(self.expected_level(), f64::max)
    }

    /// The mean of the fuzzy levels so far.
    pub fn expected_level(&self) -> f64 {
        self.ledger.mean_level().filter(|_| self.limits.mode() == EmissionMode::Fuzzy).unwrap_or(0.0)
    }
}
