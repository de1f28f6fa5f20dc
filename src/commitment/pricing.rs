//! What each part of the system would do, and earn, at given prices.

use std::ops::Range;

use super::problem::{Problem, modes_in_block};
use super::vector::{BLOCK_H, vectorised};
use crate::dispatch::{Corner, Mode, Prices, STEADY};
use crate::model::BusId;

type Block = [f64; BLOCK_H];

/// Each list over hours has the problem's stride.
#[derive(Default)]
pub struct Pricing {
    /// By bus, then hour.
    pub nodal: Vec<f64>,
    /// By variant, then hour: cost less earnings at the best corner.
    pub values: Vec<f64>,
    own: OwnPrices,
}

/// What one bidder faces beside the price at its bus.
#[derive(Default)]
struct OwnPrices {
    reserve: Vec<f64>,
    cost_scale: Vec<f64>,
    per_mwh: Vec<f64>,
}

/// A bidder's choice, by hour.
#[derive(Default)]
pub struct Choice {
    pub mw: Vec<f64>,
    pub reserve_mw: Vec<f64>,
    pub cost: Vec<f64>,
}

impl OwnPrices {
    #[inline(always)]
    fn fill(&mut self, problem: &Problem, bidder: usize, prices: &Prices, hours: Range<usize>) {
        let (bidder, window) = (&problem.bidders[bidder], problem.window);
        let reserve = &mut self.reserve[hours.clone()];
        reserve.fill(0.0);
        for &requirement in &window.reserves_of[bidder.unit] {
            reserve.iter_mut().zip(&prices.reserve[requirement][hours.clone()]).for_each(|(sum, price)| *sum += price);
        }
        for hour in hours.filter(|_| bidder.is_capped) {
            (self.cost_scale[hour], self.per_mwh[hour]) = window.cost_weights(bidder.unit, hour, &prices.caps);
        }
    }

    /// The prices in one block of hours.
    #[inline(always)]
    fn in_block(&self, energy: &[f64], block: usize, is_capped: bool) -> BlockPrices {
        let of = |list: &[f64]| list.as_chunks::<BLOCK_H>().0[block];
        let (cost_scale, per_mwh) =
            if is_capped { (of(&self.cost_scale), of(&self.per_mwh)) } else { ([1.0; BLOCK_H], [0.0; BLOCK_H]) };
        BlockPrices { energy: of(energy), reserve: of(&self.reserve), cost_scale, per_mwh }
    }
}

struct BlockPrices {
    energy: Block,
    reserve: Block,
    cost_scale: Block,
    per_mwh: Block,
}

impl BlockPrices {
    /// A corner's cost less earnings.
    #[inline(always)]
    fn value(&self, corner: &Corner, at: usize) -> f64 {
        let weighed = self.cost_scale[at] * corner.cost + self.per_mwh[at] * corner.mw.max(0.0) + corner.deviation;
        weighed - (self.energy[at] * corner.mw + self.reserve[at] * corner.reserve_mw)
    }
}

fn blocks_of(hours: &Range<usize>) -> Range<usize> {
    if hours.is_empty() { 0..0 } else { hours.start / BLOCK_H..hours.end.div_ceil(BLOCK_H) }
}

#[inline(always)]
fn covers(hours: &Range<usize>, block: usize, at: usize) -> bool {
    (block * BLOCK_H + at).wrapping_sub(hours.start) < hours.end - hours.start
}

fn overlap(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    let start = a.start.max(b.start);
    start..a.end.min(b.end).max(start)
}

impl Pricing {
    pub fn reset(&mut self, problem: &Problem) {
        self.nodal.resize(problem.net_demand_mw.len(), 0.0);
        self.values.clear();
        self.values.resize(problem.stretches.len() * problem.stride, 0.0);
        for list in [&mut self.own.reserve, &mut self.own.cost_scale, &mut self.own.per_mwh] {
            list.resize(problem.stride, 0.0);
        }
    }

    /// Sets `nodal` and `values` in `hours`. With `as_bound`, values never overstate a quadratic cost.
    pub fn price(&mut self, problem: &Problem, prices: &Prices, hours: Range<usize>, as_bound: bool) {
        price_widely(self, problem, prices, hours, as_bound);
    }

    pub fn at_bus(&self, problem: &Problem, bus: usize) -> &[f64] {
        &self.nodal[bus * problem.stride..][..problem.hours]
    }

    /// From the bidder's first variant on.
    pub fn values_of(&self, problem: &Problem, bidder: usize) -> &[f64] {
        let variants = &problem.bidders[bidder].variants;
        &self.values[variants.start * problem.stride..variants.end * problem.stride]
    }

