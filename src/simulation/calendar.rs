//! Timed events, and the availability of units and lines that follows from them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::state::{State, UnitStatus};
use super::{Event, EventKind, UnitState};
use crate::model::{PlannedOutage, Span, System, unbroken};

/// Events of one hour are applied in this order, then by subject.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Timed {
    MaintenanceEnd {
        unit: usize,
    },
    Repair {
        unit: usize,
    },
    LineBack {
        line: usize,
    },
    /// An overhaul.
    MaintenanceStart {
        unit: usize,
        /// The maintenance rows up to its last.
        rows: usize,
        until: i64,
    },
    ShortOutageStart {
        unit: usize,
        until: i64,
    },
    /// The first hour at which the unit could have reached its EOH limit.
    EohCheck {
        unit: usize,
    },
    Failure {
        unit: usize,
        until: i64,
    },
    LineOut {
        line: usize,
        until: i64,
    },
    LineMaintenance {
        line: usize,
        until: i64,
    },
}

/// What happened unforeseen, and may have broken the plan.
#[derive(Clone, Copy)]
pub enum Surprise {
    UnitLost(usize),
    LineLost(usize),
}

/// It is rebuilt from the scenario and the [`State`], so it need not be saved.
pub struct Calendar {
    queue: BinaryHeap<Reverse<(i64, Timed)>>,
    /// A failure's end is known once it has happened.
    unit_failed_until: Vec<i64>,
    line_failed_until: Vec<i64>,
    /// The end of the latest planned outage that is no overhaul.
    short_outage_until: Vec<i64>,
    service: Vec<Span>,
}

impl Calendar {
    pub fn new(system: &System, state: &State) -> Self {
        let now = state.hour as i64;
        let mut calendar = Calendar {
            queue: BinaryHeap::new(),
            unit_failed_until: vec![-1; system.units.len()],
            line_failed_until: vec![-1; system.lines.len()],
            short_outage_until: vec![-1; system.units.len()],
            service: system.units.iter().map(|unit| unit.service).collect(),
        };
        for (unit, (model, status)) in system.units.iter().zip(&state.units).enumerate() {
            for PlannedOutage { span, rows } in model.overhauls_left(status.plans_used, now) {
                calendar.at(span.start.max(now), Timed::MaintenanceStart { unit, rows: rows.end, until: span.end });
            }
            let short: Vec<Span> = model.short_outages(status.plans_used, now).collect();
            let start = |until| Timed::ShortOutageStart { unit, until };
            calendar.short_outage_until[unit] =
                calendar.add_outages(&short, now, start, Timed::MaintenanceEnd { unit });
            if status.maintenance_until >= now.max(1) {
                calendar.at(status.maintenance_until, Timed::MaintenanceEnd { unit });
            }
            if model.eoh_limit.is_some() {
                calendar.at(now, Timed::EohCheck { unit });
            }
            let failure = |until| Timed::Failure { unit, until };
            calendar.unit_failed_until[unit] =
                calendar.add_outages(&model.outages, now, failure, Timed::Repair { unit });
        }
        for (line, model) in system.lines.iter().enumerate() {
            let failure = |until| Timed::LineOut { line, until };
            calendar.line_failed_until[line] =
                calendar.add_outages(&model.outages, now, failure, Timed::LineBack { line });
            let start = |until| Timed::LineMaintenance { line, until };
            calendar.add_outages(&unbroken(&model.maintenance), now, start, Timed::LineBack { line });
        }
        calendar
    }

    /// Queues the outages to come, and gives the end of those that have been announced already.
    fn add_outages(&mut self, outages: &[Span], now: i64, failure: impl Fn(i64) -> Timed, repair: Timed) -> i64 {
        let mut failed_until = -1;
        for outage in outages.iter().filter(|outage| outage.end >= now.max(1)) {
            if outage.start.max(0) < now {
                failed_until = failed_until.max(outage.end);
            } else {
                self.at(outage.start.max(0), failure(outage.end));
            }
        }
        if failed_until >= 0 {
            self.at(failed_until, repair);
        }
        failed_until
    }

