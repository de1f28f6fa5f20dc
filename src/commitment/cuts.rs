//! A model of each hour's dispatch cost as the largest of a few planes over the units' modes.
//!
//! A plane is the Lagrangian at one set of prices, so it holds the network, reserve and caps. With them, what any
//! one unit's change would do to every hour is a few vector instructions instead of a dispatch.

use super::problem::{Problem, Schedule, modes_in_block};
use super::shortfall_charge::ShortfallCharge;
use super::vector::{BLOCK_H, vectorised};
use crate::dispatch::{Mode, STEADY};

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
    pub shortfall_charge: ShortfallCharge,
}

const ZERO: Hours = [0.0; BLOCK_H];
const PLUS: Hours = [1.0; BLOCK_H];
const MINUS: Hours = [-1.0; BLOCK_H];

/// `when` in the hours of a block that are in `mode`, else `otherwise`.
#[inline(always)]
fn select(modes: &[Mode; BLOCK_H], mode: Mode, when: f32, otherwise: f32) -> Hours {
    let mut chosen = [otherwise; BLOCK_H];
    for (chosen, &own) in chosen.iter_mut().zip(modes) {
        *chosen = if own == mode { when } else { otherwise };
    }
    chosen
}

#[inline(always)]
fn plus_scaled(mut sums: Hours, scales: Hours, values: Hours) -> Hours {
    for at in 0..BLOCK_H {
        sums[at] += scales[at] * values[at];
    }
    sums
}

#[inline(always)]
fn highest(mut a: Hours, b: Hours) -> Hours {
    for at in 0..BLOCK_H {
        a[at] = if a[at] > b[at] { a[at] } else { b[at] };
    }
    a
}

/// The top of `planes` with `scales` times `slopes` added.
#[inline(always)]
fn top_with(planes: &Planes, scales: Hours, slopes: &Planes) -> Hours {
    // Two running maxima, so that one does not wait for the other.
    let (mut even, mut odd) = ([UNUSED; BLOCK_H], [UNUSED; BLOCK_H]);
    for plane in 0..PLANES / 2 {
        even = highest(even, plus_scaled(planes.0[2 * plane], scales, slopes.0[2 * plane]));
        odd = highest(odd, plus_scaled(planes.0[2 * plane + 1], scales, slopes.0[2 * plane + 1]));
    }
    highest(even, odd)
}

impl Cuts {
    /// Starts with no planes, at `schedule`.
    pub fn reset(&mut self, problem: &Problem, schedule: &Schedule, shortfall_charge: ShortfallCharge) {
        let (window, blocks) = (problem.window, problem.stride / BLOCK_H);
        (self.blocks, self.shortfall_charge) = (blocks, shortfall_charge);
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

    pub fn lack_mw(&self, requirement: usize, hour: usize) -> f32 {
        -self.heights.cover_mw[requirement * self.blocks + hour / BLOCK_H][hour % BLOCK_H]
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
            *top = top_with(planes, ZERO, planes);
        }
    }

    /// Sets `costs`, by mode from `STEADY` on and then by hour, to what the unit adds to each hour over being off.
    pub fn fill_costs(&self, problem: &Problem, thermal: usize, modes: &[Mode], costs: &mut [f64]) {
        fill_costs_widely(self, problem, thermal, modes, costs);
    }

    pub fn change(&mut self, problem: &Problem, thermal: usize, from: &[Mode], to: &[Mode]) {
        change_widely(self, problem, thermal, from, to);
    }

    /// The charge for lack of reserve in a block, were `change_mw` added to the cover of `requirements`.
    #[inline(always)]
    fn lack_charge(&self, requirements: &[usize], block: usize, change_mw: Hours) -> Hours {
        let mut charge = ZERO;
        for &requirement in requirements {
            let cover_mw = plus_scaled(self.heights.cover_mw[requirement * self.blocks + block], PLUS, change_mw);
            for (charge, cover_mw) in charge.iter_mut().zip(cover_mw) {
                *charge += self.shortfall_charge.for_lack(-cover_mw);
            }
        }
        charge
    }
}

