//! What each bidder would do, and earn, at given prices.

use std::borrow::Cow;
use std::ops::Range;

use fearless_simd::{f64x8, mask64x8, prelude::*};
use rayon::prelude::*;

use super::problem::{Bidder, Problem};
use super::stack::Stacks;
use super::vector::{
    FLOWGATES_AT_ONCE, chunk_in_mode, chunks_of, load, load_padded, pick, share_of, store, vectorised,
};
use crate::dispatch::{Corner, Mode, Prices, STEADY};
use crate::model::{BusId, Outlay, overlap};

/// Each list over hours has the problem's stride.
#[derive(Default)]
pub struct Pricing {
    /// By bus, then hour.
    pub lmp: Vec<f64>,
    /// Whether `lmp` is also set at the nodes that only have demand.
    pub prices_passive: bool,
    /// Whether `values` are left as they are for all but the thermal units that are `unsettled`.
    pub is_partial: bool,
    pub unsettled: Vec<bool>,
    /// By variant, then hour: cost less earnings at the best corner.
    pub values: Vec<f64>,
    /// By hour: what all thermal units would earn if they were off.
    pub offline_earnings: Vec<f64>,
    pub(super) stacks: Stacks,
    /// By capped bidder, then hour: what caps charge for each unit of its cost terms, of its fuel, and for each MWh.
    charges: [Vec<f64>; 3],
}

/// A bidder's choice in one chunk of hours.
pub struct Choice<S: Simd> {
    pub mw: f64x8<S>,
    pub reserve_mw: f64x8<S>,
    pub money: f64x8<S>,
    pub fuel: f64x8<S>,
}

/// What one bidder faces in one chunk of hours.
struct Faced<S: Simd> {
    energy: f64x8<S>,
    reserve: f64x8<S>,
    /// Under caps.
    charges: Option<[f64x8<S>; 3]>,
}

impl<S: Simd> Faced<S> {
    /// A corner's cost less earnings.
    #[inline(always)]
    fn value(&self, simd: S, corner: &Corner) -> f64x8<S> {
        self.weighed(simd, corner.outlay, corner.mw.max(0.0), corner.deviation)
            - (self.energy * corner.mw + self.reserve * corner.reserve_mw)
    }

    /// The cost of producing `mw`, with the charges of caps and an `added` weight.
    #[inline(always)]
    fn weighed(&self, simd: S, outlay: Outlay, mw: f64, added: f64) -> f64x8<S> {
        let cost = f64x8::splat(simd, outlay.cost + added);
        match self.charges {
            Some([per_cost, per_fuel, per_mwh]) => {
                cost + per_cost * outlay.money + (per_fuel * outlay.fuel + per_mwh * mw)
            }
            None => cost,
        }
    }
}

impl Pricing {
    pub fn reset(&mut self, problem: &Problem) {
        self.lmp.resize(problem.net_demand_mw.len(), 0.0);
        self.values.clear();
        self.values.resize(problem.stretches.len() * problem.stride, 0.0);
        self.offline_earnings.clear();
        self.offline_earnings.resize(problem.hours, 0.0);
        let weighed = if problem.window.caps().is_empty() { 0 } else { problem.bidders.len() * problem.stride };
        self.charges.iter_mut().for_each(|list| list.resize(weighed, 0.0));
    }

    /// Sets `lmp` and `values` in `hours`. With `as_bound`, values never overstate a quadratic cost.
    pub fn price(&mut self, problem: &Problem, prices: &Prices, hours: Range<usize>, as_bound: bool) {
        self.weigh_caps(problem, prices, &hours);
        let nodes = self.nodes(problem);
        let count = problem.window.nodes().count();
        let share = share_of(count, prices.flowgates.len() * hours.len() * nodes.len() / count);
        self.lmp.par_chunks_mut(share * problem.stride).enumerate().for_each(|(place, lmp)| {
            let own = place * share..(place + 1) * share;
            let nodes: Cow<[usize]> = if share == count {
                nodes.into()
            } else {
                nodes.iter().copied().filter(|node| own.contains(node)).collect()
            };
            vectorised!(price_buses, (lmp, own.start, &nodes), problem, prices, &hours);
        });
        vectorised!(price_bidders, self, problem, prices, &hours, as_bound);
        if problem.window.has_products {
            self.price_providers(problem, prices, &hours, as_bound);
        }
    }