    /// Finds what a bidder does in its `modes` at the prices last given to `price`.
    pub fn choose(&mut self, problem: &Problem, bidder: usize, prices: &Prices, modes: &[Mode], choice: &mut Choice) {
        choose_widely(self, problem, bidder, prices, modes, choice);
    }

    /// Adds to each hour's `value` the terms of the dual function that belong to no bidder, store or cap, and sets
    /// the injections, by bus and hour, that go with them, links between islands apart.
    pub fn add_rest(&self, problem: &Problem, prices: &Prices, value: &mut [f64], injection_mw: &mut Vec<f64>) {
        injection_mw.clear();
        injection_mw.extend(problem.net_demand_mw.iter().map(|mw| -mw));
        add_demand_and_supply_widely(self, problem, value, injection_mw);
        let window = problem.window;
        for (hour, value) in value.iter_mut().enumerate() {
            let reserves = prices.reserve.iter().enumerate();
            *value += window.fixed_cost[hour];
            *value += reserves.map(|(index, price)| price[hour] * window.required_reserve_mw(index, hour)).sum::<f64>();
            let topology = &window.topologies[hour];
            for (line, multipliers) in prices.lines.iter().filter(|line| line.1[hour] != 0.0 && topology.is_ac(line.0))
            {
                let (low_mw, high_mw) = window.system.lines[line.0].flow_range_mw();
                let limit_mw = if multipliers[hour] > 0.0 { low_mw } else { high_mw };
                *value += multipliers[hour] * (limit_mw - topology.shift_flow_mw(*line));
            }
            for link in topology.links().iter().map(|link| &window.system.lines[link.0]) {
                let [from, to] = [link.from, link.to].map(|bus| bus.0 * problem.stride + hour);
                let (gain, (low_mw, high_mw)) = (self.nodal[to] - self.nodal[from], link.flow_range_mw());
                let flow_mw = match gain {
                    0.0 => 0.0,
                    ..0.0 => low_mw.max(-window.ample_mw),
                    _ => high_mw.min(window.ample_mw),
                };
                *value -= gain * flow_mw;
                if topology.island_of(link.from) == topology.island_of(link.to) {
                    injection_mw[from] -= flow_mw;
                    injection_mw[to] += flow_mw;
                }
            }
        }
    }
}

vectorised! {
    fn price_widely = price(pricing: &mut Pricing, problem: &Problem, prices: &Prices, hours: Range<usize>, as_bound: bool);
    fn choose_widely = choose(pricing: &mut Pricing, problem: &Problem, index: usize, prices: &Prices, modes: &[Mode], choice: &mut Choice);
    fn add_demand_and_supply_widely = add_demand_and_supply(pricing: &Pricing, problem: &Problem, value: &mut [f64], injection_mw: &mut [f64]);
}

#[inline(always)]
fn price(pricing: &mut Pricing, problem: &Problem, prices: &Prices, hours: Range<usize>, as_bound: bool) {
    let stride = problem.stride;
    for era in problem.eras.iter().map(|era| overlap(era, &hours)).filter(|era| !era.is_empty()) {
        let topology = &problem.window.topologies[era.start];
        for (bus, nodal) in pricing.nodal.chunks_exact_mut(stride).enumerate() {
            nodal[era.clone()].copy_from_slice(&prices.energy[topology.island_of(BusId(bus))][era.clone()]);
        }
        for (line, multipliers) in prices.lines.iter().filter(|line| line.1[era.clone()].iter().any(|&m| m != 0.0)) {
            for (nodal, &factor) in pricing.nodal.chunks_exact_mut(stride).zip(topology.contributions(*line)) {
                let pairs = nodal[era.clone()].iter_mut().zip(&multipliers[era.clone()]);
                pairs.for_each(|(price, multiplier)| *price += factor * multiplier);
            }
        }
    }
    for (index, bidder) in problem.bidders.iter().enumerate() {
        if bidder.is_twin {
            let (own, count) = (bidder.variants.start * stride, bidder.variants.len() * stride);
            pricing.values.copy_within(own - count..own, own);
            continue;
        }
        pricing.own.fill(problem, index, prices, hours.clone());
        let energy = &pricing.nodal[bidder.bus * stride..][..stride];
        for variant in bidder.variants.clone() {
            let values = pricing.values[variant * stride..][..stride].as_chunks_mut::<BLOCK_H>().0;
            for stretch in &problem.stretches[variant] {
                let hours = overlap(&stretch.hours, &hours);
                let error = if as_bound { stretch.chord_error } else { 0.0 };
                for block in blocks_of(&hours) {
                    let (own, mut least) =
                        (pricing.own.in_block(energy, block, bidder.is_capped), [f64::INFINITY; BLOCK_H]);
                    for corner in &problem.corners[stretch.corners.clone()] {
                        for (at, least) in least.iter_mut().enumerate() {
                            let value = own.value(corner, at);
                            *least = if value < *least { value } else { *least };
                        }
                    }
                    let mut merged = values[block];
                    for (at, value) in merged.iter_mut().enumerate() {
                        let found = least[at] - error * own.cost_scale[at];
                        *value = if covers(&hours, block, at) { found } else { *value };
                    }
                    values[block] = merged;
                }
            }
        }
    }
}

