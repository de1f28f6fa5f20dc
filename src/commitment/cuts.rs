//! Benders cuts: a model of each hour's dispatch cost over the units' modes `u`.
//!
//! ```text
//! cost(u) ≈ max over cuts k of  height_k + Σ_units (slope_k[unit, u] − slope_k[unit, present mode])
//! ```
//!
//! A cut is the hour's Lagrangian at one set of prices, so it holds the network, reserve and caps, and a slope is a
//! unit's cost less its earnings there. What one unit's change would do to every hour then takes no dispatch.

use fearless_simd::{f32x16, mask32x16, prelude::*};

use super::problem::{Problem, Schedule};
use super::shortfall_charge::ShortfallCharge;
use super::vector::{BLOCK_H, CHUNK_H, Prospects, hours_in_mode, load, prospects, store, vectorised};
use crate::dispatch::{Mode, STEADY};
use crate::model::clone_by_field;

pub const CUTS: usize = 24;
/// Cuts are passed over in groups of this many, whose maxima do not wait for each other.
const GROUP: usize = 4;
/// The height of a cut that is not in use.
const UNUSED: f32 = -1e30;

type Hours = [f32; BLOCK_H];

#[derive(Clone, Copy)]
#[repr(align(64))]
struct ByCut([Hours; CUTS]);

/// What changes with the schedule. Lists are by block of hours.
#[derive(Default)]
pub struct Heights {
    /// Over the hour's datum.
    by_cut: Vec<ByCut>,
    /// The highest of them.
    top: Vec<Hours>,
    /// By requirement, then block: the reserve that the units on could hold, less what is required. A lack of it
    /// is charged apart from the cuts, so that regions add up. Products are left to the cuts, and have 0.
    cover_mw: Vec<Hours>,
}

clone_by_field!(Heights { by_cut, top, cover_mw });

#[derive(Default)]
pub struct Cuts {
    pub heights: Heights,
    blocks: usize,
    /// By block: no later group of cuts is in use, so no pass need go further.
    groups: Vec<usize>,
    /// By variant, then block: what the variant adds to each cut.
    slopes: Vec<ByCut>,
    /// By variant, then block.
    reserve_mw: Vec<Hours>,
    /// By hour. Heights are single precision, so they are counted from a cost near them.
    datum: Vec<f64>,
    pub shortfall_charge: ShortfallCharge,
}

#[inline(always)]
fn vector<S: Simd>(simd: S, hours: &Hours) -> f32x16<S> {
    f32x16::load_array_ref(simd, hours)
}

/// `when` in the hours of a block that are in `mode`, else `otherwise`.
#[inline(always)]
fn by_mode<S: Simd>(simd: S, (modes, block): (&[Mode], usize), mode: Mode, when: f32, otherwise: f32) -> f32x16<S> {
    let in_mode = mask32x16::from_bitmask(simd, hours_in_mode(simd, modes, block * BLOCK_H, mode));
    in_mode.select(f32x16::splat(simd, when), f32x16::splat(simd, otherwise))
}

/// The top of the first `groups` of `by_cut` with `scales` times `slopes` added.
#[inline(always)]
fn top_with<S: Simd>(simd: S, (by_cut, groups): (&ByCut, usize), scales: f32x16<S>, slopes: &ByCut) -> f32x16<S> {
    let mut tops = [f32x16::splat(simd, UNUSED); GROUP];
    for (by_cut, slopes) in by_cut.0.as_chunks::<GROUP>().0[..groups].iter().zip(slopes.0.as_chunks::<GROUP>().0) {
        for at in 0..GROUP {
            tops[at] = tops[at].max(vector(simd, &by_cut[at]) + scales * vector(simd, &slopes[at]));
        }
    }
    tops[0].max(tops[1]).max(tops[2].max(tops[3]))
}