    /// Those that are priced.
    pub fn nodes<'a>(&self, problem: &'a Problem) -> &'a [usize] {
        if self.prices_passive { &problem.nodes } else { problem.active_nodes() }
    }

    pub fn skips(&self, bidder: usize) -> bool {
        self.is_partial && self.unsettled.get(bidder) != Some(&true)
    }

    fn weigh_caps(&mut self, problem: &Problem, prices: &Prices, hours: &Range<usize>) {
        if problem.window.caps().is_empty() {
            return;
        }
        for (index, bidder) in problem.bidders.iter().enumerate().filter(|(_, own)| own.is_capped() && !own.is_twin) {
            let mut charges = self.charges.each_mut().map(|list| &mut list[index * problem.stride..]);
            charges.iter_mut().for_each(|list| list[hours.clone()].fill(0.0));
            for &place in bidder.priced_caps.iter().filter(|&&place| prices.caps[place] != 0.0) {
                let (cap, price) = (&problem.window.caps()[place], prices.caps[place]);
                let (rate, hours) = (cap.rates[bidder.unit], overlap(&cap.hours, hours));
                if hours.is_empty() {
                    continue;
                }
                let terms = charges.iter_mut().zip([rate.per_cost, rate.per_fuel, rate.per_mwh]);
                for (list, term) in terms.filter(|term| term.1 != 0.0) {
                    list[hours.clone()].iter_mut().for_each(|charge| *charge += price * term);
                }
            }
        }
    }

    pub fn at_bus(&self, problem: &Problem, bus: usize) -> &[f64] {
        &self.lmp[bus * problem.stride..][..problem.hours]
    }

    /// From the bidder's first variant on.
    pub fn values_of(&self, problem: &Problem, bidder: usize) -> &[f64] {
        let variants = &problem.bidders[bidder].variants;
        &self.values[variants.start * problem.stride..variants.end * problem.stride]
    }

    #[inline(always)]
    fn faced<S: Simd>(&self, simd: S, problem: &Problem, prices: &Prices, index: usize, first: usize) -> Faced<S> {
        let Bidder { unit, bus, .. } = problem.bidders[index];
        let mut reserve = f64x8::splat(simd, 0.0);
        for &requirement in &problem.window.reserves_of[unit] {
            reserve += load_padded(simd, &prices.reserve[requirement], first);
        }
        let own = index * problem.stride + first;
        let [per_cost, per_fuel, per_mwh] = &self.charges;
        let charges = if problem.bidders[index].is_capped() {
            Some([load(simd, per_cost, own), load(simd, per_fuel, own), load(simd, per_mwh, own)])
        } else {
            None
        };
        Faced { energy: load(simd, &self.lmp, bus * problem.stride + first), reserve, charges }
    }

    /// What a bidder that is no twin does, in its `modes`, in the chunk of hours from `first`. `prices` are those
    /// last given to `price`.
    #[inline(always)]
    pub fn choose<S: Simd>(
        &self,
        simd: S,
        (problem, prices): (&Problem, &Prices),
        (index, modes): (usize, &[Mode]),
        first: usize,
    ) -> Choice<S> {
        let (faced, zero) = (self.faced(simd, problem, prices, index, first), f64x8::splat(simd, 0.0));
        let (mut choice, mut least) =
            (Choice { mw: zero, reserve_mw: zero, money: zero, fuel: zero }, zero + f64::INFINITY);
        for (variant, mode) in problem.bidders[index].variants.clone().zip(STEADY..) {
            let in_mode = chunk_in_mode(simd, modes, first, mode);
            for (stretch, bits) in problem.stretches_in_chunk(variant, first) {
                if bits & in_mode == 0 {
                    continue;
                }
                let applies = mask64x8::from_bitmask(simd, bits & in_mode);
                if let Some(parabola) = &stretch.parabola {
                    let best = parabola.best(simd, faced.energy, faced.reserve);
                    choice.mw = applies.select(best.mw, choice.mw);
                    choice.reserve_mw = applies.select(best.reserve_mw, choice.reserve_mw);
                    continue;
                }
                for corner in &problem.corners[stretch.corners.clone()] {
                    let value = faced.value(simd, corner);
                    let better = value.simd_lt(least) & applies;
                    least = better.select(value, least);
                    choice.mw = better.select(f64x8::splat(simd, corner.mw), choice.mw);
                    choice.reserve_mw = better.select(f64x8::splat(simd, corner.reserve_mw), choice.reserve_mw);
                    if faced.charges.is_some() {
                        choice.money = better.select(f64x8::splat(simd, corner.outlay.money), choice.money);
                        choice.fuel = better.select(f64x8::splat(simd, corner.outlay.fuel), choice.fuel);
                    }
                }
            }
        }
        choice
    }
}