#[inline(always)]
fn choose(
    pricing: &mut Pricing,
    problem: &Problem,
    index: usize,
    prices: &Prices,
    modes: &[Mode],
    choice: &mut Choice,
) {
    let bidder = &problem.bidders[index];
    pricing.own.fill(problem, index, prices, 0..problem.hours);
    for list in [&mut choice.mw, &mut choice.reserve_mw, &mut choice.cost] {
        list.clear();
        list.resize(problem.stride, 0.0);
    }
    let energy = &pricing.nodal[bidder.bus * problem.stride..][..problem.stride];
    for (variant, mode) in bidder.variants.clone().zip(STEADY..) {
        for stretch in &problem.stretches[variant] {
            for block in blocks_of(&stretch.hours) {
                let (own, in_mode) =
                    (pricing.own.in_block(energy, block, bidder.is_capped), modes_in_block(modes, block));
                let mut least = [f64::NEG_INFINITY; BLOCK_H];
                for (at, least) in least.iter_mut().enumerate() {
                    *least =
                        if (in_mode[at] == mode) & covers(&stretch.hours, block, at) { f64::INFINITY } else { *least };
                }
                let of = |list: &[f64]| list.as_chunks::<BLOCK_H>().0[block];
                let (mut mw, mut reserve_mw, mut cost) = (of(&choice.mw), of(&choice.reserve_mw), of(&choice.cost));
                for corner in &problem.corners[stretch.corners.clone()] {
                    for at in 0..BLOCK_H {
                        let value = own.value(corner, at);
                        let better = value < least[at];
                        least[at] = if better { value } else { least[at] };
                        mw[at] = if better { corner.mw } else { mw[at] };
                        reserve_mw[at] = if better { corner.reserve_mw } else { reserve_mw[at] };
                        cost[at] = if better { corner.cost } else { cost[at] };
                    }
                }
                for (list, chosen) in
                    [(&mut choice.mw, mw), (&mut choice.reserve_mw, reserve_mw), (&mut choice.cost, cost)]
                {
                    list.as_chunks_mut::<BLOCK_H>().0[block] = chosen;
                }
            }
        }
    }
}

#[inline(always)]
fn add_demand_and_supply(pricing: &Pricing, problem: &Problem, value: &mut [f64], injection_mw: &mut [f64]) {
    let (window, hours, penalty) = (problem.window, problem.hours, problem.window.penalty);
    let value = &mut value[..hours];
    for (bus, injection_mw) in injection_mw.chunks_exact_mut(problem.stride).enumerate() {
        let (nodal, injection_mw) = (pricing.at_bus(problem, bus), &mut injection_mw[..hours]);
        let mut passes_penalty = false;
        for hour in 0..hours {
            value[hour] -= nodal[hour] * injection_mw[hour];
            passes_penalty |= (nodal[hour] > penalty.unserved) | (nodal[hour] < -penalty.surplus);
        }
        for hour in (0..hours).filter(|_| passes_penalty) {
            let unserved_mw = if nodal[hour] > penalty.unserved { window.demand_mw(hour)[bus].max(0.0) } else { 0.0 };
            let surplus_mw = if nodal[hour] < -penalty.surplus { window.ample_mw } else { 0.0 };
            value[hour] +=
                (penalty.unserved - nodal[hour]) * unserved_mw + (penalty.surplus + nodal[hour]) * surplus_mw;
            injection_mw[hour] += unserved_mw - surplus_mw;
        }
    }
    for supplier in &problem.suppliers {
        let nodal = pricing.at_bus(problem, supplier.bus);
        let injection_mw = &mut injection_mw[supplier.bus * problem.stride..][..hours];
        let (low_mw, high_mw) = (&supplier.low_mw[..hours], &supplier.high_mw[..hours]);
        for hour in 0..hours {
            let margin = nodal[hour] - supplier.cost_per_mwh;
            let mw = if margin > 0.0 { high_mw[hour] } else { low_mw[hour] };
            value[hour] -= margin * mw;
            injection_mw[hour] += mw;
        }
    }
}
