//! Everything that passes from one hour to the next.

use serde::{Deserialize, Serialize};

use super::Totals;
use super::drafts::Foreseen;
use crate::commitment::WarmStart;
use crate::dispatch::Before;
use crate::limits::Ledger;
use crate::model::{Initial, Storage, System, Unit};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct UnitStatus {
    pub before: Before,
    pub stored_mwh: f64,
    pub eoh: f64,
    /// The end of the maintenance that the unit is in, or was last in.
    pub maintenance_until: i64,
    pub maintenance_is_forced: bool,
    /// Its maintenance rows up to the last overhaul that has begun or been cancelled.
    pub plans_used: usize,
}

impl UnitStatus {
    fn new(unit: &Unit) -> Self {
        UnitStatus {
            before: match unit.initial {
                Initial::Free => Before::Free,
                Initial::On { hours, mw } => Before::On { hours, mw, reserve_mw: 0.0 },
                Initial::Off { hours } => Before::Off { hours },
            },
            stored_mwh: unit.storage().map_or(0.0, |storage| storage.initial_mwh),
            eoh: unit.eoh_initial,
            maintenance_until: 0,
            maintenance_is_forced: false,
            plans_used: 0,
        }
    }

    /// Advances a store by an hour at `output_mw`, in which it keeps `kept_mwh` of inflow.
    pub fn store(&mut self, storage: Storage, output_mw: f64, kept_mwh: f64) {
        let level_mwh = storage.level_after(self.stored_mwh, output_mw) + kept_mwh;
        self.stored_mwh = level_mwh.min(storage.capacity_mwh).max(0.0);
    }

    /// What running the next hour adds to the EOH counter. A free unit counts as on.
    pub fn eoh_to_run(&self, unit: &Unit) -> f64 {
        unit.eoh_of_hour(!matches!(self.before, Before::Off { .. }), true)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct State {
    /// The next hour to simulate.
    pub hour: usize,
    pub totals: Totals,
    pub(super) units: Vec<UnitStatus>,
    /// From the last plan, for a window that starts at `warm_start_hour`.
    pub(super) warm_start: WarmStart,
    pub(super) warm_start_hour: usize,
    pub(super) ledger: Ledger,
    /// Set where the last plan came from a draft.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) foreseen: Option<Foreseen>,
}

impl State {
    pub(super) fn new(system: &System) -> Self {
        State { units: system.units.iter().map(UnitStatus::new).collect(), ..State::default() }
    }

    /// Sorts lists that were saved in the order of the input. The warm start is dropped: its islands have no names.
    pub fn arrange(&mut self, system: &System) {
        self.totals.arrange(&system.input_order);
        system.input_order.units.arrange(&mut self.units);
        self.warm_start = WarmStart::default();
        self.ledger.arrange(system);
    }

    /// Whether a state read from a file has the lists that `system` needs.
    pub fn fits(&self, system: &System) -> bool {
        self.warm_start_hour <= self.hour
            && self.hour <= system.clock.hours
            && self.units.len() == system.units.len()
            && self.warm_start.fits(system)
    }
}