    fn at(&mut self, hour: i64, event: Timed) {
        self.queue.push(Reverse((hour, event)));
    }

    /// Applies and logs the events at the top of `state.hour`.
    pub fn advance(&mut self, system: &System, state: &mut State, events: &mut Vec<Event>) -> Vec<Surprise> {
        let (now, mut surprises, mut last) = (state.hour as i64, Vec::new(), None);
        let until_text = |until: i64| format!("until {}", system.clock.label(until));
        while let Some(&Reverse((_, event))) = self.queue.peek().filter(|next| next.0.0 <= now) {
            self.queue.pop();
            if last.replace(event) == Some(event) {
                continue;
            }
            let mut log =
                |kind, subject: &str, detail: String| events.push(Event { kind, subject: subject.into(), detail });
            match event {
                Timed::MaintenanceEnd { unit } if self.back_at(unit, &state.units[unit]) == now => {
                    log(EventKind::MaintenanceEnd, &system.units[unit].name, "back from maintenance".into());
                }
                Timed::Repair { unit } if self.unit_failed_until[unit] == now => {
                    log(EventKind::Repair, &system.units[unit].name, "repaired".into());
                }
                Timed::LineBack { line } if !self.is_line_out(system, line, state.hour) => {
                    log(EventKind::LineBack, &system.lines[line].name, "back in service".into());
                }
                Timed::MaintenanceStart { unit, rows, until } if rows > state.units[unit].plans_used => {
                    let status = &mut state.units[unit];
                    let detail = format!("planned, at {:.0} EOH, {}", status.eoh, until_text(until));
                    log(EventKind::MaintenanceStart, &system.units[unit].name, detail);
                    status.plans_used = rows;
                    self.begin_maintenance(unit, status, until, false);
                }
                Timed::ShortOutageStart { unit, until } => {
                    let detail = format!("planned, too short for an overhaul, {}", until_text(until));
                    log(EventKind::MaintenanceStart, &system.units[unit].name, detail);
                    self.short_outage_until[unit] = until;
                    self.at(until, Timed::MaintenanceEnd { unit });
                }
                Timed::EohCheck { unit } => {
                    let is_forced = self.check_eoh(system, unit, &mut state.units[unit], now, events);
                    surprises.extend(is_forced.then_some(Surprise::UnitLost(unit)));
                }
                Timed::Failure { unit, until } => {
                    log(EventKind::Failure, &system.units[unit].name, format!("failed, {}", until_text(until)));
                    self.unit_failed_until[unit] = self.unit_failed_until[unit].max(until);
                    self.at(until, Timed::Repair { unit });
                    surprises.push(Surprise::UnitLost(unit));
                }
                Timed::LineOut { line, until } => {
                    log(EventKind::LineOut, &system.lines[line].name, format!("failed, {}", until_text(until)));
                    self.line_failed_until[line] = self.line_failed_until[line].max(until);
                    self.at(until, Timed::LineBack { line });
                    surprises.push(Surprise::LineLost(line));
                }
                Timed::LineMaintenance { line, until } => {
                    log(EventKind::LineOut, &system.lines[line].name, format!("in maintenance, {}", until_text(until)));
                    self.at(until, Timed::LineBack { line });
                }
                // Overtaken by a longer outage, or cancelled.
                _ => {}
            }
        }
        surprises
    }

    /// Whether a unit or a line is going to fail before `hour` is over.
    pub fn has_failure_by(&self, hour: usize) -> bool {
        let is_failure = |event| matches!(event, Timed::Failure { .. } | Timed::LineOut { .. });
        self.queue.iter().any(|&Reverse((at, event))| at <= hour as i64 && is_failure(event))
    }

    /// The end of the maintenance, of any kind, that the unit is in or was last in.
    fn back_at(&self, unit: usize, status: &UnitStatus) -> i64 {
        status.maintenance_until.max(self.short_outage_until[unit])
    }

    fn begin_maintenance(&mut self, unit: usize, status: &mut UnitStatus, until: i64, is_forced: bool) {
        (status.eoh, status.maintenance_is_forced) = (0.0, is_forced);
        status.maintenance_until = status.maintenance_until.max(until);
        self.at(status.maintenance_until, Timed::MaintenanceEnd { unit });
    }

