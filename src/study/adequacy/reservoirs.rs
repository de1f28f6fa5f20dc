//! Units with limited energy. They are used only against a shortage, and storage refills as soon as it can, from
//! spare capacity and then from water that would be spilled.

use crate::{estimate::service_mw_at, limits::horizon_share_mwh, model::Unit};

/// Energy within this of full needs no more charging.
const FULL_MWH: f64 = 1e-6;

pub struct Reservoir<'a> {
    pub index: usize,
    pub unit: &'a Unit,
    stored_mwh: f64,
    /// By energy budget.
    left_mwh: Vec<f64>,
    /// This hour's limits, and its output: negative when charging.
    pub discharge_mw: f64,
    pub charge_mw: f64,
    pub output_mw: f64,
    /// How long it could run at full power.
    pub lasts_h: f64,
}

impl<'a> Reservoir<'a> {
    pub fn new(index: usize, unit: &'a Unit, horizon_h: usize) -> Self {
        Reservoir {
            index,
            unit,
            stored_mwh: unit.storage().map_or(f64::MAX, |storage| storage.initial_mwh),
            left_mwh: unit.energy_budgets.iter().map(|budget| horizon_share_mwh(unit, budget, horizon_h)).collect(),
            discharge_mw: 0.0,
            charge_mw: 0.0,
            output_mw: 0.0,
            lasts_h: 0.0,
        }
    }

    /// Whether its level may change in an hour without shortage.
    pub fn wants_charge(&self) -> bool {
        self.unit.storage().is_some_and(|storage| {
            let can_fill = storage.charge_max_mw > 0.0 || self.unit.inflow_mwh.is_some();
            storage.standing_loss > 0.0 || (can_fill && self.stored_mwh < storage.capacity_mwh - FULL_MWH)
        })
    }

    pub fn open(&mut self, hour: usize, failed: bool) {
        let unit = self.unit;
        if let Some(storage) = unit.storage() {
            self.stored_mwh = storage.level_after(self.stored_mwh, 0.0) + unit.inflow_mwh_at(hour);
        }
        let is_out = failed || unit.is_planned_away(hour) || unit.outages.iter().any(|span| span.contains(hour));
        let budgets = unit.energy_budgets.iter().zip(&self.left_mwh).filter(|(budget, _)| budget.span.contains(hour));
        let energy_mwh = budgets.fold(self.stored_mwh, |least, (_, &left)| least.min(left)).max(0.0);
        let power_mw = if is_out { 0.0 } else { service_mw_at(unit, hour).max(0.0) };
        self.discharge_mw = power_mw.min(energy_mwh);
        self.lasts_h = if power_mw > 0.0 { energy_mwh / power_mw } else { 0.0 };
        self.charge_mw = unit.storage().filter(|_| !is_out).map_or(0.0, |storage| {
            storage.charge_max_mw.min((storage.capacity_mwh - self.stored_mwh).max(0.0) / storage.efficiency)
        });
        self.output_mw = 0.0;
    }

    /// What it could still give of the inflow that it would spill. Under a budget, none of it is free.
    fn spill_mw(&self) -> f64 {
        let storage = self.unit.storage().filter(|_| self.left_mwh.is_empty());
        let over_mwh = storage.map_or(0.0, |storage| self.stored_mwh - storage.capacity_mwh);
        (over_mwh.min(self.discharge_mw) - self.output_mw).max(0.0)
    }

    pub fn close(&mut self, hour: usize) {
        if let Some(storage) = self.unit.storage() {
            self.stored_mwh -= self.output_mw * if self.output_mw < 0.0 { storage.efficiency } else { 1.0 };
            self.stored_mwh = self.stored_mwh.min(storage.capacity_mwh);
        }
        let budgets = self.unit.energy_budgets.iter().zip(&mut self.left_mwh);
        budgets.filter(|(budget, _)| budget.span.contains(hour)).for_each(|(_, left)| *left -= self.output_mw.max(0.0));
    }
}

/// The places of `reservoirs`, the longest lasting first: the order to discharge in, and to charge in backwards.
pub fn rank(reservoirs: &[Reservoir], order: &mut Vec<usize>) {
    order.clear();
    order.extend(0..reservoirs.len());
    order.sort_by(|&a, &b| reservoirs[b].lasts_h.total_cmp(&reservoirs[a].lasts_h));
}

/// Sets outputs as if there were no network, and gives the power that is still short.
pub fn balance(reservoirs: &mut [Reservoir], order: &[usize], spare_mw: f64) -> f64 {
    let (mut short_mw, mut left_mw) = ((-spare_mw).max(0.0), spare_mw.max(0.0));
    for &place in order {
        reservoirs[place].output_mw = reservoirs[place].discharge_mw.min(short_mw);
        short_mw -= reservoirs[place].output_mw;
    }
    left_mw += reservoirs.iter().map(Reservoir::spill_mw).sum::<f64>();
    let mut spilled_mw = -spare_mw.max(0.0);
    for &place in order.iter().rev() {
        let charge_mw = if reservoirs[place].output_mw > 0.0 { 0.0 } else { reservoirs[place].charge_mw.min(left_mw) };
        reservoirs[place].output_mw -= charge_mw;
        (left_mw, spilled_mw) = (left_mw - charge_mw, spilled_mw + charge_mw);
    }
    for reservoir in reservoirs {
        let mw = reservoir.spill_mw().min(spilled_mw).max(0.0);
        (reservoir.output_mw, spilled_mw) = (reservoir.output_mw + mw, spilled_mw - mw);
    }
    short_mw
}
