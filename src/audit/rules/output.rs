//! How much a unit may produce: its limits, its ramps, and the hours of a start and a stop.

use serde::{Deserialize, Serialize};

use crate::audit::{Figure, Findings, Rule};
use crate::model::{Direction, Initial, Unit};
use crate::simulation::{UnitHour, UnitState};

/// For a unit that is not absent.
pub fn check_limits(unit: &Unit, record: &UnitHour, findings: &mut Findings) {
    let (name, mw) = (&unit.name, record.output_mw);
    if unit.is_thermal() && record.state != UnitState::On {
        if findings.exceeds(mw.abs(), 0.0) {
            findings.add(Rule::OutputLimit, name, mw, 0.0, format!("{name} is off but produces {} MW", Figure(mw)));
        }
        return;
    }
    let low_mw = unit.storage().map_or_else(|| unit.min_mw_at(findings.hour), |storage| -storage.charge_max_mw);
    let high_mw = unit.max_mw_at(findings.hour);
    let with_reserve_mw = mw + record.upward_mw();
    let lowered_mw = mw - record.products_mw[Direction::Down as usize];
    if findings.exceeds(with_reserve_mw, high_mw) {
        let message =
            format!("{name} is at {} MW, above its maximum of {} MW", Figure(with_reserve_mw), Figure(high_mw));
        findings.add(Rule::OutputLimit, name, with_reserve_mw, high_mw, message);
    } else if findings.exceeds(low_mw, mw) {
        let message = match unit.storage() {
            Some(_) => format!("{name} charges at {} MW, above its maximum of {} MW", Figure(-mw), Figure(-low_mw)),
            None => format!("{name} is at {} MW, below its minimum of {} MW", Figure(mw), Figure(low_mw)),
        };
        findings.add(Rule::OutputLimit, name, mw, low_mw, message);
    } else if findings.exceeds(low_mw, lowered_mw) {
        let message =
            format!("{name} would turn down to {} MW, below its minimum of {} MW", Figure(lowered_mw), Figure(low_mw));
        findings.add(Rule::OutputLimit, name, lowered_mw, low_mw, message);
    }
}

/// A thermal unit's last hour.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum LastHour {
    /// Before a first hour that is free, or on at an output that the scenario does not give.
    Unknown,
    Off,
    On {
        output_mw: f64,
        reserve_mw: f64,
    },
}

impl LastHour {
    pub fn new(unit: &Unit) -> Self {
        match unit.initial {
            Initial::On { mw: Some(output_mw), .. } => LastHour::On { output_mw, reserve_mw: 0.0 },
            Initial::Off { .. } => LastHour::Off,
            Initial::Free | Initial::On { .. } => LastHour::Unknown,
        }
    }

    pub fn of(record: &UnitHour) -> Self {
        match record.state {
            UnitState::On => LastHour::On { output_mw: record.output_mw, reserve_mw: record.upward_mw() },
            _ => LastHour::Off,
        }
    }

    /// Output above `min_mw`, which is what ramps limit.
    fn above_minimum_mw(self, unit: &Unit) -> Option<f64> {
        match self {
            LastHour::Unknown => None,
            LastHour::Off => Some(0.0),
            LastHour::On { output_mw, .. } => Some(output_mw - unit.min_mw),
        }
    }

    /// The most output plus reserve that the ramp and the start limit allow in the hour after this one.
    pub fn reach_mw(self, unit: &Unit) -> f64 {
        let by_ramp = self.above_minimum_mw(unit).zip(unit.ramp_up_mw).map(|(above, ramp)| unit.min_mw + above + ramp);
        let by_start = unit.start_limit_mw.filter(|_| self == LastHour::Off);
        by_ramp.into_iter().chain(by_start).fold(f64::INFINITY, f64::min)
    }

    /// An absence excuses the ramp down and the stop limit.
    pub fn check(&mut self, unit: &Unit, record: &UnitHour, absent: bool, findings: &mut Findings) {
        let now = LastHour::of(record);
        let before = std::mem::replace(self, now);
        if let (Some(from_mw), Some(to_mw)) = (before.above_minimum_mw(unit), now.above_minimum_mw(unit)) {
            if now != LastHour::Off {
                let rise_mw = to_mw + record.upward_mw() - from_mw;
                check_cap(unit, Rule::RampUp, "ramps up by", rise_mw, unit.ramp_up_mw, findings);
            }
            if before != LastHour::Off && !absent {
                check_cap(unit, Rule::RampDown, "ramps down by", from_mw - to_mw, unit.ramp_down_mw, findings);
            }
        }
        match (before, now) {
            (LastHour::Off, LastHour::On { output_mw, reserve_mw }) => {
                check_cap(unit, Rule::StartLimit, "starts at", output_mw + reserve_mw, unit.start_limit_mw, findings);
            }
            (LastHour::On { output_mw, reserve_mw }, LastHour::Off) if !absent => {
                check_cap(unit, Rule::StopLimit, "stops from", output_mw + reserve_mw, unit.stop_limit_mw, findings);
            }
            _ => {}
        }
    }
}

fn check_cap(unit: &Unit, rule: Rule, action: &str, mw: f64, limit_mw: Option<f64>, findings: &mut Findings) {
    if let Some(limit_mw) = limit_mw.filter(|&limit_mw| findings.exceeds(mw, limit_mw)) {
        let message = format!("{} {action} {} MW; its limit is {} MW", unit.name, Figure(mw), Figure(limit_mw));
        findings.add(rule, &unit.name, mw, limit_mw, message);
    }
}
