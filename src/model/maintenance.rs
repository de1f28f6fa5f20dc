//! The outages that a unit's maintenance rows add up to.

use std::ops::Range;

use super::{Span, Unit};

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
