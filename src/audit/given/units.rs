//! One unit's record for an hour of a supplied dispatch.

use super::reserves::Room;
use super::stores::{GivenLevel, levels};
use crate::audit::rules::availability::Wear;
use crate::audit::rules::output::LastHour;
use crate::audit::rules::switching::{Switch, Switching};
use crate::audit::{Figure, Supplied};
use crate::model::{SPINNING_HOLD_H, System, Unit};
use crate::simulation::{Event, EventKind, Hour, UnitHour, UnitState};

pub struct GivenUnit {
    index: usize,
    wear: Wear,
    switching: Switching,
    last_hour: LastHour,
    /// By hour, for a store.
    pub levels: Vec<GivenLevel>,
    absence: Option<UnitState>,
}

impl GivenUnit {
    /// `spare_mwh` is, by hour, the room that a store spills to keep.
    pub fn new(system: &System, supplied: &Supplied, index: usize, spare_mwh: Option<&[f64]>) -> Self {
        let unit = &system.units[index];
        let output_mw =
            || Vec::from_iter((0..system.clock.hours).map(|hour| supplied.output_mw(index, hour).unwrap_or(0.0)));
        GivenUnit {
            index,
            wear: Wear::new(unit),
            switching: Switching::new(unit),
            last_hour: LastHour::new(unit),
            levels: unit.storage().map_or(Vec::new(), |own| levels(unit, own, &output_mw(), spare_mwh)),
            absence: None,
        }
    }

    /// The unit holds all the spinning reserve that it can. Gives the room that its output leaves.
    pub fn fill(&mut self, unit: &Unit, supplied: &Supplied, horizon_h: usize, into: &mut Hour) -> Room {
        let hour = into.hour;
        let availability = self.wear.open_hour(unit, hour);
        self.log_changes(unit, availability.absence, availability.newly_forced_at_eoh, &mut into.events);
        let may_run = availability.absence.is_none() && self.switching.may_run(unit);
        let on = self.is_on(unit, supplied, hour, may_run);
        self.wear.close_hour(unit, on);
        let output_mw = supplied.output_mw(self.index, hour).unwrap_or(0.0);
        let GivenLevel { stored_mwh, spill_mwh, lowest_mwh } = self.levels.get(hour).copied().unwrap_or_default();
        let mut record = UnitHour {
            state: if on { UnitState::On } else { self.absence.unwrap_or(UnitState::Off) },
            output_mw,
            merit_output_mw: output_mw,
            stored_mwh,
            spill_mwh,
            eoh: self.wear.eoh,
            ..UnitHour::default()
        };
        if on {
            record.pay_for_running(unit.outlay(hour, output_mw));
        }
        let mut room = Room::default();
        if self.absence.is_none() && (on || !unit.is_thermal()) {
            let floor_mw = unit.storage().map_or(unit.min_mw_at(hour), |storage| -storage.charge_max_mw);
            room.mw = [self.ceiling_mw(unit, supplied, hour, horizon_h) - output_mw, output_mw - floor_mw];
            room.mwh = unit
                .storage()
                .map(|own| [stored_mwh, (own.capacity_mwh - lowest_mwh) / own.efficiency].map(|mwh| mwh.max(0.0)));
            let by_energy_mw = room.mwh.map_or(f64::INFINITY, |mwh| mwh[0] / SPINNING_HOLD_H);
            record.reserve_mw = room.mw[0].min(by_energy_mw).min(unit.reserve_cap_mw()).max(0.0);
        } else if may_run && self.switching.is_rested(unit) {
            let most_mw = unit.max_mw_at(hour).min(unit.start_limit_mw.unwrap_or(f64::INFINITY));
            room = Room { mw: [most_mw, 0.0], is_offline: true, mwh: None };
        }
        if unit.is_thermal() {
            match self.switching.advance(on) {
                Some(Switch::Start { off_h }) => record.pay_for_start(unit.start_outlay(hour, off_h)),
                Some(Switch::Stop { .. }) => record.stop_cost = unit.stop_cost,
                None => {}
            }
        }
        self.last_hour = LastHour::of(&record);
        into.units[self.index] = record;
        room
    }

    /// Without a commitment a unit is on where it produces or draws. So is a must-run unit that `may_run` and idles.
    fn is_on(&self, unit: &Unit, supplied: &Supplied, hour: usize, may_run: bool) -> bool {
        let output_mw = supplied.output_mw(self.index, hour).unwrap_or(0.0);
        if !unit.is_thermal() {
            return output_mw != 0.0;
        }
        supplied.is_on(self.index, hour).unwrap_or_else(|| {
            let active_mw = if unit.min_mw_at(hour) < 0.0 { output_mw.abs() } else { output_mw };
            active_mw > supplied.noise_mw(unit)
                || (unit.must_run && may_run && supplied.may_idle(self.index, unit, hour))
        })
    }

    /// The most that output and reserve may add up to.
    fn ceiling_mw(&self, unit: &Unit, supplied: &Supplied, hour: usize, horizon_h: usize) -> f64 {
        if !unit.is_thermal() {
            return unit.max_mw_at(hour);
        }
        let stops_by_choice = || {
            let mut wear = self.wear;
            hour + 1 < horizon_h
                && !self.is_on(unit, supplied, hour + 1, true)
                && wear.open_hour(unit, hour + 1).absence.is_none()
        };
        let by_stop_mw = unit.stop_limit_mw.filter(|_| stops_by_choice()).unwrap_or(f64::INFINITY);
        unit.max_mw_at(hour).min(self.last_hour.reach_mw(unit)).min(by_stop_mw)
    }

    fn log_changes(
        &mut self,
        unit: &Unit,
        absence: Option<UnitState>,
        forced_at_eoh: Option<f64>,
        events: &mut Vec<Event>,
    ) {
        let before = std::mem::replace(&mut self.absence, absence);
        let mut log =
            |kind, detail: &str| events.push(Event { kind, subject: unit.name.clone(), detail: detail.into() });
        if before != absence {
            match before {
                Some(UnitState::Outage) if absence.is_none() => log(EventKind::Repair, "back in service"),
                Some(UnitState::Outage | UnitState::Off) | None => {}
                Some(_) => log(EventKind::MaintenanceEnd, "maintenance is over"),
            }
            match absence {
                Some(UnitState::Maintenance) => log(EventKind::MaintenanceStart, "planned maintenance begins"),
                Some(UnitState::Outage) => log(EventKind::Failure, "out of service"),
                _ => {}
            }
        }
        if let Some(eoh) = forced_at_eoh {
            log(EventKind::ForcedMaintenance, &format!("one more hour would bring it to {} EOH", Figure(eoh)));
        }
    }
}
