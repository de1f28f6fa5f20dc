//! The least level of one commitment, and the levels at which others are tried.

use super::Patience;
use crate::commitment::WarmStart;
use crate::simulation::LOST_LOAD_MW;
use crate::simulation::limits::job::{Grip, Job, NO_EXCESS_MWH, Try};

/// Newton's method ends sooner on a piecewise linear cost, unless rounding holds it up.
const MOST_ROOT_STEPS: usize = 20;
/// Until a try misses, each keeps this share of the way from the level of cost up to the best level.
const PLUNGE: f64 = 0.3;
/// Levels closer than this are one.
pub const SAME_LEVEL: f64 = 1e-6;

/// A commitment, dispatched at the least level that it can meet.
pub struct Candidate {
    pub attempt: Try,
    pub unserved_mwh: f64,
    pub level: f64,
    /// The level of its cost alone. It is under `level` where an excess that cannot be avoided sets that.
    pub cost_level: f64,
}

impl Candidate {
    /// By demand served, then level, then cost.
    pub fn beats(&self, other: &Candidate) -> bool {
        if (self.unserved_mwh - other.unserved_mwh).abs() > LOST_LOAD_MW {
            self.unserved_mwh < other.unserved_mwh
        } else if (self.level - other.level).abs() > SAME_LEVEL {
            self.level < other.level
        } else {
            self.cost_level < other.cost_level
        }
    }
}

/// A try's lower bound on the objective, which falls by at most `slope` for each unit of level above the try's.
pub struct Bound {
    level: f64,
    value: f64,
    slope: f64,
}

impl Bound {
    fn of(job: &Job, attempt: &Try) -> Self {
        let prices = job.terms.list.iter().zip(&attempt.plan.warm_start.cap_prices).enumerate();
        let slopes = prices.map(|(cap, (term, price))| term.stretch * price.max(attempt.plan.dispatch.cap_price(cap)));
        Bound { level: job.terms.level, value: attempt.plan.lower_bound, slope: slopes.sum() }
    }

    pub fn at(&self, level: f64) -> f64 {
        self.value - self.slope * (level - self.level).max(0.0)
    }
}

pub struct Search<'a> {
    /// The cost that satisfaction is measured from, with what budgets charge.
    pub unlimited_cost: f64,
    pub level_per_cost: f64,
    /// The level at which the plan without limits keeps them.
    pub unlimited_level: f64,
    pub unlimited_start: &'a WarmStart,
    pub patience: Patience,
    /// One for each try.
    pub bounds: Vec<Bound>,
}

