//! Prices from the program, and its cost split by hour.

use super::Dispatch;
use crate::dispatch::{Prices, Window};

/// Fixed prices at which stored energy and capped use pass between hours.
#[derive(Clone, Default)]
pub struct TransferPrices {
    /// By store: the worth of a stored MWh.
    pub stored: Vec<f64>,
    pub caps: Vec<f64>,
}

impl Dispatch {
    /// What one more unit of a cap's use costs.
    pub fn cap_price(&self, cap: usize) -> f64 {
        (-self.lp.exact_dual(self.caps[cap].row) * self.caps[cap].scale).max(0.0)
    }

    /// Writes one hour's multipliers, and those of its caps.
    pub fn fill_prices(&self, window: &Window, hour: usize, prices: &mut Prices) {
        let program = &self.hours[hour];
        let (grid, network) = (window.lp_grid(hour), &program.network);
        program.reserves.iter().zip(&mut prices.reserve).for_each(|(&row, list)| list[hour] = self.lp.dual(row));
        if std::ptr::eq(grid.topology, &*window.topologies[hour]) {
            network.balance.iter().zip(&mut prices.energy).for_each(|(&row, list)| list[hour] = self.lp.dual(row));
        } else {
            // Outside the mesh, each bus is an island.
            let mut by_node = Vec::new();
            network.fill_by_bus(grid, |row| self.lp.dual(row), &mut by_node);
            prices.energy.iter_mut().zip(by_node).for_each(|(list, price)| list[hour] = price);
        }
        prices.flowgates.iter_mut().for_each(|own| own.1[hour] = 0.0);
        for own in
            network.flowgates.iter().filter(|own| self.lp.dual(own.row).abs() > 1e-6 && !grid.is_meshed(own.flowgate))
        {
            prices.flowgate_mut(own.flowgate, window.hours)[hour] += self.lp.dual(own.row);
        }
        for &cap in window.caps_at(hour) {
            prices.caps[cap] = (-self.lp.dual(self.caps[cap].row) * self.caps[cap].scale).max(0.0);
        }
    }

    pub fn prices(&self, window: &Window) -> Prices {
        let mut prices = Prices::zero(window);
        (0..window.hours).for_each(|hour| self.fill_prices(window, hour, &mut prices));
        prices
    }

    /// An hour's cost, with what it draws from stores and from caps of several hours charged at `transfer`.
    /// What starts use of a cap is left to the caller to charge at `transfer` too.
    pub fn hour_cost(&self, window: &Window, hour: usize, transfer: &TransferPrices) -> f64 {
        let program = &self.hours[hour];
        let mut cost = program.cost;
        for (place, (store, &unit)) in program.stores.iter().zip(&window.stores).enumerate() {
            let efficiency = window.system.units[unit].storage().map_or(1.0, |storage| storage.efficiency);
            cost +=
                transfer.stored[place] * (self.lp.value(store.discharge) - efficiency * self.lp.value(store.charge));
        }
        for &index in window.caps_at(hour) {
            let cap = &window.caps()[index];
            cost += if cap.hours.len() == 1 {
                cap.charge(self.cap_used(window, index)) - transfer.caps[index] * self.caps[index].used_by_starts
            } else {
                let first = hour * self.unit_count;
                let outputs = self.outputs.mw[first..].iter().zip(&self.outputs.outlay[first..]);
                let uses = cap.rates.iter().zip(outputs).map(|(rate, (&mw, &outlay))| rate.running(mw, outlay));
                transfer.caps[index] * uses.sum::<f64>()
            };
        }
        cost
    }
}