vectorised! {
    fn fill_costs_widely = fill_costs(cuts: &Cuts, problem: &Problem, thermal: usize, modes: &[Mode], costs: &mut [f64]);
    fn change_widely = change(cuts: &mut Cuts, problem: &Problem, thermal: usize, from: &[Mode], to: &[Mode]);
}

#[inline(always)]
fn fill_costs(cuts: &Cuts, problem: &Problem, thermal: usize, modes: &[Mode], costs: &mut [f64]) {
    let (variants, costs) = (problem.bidders[thermal].variants.clone(), costs.as_chunks_mut::<BLOCK_H>().0);
    let requirements = &problem.window.reserves_of[problem.bidders[thermal].unit][..];
    for block in 0..cuts.blocks {
        let (modes, planes) = (modes_in_block(modes, block), &cuts.heights.planes[block]);
        let place = |variant: usize| variant * cuts.blocks + block;
        let mut without_mw = ZERO;
        for (variant, mode) in variants.clone().zip(STEADY..) {
            without_mw = plus_scaled(without_mw, select(&modes, mode, -1.0, 0.0), cuts.reserve_mw[place(variant)]);
        }
        let off_charge = cuts.lack_charge(requirements, block, without_mw);
        let with_mw = |variant: usize| plus_scaled(without_mw, PLUS, cuts.reserve_mw[place(variant)]);
        if variants.len() == 1 {
            let signs = select(&modes, STEADY, -1.0, 1.0);
            let change = plus_scaled(
                top_with(planes, signs, &cuts.slopes[place(variants.start)]),
                MINUS,
                cuts.heights.top[block],
            );
            let charge = plus_scaled(cuts.lack_charge(requirements, block, with_mw(variants.start)), MINUS, off_charge);
            widen(plus_scaled(charge, signs, change), &mut costs[block]);
            continue;
        }
        let (mut without, mut off) = (*planes, cuts.heights.top[block]);
        for (variant, mode) in variants.clone().zip(STEADY..).filter(|(_, mode)| modes.contains(mode)) {
            off = add_slopes(&mut without, select(&modes, mode, -1.0, 0.0), &cuts.slopes[place(variant)]);
        }

        for variant in variants.clone() {
            let change = plus_scaled(top_with(&without, PLUS, &cuts.slopes[place(variant)]), MINUS, off);
            let charge = plus_scaled(cuts.lack_charge(requirements, block, with_mw(variant)), MINUS, off_charge);
            widen(plus_scaled(charge, PLUS, change), &mut costs[place(variant - variants.start)]);
        }
    }
}

#[inline(always)]
fn widen(values: Hours, wide: &mut [f64; BLOCK_H]) {
    for (wide, value) in wide.iter_mut().zip(values) {
        *wide = f64::from(value);
    }
}

/// Adds `scales` times `slopes` to `planes`, and gives their top.
#[inline(always)]
fn add_slopes(planes: &mut Planes, scales: Hours, slopes: &Planes) -> Hours {
    let mut top = [UNUSED; BLOCK_H];
    for (plane, slope) in planes.0.iter_mut().zip(&slopes.0) {
        *plane = plus_scaled(*plane, scales, *slope);
        top = highest(top, *plane);
    }
    top
}

#[inline(always)]
fn change(cuts: &mut Cuts, problem: &Problem, thermal: usize, from: &[Mode], to: &[Mode]) {
    let bidder = &problem.bidders[thermal];
    for block in 0..cuts.blocks {
        let (before, after) = (modes_in_block(from, block), modes_in_block(to, block));
        if before == after {
            continue;
        }
        let planes = &mut cuts.heights.planes[block];
        for (variant, mode) in bidder.variants.clone().zip(STEADY..) {
            let scales = plus_scaled(select(&after, mode, 1.0, 0.0), MINUS, select(&before, mode, 1.0, 0.0));
            let place = variant * cuts.blocks + block;
            cuts.heights.top[block] = add_slopes(planes, scales, &cuts.slopes[place]);
            for &requirement in &problem.window.reserves_of[bidder.unit] {
                let cover_mw = &mut cuts.heights.cover_mw[requirement * cuts.blocks + block];
                *cover_mw = plus_scaled(*cover_mw, scales, cuts.reserve_mw[place]);
            }
        }
    }
}