impl Search<'_> {
    /// Tries commitments at the best level so far, to make it cheapest, and under it, in case another can get there.
    pub fn run(&mut self, job: &mut Job, grip: Grip, warm: &WarmStart, guess: f64) -> Candidate {
        let mut best = self.try_at(job, grip, warm, guess.max(0.0).min(self.unlimited_level));
        while let Some(level) = self.next_level(job, &best) {
            let is_nearly_free = self.unlimited_level > 0.0 && level > 0.5 * self.unlimited_level;
            let warm = if is_nearly_free { self.unlimited_start } else { &best.attempt.plan.warm_start };
            let mut other = self.try_at(job, grip, warm, level);
            if other.beats(&best) {
                std::mem::swap(&mut best, &mut other);
            }
            job.planner.recycle(other.attempt.plan);
        }
        best
    }

    fn next_level(&self, job: &Job, best: &Candidate) -> Option<f64> {
        let tries_left = self.patience.tries.checked_sub(self.bounds.len()).filter(|&left| left > 0)?;
        let weight = job.window.system.emission_limits.iter().map(|limit| limit.weight).fold(f64::INFINITY, f64::min);
        let tried = || self.bounds.iter().map(|bound| bound.level);
        let is_new = |level: &f64| tried().all(|own| (own - level).abs() / weight > self.patience.near_share);
        if best.level <= best.cost_level + SAME_LEVEL {
            return Some(best.level).filter(is_new);
        }
        let missed = tried().filter(|&level| level < best.level - SAME_LEVEL).reduce(f64::max);
        let high = if self.unlimited_level > 0.0 { best.level.min(self.unlimited_level) } else { best.level };
        let low = missed.unwrap_or(0.0).max(best.cost_level).min(high);
        let lower = low + (high - low) * if missed.is_some() { 0.5 } else { PLUNGE };
        // A commitment that missed the level it was made for is far from the cheapest at its own.
        let is_rough = tried().all(|level| level < best.level - SAME_LEVEL);
        let polishes = self.patience.is_thorough || is_rough && tries_left == 1;
        polishes.then_some(high).into_iter().chain([lower]).find(is_new)
    }

    fn try_at(&mut self, job: &mut Job, grip: Grip, warm: &WarmStart, level: f64) -> Candidate {
        job.set(grip, level);
        let attempt = job.attempt(warm, self.patience.depths[if self.bounds.is_empty() { 1 } else { 2 }]);
        self.bounds.push(Bound::of(job, &attempt));
        self.least_level(job, attempt)
    }

    /// Newton's method, on the charge for excess while there is any, else on the level of cost less the level.
    /// Both are convex and fall as the level rises.
    pub fn least_level(&self, job: &mut Job, mut attempt: Try) -> Candidate {
        let cost_level = |job: &mut Job, attempt: &Try| {
            let bill = job.bill(attempt);
            (self.level_per_cost * (bill.cost + bill.energy_charge - self.unlimited_cost)).max(0.0)
        };
        let mut least: f64 = 0.0;
        for _ in 0..MOST_ROOT_STEPS {
            let (level, (charge, rise)) = (job.terms.level, shortfall(job, &attempt));
            // Where a tier sets a cap's price, moving the cap changes only what it charges.
            let slope = |with_tiers: bool| -> f64 {
                let caps = job.window.caps().iter().zip(&job.terms.list).enumerate();
                let caps = caps.filter(|(_, (cap, _))| with_tiers || cap.tiers.is_empty());
                caps.map(|(index, (_, term))| term.stretch * attempt.plan.dispatch.cap_price(index)).sum()
            };
            let next = if rise > 0.0 {
                least = level + (charge / slope(true)).min(rise) + 0.1 * SAME_LEVEL;
                least
            } else {
                let slope = 1.0 + self.level_per_cost * slope(false);
                (level + (cost_level(job, &attempt) - level) / slope).max(least)
            };
            if rise == 0.0 && (next - level).abs() <= 0.1 * SAME_LEVEL {
                break;
            }
            move_to(job, &mut attempt, next);
        }
        let rise = shortfall(job, &attempt).1;
        if rise > 0.0 {
            move_to(job, &mut attempt, job.terms.level + rise);
        }
        let unserved_mwh = job.imbalance_mwh(&attempt, job.window.hours).0;
        Candidate { level: job.terms.level, unserved_mwh, cost_level: cost_level(job, &attempt), attempt }
    }
}

/// What the limits that can be loosened charge for excess, and the rise in level that would cover all of it.
pub fn shortfall(job: &Job, attempt: &Try) -> (f64, f64) {
    let caps = job.window.caps().iter().zip(&job.terms.list).enumerate().filter(|(_, (_, term))| term.stretch > 0.0);
    caps.fold((0.0, 0.0), |(charge, rise), (index, (cap, term))| {
        match job.terms.excess(job.window, &attempt.plan.dispatch, index) {
            excess if excess <= NO_EXCESS_MWH * term.use_per_mwh => (charge, rise),
            excess => (charge + excess * cap.excess_price, f64::max(rise, excess / term.stretch)),
        }
    })
}

fn move_to(job: &mut Job, attempt: &mut Try, level: f64) {
    let rise = level - std::mem::replace(&mut job.terms.level, level);
    job.terms.follow(job.window, &mut attempt.plan.dispatch, |_, term| rise * term.stretch);
    attempt.plan.dispatch.solve(job.window);
}
