//! The outages that a unit's maintenance rows add up to.

use std::ops::Range;

use super::{Span, System, Unit};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CrewLimit {
    pub span: Span,
    pub limit_mw: f64,
}

impl System {
    /// The most that may be in maintenance in all of `hours`. Where rows overlap, the least holds.
    pub fn crew_limit_mw(&self, hours: Range<usize>) -> Option<f64> {
        let of_hour = |hour: usize| {
            let rows = self.crew_limits.iter().filter(|limit| limit.span.contains(hour));
            rows.map(|limit| limit.limit_mw).reduce(f64::min).or(self.settings.maintenance.crew_limit_mw)
        };
        hours.filter_map(of_hour).reduce(f64::min)
    }
}

/// Maintenance rows that touch or overlap.
#[derive(Clone, Debug)]
pub struct PlannedOutage {
    pub span: Span,
    /// Its places in [`Unit::maintenance`], which is how checkpoints refer to it.
    pub rows: Range<usize>,
}

impl Unit {
    /// In order of time.
    pub fn planned_outages(&self) -> impl Iterator<Item = PlannedOutage> + '_ {
        let mut rows = self.maintenance.iter().copied().enumerate().peekable();
        std::iter::from_fn(move || {
            let (first, mut span) = rows.next()?;
            let mut last = first;
            while let Some((row, next)) = rows.next_if(|(_, next)| next.start <= span.end) {
                (last, span.end) = (row, span.end.max(next.end));
            }
            Some(PlannedOutage { span, rows: first..last + 1 })
        })
    }

    /// What an hour adds to the EOH counter.
    pub fn eoh_of_hour(&self, was_on: bool, is_on: bool) -> f64 {
        match (was_on, is_on) {
            (_, false) => 0.0,
            (true, true) => 1.0,
            (false, true) => 1.0 + self.eoh_per_start,
        }
    }

    /// Whether a counter that an `hour` of running would take to `eoh` forces it out. Not while it is out of service.
    pub fn is_worn_out(&self, hour: usize, eoh: f64) -> bool {
        self.service.contains(hour) && self.eoh_limit.is_some_and(|limit| eoh > limit)
    }

    /// Whether an outage is long enough to set the EOH counter to 0.
    pub fn is_overhaul(&self, outage: Span) -> bool {
        outage.hours() >= i64::from(self.maintenance_h)
    }

    /// Whether an overhaul touches a horizon of `hours`.
    pub fn has_overhaul_within(&self, hours: usize) -> bool {
        self.planned_outages().any(|outage| self.is_overhaul(outage.span) && !outage.span.within(hours).is_empty())
    }

    /// The overhauls still to come, where those in the first `rows_used` rows have begun or been cancelled.
    pub fn overhauls_left(&self, rows_used: usize, now: i64) -> impl Iterator<Item = PlannedOutage> + '_ {
        self.planned_outages().filter(move |outage| {
            self.is_overhaul(outage.span) && outage.rows.start >= rows_used && outage.span.end > now
        })
    }

    /// The outages that only take the unit out. A checkpoint of release 0.1.0 may stand between two rows of an
    /// overhaul, whose rest then counts among them.
    pub fn short_outages(&self, rows_used: usize, now: i64) -> impl Iterator<Item = Span> + '_ {
        let is_half_done = move |outage: &PlannedOutage| {
            outage.span.start < now && outage.rows.start < rows_used && rows_used < outage.rows.end
        };
        let outages =
            self.planned_outages().filter(move |outage| !self.is_overhaul(outage.span) || is_half_done(outage));
        outages.map(|outage| outage.span)
    }
}

/// Joins spans that touch or overlap.
pub fn unbroken(spans: &[Span]) -> Vec<Span> {
    let mut sorted = spans.to_vec();
    sorted.sort();
    sorted.dedup_by(|next, joined| {
        let touches = next.start <= joined.end;
        if touches {
            joined.end = joined.end.max(next.end);
        }
        touches
    });
    sorted
}