impl Cuts {
    /// Starts with no cuts, at `schedule`.
    pub fn reset(&mut self, problem: &Problem, schedule: &Schedule, shortfall_charge: ShortfallCharge) {
        let (window, blocks) = (problem.window, problem.stride / BLOCK_H);
        (self.blocks, self.shortfall_charge) = (blocks, shortfall_charge);
        let variants = problem.rules.len().checked_sub(1).map_or(0, |last| problem.bidders[last].variants.end);
        // Slopes left from another window lie under unused cuts, where they do no harm.
        self.slopes.resize((variants * blocks).max(self.slopes.len()), ByCut([[0.0; BLOCK_H]; CUTS]));
        self.groups.clear();
        self.groups.resize(blocks, 0);
        self.heights.by_cut.clear();
        self.heights.by_cut.resize(blocks, ByCut([[UNUSED; BLOCK_H]; CUTS]));
        self.heights.top.resize(blocks, [0.0; BLOCK_H]);
        self.datum.resize(problem.hours, 0.0);
        self.reserve_mw.clear();
        self.reserve_mw.resize(variants * blocks, [0.0; BLOCK_H]);
        let mut cover_mw = vec![0.0; window.system.reserves.len() * problem.stride];
        let spinning = cover_mw.chunks_exact_mut(problem.stride).take(window.system.spinning_reserves().len());
        for (requirement, cover_mw) in spinning.enumerate() {
            let stores = window.stores.iter().filter(|&&unit| window.reserves_of[unit].contains(&requirement));
            let stored_mw: f64 = stores.map(|&unit| window.store_spinning_mw(unit).min(window.ample_mw)).sum();
            (0..problem.hours)
                .for_each(|hour| cover_mw[hour] = stored_mw - window.required_reserve_mw(requirement, hour));
        }
        for (index, bidder) in problem.bidders.iter().enumerate() {
            for (variant, mode) in bidder.variants.clone().zip(STEADY..) {
                for stretch in &problem.stretches[variant] {
                    let mw = problem.corners[stretch.corners.start].reserve_mw;
                    for hour in stretch.hours.clone().filter(|_| mw > 0.0) {
                        if variant < variants {
                            self.reserve_mw[variant * blocks + hour / BLOCK_H][hour % BLOCK_H] = mw as f32;
                        }
                        if variant >= variants || schedule.of(index)[hour] == mode {
                            window.reserves_of[bidder.unit]
                                .iter()
                                .for_each(|r| cover_mw[r * problem.stride + hour] += mw);
                        }
                    }
                }
            }
        }
        self.heights.cover_mw.clear();
        self.heights.cover_mw.extend(cover_mw.chunks_exact(BLOCK_H).map(|mw| std::array::from_fn(|at| mw[at] as f32)));
    }

    pub fn set_datum(&mut self, hour: usize, cost: f64) {
        self.datum[hour] = cost;
    }

    pub fn lack_mw(&self, requirement: usize, hour: usize) -> f32 {
        -self.heights.cover_mw[requirement * self.blocks + hour / BLOCK_H][hour % BLOCK_H]
    }

    /// The cost that a cut gives an hour at the present schedule.
    pub fn height(&self, cut: usize, hour: usize) -> f64 {
        self.datum[hour] + f64::from(self.heights.by_cut[hour / BLOCK_H].0[cut][hour % BLOCK_H])
    }

    /// Call `refresh` once all heights are set.
    pub fn set_height(&mut self, cut: usize, hour: usize, cost: f64) {
        let block = hour / BLOCK_H;
        self.heights.by_cut[block].0[cut][hour % BLOCK_H] = (cost - self.datum[hour]) as f32;
        self.groups[block] = self.groups[block].max(cut / GROUP + 1);
    }

    /// `values` are by variant, then hour. `places` are pairs of a cut and an hour.
    pub fn set_slopes(&mut self, places: &[(usize, usize)], values: &[f64]) {
        let variants = self.slopes.chunks_exact_mut(self.blocks).take(self.reserve_mw.len() / self.blocks);
        for (slopes, values) in variants.zip(values.chunks_exact(self.blocks * BLOCK_H)) {
            for &(cut, hour) in places {
                slopes[hour / BLOCK_H].0[cut][hour % BLOCK_H] = values[hour] as f32;
            }
        }
    }

    /// As `set_slopes`, for one cut in every hour.
    pub fn set_all_slopes(&mut self, cut: usize, values: &[f64]) {
        vectorised!(set_all_slopes, &mut self.slopes[..self.reserve_mw.len()], cut, values);
    }

    pub fn refresh(&mut self) {
        vectorised!(refresh, &mut self.heights);
    }

    /// Sets `costs`, by mode from `STEADY` on and then by hour, to what the unit adds to each hour over being off.
    pub fn fill_costs(&self, problem: &Problem, thermal: usize, modes: &[Mode], costs: &mut [f64]) -> Prospects {
        vectorised!(fill_costs, self, problem, thermal, modes, costs)
    }

    pub fn change(&mut self, problem: &Problem, thermal: usize, from: &[Mode], to: &[Mode]) {
        vectorised!(change, self, problem, thermal, from, to);
    }

    /// The charge for lack of reserve in a block, were `change_mw` added to the cover of `requirements`.
    #[inline(always)]
    fn lack_charge<S: Simd>(&self, simd: S, requirements: &[usize], block: usize, change_mw: f32x16<S>) -> f32x16<S> {
        let mut charge = f32x16::splat(simd, 0.0);
        for &requirement in requirements {
            let cover_mw = vector(simd, &self.heights.cover_mw[requirement * self.blocks + block]) + change_mw;
            charge += self.shortfall_charge.for_lacks(-cover_mw);
        }
        charge
    }
}

#[inline(always)]
fn set_all_slopes<S: Simd>(simd: S, slopes: &mut [ByCut], cut: usize, values: &[f64]) {
    for (slopes, values) in slopes.iter_mut().zip(values.as_chunks::<BLOCK_H>().0) {
        load(simd, values, 0).narrow(load(simd, values, CHUNK_H)).store_array(&mut slopes.0[cut]);
    }
}

