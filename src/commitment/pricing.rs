//! What each bidder would do, and earn, at given prices.

use std::ops::Range;

use fearless_simd::{f64x8, mask64x8, prelude::*};

use super::problem::{Bidder, Problem};
use super::vector::{FLOWGATES_AT_ONCE, chunk_in_mode, chunks_of, load, load_padded, pick, store, vectorised};
use crate::dispatch::{Corner, Mode, Prices, STEADY};
use crate::model::{BusId, overlap};

/// Each list over hours has the problem's stride.
#[derive(Default)]
pub struct Pricing {
    /// By bus, then hour.
    pub lmp: Vec<f64>,
    /// By variant, then hour: cost less earnings at the best corner.
    pub values: Vec<f64>,
    /// By capped bidder, then hour: what each unit of its cost weighs, and what is added for each MWh.
    cost_scale: Vec<f64>,
    per_mwh: Vec<f64>,
}

/// A bidder's choice in one chunk of hours.
pub struct Choice<S: Simd> {
    pub mw: f64x8<S>,
    pub reserve_mw: f64x8<S>,
    pub cost: f64x8<S>,
}

/// What one bidder faces in one chunk of hours.
struct Faced<S: Simd> {
    energy: f64x8<S>,
    reserve: f64x8<S>,
    /// `cost_scale` and `per_mwh`, under caps.
    weights: Option<(f64x8<S>, f64x8<S>)>,
}

impl<S: Simd> Faced<S> {
    /// A corner's cost less earnings.
    #[inline(always)]
    fn value(&self, simd: S, corner: &Corner) -> f64x8<S> {
        let weighed = match self.weights {
            Some((scale, per_mwh)) => scale * corner.cost + per_mwh * corner.mw.max(0.0) + corner.deviation,
            None => f64x8::splat(simd, corner.cost + corner.deviation),
        };
        weighed - (self.energy * corner.mw + self.reserve * corner.reserve_mw)
    }
}

impl Pricing {
    pub fn reset(&mut self, problem: &Problem) {
        self.lmp.clear();
        self.lmp.resize(problem.net_demand_mw.len(), 0.0);
        self.values.clear();
        self.values.resize(problem.stretches.len() * problem.stride, 0.0);
        let weighed = if problem.window.caps().is_empty() { 0 } else { problem.bidders.len() * problem.stride };
        self.cost_scale.resize(weighed, 0.0);
        self.per_mwh.resize(weighed, 0.0);
    }

    /// Sets `lmp` and `values` in `hours`. With `as_bound`, values never overstate a quadratic cost.
    pub fn price(&mut self, problem: &Problem, prices: &Prices, hours: Range<usize>, as_bound: bool) {
        self.weigh_caps(problem, prices, &hours);
        vectorised!(price_buses, &mut self.lmp, problem, prices, &hours);
        vectorised!(price_bidders, self, problem, prices, &hours, as_bound);
    }

