//! Where the relaxation starts.

use super::WarmStart;
use super::problem::Problem;
use crate::dispatch::Prices;

/// Every source of power as its cost for each MWh and its MW, cheapest first. Suppliers come apart, hour by hour.
fn merit_order(problem: &Problem, cap_prices: &[f64]) -> Vec<(f64, f64)> {
    let mut order: Vec<_> =
        (0..problem.bidders.len()).filter_map(|bidder| problem.average_cost(bidder, cap_prices)).collect();
    order.sort_by(|a, b| a.0.total_cmp(&b.0));
    order
}

/// The cost for each MWh of the middle MW that costs anything.
pub fn typical_price(problem: &Problem, cap_prices: &[f64]) -> f64 {
    let mut order = merit_order(problem, cap_prices);
    order.retain(|source| source.0 > 0.0);
    price_at(&order, 0.5 * order.iter().map(|source| source.1).sum::<f64>()).unwrap_or(1.0)
}

fn price_at(order: &[(f64, f64)], mut wanted_mw: f64) -> Option<f64> {
    let marginal = order.iter().find(|source| {
        wanted_mw -= source.1;
        wanted_mw <= 0.0
    });
    marginal.or(order.last()).map(|source| source.0)
}

/// The last step's multipliers in the hours that it saw, and the merit order's price in the rest.
pub fn first_prices(problem: &Problem, warm: &WarmStart) -> Prices {
    let window = problem.window;
    let mut prices = Prices::zero(window);
    for (index, (price, cap)) in prices.caps.iter_mut().zip(window.caps()).enumerate() {
        let unavoidable = cap.tiers.first().filter(|_| cap.free <= 0.0).map_or(0.0, |tier| tier.price);
        *price = warm.cap_prices.get(index).map_or(unavoidable, |price| price.min(cap.excess_price).max(0.0));
    }
    let order = merit_order(problem, &prices.caps);
    let known_h = warm.hours().min(problem.hours);
    for hour in 0..problem.hours {
        let supplied_mw: f64 = problem.suppliers.iter().map(|supplier| supplier.high_mw[hour]).sum();
        let wanted_mw = window.net_demand_mw(hour).sum::<f64>() - supplied_mw;
        let merit_price = price_at(&order, wanted_mw).filter(|_| wanted_mw > 0.0).unwrap_or(0.0);
        // Islands are numbered afresh when their count changes.
        let same_islands = warm.prices.energy.len() == prices.energy.len();
        for (island, list) in prices.energy.iter_mut().enumerate() {
            let known = warm.prices.energy.get(if same_islands { island } else { 0 }).and_then(|list| list.get(hour));
            list[hour] =
                known.map_or(merit_price, |&price| price).min(window.penalty.unserved).max(-window.penalty.surplus);
        }
    }
    for (list, known) in prices.reserve.iter_mut().zip(&warm.prices.reserve) {
        list.iter_mut().zip(known).for_each(|(price, known)| *price = known.min(window.penalty.reserve).max(0.0));
    }
    for (line, known) in &warm.prices.lines {
        let (low_mw, high_mw) = window.system.lines[line.0].flow_range_mw();
        for (hour, (multiplier, &known)) in
            prices.line_mut(*line, problem.hours)[..known_h].iter_mut().zip(known).enumerate()
        {
            let has_limit = if known > 0.0 { low_mw } else { high_mw }.is_finite();
            *multiplier = if has_limit && window.topologies[hour].is_ac(*line) { known } else { 0.0 };
        }
    }
    prices
}
