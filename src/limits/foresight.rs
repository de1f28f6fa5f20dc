//! What is known of the hours ahead when a window is planned.

use std::collections::BTreeSet;
use std::ops::Range;

use super::ledger::Ledger;
use super::quota::{Allowance, Limits, Quota};
use crate::model::EmissionMode;

/// Later rules get this many stages of an outlook, which is enough for the months of a year. Beyond them, they are pooled.
const MOST_LATER_STAGES: usize = 12;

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

/// An allowance that outlasts the window.
pub struct LongAllowance {
    pub quota: usize,
    pub place: usize,
    /// From now on.
    pub hours: Range<usize>,
    pub left: f64,
}

impl Foresight<'_> {
    /// Those that the window's fixed hours draw on.
    pub fn long_allowances(&self) -> Vec<LongAllowance> {
        let of_quota = |(index, quota): (usize, &Quota)| {
            self.long_allowance((index, quota.places_in(&(self.now..self.now + self.fixed_h)).last()?))
        };
        self.limits.enforced().filter_map(of_quota).collect()
    }

    /// `long`, and then by their starts the later ones that share hours with any of them, and so bear on their prices.
    pub fn with_later_allowances(&self, mut long: Vec<LongAllowance>) -> Vec<LongAllowance> {
        let (first, end) = (self.now + self.fixed_h, long.iter().map(|own| own.hours.end).max().unwrap_or(0));
        let places = |(index, quota): (usize, &Quota)| quota.places_in(&(first..end)).map(move |place| (index, place));
        let all = self.limits.enforced().flat_map(places).filter_map(|at| self.long_allowance(at));
        let mut later = Vec::from_iter(all.filter(|own| own.hours.start >= first && own.hours.len() > self.window_h));
        later.sort_by_key(|own| own.hours.start);
        let kept = later.chunk_by(|a, b| a.hours.start == b.hours.start).take(MOST_LATER_STAGES).flatten().count();
        long.extend(later.into_iter().take(kept));
        long
    }

    fn long_allowance(&self, (quota, place): (usize, usize)) -> Option<LongAllowance> {
        let allowance = &self.limits.quotas[quota].allowances[place];
        let hours = allowance.hours.start.max(self.now)..allowance.hours.end;
        let left = self.ledger.left(quota, allowance) + self.expected_level() * allowance.tolerance(hours.len());
        let is_long = hours.end > self.now + self.window_h && self.limits.charge((quota, place)).is_none();
        is_long.then_some(LongAllowance { quota, place, hours, left: left.max(0.0) })
    }

    /// The first hours between now and `end` at which the rule of any quota changes. Brief periods that follow each
    /// other count as one rule, unless they come from different rows that are not brief themselves.
    pub fn changes_of_rule(&self, end: usize) -> Vec<usize> {
        let is_brief = |hours: &Range<usize>| hours.len() <= self.window_h;
        let has_brief_row = |own: &Allowance| own.limit.is_none_or(|row| is_brief(&row.span().within(end)));
        let is_one_rule = |a: &Allowance, b: &Allowance| {
            let follows = a.hours.end == b.hours.start && is_brief(&a.hours) && is_brief(&b.hours);
            follows && (a.limit == b.limit || has_brief_row(a) && has_brief_row(b))
        };
        let mut changes = BTreeSet::new();
        for (_, quota) in self.limits.enforced() {
            for rule in quota.allowances[quota.places_in(&(self.now..end))].chunk_by(is_one_rule) {
                changes.extend([rule[0].hours.start, rule[rule.len() - 1].hours.end]);
            }
        }
        changes.into_iter().filter(|&hour| self.now < hour && hour < end).take(MOST_LATER_STAGES).collect()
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
