//! A model of each hour's dispatch cost as the largest of a few planes over the units' modes.
//!
//! A plane is the Lagrangian at one set of prices, so it holds the network, reserve and caps. With them, what any
//! one unit's change would do to every hour is a few vector instructions instead of a dispatch.

use multiversion::multiversion;

use super::problem::{BLOCK_H, Problem, Schedule};
use crate::dispatch::{Mode, OFF, STEADY};

pub const PLANES: usize = 24;
/// The height of a plane that is not in use.
const UNUSED: f32 = -1e30;

type Hours = [f32; BLOCK_H];

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Planes([Hours; PLANES]);

/// What changes with the schedule. Lists are by block of hours.
#[derive(Clone, Default)]
pub struct Heights {
    /// Over the hour's datum.
    planes: Vec<Planes>,
    /// The highest of them.
    top: Vec<Hours>,
    /// By requirement, then block: the reserve that the units on could hold, less what is required. A lack of it
    /// is charged apart from the planes, so that regions add up.
    cover_mw: Vec<Hours>,
}

impl Heights {
    pub fn copy_from(&mut self, other: &Heights) {
        self.planes.clone_from(&other.planes);
        self.top.clone_from(&other.top);
        self.cover_mw.clone_from(&other.cover_mw);
    }
}

#[derive(Default)]
pub struct Cuts {
    pub heights: Heights,
    blocks: usize,
    /// By variant, then block: what the variant adds to each plane.
    slopes: Vec<Planes>,
    /// By variant, then block.
    reserve_mw: Vec<Hours>,
    /// By hour. Heights are single precision, so they are counted from a cost near them.
    datum: Vec<f64>,
    reserve_penalty: f32,
}