    fn weigh_caps(&mut self, problem: &Problem, prices: &Prices, hours: &Range<usize>) {
        if problem.window.caps().is_empty() {
            return;
        }
        for (index, bidder) in problem.bidders.iter().enumerate().filter(|(_, own)| own.is_capped && !own.is_twin) {
            let (scales, per_mwh) =
                (&mut self.cost_scale[index * problem.stride..], &mut self.per_mwh[index * problem.stride..]);
            scales[hours.clone()].fill(1.0);
            per_mwh[hours.clone()].fill(0.0);
            for &place in bidder.priced_caps.iter().filter(|&&place| prices.caps[place] != 0.0) {
                let (cap, price) = (&problem.window.caps()[place], prices.caps[place]);
                let (rate, hours) = (cap.rates[bidder.unit], overlap(&cap.hours, hours));
                if hours.is_empty() {
                    continue;
                }
                scales[hours.clone()].iter_mut().for_each(|scale| *scale += price * rate.per_cost);
                per_mwh[hours].iter_mut().for_each(|per_mwh| *per_mwh += price * rate.per_mwh);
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
        let Bidder { unit, bus, is_capped, .. } = problem.bidders[index];
        let mut reserve = f64x8::splat(simd, 0.0);
        for &requirement in &problem.window.reserves_of[unit] {
            reserve += load_padded(simd, &prices.reserve[requirement], first);
        }
        let own = index * problem.stride + first;
        let weights =
            if is_capped { Some((load(simd, &self.cost_scale, own), load(simd, &self.per_mwh, own))) } else { None };
        Faced { energy: load(simd, &self.lmp, bus * problem.stride + first), reserve, weights }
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
        let (mut choice, mut least) = (Choice { mw: zero, reserve_mw: zero, cost: zero }, zero + f64::INFINITY);
        for (variant, mode) in problem.bidders[index].variants.clone().zip(STEADY..) {
            let in_mode = chunk_in_mode(simd, modes, first, mode);
            for (stretch, bits) in problem.stretches_in_chunk(variant, first) {
                if bits & in_mode == 0 {
                    continue;
                }
                let applies = mask64x8::from_bitmask(simd, bits & in_mode);
                for corner in &problem.corners[stretch.corners.clone()] {
                    let value = faced.value(simd, corner);
                    let better = value.simd_lt(least) & applies;
                    least = better.select(value, least);
                    choice.mw = better.select(f64x8::splat(simd, corner.mw), choice.mw);
                    choice.reserve_mw = better.select(f64x8::splat(simd, corner.reserve_mw), choice.reserve_mw);
                    choice.cost = better.select(f64x8::splat(simd, corner.cost), choice.cost);
                }
            }
        }
        choice
    }
}

#[inline(always)]
fn price_buses<S: Simd>(simd: S, lmp: &mut [f64], problem: &Problem, prices: &Prices, hours: &Range<usize>) {
    let zero = f64x8::splat(simd, 0.0);
    for era in &problem.eras {
        let grid = problem.window.grid(era.start);
        for (first, bits) in chunks_of(&overlap(era, hours)) {
            for (bus, lmp) in lmp.chunks_exact_mut(problem.stride).enumerate() {
                let energy = load_padded(simd, &prices.energy[grid.topology.island_of(BusId(bus))], first);
                store(pick(simd, bits, energy, load(simd, lmp, first)), lmp, first);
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
                    add_flowgates(simd, lmp, (problem.stride, first), waiting);
                }
            }
            for &flowgate in &waiting[..count] {
                add_flowgates(simd, lmp, (problem.stride, first), [flowgate]);
            }
        }
    }
}

/// Adds each flowgate's PTDFs, by bus, times its multipliers in the chunk from `first`.
#[inline(always)]
fn add_flowgates<S: Simd, const COUNT: usize>(
    simd: S,
    lmp: &mut [f64],
    (stride, first): (usize, usize),
    flowgates: [(&[f64], f64x8<S>); COUNT],
) {
    for (bus, lmp) in lmp.chunks_exact_mut(stride).enumerate() {
        let mut price = load(simd, lmp, first);
        for (factors, multipliers) in &flowgates {
            price += *multipliers * factors[bus];
        }
        store(price, lmp, first);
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
        if bidder.is_twin {
            let (own, count) = (bidder.variants.start * stride, bidder.variants.len() * stride);
            pricing.values.copy_within(own - count..own, own);
            continue;
        }
        for variant in bidder.variants.clone() {
            for stretch in &problem.stretches[variant] {
                let corners = &problem.corners[stretch.corners.clone()];
                let error = if as_bound { stretch.chord_error } else { 0.0 };
                for (first, bits) in chunks_of(&overlap(&stretch.hours, hours)) {
                    let faced = pricing.faced(simd, problem, prices, index, first);
                    let mut least = f64x8::splat(simd, f64::INFINITY);
                    for corner in corners {
                        least = faced.value(simd, corner).min(least);
                    }
                    let least = match faced.weights {
                        Some((scale, _)) => least - scale * error,
                        None => least - error,
                    };
                    let (values, place) = (&mut pricing.values, variant * stride + first);
                    store(pick(simd, bits, least, load(simd, values, place)), values, place);
                }
            }
        }
    }
}
