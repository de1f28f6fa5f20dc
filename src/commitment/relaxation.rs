//! The ascent of the dual function.

use super::dual::Dual;
use super::first_prices::typical_price;
use super::grid_ascent::GridAscent;
use super::pace::{Pace, Trend};
use super::problem::{Problem, Schedule};
use crate::dispatch::{OFF, Prices};

/// Over the number of iterations, the last step as a share of a price.
const LAST_STEP: f64 = 1.2;

/// What the relaxation leaves for the search.
#[derive(Clone, Default)]
pub struct Relaxed {
    /// Those that gave the bound.
    pub prices: Prices,
    pub lower_bound: f64,
    pub schedule: Schedule,
    /// By thermal unit, then hour: the share of late iterations in which the unit was on.
    pub on_share: Vec<f64>,
    /// By store, then hour at the problem's stride: mean output in late iterations.
    pub store_mw: Vec<f64>,
    /// The scale of prices.
    pub typical_price: f64,
}

#[derive(Default)]
pub struct Relaxation {
    dual: Dual,
    grid: GridAscent,
    /// By requirement, then hour.
    reserve_trends: Vec<Trend>,
    cap_trends: Vec<Trend>,
}

impl Relaxation {
    /// Climbs from `prices` with steps that shrink from `first_step`, a share of the typical price.
    pub fn solve(&mut self, problem: &Problem, mut prices: Prices, iterations: usize, first_step: f64) -> Relaxed {
        self.dual.reset(problem);
        self.grid.reset(problem, &mut prices);
        self.reserve_trends = vec![Trend::default(); prices.reserve.len() * problem.hours];
        self.cap_trends = vec![Trend::default(); prices.caps.len()];
        let mut relaxed = Relaxed {
            on_share: vec![0.0; problem.rules.len() * problem.hours],
            store_mw: vec![0.0; problem.window.stores.len() * problem.stride],
            typical_price: typical_price(problem, &prices.caps),
            ..Relaxed::default()
        };
        let shrink = libm::pow((LAST_STEP / iterations as f64 / first_step).min(1.0), 1.0 / iterations as f64);
        let mut step = first_step;
        for iteration in 0..iterations {
            let value = self.dual.evaluate(problem, &prices);
            if value > relaxed.lower_bound || iteration == 0 {
                relaxed.lower_bound = value;
                relaxed.prices.clone_from(&prices);
                relaxed.schedule.clone_from(&self.dual.schedule);
            }
            if let Some(earlier) = iteration.checked_sub(iterations / 2) {
                self.blend(problem, &mut relaxed, 1.0 / (earlier + 1) as f64);
            }
            let pace = Pace::new(iteration, step, relaxed.typical_price);
            self.grid.step(problem, pace, &self.dual.response.injection_mw, &mut prices);
            self.move_reserve(problem, pace, &mut prices);
            self.move_caps(problem, pace, &mut prices);
            if iteration <= iterations / 2 && (iteration + 1).is_multiple_of((iterations / 8).max(6)) {
                self.grid.watch_overloads(problem, &mut prices);
            }
            step *= shrink;
        }
        relaxed
    }

    /// The dual function at `prices`.
    pub fn bound_at(&mut self, problem: &Problem, prices: &Prices) -> f64 {
        self.dual.evaluate(problem, prices)
    }

    fn blend(&self, problem: &Problem, relaxed: &mut Relaxed, weight: f64) {
        let store_mw = &self.dual.response.store_mw;
        relaxed.store_mw.iter_mut().zip(store_mw).for_each(|(mean, mw)| *mean += weight * (mw - *mean));
        for (thermal, shares) in relaxed.on_share.chunks_exact_mut(problem.hours).enumerate() {
            for (share, &mode) in shares.iter_mut().zip(self.dual.schedule.of(thermal)) {
                *share += weight * (f64::from(u8::from(mode != OFF)) - *share);
            }
        }
    }

    fn move_reserve(&mut self, problem: &Problem, pace: Pace, prices: &mut Prices) {
        let window = problem.window;
        let lists = prices.reserve.iter_mut().zip(self.reserve_trends.chunks_exact_mut(problem.hours));
        for (index, (prices, trends)) in lists.enumerate() {
            let held_mw = &self.dual.response.reserve_mw[index * problem.stride..];
            for (hour, (price, trend)) in prices.iter_mut().zip(trends).enumerate() {
                let required_mw = window.required_reserve_mw(index, hour);
                *price = pace
                    .moved(*price, trend, held_mw[hour], |mw| required_mw - mw)
                    .min(window.penalty.reserve)
                    .max(0.0);
            }
        }
    }

    fn move_caps(&mut self, problem: &Problem, pace: Pace, prices: &mut Prices) {
        for (index, cap) in problem.window.caps().iter().enumerate() {
            let (price, used) = (prices.caps[index], self.dual.response.used[index]);
            let ((least, most), pace) = (cap.allowed_at(price), pace.times(problem.window.mwh_per_use(index)));
            let moved = pace.moved(price, &mut self.cap_trends[index], used, |used| used - used.max(least).min(most));
            // The dual function bends at each tier's price, so a step stops there.
            let bends = || cap.tiers.iter().map(|tier| tier.price);
            let floor = bends().filter(|&bend| bend < price).fold(0.0, f64::max);
            prices.caps[index] =
                moved.min(bends().filter(|&bend| bend > price).fold(cap.excess_price, f64::min)).max(floor);
        }
    }
}
