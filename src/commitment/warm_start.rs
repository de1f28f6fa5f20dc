//! What one plan passes to the next.

use serde::{Deserialize, Serialize};

use crate::dispatch::{Dispatch, OFF, Prices, Window};
use crate::model::System;

/// Any value is safe to start from: it only decides where the search begins.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct WarmStart {
    /// Without those of caps.
    pub(super) prices: Prices,
    /// By unit, then hour. Empty for units that are not thermal.
    on: Vec<Vec<bool>>,
    /// By cap of the window to be planned. Caps differ from step to step, so `advance` empties this.
    pub cap_prices: Vec<f64>,
    /// Whether `prices` say more of the window with commitment relaxed than those of its dispatch do.
    #[serde(skip)]
    pub has_extended_prices: bool,
}

impl WarmStart {
    pub(super) fn new(window: &Window, dispatch: &Dispatch, mut prices: Prices, dispatch_prices: &Prices) -> Self {
        prices.flowgates.retain(|own| own.1.iter().any(|&multiplier| multiplier != 0.0));
        dispatch_prices.flowgates.iter().for_each(|own| _ = prices.flowgate_mut(own.0, window.hours));
        let hours_on = |(index, unit): (usize, &crate::model::Unit)| {
            (0..window.hours).filter(|_| unit.is_thermal()).map(|hour| dispatch.mode(index, hour) != OFF).collect()
        };
        let on = window.system.units.iter().enumerate().map(hours_on).collect();
        WarmStart { cap_prices: std::mem::take(&mut prices.caps), prices, on, has_extended_prices: false }
    }

    pub(super) fn hours(&self) -> usize {
        self.prices.energy.first().map_or(0, Vec::len)
    }

    pub fn is_on(&self, unit: usize, hour: usize) -> Option<bool> {
        self.on.get(unit)?.get(hour).copied()
    }

    pub fn is_on_anywhere(&self) -> bool {
        self.on.iter().flatten().any(|&on| on)
    }

    pub fn take_prices_of(&mut self, other: &WarmStart) {
        self.prices.clone_from(&other.prices);
        self.has_extended_prices = other.has_extended_prices;
    }

    /// Without what holds only in its own year.
    pub fn as_base(&self) -> Self {
        WarmStart { prices: self.prices.clone(), on: self.on.clone(), ..WarmStart::default() }
    }

    /// The schedule of `base`, a plan of the same hours in a like year. Where both have prices it has their mean: its
    /// own know of this year's failures, and those of `base` have seen a step further.
    pub fn leaning_on(&self, base: &WarmStart) -> Self {
        let (mut own, mut start) = (self.prices.clone(), base.clone());
        let meet = |(list, own): (&mut Vec<f64>, &[f64])| {
            list.iter_mut().zip(own).for_each(|(price, own)| *price = price.midpoint(*own));
        };
        own.flowgates.iter().for_each(|known| _ = start.prices.flowgate_mut(known.0, base.hours()));
        let Prices { energy, flowgates, reserve, .. } = &mut start.prices;
        flowgates.iter_mut().for_each(|(flowgate, list)| meet((list, own.flowgate_mut(*flowgate, self.hours()))));
        energy.iter_mut().zip(own.energy.iter().map(Vec::as_slice)).for_each(meet);
        reserve.iter_mut().zip(own.reserve.iter().map(Vec::as_slice)).for_each(meet);
        start
    }

    pub fn extended_prices(&self) -> Option<&Prices> {
        self.has_extended_prices.then_some(&self.prices)
    }

    /// Makes it fit a window that starts `hours` later.
    pub fn advance(&mut self, hours: usize) {
        let Prices { energy, flowgates, reserve, .. } = &mut self.prices;
        for list in energy.iter_mut().chain(reserve).chain(flowgates.iter_mut().map(|own| &mut own.1)) {
            list.drain(..hours.min(list.len()));
        }
        self.on.iter_mut().for_each(|list| _ = list.drain(..hours.min(list.len())));
        self.cap_prices.clear();
    }

    /// Whether one that was read from a file names only what `system` has.
    pub fn fits(&self, system: &System) -> bool {
        self.prices.flowgates.iter().filter_map(|own| own.0.line()).all(|line| line.0 < system.lines.len())
    }
}
