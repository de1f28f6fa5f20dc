//! The outages that a repaired plan must have, and where each would like to be.

use std::cmp::Reverse;

use super::placement::{Wanted, place};
use crate::audit::PlanCover;
use crate::audit::rules::plan::{allowed_hours, allowed_outages};
use crate::model::{HOURS_PER_DAY, HOURS_PER_WEEK, Span, System, Unit, UnitId, unbroken};

const WEEK_H: i64 = HOURS_PER_WEEK as i64;
const DAY_H: i64 = HOURS_PER_DAY as i64;

pub struct Plan<'a> {
    system: &'a System,
    wanted: Vec<Wanted>,
    /// Where each of `wanted` went when last placed.
    placed: Vec<Span>,
    /// Outages move by whole weeks or days where the supplied plan is made of them.
    stride_h: i64,
}

impl<'a> Plan<'a> {
    pub fn new(system: &'a System, cover: PlanCover) -> Self {
        let spans = || system.units.iter().flat_map(|unit| &unit.maintenance);
        let fits = |&stride_h: &i64| {
            system.clock.hours as i64 > stride_h
                && spans().all(|span| span.start % stride_h == 0 && span.end % stride_h == 0)
        };
        let stride_h = [WEEK_H, DAY_H].into_iter().find(fits).unwrap_or(1);
        let mut wanted = Vec::new();
        for (index, unit) in system.units.iter().enumerate() {
            let outages = outages_for(system, unit, cover);
            wanted.extend(outages.into_iter().map(|span| Wanted { unit: UnitId(index), span, latest_start: i64::MAX }));
        }
        Plan { system, placed: wanted.iter().map(|wanted| wanted.span).collect(), wanted, stride_h }
    }

    /// Brings an outage forward to each forced maintenance: the one that it cancelled, else a new one. Each later
    /// `round` leaves a day more to spare.
    pub fn forestall(&mut self, forced: &[(UnitId, usize)], round: usize) {
        let mut cancelled = vec![false; self.placed.len()];
        for &(unit, hour) in forced {
            let start = (hour as i64 - DAY_H * round.saturating_sub(1) as i64).max(0) / self.stride_h * self.stride_h;
            let span = Span { start, end: start + i64::from(self.system.units[unit.0].maintenance_h.max(1)) };
            let earlier = Wanted { unit, span, latest_start: start };
            let is_overhaul =
                |at: usize| self.wanted[at].unit == unit && self.system.units[unit.0].is_overhaul(self.placed[at]);
            let later = (0..self.placed.len())
                .filter(|&at| is_overhaul(at) && !cancelled[at] && self.placed[at].start > hour as i64);
            match later.min_by_key(|&at| self.placed[at].start) {
                Some(at) => (self.wanted[at], cancelled[at]) = (earlier, true),
                None => self.wanted.push(earlier),
            }
        }
    }

    /// Replaces the outages of `system` that touch the horizon.
    pub fn place_into(&mut self, system: &mut System) {
        self.placed = place(self.system, &self.wanted, self.stride_h);
        for (unit, original) in system.units.iter_mut().zip(&self.system.units) {
            unit.maintenance = unbroken(&original.maintenance);
            unit.maintenance.retain(|span| span.within(system.clock.hours).is_empty());
        }
        for (wanted, &span) in self.wanted.iter().zip(&self.placed) {
            system.units[wanted.unit.0].maintenance.push(span);
        }
        system.units.iter_mut().for_each(|unit| unit.maintenance.sort());
    }
}

/// The unit's outages in the horizon, with its overhauls made right in number and length.
fn outages_for(system: &System, unit: &Unit, cover: PlanCover) -> Vec<Span> {
    let (allowed, needed_h) = (allowed_outages(unit, &system.clock, cover), i64::from(unit.maintenance_h));
    let mut outages = unbroken(&unit.maintenance);
    outages.retain(|span| !span.within(system.clock.hours).is_empty());
    outages.sort_by_key(|span| Reverse(span.hours()));
    let overhauls = outages.partition_point(|&span| unit.is_overhaul(span));
    // Without an overhaul the longest becomes one, and takes in the others unless the unit may have any number.
    let are_pieces = overhauls == 0 && unit.eoh_limit.is_none();
    let short = if are_pieces { Vec::new() } else { outages.split_off(overhauls.max(1).min(outages.len())) };
    outages.truncate(*allowed.end());
    if outages.len() < *allowed.start() {
        outages.push(Span { start: 0, end: needed_h });
    }
    for span in outages.iter_mut().filter(|span| !allowed_hours(unit).contains(&span.hours())) {
        span.end = span.start + needed_h;
    }
    let is_apart = |short: &Span| outages.iter().all(|long| short.end < long.start || long.end < short.start);
    let short: Vec<Span> = short.into_iter().filter(is_apart).collect();
    [outages, short].concat()
}
