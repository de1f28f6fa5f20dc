//! The merit order: equal incremental cost within limits, blind to lines.

use super::{HourDispatch, UnitRange, Window};
use crate::model::{BusId, Rate};

/// A stretch of a unit's range over which its incremental cost rises evenly from `from_price` to `to_price`.
#[derive(Clone, Copy)]
struct Stretch {
    unit: usize,
    group: usize,
    width_mw: f64,
    from_price: f64,
    to_price: f64,
}

impl Stretch {
    /// What is taken at `price`. A flat stretch at exactly that price gives `tie_share` of itself.
    fn taken_mw(&self, price: f64, tie_share: f64) -> f64 {
        let share = match self.to_price - self.from_price {
            rise if rise > 0.0 => ((price - self.from_price) / rise).clamp(0.0, 1.0),
            _ if price == self.from_price => tie_share,
            _ => f64::from(u8::from(price > self.from_price)),
        };
        share * self.width_mw
    }
}

#[derive(Default)]
pub struct MeritOrder {
    stretches: Vec<Stretch>,
    prices: Vec<f64>,
}

impl MeritOrder {
    /// Shares the total of `planned` afresh among the units of each group of buses, with caps at their prices.
    pub fn fill(
        &mut self,
        (window, hour): (&Window, usize),
        planned: &HourDispatch,
        ranges: &[UnitRange],
        group_of: impl Fn(BusId) -> usize,
        output_mw: &mut Vec<f64>,
    ) {
        self.stretches.clear();
        for (unit, range) in ranges.iter().enumerate().filter(|(_, range)| range.high_mw > range.low_mw) {
            let charges = window.cap_charges(unit, hour, &planned.cap_price);
            self.add_unit((window, hour), unit, group_of(window.system.units[unit].bus), *range, charges);
        }
        // Room for as many as `stretches` can hold, so that it does not grow in a later hour.
        self.prices.clear();
        self.prices.reserve(2 * self.stretches.capacity());
        self.stretches.sort_unstable_by_key(|stretch| (stretch.group, stretch.unit));
        output_mw.clear();
        output_mw.extend(ranges.iter().map(|range| range.low_mw));
        for group in self.stretches.chunk_by(|a, b| a.group == b.group) {
            let units = group.chunk_by(|a, b| a.unit == b.unit).map(|own| own[0].unit);
            let wanted_mw = units.map(|unit| planned.output_mw[unit] - ranges[unit].low_mw).sum();
            let (price, tie_share) = clearing_price(group, wanted_mw, &mut self.prices);
            group.iter().for_each(|stretch| output_mw[stretch.unit] += stretch.taken_mw(price, tie_share));
        }
    }

    fn add_unit(
        &mut self,
        (window, hour): (&Window, usize),
        unit: usize,
        group: usize,
        range: UnitRange,
        charges: Rate,
    ) {
        let (mut from_mw, quadratic) = (range.low_mw, charges.weighed(0.0, window.quadratic_outlay(unit, hour)));
        for to_mw in window.cost_curve(unit, hour).cuts_mw((range.low_mw, range.high_mw), 1).chain([range.high_mw]) {
            let middle = charges.weighed(1.0, window.marginal_outlay(unit, hour, 0.5 * (from_mw + to_mw)));
            let [from_price, to_price] = [-1.0, 1.0].map(|way| middle + way * quadratic * (to_mw - from_mw));
            self.stretches.push(Stretch { unit, group, width_mw: to_mw - from_mw, from_price, to_price });
            from_mw = to_mw;
        }
    }
}

/// The price at which `stretches` give `wanted_mw`, and the share taken of those that are flat at that price.
fn clearing_price(stretches: &[Stretch], wanted_mw: f64, prices: &mut Vec<f64>) -> (f64, f64) {
    let supply_mw =
        |price: f64, share: f64| stretches.iter().map(|stretch| stretch.taken_mw(price, share)).sum::<f64>();
    prices.clear();
    prices.extend(stretches.iter().flat_map(|stretch| [stretch.from_price, stretch.to_price]));
    prices.sort_unstable_by(f64::total_cmp);
    prices.dedup();
    let place = prices.partition_point(|&price| supply_mw(price, 1.0) < wanted_mw).min(prices.len() - 1);
    let price = prices[place];
    let (without_ties_mw, with_ties_mw) = (supply_mw(price, 0.0), supply_mw(price, 1.0));
    let share_between =
        |low: f64, high: f64| if high > low { ((wanted_mw - low) / (high - low)).clamp(0.0, 1.0) } else { 1.0 };
    match place.checked_sub(1).map(|below| prices[below]) {
        // Supply is linear between two neighbouring prices.
        Some(below) if wanted_mw < without_ties_mw => {
            let between = below + (price - below) * share_between(supply_mw(below, 1.0), without_ties_mw);
            (between, if between > below { 0.0 } else { 1.0 })
        }
        _ => (price, share_between(without_ties_mw, with_ties_mw)),
    }
}
