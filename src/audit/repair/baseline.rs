//! The schedule as it was audited, and how a repaired one differs from it.

use crate::model::{System, UnitId};
use crate::simulation::{EventKind, Hour, UnitHour, UnitState};

/// Costs that differ by less are the same.
const NEGLIGIBLE_COST: f64 = 0.005;

#[derive(Clone, Copy)]
pub struct Scheduled {
    pub state: UnitState,
    pub output_mw: f64,
    /// Production, start and stop.
    pub cost: f64,
}

impl From<&UnitHour> for Scheduled {
    fn from(record: &UnitHour) -> Self {
        let cost = record.production_cost + record.start_cost + record.stop_cost;
        Scheduled { state: record.state, output_mw: record.output_mw, cost }
    }
}

pub struct Change {
    pub hour: usize,
    pub unit: UnitId,
    pub before: Scheduled,
    pub after: Scheduled,
}

#[derive(Default)]
pub struct Baseline {
    /// By hour, then unit.
    hours: Vec<Vec<Scheduled>>,
    /// Each forced maintenance: its unit and first hour.
    pub(super) forced: Vec<(UnitId, usize)>,
}

impl Baseline {
    pub fn add(&mut self, system: &System, hour: &Hour) {
        self.hours.push(hour.units.iter().map(Scheduled::from).collect());
        self.forced.extend(forced_in(system, hour));
    }

    pub(super) fn is_on(&self, unit: usize, hour: usize) -> bool {
        self.hours[hour][unit].state == UnitState::On
    }

    /// The units whose state, output or cost differs in an hour of the repaired schedule.
    pub fn changes(&self, repaired: &Hour, tolerance_mw: f64) -> impl Iterator<Item = Change> {
        let pairs = self.hours[repaired.hour].iter().zip(&repaired.units).enumerate();
        pairs.filter_map(move |(unit, (&before, after))| {
            let after = Scheduled::from(after);
            let differs = before.state != after.state
                || (before.output_mw - after.output_mw).abs() > tolerance_mw
                || (before.cost - after.cost).abs() > NEGLIGIBLE_COST;
            differs.then_some(Change { hour: repaired.hour, unit: UnitId(unit), before, after })
        })
    }
}

pub(super) fn forced_in(system: &System, hour: &Hour) -> impl Iterator<Item = (UnitId, usize)> {
    let forced = hour.events.iter().filter(|event| event.kind == EventKind::ForcedMaintenance);
    let units = forced.filter_map(|event| system.units.iter().position(|unit| unit.name == event.subject));
    units.map(|unit| (UnitId(unit), hour.hour))
}