/// `lmp` begins at `first_node`.
#[inline(always)]
fn price_buses<S: Simd>(
    simd: S,
    (lmp, first_node, nodes): (&mut [f64], usize, &[usize]),
    problem: &Problem,
    prices: &Prices,
    hours: &Range<usize>,
) {
    let zero = f64x8::splat(simd, 0.0);
    for era in &problem.eras {
        let grid = problem.window.grid(era.start);
        for (first, bits) in chunks_of(&overlap(era, hours)) {
            for &bus in nodes {
                let place = (bus - first_node) * problem.stride + first;
                let energy = load_padded(simd, &prices.energy[grid.topology.island_of(BusId(bus))], first);
                store(pick(simd, bits, energy, load(simd, lmp, place)), lmp, place);
            }
            let (mut waiting, mut count) = ([(&[][..], zero); FLOWGATES_AT_ONCE], 0);
            for (flowgate, multipliers) in prices.flowgates.iter().filter(|own| grid.has(own.0)) {
                let multipliers = pick(simd, bits, load_padded(simd, multipliers, first), zero);
                if multipliers.simd_eq(zero).all_true() {
                    continue;
                }
                waiting[count] = (grid.ptdf(*flowgate), multipliers);
                count = (count + 1) % FLOWGATES_AT_ONCE;
                if count == 0 {
                    add_flowgates(simd, (lmp, first_node, nodes), (problem.stride, first), waiting);
                }
            }
            for &flowgate in &waiting[..count] {
                add_flowgates(simd, (lmp, first_node, nodes), (problem.stride, first), [flowgate]);
            }
        }
    }
}

/// Adds each flowgate's PTDFs, by bus, times its multipliers in the chunk from `first`.
#[inline(always)]
fn add_flowgates<S: Simd, const COUNT: usize>(
    simd: S,
    (lmp, first_node, nodes): (&mut [f64], usize, &[usize]),
    (stride, first): (usize, usize),
    flowgates: [(&[f64], f64x8<S>); COUNT],
) {
    for &bus in nodes {
        let place = (bus - first_node) * stride + first;
        let mut price = load(simd, lmp, place);
        for (factors, multipliers) in &flowgates {
            price += *multipliers * factors[bus];
        }
        store(price, lmp, place);
    }
}

#[inline(always)]
fn price_bidders<S: Simd>(
    simd: S,
    pricing: &mut Pricing,
    problem: &Problem,
    prices: &Prices,
    hours: &Range<usize>,
    as_bound: bool,
) {
    let stride = problem.stride;
    for (index, bidder) in problem.bidders.iter().enumerate() {
        if pricing.skips(index) {
            continue;
        }
        if bidder.is_twin {
            let (own, count) = (bidder.variants.start * stride, bidder.variants.len() * stride);
            pricing.values.copy_within(own - count..own, own);
            continue;
        }
        for variant in bidder.variants.clone() {
            for stretch in &problem.stretches[variant] {
                let corners = &problem.corners[stretch.corners.clone()];
                let error = if as_bound { stretch.chord_error } else { Outlay::default() };
                for (first, bits) in chunks_of(&overlap(&stretch.hours, hours)) {
                    let faced = pricing.faced(simd, problem, prices, index, first);
                    let least = if let Some(parabola) = &stretch.parabola {
                        parabola.best(simd, faced.energy, faced.reserve).value
                    } else {
                        let mut least = f64x8::splat(simd, f64::INFINITY);
                        for corner in corners {
                            least = faced.value(simd, corner).min(least);
                        }
                        least - faced.weighed(simd, error, 0.0, 0.0)
                    };
                    let (values, place) = (&mut pricing.values, variant * stride + first);
                    store(pick(simd, bits, least, load(simd, values, place)), values, place);
                }
            }
        }
    }
}