#[inline(always)]
fn higher(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// 1 in the hours of a block that are in `mode`, else 0.
#[inline(always)]
fn mask(modes: &[Mode], block: usize, mode: Mode) -> Hours {
    let mut padded = [OFF; BLOCK_H];
    let own = &modes[block * BLOCK_H..];
    match own.first_chunk() {
        Some(&whole) => padded = whole,
        None => padded[..own.len()].copy_from_slice(own),
    }
    let mut mask = [0.0; BLOCK_H];
    (0..BLOCK_H).for_each(|at| mask[at] = if padded[at] == mode { 1.0 } else { 0.0 });
    mask
}

#[inline(always)]
fn add_scaled(sums: &mut Hours, scales: &Hours, values: &Hours) {
    (0..BLOCK_H).for_each(|at| sums[at] += scales[at] * values[at]);
}

/// The top of `planes` with `scales` times `slopes` added.
#[inline(always)]
fn top_with(planes: &Planes, scales: &Hours, slopes: &Planes) -> Hours {
    // Two running maxima, so that one does not wait for the other.
    let mut tops = [[UNUSED; BLOCK_H]; 2];
    for (planes, slopes) in planes.0.chunks_exact(2).zip(slopes.0.chunks_exact(2)) {
        for half in 0..2 {
            (0..BLOCK_H).for_each(|at| {
                tops[half][at] = higher(planes[half][at] + scales[at] * slopes[half][at], tops[half][at])
            });
        }
    }
    (0..BLOCK_H).for_each(|at| tops[0][at] = higher(tops[0][at], tops[1][at]));
    tops[0]
}

impl Cuts {
    /// Starts with no planes, at `schedule`.
    pub fn reset(&mut self, problem: &Problem, schedule: &Schedule) {
        let (window, blocks) = (problem.window, problem.stride / BLOCK_H);
        (self.blocks, self.reserve_penalty) = (blocks, window.penalty.reserve as f32);
        let variants = problem.rules.len().checked_sub(1).map_or(0, |last| problem.bidders[last].variants.end);
        // Slopes left from another window lie under unused planes, where they do no harm.
        self.slopes.resize((variants * blocks).max(self.slopes.len()), Planes([[0.0; BLOCK_H]; PLANES]));
        self.heights.planes.clear();
        self.heights.planes.resize(blocks, Planes([[UNUSED; BLOCK_H]; PLANES]));
        self.heights.top.resize(blocks, [0.0; BLOCK_H]);
        self.datum.resize(problem.hours, 0.0);
        self.reserve_mw.clear();
        self.reserve_mw.resize(variants * blocks, [0.0; BLOCK_H]);
        let mut cover_mw = vec![0.0; window.system.reserves.len() * problem.stride];
        for (requirement, cover_mw) in cover_mw.chunks_exact_mut(problem.stride).enumerate() {
            (0..problem.hours).for_each(|hour| cover_mw[hour] = -window.required_reserve_mw(requirement, hour));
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

    pub fn lack_mw(&self, requirement: usize, hour: usize) -> f64 {
        f64::from(-self.heights.cover_mw[requirement * self.blocks + hour / BLOCK_H][hour % BLOCK_H]).max(0.0)
    }

    /// The cost that a plane gives an hour at the present schedule.
    pub fn height(&self, plane: usize, hour: usize) -> f64 {
        self.datum[hour] + f64::from(self.heights.planes[hour / BLOCK_H].0[plane][hour % BLOCK_H])
    }

    /// Call `refresh` once all heights are set. `None` puts the plane out of use.
    pub fn set_height(&mut self, plane: usize, hour: usize, cost: Option<f64>) {
        let height = cost.map_or(UNUSED, |cost| (cost - self.datum[hour]) as f32);
        self.heights.planes[hour / BLOCK_H].0[plane][hour % BLOCK_H] = height;
    }

    /// `values` are by variant, then hour. `places` are pairs of a plane and an hour.
    pub fn set_slopes(&mut self, places: &[(usize, usize)], values: &[f64]) {
        let variants = self.slopes.chunks_exact_mut(self.blocks).take(self.reserve_mw.len() / self.blocks);
        for (slopes, values) in variants.zip(values.chunks_exact(self.blocks * BLOCK_H)) {
            for &(plane, hour) in places {
                slopes[hour / BLOCK_H].0[plane][hour % BLOCK_H] = values[hour] as f32;
            }
        }
    }

    /// As `set_slopes`, for one plane in every hour.
    pub fn set_all_slopes(&mut self, plane: usize, values: &[f64]) {
        for (slopes, values) in self.slopes.iter_mut().zip(values.chunks_exact(BLOCK_H)).take(self.reserve_mw.len()) {
            slopes.0[plane].iter_mut().zip(values).for_each(|(slope, &value)| *slope = value as f32);
        }
    }

    pub fn refresh(&mut self) {
        for (top, planes) in self.heights.top.iter_mut().zip(&self.heights.planes) {
            *top = top_with(planes, &[0.0; BLOCK_H], planes);
        }
    }

    /// Sets `costs`, by mode from `STEADY` on and then by hour, to what the unit adds to each hour over being off.
    pub fn fill_costs(&self, problem: &Problem, thermal: usize, modes: &[Mode], costs: &mut [f64]) {
        fill_costs(self, problem, thermal, modes, costs);
    }

    pub fn change(&mut self, problem: &Problem, thermal: usize, from: &[Mode], to: &[Mode]) {
        change(self, problem, thermal, from, to);
    }

    /// The charge for lack of reserve in a block, were `change_mw` added to the cover of `requirements`.
    #[inline(always)]
    fn lack_charge(&self, requirements: &[usize], block: usize, change_mw: &Hours) -> Hours {
        let mut charge = [0.0; BLOCK_H];
        for &requirement in requirements {
            let cover_mw = &self.heights.cover_mw[requirement * self.blocks + block];
            (0..BLOCK_H)
                .for_each(|at| charge[at] += self.reserve_penalty * higher(-(cover_mw[at] + change_mw[at]), 0.0));
        }
        charge
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn fill_costs(cuts: &Cuts, problem: &Problem, thermal: usize, modes: &[Mode], costs: &mut [f64]) {
    let bidder = &problem.bidders[thermal];
    let requirements = &problem.window.reserves_of[bidder.unit][..];
    for block in 0..cuts.blocks {
        let place = |variant: usize| variant * cuts.blocks + block;
        let mut own_mw = [0.0; BLOCK_H];
        for (variant, mode) in bidder.variants.clone().zip(STEADY..) {
            add_scaled(&mut own_mw, &mask(modes, block, mode), &cuts.reserve_mw[place(variant)]);
        }
        let without_mw = own_mw.map(|mw| -mw);
        let off_charge = cuts.lack_charge(requirements, block, &without_mw);
        let mut write = |variant: usize, over_off: Hours| {
            let mut with_mw = without_mw;
            add_scaled(&mut with_mw, &[1.0; BLOCK_H], &cuts.reserve_mw[place(variant)]);
            let on_charge = cuts.lack_charge(requirements, block, &with_mw);
            let costs = &mut costs[(variant - bidder.variants.start) * problem.stride + block * BLOCK_H..][..BLOCK_H];
            (0..BLOCK_H).for_each(|at| costs[at] = f64::from(over_off[at] + (on_charge[at] - off_charge[at])));
        };
        if bidder.variants.len() == 1 {
            let (variant, top) = (bidder.variants.start, &cuts.heights.top[block]);
            let signs = mask(modes, block, STEADY).map(|on| 1.0 - 2.0 * on);
            let mut change = top_with(&cuts.heights.planes[block], &signs, &cuts.slopes[place(variant)]);
            (0..BLOCK_H).for_each(|at| change[at] = signs[at] * (change[at] - top[at]));
            write(variant, change);
            continue;
        }
        let mut without = cuts.heights.planes[block];
        for (variant, mode) in bidder.variants.clone().zip(STEADY..) {
            let scales = mask(modes, block, mode).map(|on| -on);
            if scales != [0.0; BLOCK_H] {
                let slopes = &cuts.slopes[place(variant)];
                (0..PLANES).for_each(|plane| add_scaled(&mut without.0[plane], &scales, &slopes.0[plane]));
            }
        }
        let off = top_with(&without, &[0.0; BLOCK_H], &without);
        for variant in bidder.variants.clone() {
            let mut on = top_with(&without, &[1.0; BLOCK_H], &cuts.slopes[place(variant)]);
            (0..BLOCK_H).for_each(|at| on[at] -= off[at]);
            write(variant, on);
        }
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn change(cuts: &mut Cuts, problem: &Problem, thermal: usize, from: &[Mode], to: &[Mode]) {
    let bidder = &problem.bidders[thermal];
    for (block, (before, after)) in from.chunks(BLOCK_H).zip(to.chunks(BLOCK_H)).enumerate() {
        if before == after {
            continue;
        }
        let planes = &mut cuts.heights.planes[block];
        for (variant, mode) in bidder.variants.clone().zip(STEADY..) {
            let (mut scales, place) = (mask(to, block, mode), variant * cuts.blocks + block);
            add_scaled(&mut scales, &[-1.0; BLOCK_H], &mask(from, block, mode));
            (0..PLANES).for_each(|plane| add_scaled(&mut planes.0[plane], &scales, &cuts.slopes[place].0[plane]));
            for &requirement in &problem.window.reserves_of[bidder.unit] {
                add_scaled(
                    &mut cuts.heights.cover_mw[requirement * cuts.blocks + block],
                    &scales,
                    &cuts.reserve_mw[place],
                );
            }
        }
        cuts.heights.top[block] = top_with(planes, &[0.0; BLOCK_H], planes);
    }
}
