//! The terms of the dual function that belong to no bidder, store or cap: demand, suppliers, reserve and the grid.

use fearless_simd::{f64x8, prelude::*};

use super::passive::Passive;
use super::pricing::Pricing;
use super::problem::Problem;
use super::vector::{CHUNK_H, load, load_padded, store, vectorised};
use crate::dispatch::Prices;
use crate::model::BusId;
use crate::network::Side;

/// Sets each hour's `value`, and the injections that go with it, links between islands apart. `injection_mw` is by
/// node, then hour, and both lists have the problem's stride. Nodes that are not priced keep their injections.
pub fn fill(
    (problem, prices): (&Problem, &Prices),
    pricing: &Pricing,
    value: &mut Vec<f64>,
    (injection_mw, passive): (&mut [f64], &mut Passive),
) {
    let (lmp, nodes) = (&pricing.lmp[..], pricing.nodes(problem));
    value.clear();
    value.resize(problem.stride, 0.0);
    if vectorised!(fill_demand_and_supply, problem, (lmp, nodes), value, injection_mw) {
        add_shortfalls(problem, (lmp, nodes), value, injection_mw);
    }
    if pricing.prices_passive {
        passive.forget_sums();
    } else {
        passive.add_up(problem, prices, injection_mw);
        passive.add_payments(problem, prices, value);
    }
    let (window, value) = (problem.window, &mut value[..problem.hours]);
    value.iter_mut().zip(&window.fixed_cost).for_each(|(value, cost)| *value += cost);
    for (requirement, prices) in window.system.reserves.iter().zip(&prices.reserve) {
        let terms = prices.iter().zip(&requirement.mw[window.first_hour..]);
        value.iter_mut().zip(terms).for_each(|(value, (price, mw))| *value += price * mw);
    }
    add_flowgates(problem, prices, value);
    add_links(problem, lmp, value, injection_mw);
}

/// True if any price passes a penalty.
#[inline(always)]
fn fill_demand_and_supply<S: Simd>(
    simd: S,
    problem: &Problem,
    (lmp, nodes): (&[f64], &[usize]),
    value: &mut [f64],
    injection_mw: &mut [f64],
) -> bool {
    let zero = f64x8::splat(simd, 0.0);
    let (mut lowest, mut highest) = (zero, zero);
    for first in (0..problem.hours).step_by(CHUNK_H) {
        let mut sum = zero;
        for place in nodes.iter().map(|node| node * problem.stride + first) {
            let (price, demand_mw) = (load(simd, lmp, place), load(simd, &problem.net_demand_mw, place));
            (lowest, highest) = (lowest.min(price), highest.max(price));
            sum += price * demand_mw;
            store(-demand_mw, injection_mw, place);
        }
        for supplier in &problem.suppliers {
            let place = supplier.bus * problem.stride + first;
            let margin = load(simd, lmp, place) - supplier.cost_per_mwh;
            let high_mw = load_padded(simd, &supplier.high_mw, first);
            let mw = margin.simd_gt(zero).select(high_mw, load_padded(simd, &supplier.low_mw, first));
            sum -= margin * mw;
            store(load(simd, injection_mw, place) + mw, injection_mw, place);
        }
        store(sum, value, first);
    }
    highest.reduce_max() > problem.window.penalty.unserved || lowest.reduce_min() < -problem.window.penalty.surplus
}

fn add_shortfalls(problem: &Problem, (lmp, nodes): (&[f64], &[usize]), value: &mut [f64], injection_mw: &mut [f64]) {
    let (window, penalty) = (problem.window, problem.window.penalty);
    for &bus in nodes.iter().filter(|&&node| node < window.system.buses.len()) {
        let injection_mw = &mut injection_mw[bus * problem.stride..];
        for (hour, &price) in lmp[bus * problem.stride..][..problem.hours].iter().enumerate() {
            let (penalty, mw) = match price {
                _ if price > penalty.unserved => (penalty.unserved, window.demand_mw(hour)[bus].max(0.0)),
                _ if price < -penalty.surplus => (-penalty.surplus, -window.most_surplus_mw(hour, BusId(bus))),
                _ => continue,
            };
            value[hour] += (penalty - price) * mw;
            injection_mw[hour] += mw;
        }
    }
}

fn add_flowgates(problem: &Problem, prices: &Prices, value: &mut [f64]) {
    for &(flowgate, ref multipliers) in &prices.flowgates {
        // A limit may be infinite, but only where its multiplier is 0.
        for (hour, &multiplier) in multipliers.iter().enumerate().filter(|(_, multiplier)| **multiplier != 0.0) {
            let grid = problem.window.grid(hour);
            if grid.has(flowgate) {
                let (low_mw, high_mw) = grid.range_mw(flowgate);
                value[hour] += multiplier * (if multiplier > 0.0 { low_mw } else { high_mw } - grid.shift_mw(flowgate));
            }
        }
    }
}

fn add_links(problem: &Problem, lmp: &[f64], value: &mut [f64], injection_mw: &mut [f64]) {
    let window = problem.window;
    for era in &problem.eras {
        let topology = &window.topologies[era.start];
        for &link in topology.links() {
            let line = &window.system.lines[link.0];
            let is_inside_island = topology.island_of(line.from) == topology.island_of(line.to);
            for hour in era.clone() {
                let (grid, place) = (window.grid(hour), |node: BusId| node.0 * problem.stride + hour);
                for side in [Side::Low, Side::High] {
                    let gain = grid.gain_per_mw(link, side.outward(), |node| lmp[place(node)]);
                    if gain > 0.0 {
                        let sent_mw = side.of(line.rating(grid.hour).normal_mw).abs().min(window.ample_mw);
                        let [sender, receiver] = window.nodes().ends(link, side.outward());
                        value[hour] -= gain * sent_mw;
                        injection_mw[place(sender)] -= sent_mw;
                        // Between islands, only a meter sees it.
                        let (node, kept) = if is_inside_island {
                            (receiver, 1.0 - line.loss)
                        } else {
                            (window.nodes().bus_of(sender), 1.0)
                        };
                        injection_mw[place(node)] += kept * sent_mw;
                    }
                }
            }
        }
    }
}
