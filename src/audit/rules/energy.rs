//! Energy over time: storage levels and energy budgets.

use serde::{Deserialize, Serialize};

use crate::audit::{Figure, Findings, Rule};
use crate::model::{Clock, Storage, Unit};

pub fn stored_after(storage: Storage, stored_mwh: f64, output_mw: f64) -> f64 {
    stored_mwh - if output_mw > 0.0 { output_mw } else { output_mw * storage.efficiency }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Energy {
    stored_mwh: f64,
    /// By budget.
    used_mwh: Vec<f64>,
}

impl Energy {
    pub fn new(unit: &Unit) -> Self {
        let stored_mwh = unit.storage().map_or(0.0, |storage| storage.initial_mwh);
        Energy { stored_mwh, used_mwh: vec![0.0; unit.energy_budgets.len()] }
    }

    pub fn fits(&self, unit: &Unit) -> bool {
        self.used_mwh.len() == unit.energy_budgets.len()
    }

    pub fn check(&mut self, unit: &Unit, output_mw: f64, clock: &Clock, findings: &mut Findings) {
        if let Some(storage) = unit.storage() {
            self.stored_mwh = stored_after(storage, self.stored_mwh, output_mw);
            check_level(&unit.name, storage, self.stored_mwh, findings.hour + 1 == clock.hours, findings);
        }
        for (budget, used_mwh) in unit.energy_budgets.iter().zip(&mut self.used_mwh) {
            if !budget.span.contains(findings.hour) {
                continue;
            }
            *used_mwh += output_mw;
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
}

fn check_level(name: &str, storage: Storage, stored_mwh: f64, last_hour: bool, findings: &mut Findings) {
    let (limit_mwh, message) = if findings.exceeds_energy(stored_mwh, storage.capacity_mwh) {
        let capacity = Figure(storage.capacity_mwh);
        (storage.capacity_mwh, format!("{name} would hold {} MWh; it has room for {capacity} MWh", Figure(stored_mwh)))
    } else if findings.exceeds_energy(0.0, stored_mwh) {
        (0.0, format!("{name} has given {} MWh more than it held", Figure(-stored_mwh)))
    } else if last_hour && findings.exceeds_energy(storage.initial_mwh, stored_mwh) {
        let initial = Figure(storage.initial_mwh);
        (storage.initial_mwh, format!("{name} ends with {} MWh, less than its first {initial} MWh", Figure(stored_mwh)))
    } else {
        return;
    };
    findings.add(Rule::Storage, name, stored_mwh, limit_mwh, message);
}
