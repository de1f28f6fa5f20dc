//! Where the relaxation starts.

use super::WarmStart;
use super::problem::Problem;
use crate::dispatch::{Prices, SupplyCurve};
use crate::model::HOURS_PER_DAY;

/// Of a flowgate's multiplier, what is expected again a day later. One that starts too high is slow to come down.
const RECURRING_SHARE: f64 = 0.5;

/// Suppliers come apart, hour by hour.
fn sources(problem: &Problem, cap_prices: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    (0..problem.bidders.len()).filter_map(move |bidder| problem.average_cost(bidder, cap_prices))
}

/// The cost for each MWh of the middle MW that costs anything.
pub fn typical_price(problem: &Problem, cap_prices: &[f64]) -> f64 {
    let curve = SupplyCurve::new(sources(problem, cap_prices).filter(|source| source.0 > 0.0));
    curve.price_at(0.5 * curve.0.iter().map(|source| source.1).sum::<f64>()).unwrap_or(1.0)
}

/// The last step's multipliers in the hours that it saw, and the merit order's price in the rest.
pub fn first_prices(problem: &Problem, warm: &WarmStart) -> Prices {
    let window = problem.window;
    let mut prices = Prices::zero(window);
    for (index, (price, cap)) in prices.caps.iter_mut().zip(window.caps()).enumerate() {
        let unavoidable = cap.tiers.first().filter(|_| cap.free <= 0.0).map_or(0.0, |tier| tier.price);
        *price = warm.cap_prices.get(index).map_or(unavoidable, |price| price.min(cap.excess_price).max(0.0));
    }
    let curve = SupplyCurve::new(sources(problem, &prices.caps));
    let known_h = warm.hours().min(problem.hours);
    for hour in 0..problem.hours {
        let supplied_mw: f64 = problem.suppliers.iter().map(|supplier| supplier.high_mw[hour]).sum();
        let wanted_mw = window.net_demand_mw(hour).sum::<f64>() - supplied_mw;
        let merit_price = curve.price_at(wanted_mw).or(curve.0.last().map(|source| source.0));
        let merit_price = merit_price.filter(|_| wanted_mw > 0.0).unwrap_or(0.0);
        // Islands are numbered afresh when their count changes.
        let same_islands = warm.prices.energy.len() == prices.energy.len();
        for (island, list) in prices.energy.iter_mut().enumerate() {
            let known = warm.prices.energy.get(if same_islands { island } else { 0 }).and_then(|list| list.get(hour));
            list[hour] =
                known.map_or(merit_price, |&price| price).min(window.penalty.unserved).max(-window.penalty.surplus);
        }
    }
    for ((list, known), product) in prices.reserve.iter_mut().zip(&warm.prices.reserve).zip(&window.system.reserves) {
        list.iter_mut().zip(known).for_each(|(price, known)| *price = known.min(product.penalty).max(0.0));
    }
    let is_in_service = |flowgate| problem.eras.iter().any(|era| window.grid(era.start).has(flowgate));
    let usable = |flowgate, hour: usize, multiplier: f64| {
        let (low_mw, high_mw) = window.grid(hour).range_mw(flowgate);
        let has_limit = if multiplier > 0.0 { low_mw } else { high_mw }.is_finite();
        if has_limit && window.grid(hour).has(flowgate) { multiplier } else { 0.0 }
    };
    for &(flowgate, ref known) in warm.prices.flowgates.iter().filter(|own| is_in_service(own.0)) {
        let multipliers = &mut prices.flowgate_mut(flowgate, problem.hours)[..known_h];
        for (hour, (multiplier, &known)) in multipliers.iter_mut().zip(known).enumerate() {
            *multiplier = usable(flowgate, hour, known);
        }
    }
    // Lines bind and reserve is tight at about the same hours as on the day before.
    for hour in (known_h..problem.hours).filter(|_| known_h >= HOURS_PER_DAY) {
        prices.reserve.iter_mut().for_each(|list| list[hour] = list[hour - HOURS_PER_DAY]);
        for (flowgate, multipliers) in &mut prices.flowgates {
            multipliers[hour] = usable(*flowgate, hour, RECURRING_SHARE * multipliers[hour - HOURS_PER_DAY]);
        }
    }
    problem.cap_soft_flowgates(&mut prices);
    prices
}
