//! When a unit cannot run: failures, planned maintenance, and maintenance forced by its EOH counter.

use serde::{Deserialize, Serialize};

use crate::audit::{Figure, Findings, Rule};
use crate::model::{Initial, PlannedOutage, Unit};
use crate::simulation::UnitState;

/// A unit's counter of equivalent operating hours and its place in the maintenance plan.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Wear {
    pub eoh: f64,
    was_on: bool,
    /// The maintenance rows up to the last overhaul that has begun or been cancelled.
    next_planned: usize,
    away_until: i64,
    /// What the counter would have reached, where that caused the latest maintenance.
    forcing_eoh: Option<f64>,
}

/// What the top of an hour holds for a unit.
#[derive(Clone, Copy)]
pub struct Availability {
    /// Why the unit cannot run, if it cannot. It is `Off` while out of service.
    pub absence: Option<UnitState>,
    /// Set in the hour when maintenance is forced: what one more hour would have brought the counter to.
    pub newly_forced_at_eoh: Option<f64>,
}

impl Availability {
    pub fn in_maintenance(self) -> bool {
        matches!(self.absence, Some(UnitState::Maintenance | UnitState::ForcedMaintenance))
    }
}

impl Wear {
    pub fn new(unit: &Unit) -> Self {
        let was_on = !matches!(unit.initial, Initial::Off { .. });
        Wear { eoh: unit.eoh_initial, was_on, next_planned: 0, away_until: 0, forcing_eoh: None }
    }

    pub fn open_hour(&mut self, unit: &Unit, hour: usize) -> Availability {
        let now = hour as i64;
        let eoh_if_run = self.eoh + self.step(unit);
        let mut newly_forced_at_eoh = None;
        let in_short_outage = unit.short_outages(self.next_planned, now).any(|outage| outage.contains(hour));
        let overhaul = unit.overhauls_left(self.next_planned, now).next();
        if let Some(due) = overhaul.as_ref().filter(|overhaul| overhaul.span.start <= now) {
            self.begin_maintenance(due.span.end, Some(due), None);
        } else if now >= self.away_until && !in_short_outage && unit.is_worn_out(hour, eoh_if_run) {
            newly_forced_at_eoh = Some(eoh_if_run);
            self.begin_maintenance(now + i64::from(unit.maintenance_h), overhaul.as_ref(), newly_forced_at_eoh);
        }
        let absence = if !unit.service.contains(hour) {
            Some(UnitState::Off)
        } else if now < self.away_until {
            Some(if self.forcing_eoh.is_some() { UnitState::ForcedMaintenance } else { UnitState::Maintenance })
        } else if in_short_outage {
            Some(UnitState::Maintenance)
        } else {
            unit.outages.iter().any(|outage| outage.contains(hour)).then_some(UnitState::Outage)
        };
        Availability { absence, newly_forced_at_eoh }
    }

    pub fn close_hour(&mut self, unit: &Unit, on: bool) {
        if on {
            self.eoh += self.step(unit);
        }
        self.was_on = on;
    }

    /// Planned or forced, it uses up the next overhaul.
    fn begin_maintenance(&mut self, end: i64, overhaul: Option<&PlannedOutage>, forcing_eoh: Option<f64>) {
        self.eoh = 0.0;
        self.away_until = self.away_until.max(end);
        self.next_planned = overhaul.map_or(self.next_planned, |overhaul| overhaul.rows.end);
        self.forcing_eoh = forcing_eoh;
    }

    fn step(&self, unit: &Unit) -> f64 {
        if self.was_on { 1.0 } else { 1.0 + unit.eoh_per_start }
    }

    /// Reports a unit that is scheduled to run during an absence.
    pub fn report_use(&self, unit: &Unit, absence: UnitState, output_mw: f64, findings: &mut Findings) {
        let name = &unit.name;
        if let (UnitState::ForcedMaintenance, Some(eoh), Some(limit)) = (absence, self.forcing_eoh, unit.eoh_limit) {
            let message = format!(
                "{name} is scheduled to run, but is due in forced maintenance: it would have passed its limit of {} EOH",
                Figure(limit)
            );
            return findings.add(Rule::EohLimit, name, eoh, limit, message);
        }
        let cause = match absence {
            UnitState::Outage => "it has failed",
            UnitState::Off => "it is not in service",
            _ => "it is in planned maintenance",
        };
        let message = if output_mw == 0.0 {
            format!("{name} is scheduled to run while {cause}")
        } else {
            format!("{name} is scheduled at {} MW while {cause}", Figure(output_mw))
        };
        findings.add(Rule::Unavailable, name, output_mw, 0.0, message);
    }
}
