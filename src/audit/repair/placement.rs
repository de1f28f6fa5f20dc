//! Puts outages as near their wanted dates as windows, the crew limit and the reserve margin allow.

use crate::audit::DEFAULT_TOLERANCE_MW;
use crate::audit::rules::plan::hours_outside;
use crate::model::{HOURS_PER_WEEK, Span, System, UnitId, maintenance_room_mw, unbroken};

/// How often an outage that found no room may be given first choice.
const RETRIES: usize = 32;

#[derive(Clone, Copy)]
pub struct Wanted {
    pub unit: UnitId,
    pub span: Span,
    /// Any later, and the unit's EOH counter forces maintenance first.
    pub latest_start: i64,
}

/// A span for each of `wanted`. One that fits nowhere stays where it was wanted.
pub fn place(system: &System, wanted: &[Wanted], stride_h: i64) -> Vec<Span> {
    let mut order: Vec<usize> = (0..wanted.len()).collect();
    let size_mwh = |&at: &usize| system.units[wanted[at].unit.0].max_mw * wanted[at].span.hours() as f64;
    order.sort_by(|a, b| size_mwh(b).total_cmp(&size_mwh(a)));
    let empty = Calendar::new(system, stride_h);
    let is_stuck = |spans: &[Option<Span>], at: usize| spans[at].is_none() && empty.nearest(wanted[at]).is_some();
    let mut latest = empty.clone().fill(wanted, &order, 0);
    let mut best = latest.clone();
    let mut favoured = 0;
    for _ in 0..RETRIES {
        let Some(rank) = order.iter().position(|&at| is_stuck(&latest, at)) else { break };
        favoured += usize::from(rank >= favoured);
        order[..=rank].rotate_right(1);
        latest = empty.clone().fill(wanted, &order, favoured);
        if latest.iter().flatten().count() > best.iter().flatten().count() {
            best.clone_from(&latest);
        }
    }
    best.into_iter().zip(wanted).map(|(span, wanted)| span.unwrap_or(wanted.span)).collect()
}

#[derive(Clone)]
struct Calendar<'a> {
    system: &'a System,
    stride_h: i64,
    /// By hour, how much more may be in maintenance.
    room_mw: Vec<f64>,
    /// By unit.
    windows: Vec<Vec<Span>>,
    taken: Vec<Vec<Span>>,
}

impl<'a> Calendar<'a> {
    fn new(system: &'a System, stride_h: i64) -> Self {
        let limits = &system.settings.maintenance;
        let mut room_mw = vec![0.0; system.clock.hours];
        let hours = system.margin_hours(0..system.clock.hours);
        for (week, hours) in room_mw.chunks_mut(HOURS_PER_WEEK).zip(hours.chunks(HOURS_PER_WEEK)) {
            let by_margin_mw = limits.min_reserve_margin.and_then(|least| maintenance_room_mw(hours, least));
            week.fill(by_margin_mw.unwrap_or(f64::INFINITY));
        }
        for (hour, room_mw) in room_mw.iter_mut().enumerate() {
            *room_mw = system.crew_limit_mw(hour..hour + 1).map_or(*room_mw, |crew_mw| room_mw.min(crew_mw));
        }
        let windows = system.units.iter().map(|unit| unbroken(&unit.maintenance_windows)).collect();
        Calendar { system, stride_h, room_mw, windows, taken: vec![Vec::new(); system.units.len()] }
    }

    /// The first `favoured` of `order` choose freely. Then all that fit where they are wanted stay, and the rest move.
    fn fill(mut self, wanted: &[Wanted], order: &[usize], favoured: usize) -> Vec<Option<Span>> {
        let mut spans = vec![None; wanted.len()];
        for (turns, may_move) in [(&order[..favoured], true), (&order[favoured..], false), (&order[favoured..], true)] {
            for &at in turns {
                let Wanted { unit, span, .. } = wanted[at];
                if spans[at].is_none() {
                    let found = if may_move { self.nearest(wanted[at]) } else { self.fits(unit, span).then_some(span) };
                    spans[at] = found.inspect(|&span| self.take(unit, span));
                }
            }
        }
        spans
    }

    fn nearest(&self, Wanted { unit, span, latest_start }: Wanted) -> Option<Span> {
        let horizon_h = self.system.clock.hours as i64;
        // An outage may not be pushed further out of the horizon, where no rule would see it.
        let starts = span.start.min(0)..=latest_start.min(span.start.max(horizon_h - span.hours()));
        let reach_h = horizon_h + span.start.abs();
        [self.stride_h, 1].into_iter().find_map(|stride_h| {
            let shifts = (0..=reach_h / stride_h).flat_map(|strides| [-strides * stride_h, strides * stride_h]);
            let moved = shifts.map(|shift_h| Span { start: span.start + shift_h, end: span.end + shift_h });
            moved.filter(|moved| starts.contains(&moved.start)).find(|&moved| self.fits(unit, moved))
        })
    }

    fn fits(&self, unit: UnitId, span: Span) -> bool {
        let needed_mw = self.system.units[unit.0].max_mw - DEFAULT_TOLERANCE_MW;
        (!self.system.units[unit.0].is_overhaul(span) || hours_outside(span, &self.windows[unit.0]) == 0)
            && self.taken[unit.0].iter().all(|own| own.end < span.start || span.end < own.start)
            && self.room_mw[span.within(self.room_mw.len())].iter().all(|&room_mw| room_mw >= needed_mw)
    }

    fn take(&mut self, unit: UnitId, span: Span) {
        let hours = span.within(self.room_mw.len());
        self.room_mw[hours].iter_mut().for_each(|room_mw| *room_mw -= self.system.units[unit.0].max_mw);
        self.taken[unit.0].push(span);
    }
}
