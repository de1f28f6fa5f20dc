//! The outages of a maintenance plan: their number, length and windows.

use crate::audit::{Findings, Rule};
use crate::model::{Clock, HOURS_PER_WEEK, Span, Unit, unbroken};

const HOURS_PER_LEAP_YEAR: usize = 8784;

/// How much of the time that a supplied plan is meant for lies in the horizon.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PlanCover {
    Whole,
    /// An outage that the horizon lacks may lie elsewhere.
    Part,
}

/// A plan in weeks may round `maintenance_h` up. A unit without it may be out for any time.
pub fn allowed_hours(unit: &Unit) -> std::ops::RangeInclusive<i64> {
    let whole_weeks_h = (unit.maintenance_h as usize).next_multiple_of(HOURS_PER_WEEK) as i64;
    i64::from(unit.maintenance_h)..=if unit.maintenance_h == 0 { i64::MAX } else { whole_weeks_h }
}

/// One a year, unless the unit's EOH counter says when it is due.
pub fn allowed_outages(unit: &Unit, clock: &Clock, cover: PlanCover) -> std::ops::RangeInclusive<usize> {
    if unit.maintenance_h == 0 || unit.eoh_limit.is_some() {
        return 0..=usize::MAX;
    }
    usize::from(cover == PlanCover::Whole && unit.needs_overhaul(clock.hours))
        ..=clock.hours.div_ceil(HOURS_PER_LEAP_YEAR)
}

/// Hours of `outage` outside the window that holds most of it.
pub fn hours_outside(outage: Span, windows: &[Span]) -> i64 {
    let inside = |window: &Span| (outage.end.min(window.end) - outage.start.max(window.start)).max(0);
    windows.iter().map(inside).max().map_or(0, |inside_h| outage.hours() - inside_h)
}

pub fn check(unit: &Unit, clock: &Clock, cover: PlanCover, findings: &mut Findings) {
    let (name, needed_h) = (&unit.name, unit.maintenance_h);
    let mut outages = unbroken(&unit.maintenance);
    outages.retain(|outage| !outage.within(clock.hours).is_empty());
    // Beside an overhaul, shorter outages only take the unit out. Without one, they are taken for attempts at it.
    if unit.has_overhaul_within(clock.hours) {
        outages.retain(|&outage| unit.is_overhaul(outage));
    }
    let (windows, allowed) = (unbroken(&unit.maintenance_windows), allowed_outages(unit, clock, cover));
    if outages.len() < *allowed.start() {
        let message = format!("{name} needs {needed_h} h of maintenance, and the plan gives it none");
        findings.add_at(0, Rule::MaintenanceDuration, name, 0.0, needed_h.into(), message);
    }
    for (earlier, &outage) in outages.iter().enumerate() {
        let (hour, length_h) = (outage.within(clock.hours).start, outage.hours());
        if !allowed_hours(unit).contains(&length_h) {
            let pieces =
                if outages.len() > 1 { format!(", in one of {} outages", outages.len()) } else { String::new() };
            let message =
                format!("{name} is out for {length_h} h{pieces}; it needs one unbroken outage of {needed_h} h");
            findings.add_at(hour, Rule::MaintenanceDuration, name, length_h as f64, needed_h.into(), message);
        } else if earlier >= *allowed.end() {
            let message = format!("{name} has {} outages; it needs one of {needed_h} h a year", outages.len());
            findings.add_at(
                hour,
                Rule::MaintenanceDuration,
                name,
                outages.len() as f64,
                *allowed.end() as f64,
                message,
            );
        }
        let outside_h = hours_outside(outage, &windows);
        if outside_h > 0 {
            let in_words = |span: &Span| format!("{} to {}", clock.label(span.start), clock.label(span.end));
            let allowed = windows.iter().map(in_words).collect::<Vec<_>>().join(" or ");
            let message = format!("{name} is out from {}, {outside_h} h of it outside {allowed}", in_words(&outage));
            findings.add_at(hour, Rule::MaintenanceWindow, name, outside_h as f64, 0.0, message);
        }
    }
}