#[inline(always)]
fn refresh<S: Simd>(simd: S, heights: &mut Heights) {
    for (top, by_cut) in heights.top.iter_mut().zip(&heights.by_cut) {
        top_with(simd, (by_cut, CUTS / GROUP), f32x16::splat(simd, 0.0), by_cut).store_array(top);
    }
}

#[inline(always)]
fn fill_costs<S: Simd>(
    simd: S,
    cuts: &Cuts,
    problem: &Problem,
    thermal: usize,
    modes: &[Mode],
    costs: &mut [f64],
) -> Prospects {
    let variants = problem.bidders[thermal].variants.clone();
    let costs = &mut costs[..variants.len() * problem.stride];
    let requirements = &problem.window.reserves_of[problem.bidders[thermal].unit][..];
    for block in 0..cuts.blocks {
        let (by_cut, top) = (&cuts.heights.by_cut[block], vector(simd, &cuts.heights.top[block]));
        let (place, groups) = (|variant: usize| variant * cuts.blocks + block, cuts.groups[block]);
        if variants.len() == 1 {
            // Switching each hour takes one pass over the cuts, whichever way it goes.
            let signs = by_mode(simd, (modes, block), STEADY, -1.0, 1.0);
            let switched = top_with(simd, (by_cut, groups), signs, &cuts.slopes[place(variants.start)]);
            let change_mw = signs * vector(simd, &cuts.reserve_mw[place(variants.start)]);
            let charge = cuts.lack_charge(simd, requirements, block, change_mw)
                - cuts.lack_charge(simd, requirements, block, f32x16::splat(simd, 0.0));
            widen(signs * (charge + (switched - top)), costs, block * BLOCK_H);
            continue;
        }
        let (mut without, mut off, mut without_mw) = (*by_cut, top, f32x16::splat(simd, 0.0));
        for (variant, mode) in variants.clone().zip(STEADY..) {
            if hours_in_mode(simd, modes, block * BLOCK_H, mode) != 0 {
                let scales = by_mode(simd, (modes, block), mode, -1.0, 0.0);
                off = add_slopes(simd, (&mut without, groups), scales, &cuts.slopes[place(variant)]);
                without_mw += scales * vector(simd, &cuts.reserve_mw[place(variant)]);
            }
        }
        let off_charge = cuts.lack_charge(simd, requirements, block, without_mw);
        for variant in variants.clone() {
            let on = top_with(simd, (&without, groups), f32x16::splat(simd, 1.0), &cuts.slopes[place(variant)]);
            let with_mw = without_mw + vector(simd, &cuts.reserve_mw[place(variant)]);
            let charge = cuts.lack_charge(simd, requirements, block, with_mw) - off_charge;
            widen(charge + (on - off), costs, place(variant - variants.start) * BLOCK_H);
        }
    }
    prospects(simd, modes, costs, problem.stride)
}

#[inline(always)]
fn widen<S: Simd>(values: f32x16<S>, list: &mut [f64], first: usize) {
    let (early, late) = values.widen();
    store(early, list, first);
    store(late, list, first + CHUNK_H);
}

/// Adds `scales` times `slopes` to `by_cut`, and gives their top.
#[inline(always)]
fn add_slopes<S: Simd>(simd: S, (by_cut, groups): (&mut ByCut, usize), scales: f32x16<S>, slopes: &ByCut) -> f32x16<S> {
    let mut top = f32x16::splat(simd, UNUSED);
    for (cut, slope) in by_cut.0[..groups * GROUP].iter_mut().zip(&slopes.0) {
        let height = vector(simd, cut) + scales * vector(simd, slope);
        height.store_array(cut);
        top = top.max(height);
    }
    top
}

#[inline(always)]
fn change<S: Simd>(simd: S, cuts: &mut Cuts, problem: &Problem, thermal: usize, from: &[Mode], to: &[Mode]) {
    let (bidder, heights) = (&problem.bidders[thermal], &mut cuts.heights);
    for block in 0..cuts.blocks {
        for (variant, mode) in bidder.variants.clone().zip(STEADY..) {
            let scales = by_mode(simd, (to, block), mode, 1.0, 0.0) - by_mode(simd, (from, block), mode, 1.0, 0.0);
            if scales.simd_eq(0.0).all_true() {
                continue;
            }
            let place = variant * cuts.blocks + block;
            let top = add_slopes(simd, (&mut heights.by_cut[block], cuts.groups[block]), scales, &cuts.slopes[place]);
            top.store_array(&mut heights.top[block]);
            for &requirement in &problem.window.reserves_of[bidder.unit] {
                let cover_mw = &mut heights.cover_mw[requirement * cuts.blocks + block];
                (vector(simd, cover_mw) + scales * vector(simd, &cuts.reserve_mw[place])).store_array(cover_mw);
            }
        }
    }
}
