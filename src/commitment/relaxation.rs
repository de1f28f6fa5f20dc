//! Subgradient ascent of the dual function. The late iterates, averaged, approach the relaxed optimum.

use fearless_simd::Simd;

use super::dual::Dual;
use super::first_prices::typical_price;
use super::grid_ascent::GridAscent;
use super::problem::{Problem, Schedule};
use super::subgradient::{StepRule, Subgradient};
use super::vector::vectorised;
use crate::dispatch::{OFF, Prices};
use crate::lp::Halt;

/// Over the number of iterations, the last step as a share of a price.
const LAST_STEP: f64 = 0.8;
/// Prices swing about the best ones, so their mean over the last such part of the iterations is nearer than any.
const AVERAGED_PART: usize = 4;
/// Only one iteration in so many solves every unit.
const ITERATIONS_PER_BOUND: usize = 4;

/// What the relaxation leaves for the search.
#[derive(Clone, Default)]
pub struct Relaxed {
    /// Those that gave the bound.
    pub prices: Prices,
    pub lower_bound: f64,
    pub schedule: Schedule,
    /// By thermal unit, then hour: the share of late iterations in which the unit was on.
    pub on_share: Vec<f64>,
    /// By thermal unit: whether any share is neither 0 nor 1.
    pub is_split: Vec<bool>,
    /// By store, then hour at the problem's stride: mean output in late iterations.
    pub store_mw: Vec<f64>,
    /// The scale of prices.
    pub typical_price: f64,
}

#[derive(Default)]
pub struct Relaxation {
    pub dual: Dual,
    grid: GridAscent,
    /// By requirement, then hour.
    reserve_subgradients: Vec<Subgradient>,
    cap_subgradients: Vec<Subgradient>,
}

impl Relaxation {
    /// Climbs from `prices` with steps that shrink from `first_step`, a share of the typical price.
    pub fn solve(&mut self, problem: &Problem, mut prices: Prices, iterations: usize, first_step: f64) -> Relaxed {
        self.dual.reset(problem);
        self.grid.reset(problem, &mut prices);
        self.reserve_subgradients = vec![Subgradient::default(); prices.reserve.len() * problem.hours];
        self.cap_subgradients = vec![Subgradient::default(); prices.caps.len()];
        let mut relaxed = Relaxed {
            on_share: vec![0.0; problem.rules.len() * problem.hours],
            store_mw: vec![0.0; problem.window.stores.len() * problem.stride],
            typical_price: typical_price(problem, &prices.caps),
            lower_bound: f64::NAN,
            ..Relaxed::default()
        };
        let shrink = libm::pow((LAST_STEP / iterations as f64 / first_step).min(1.0), 1.0 / iterations as f64);
        let (mut step, mut mean_prices) = (first_step, Prices::zero(problem.window));
        let iterations_per_look = (iterations / 8).max(6);
        for iteration in 0..iterations {
            Halt::check();
            if iteration.is_multiple_of(ITERATIONS_PER_BOUND) {
                self.try_prices(problem, &prices, &mut relaxed);
            } else {
                self.dual.respond(problem, &prices);
            }
            if let Some(earlier) = iteration.checked_sub(iterations / 2) {
                vectorised!(blend, &self.dual, &mut relaxed, 1.0 / (earlier + 1) as f64);
            }
            let rule = StepRule::new(iteration, step, relaxed.typical_price);
            self.grid.step(problem, rule, &self.dual.response, &mut prices);
            vectorised!(move_reserve, self, problem, rule, &mut prices);
            self.move_caps(problem, rule, &mut prices);
            if iteration <= iterations / 2 {
                vectorised!(GridAscent::note_injections, &mut self.grid, problem, &self.dual.response);
                if (iteration + 1).is_multiple_of(iterations_per_look) {
                    self.grid.watch_overloads(problem, iteration / iterations_per_look, &mut prices);
                }
            }
            step *= shrink;
            if let Some(earlier) = iteration.checked_sub(iterations - iterations / AVERAGED_PART) {
                mean_prices.blend(&prices, 1.0 / (earlier + 1) as f64);
            }
        }
        if iterations >= AVERAGED_PART {
            self.try_prices(problem, &mean_prices, &mut relaxed);
        }
        let units = relaxed.on_share.chunks_exact(problem.hours);
        relaxed.is_split = units.map(|shares| shares.iter().any(|&share| share > 0.0 && share < 1.0)).collect();
        relaxed
    }

    /// Keeps `prices` in `relaxed` if they give the highest bound so far.
    fn try_prices(&mut self, problem: &Problem, prices: &Prices, relaxed: &mut Relaxed) {
        let value = self.dual.evaluate(problem, prices);
        if value > relaxed.lower_bound || relaxed.lower_bound.is_nan() {
            relaxed.lower_bound = value;
            relaxed.prices.clone_from(prices);
            relaxed.schedule.clone_from(&self.dual.schedule);
        }
    }

    fn move_caps(&mut self, problem: &Problem, rule: StepRule, prices: &mut Prices) {
        for (index, cap) in problem.window.caps().iter().enumerate() {
            let (price, used) = (prices.caps[index], self.dual.response.used[index]);
            let ((least, most), rule) = (cap.allowed_at(price), rule.times(problem.window.mwh_per_use(index)));
            let moved =
                rule.moved(price, &mut self.cap_subgradients[index], used, |used| used - used.max(least).min(most));
            // The dual function bends at each tier's price, so a step stops there.
            let bends = || cap.tiers.iter().map(|tier| tier.price);
            let floor = bends().filter(|&bend| bend < price).fold(0.0, f64::max);
            prices.caps[index] =
                moved.min(bends().filter(|&bend| bend > price).fold(cap.excess_price, f64::min)).max(floor);
        }
    }
}

/// Moves the means of `relaxed` towards the latest response, which has this `weight` in them.
#[inline(always)]
fn blend<S: Simd>(_: S, dual: &Dual, relaxed: &mut Relaxed, weight: f64) {
    relaxed.store_mw.iter_mut().zip(&dual.response.store_mw).for_each(|(mean, mw)| *mean += weight * (mw - *mean));
    for (share, &mode) in relaxed.on_share.iter_mut().zip(dual.schedule.of_all()) {
        *share += weight * (if mode == OFF { 0.0 } else { 1.0 } - *share);
    }
}

#[inline(always)]
fn move_reserve<S: Simd>(_: S, relaxation: &mut Relaxation, problem: &Problem, rule: StepRule, prices: &mut Prices) {
    let window = problem.window;
    let lists = prices.reserve.iter_mut().zip(relaxation.reserve_subgradients.chunks_exact_mut(problem.hours));
    for (index, (prices, subgradients)) in lists.enumerate() {
        let held_mw = &relaxation.dual.response.reserve_mw[index * problem.stride..];
        let hours = held_mw.iter().zip(&window.system.reserves[index].mw[window.first_hour..]);
        for ((price, subgradient), (&held_mw, &required_mw)) in prices.iter_mut().zip(subgradients).zip(hours) {
            *price = rule
                .moved(*price, subgradient, held_mw, |mw| required_mw - mw)
                .min(window.system.reserves[index].penalty)
                .max(0.0);
        }
    }
}
