//! Energy over time: storage levels and energy budgets.

use serde::{Deserialize, Serialize};

use crate::audit::{Figure, Findings, Rule};
use crate::model::{Clock, Storage, Unit};

/// With all inflow spilled.
pub fn stored_after(storage: Storage, stored_mwh: f64, output_mw: f64) -> f64 {
    stored_mwh * (1.0 - storage.standing_loss)
        - if output_mw > 0.0 { output_mw } else { output_mw * storage.efficiency }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Energy {
    /// The most that the store can hold by now, and how much less it would with other spill. Spill is no part of a
    /// dispatch, so a level breaks a rule only if no spill could have kept it.
    stored_mwh: f64,
    #[serde(default)]
    spillable_mwh: f64,
    /// By budget.
    used_mwh: Vec<f64>,
}

impl Energy {
    pub fn new(unit: &Unit) -> Self {
        let stored_mwh = unit.storage().map_or(0.0, |storage| storage.initial_mwh);
        Energy { stored_mwh, spillable_mwh: 0.0, used_mwh: vec![0.0; unit.energy_budgets.len()] }
    }

    pub fn fits(&self, unit: &Unit) -> bool {
        self.used_mwh.len() == unit.energy_budgets.len()
    }

    pub fn check(&mut self, unit: &Unit, output_mw: f64, clock: &Clock, findings: &mut Findings) {
        if let Some(storage) = unit.storage() {
            self.check_level(unit, storage, output_mw, findings.hour + 1 == clock.hours, findings);
        }
        for (budget, used_mwh) in unit.energy_budgets.iter().zip(&mut self.used_mwh) {
            if !budget.span.contains(findings.hour) {
                continue;
            }
            *used_mwh += if unit.storage().is_some() { output_mw.max(0.0) } else { output_mw };
            if output_mw > 0.0 && findings.exceeds_energy(*used_mwh, budget.max_mwh) {
                let message = format!(
                    "{} has produced {} MWh of a budget of {} MWh that must last until {}",
                    unit.name,
                    Figure(*used_mwh),
                    Figure(budget.max_mwh),
                    clock.label(budget.span.end)
                );
                findings.add(Rule::EnergyBudget, &unit.name, *used_mwh, budget.max_mwh, message);
            }
        }
    }

    fn check_level(&mut self, unit: &Unit, storage: Storage, output_mw: f64, last_hour: bool, findings: &mut Findings) {
        let lowest_mwh = stored_after(storage, self.stored_mwh - self.spillable_mwh, output_mw);
        let highest_mwh = stored_after(storage, self.stored_mwh, output_mw) + unit.inflow_mwh_at(findings.hour);
        let (name, (least_mwh, most_mwh)) = (&unit.name, unit.level_limits_at(findings.hour));
        self.stored_mwh = highest_mwh.min(most_mwh.min(storage.capacity_mwh).max(lowest_mwh));
        self.spillable_mwh = self.stored_mwh - lowest_mwh.max(least_mwh.min(self.stored_mwh));
        let (stored_mwh, stored) = (self.stored_mwh, Figure(self.stored_mwh));
        let (limit_mwh, message) = if findings.exceeds_energy(stored_mwh, storage.capacity_mwh) {
            let capacity = Figure(storage.capacity_mwh);
            (storage.capacity_mwh, format!("{name} would hold {stored} MWh; it has room for {capacity} MWh"))
        } else if findings.exceeds_energy(0.0, stored_mwh) {
            (0.0, format!("{name} has given {} MWh more than it held", Figure(-stored_mwh)))
        } else if last_hour && findings.exceeds_energy(storage.final_mwh, stored_mwh) {
            let which = if storage.final_mwh == storage.initial_mwh { "first" } else { "final level of" };
            let level = Figure(storage.final_mwh);
            (storage.final_mwh, format!("{name} ends with {stored} MWh, less than its {which} {level} MWh"))
        } else if findings.exceeds_energy(least_mwh, stored_mwh) {
            (least_mwh, format!("{name} holds {stored} MWh; it must keep {} MWh in this hour", Figure(least_mwh)))
        } else if findings.exceeds_energy(stored_mwh, most_mwh) {
            (most_mwh, format!("{name} holds {stored} MWh; it may hold {} MWh in this hour", Figure(most_mwh)))
        } else {
            return;
        };
        findings.add(Rule::Storage, name, stored_mwh, limit_mwh, message);
    }
}
