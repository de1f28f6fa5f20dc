//! When a thermal unit may start and stop: minimum times and must-run.

use serde::{Deserialize, Serialize};

use crate::audit::{Findings, Rule};
use crate::model::{Initial, Unit};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Switching {
    /// `None` before a first hour that is free.
    on: Option<bool>,
    /// How long the unit has been so; `u32::MAX` stands for "since before anything that matters".
    hours: u32,
}

/// A start or a stop, and how long the state before it lasted.
#[derive(Clone, Copy)]
pub enum Switch {
    Start { off_h: u32 },
    Stop { on_h: u32 },
}

impl Switching {
    pub fn new(unit: &Unit) -> Self {
        match unit.initial {
            Initial::Free => Switching { on: None, hours: u32::MAX },
            Initial::On { hours, .. } => Switching { on: Some(true), hours },
            Initial::Off { hours } => Switching { on: Some(false), hours },
        }
    }

    /// Whether minimum down time lets the unit be on in the coming hour.
    pub fn may_run(self, unit: &Unit) -> bool {
        self.on != Some(false) || self.hours >= unit.min_down_h
    }

    /// For a unit that is off in the coming hour: whether it has been off for its minimum down time by then.
    pub fn is_rested(self, unit: &Unit) -> bool {
        self.on != Some(true) && self.may_run(unit)
    }

    pub fn advance(&mut self, on: bool) -> Option<Switch> {
        let switched = self.on == Some(!on);
        let lasted_h = self.hours;
        *self = Switching { on: Some(on), hours: if switched { 1 } else { lasted_h.saturating_add(1) } };
        switched.then_some(if on { Switch::Start { off_h: lasted_h } } else { Switch::Stop { on_h: lasted_h } })
    }

    /// An absence excuses an early stop and must-run.
    pub fn check(&mut self, unit: &Unit, on: bool, absent: bool, findings: &mut Findings) {
        let name = &unit.name;
        let switch = self.advance(on);
        match switch {
            Some(Switch::Start { off_h }) if off_h < unit.min_down_h => {
                let message = format!("{name} starts after {off_h} h off; it must stay off for {} h", unit.min_down_h);
                findings.add(Rule::MinDown, name, off_h.into(), unit.min_down_h.into(), message);
            }
            Some(Switch::Stop { on_h }) if on_h < unit.min_up_h && !absent => {
                let message = format!("{name} stops after {on_h} h on; it must stay on for {} h", unit.min_up_h);
                findings.add(Rule::MinUp, name, on_h.into(), unit.min_up_h.into(), message);
            }
            _ => {}
        }
        // Minimum down time outranks must-run, but does not excuse the stop that began it.
        let free_to_run = || switch.is_some() || self.hours > unit.min_down_h;
        let has_room = || unit.max_mw_at(findings.hour) >= unit.min_mw_at(findings.hour);
        if unit.must_run && !on && !absent && free_to_run() && has_room() {
            findings.add(Rule::MustRun, name, 0.0, 1.0, format!("{name} must run and could, but is off"));
        }
    }
}