    /// True if the unit is forced into maintenance.
    fn check_eoh(
        &mut self,
        system: &System,
        unit: usize,
        status: &mut UnitStatus,
        now: i64,
        events: &mut Vec<Event>,
    ) -> bool {
        let model = &system.units[unit];
        let Some(limit) = model.eoh_limit else { return false };
        let is_forced =
            now >= self.back_at(unit, status) && model.is_worn_out(now as usize, status.eoh + status.eoh_to_run(model));
        if is_forced {
            let until = now + i64::from(model.maintenance_h);
            let mut log = |kind, detail| events.push(Event { kind, subject: model.name.clone(), detail });
            let (eoh, end) = (status.eoh, system.clock.label(until));
            log(EventKind::ForcedMaintenance, format!("at {eoh:.0} EOH, another hour would pass {limit}; until {end}"));
            if let Some(PlannedOutage { span, rows }) = model.overhauls_left(status.plans_used, now).next() {
                let start = system.clock.label(span.start);
                log(EventKind::MaintenanceCancelled, format!("the outage planned from {start} is cancelled"));
                status.plans_used = rows.end;
            }
            self.begin_maintenance(unit, status, until, true);
        }
        // No hour adds more than a start and an hour.
        let safe_h = ((limit - status.eoh) / (1.0 + model.eoh_per_start) - 1.0).clamp(1.0, 1e6) as i64;
        self.at(now + safe_h, Timed::EohCheck { unit });
        is_forced
    }

    /// Why a unit cannot run at `hour`, the present one. Maintenance hides a failure. Out of service, it is off.
    pub fn absence(&self, unit: usize, status: &UnitStatus, hour: usize) -> Option<UnitState> {
        match hour as i64 {
            _ if !self.service[unit].contains(hour) => Some(UnitState::Off),
            now if now < status.maintenance_until && status.maintenance_is_forced => Some(UnitState::ForcedMaintenance),
            now if now < self.back_at(unit, status) => Some(UnitState::Maintenance),
            now => (now < self.unit_failed_until[unit]).then_some(UnitState::Outage),
        }
    }

    /// For each of the `hours` from `now`, whether the unit is known to be away.
    pub fn foreseen_absence(
        &self,
        system: &System,
        unit: usize,
        status: &UnitStatus,
        now: usize,
        hours: usize,
    ) -> Vec<bool> {
        let now = now as i64;
        let present = Span { start: now, end: status.maintenance_until.max(self.unit_failed_until[unit]) };
        let (mut away, model) = (vec![true; hours], &system.units[unit]);
        let from_now = |span: Span| Span { start: span.start - now, end: span.end - now }.within(hours);
        away[from_now(model.service)].fill(false);
        let overhauls = model.overhauls_left(status.plans_used, now).map(|outage| outage.span);
        for span in overhauls.chain(model.short_outages(status.plans_used, now)).chain([present]) {
            away[from_now(span)].fill(true);
        }
        away
    }

    /// By line, whether it is known to be out at `hour`, which is not in the past.
    pub fn lines_out(&self, system: &System, hour: usize) -> impl Iterator<Item = bool> {
        (0..system.lines.len()).map(move |line| self.is_line_out(system, line, hour))
    }

    /// For each of `hours`, whether any line is known to go out or come back as it begins.
    pub fn line_changes(&self, system: &System, hours: Range<usize>) -> Vec<bool> {
        let mut changes = vec![false; hours.len()];
        let ends = system.lines.iter().flat_map(|line| &line.maintenance).flat_map(|span| [span.start, span.end]);
        for hour in ends.chain(self.line_failed_until.iter().copied()) {
            let place = usize::try_from(hour).ok().and_then(|hour| hour.checked_sub(hours.start));
            place.and_then(|place| changes.get_mut(place)).into_iter().for_each(|change| *change = true);
        }
        changes
    }

    fn is_line_out(&self, system: &System, line: usize, hour: usize) -> bool {
        (hour as i64) < self.line_failed_until[line]
            || system.lines[line].maintenance.iter().any(|span| span.contains(hour))
    }
}
