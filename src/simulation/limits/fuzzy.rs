//! The schedule whose least satisfaction is greatest, and the cheapest of those.
//!
//! A *level* is minus the logarithm of a satisfaction. It loosens each limit by level / weight of itself, and lets
//! cost rise by level / cost_weight of the cost without limits. For one commitment, the least level that can be met
//! is a root search on the dispatch. Commitments are tried at the levels that those searches point to.

use super::job::{Grip, Job, NO_EXCESS_MWH, Try};
use crate::commitment::{Depth, Plan, WarmStart};
use crate::model::Effort;

/// Newton's method ends sooner on a piecewise linear cost, unless rounding holds it up.
const MOST_ROOT_STEPS: usize = 20;
/// Levels closer than this are one.
const SAME_LEVEL: f64 = 1e-6;
/// A window with no more unit-hours than this is searched thoroughly at any effort.
const SMALL_UNIT_HOURS: usize = 400;

/// The cost that satisfaction is measured from.
#[derive(Clone, Copy)]
struct Yardstick {
    /// With what budgets charge.
    unlimited_cost: f64,
    level_per_cost: f64,
}

/// A commitment, dispatched at the least level that it can meet.
struct Candidate {
    attempt: Try,
    level: f64,
    /// The level of its cost alone. It is under `level` where an excess that cannot be avoided sets that.
    cost_level: f64,
}

/// How many commitments are tried.
struct Patience {
    tries: usize,
    /// A commitment is kept for a level that loosens no limit by more than this share from where it was made.
    near_share: f64,
    /// Beyond this share, a new one is searched for at full depth.
    far_share: f64,
}

impl Patience {
    fn new(job: &Job) -> Self {
        let thermal = job.window.system.units.iter().filter(|unit| unit.is_thermal()).count();
        let is_small = thermal * job.window.hours <= SMALL_UNIT_HOURS;
        match job.window.system.settings.commitment.effort {
            effort if is_small || effort == Effort::Thorough => {
                Patience { tries: 10, near_share: 1e-5, far_share: 0.0 }
            }
            Effort::Fast => Patience { tries: 2, near_share: 2e-3, far_share: 0.05 },
            _ => Patience { tries: 3, near_share: 5e-4, far_share: 0.01 },
        }
    }
}

/// Gives the plan and its level. `guess` is the level to try first.
pub fn plan(job: &mut Job, warm: &WarmStart, guess: f64) -> (Plan, f64) {
    job.set(Grip::None, 0.0);
    let mut unlimited = job.attempt(warm, job.request.depth);
    job.finish(&mut unlimited);
    let unlimited_bound = job.bound(&unlimited);
    if needs_no_limit(job, &unlimited) {
        return (job.conclude(unlimited, unlimited_bound), 0.0);
    }
    let bill = job.bill(&unlimited);
    let level_per_cost = job.window.system.settings.emissions.cost_weight / bill.cost.abs().max(1.0);
    let yardstick = Yardstick { unlimited_cost: bill.cost + bill.energy_charge, level_per_cost };
    let guess = guess.max(0.0).min(shortfall(job, &unlimited).1);
    job.planner.recycle(unlimited.plan);
    let (mut best, bounds) = search(job, warm, yardstick, guess);
    job.set(Grip::Firm, best.level);
    job.finish(&mut best.attempt);
    // Finishing has made quadratic costs exact, which moves the root a little.
    let mut best = least_level(job, best.attempt, yardstick);
    job.finish(&mut best.attempt);
    let bounds = bounds.iter().map(|bound| bound.at(best.level) - job.bill(&best.attempt).steering);
    let lower_bound = bounds.fold(unlimited_bound, f64::max);
    (job.conclude(best.attempt, lower_bound), best.level)
}

/// Whether the plan uses no more of any limit than is free.
fn needs_no_limit(job: &Job, attempt: &Try) -> bool {
    let mut caps = job.window.caps().iter().zip(&job.terms.list).enumerate();
    caps.all(|(index, (cap, term))| {
        let excess = attempt.plan.dispatch.cap_used(job.window, index) - cap.free;
        !term.is_emission() || excess <= NO_EXCESS_MWH * term.use_per_mwh
    })
}

/// A try's lower bound on the objective, which falls by at most `slope` for each unit of level above the try's.
struct Bound {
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

    fn at(&self, level: f64) -> f64 {
        self.value - self.slope * (level - self.level).max(0.0)
    }
}

/// Tries commitments at the best level so far, to make it cheapest, and under it, in case another can get there.
fn search(job: &mut Job, warm: &WarmStart, yardstick: Yardstick, guess: f64) -> (Candidate, Vec<Bound>) {
    let patience = Patience::new(job);
    let weight = job.window.system.emission_limits.iter().map(|limit| limit.weight).fold(f64::INFINITY, f64::min);
    let mut bounds: Vec<Bound> = Vec::new();
    let try_at = |job: &mut Job, bounds: &mut Vec<Bound>, warm: &WarmStart, level: f64, depth: Depth| {
        job.set(Grip::Firm, level);
        let attempt = job.attempt(warm, depth);
        bounds.push(Bound::of(job, &attempt));
        least_level(job, attempt, yardstick)
    };
    let mut best = try_at(job, &mut bounds, warm, guess, job.request.depth);
    for _ in 1..patience.tries {
        let tried = || bounds.iter().map(|bound| bound.level);
        let distance = |level: f64| tried().map(|own| (own - level).abs() / weight).fold(f64::INFINITY, f64::min);
        let out_of_reach = tried().filter(|&level| level < best.level - SAME_LEVEL).fold(best.cost_level, f64::max);
        let levels = [best.level, 0.5 * (out_of_reach + best.level)];
        let Some(level) = levels.into_iter().find(|&level| distance(level) > patience.near_share) else { break };
        let is_far = level == best.level && distance(level) > patience.far_share || patience.far_share == 0.0;
        let depth = if is_far { job.request.depth } else { Depth::Mend };
        let mut other = try_at(job, &mut bounds, &best.attempt.plan.warm_start, level, depth);
        let is_as_good = other.level <= best.level + SAME_LEVEL && other.cost_level < best.cost_level;
        if other.level < best.level - SAME_LEVEL || is_as_good {
            std::mem::swap(&mut best, &mut other);
        }
        job.planner.recycle(other.attempt.plan);
    }
    (best, bounds)
}

/// What the limits that can be loosened charge for excess, and the rise in level that would cover all of it.
fn shortfall(job: &Job, attempt: &Try) -> (f64, f64) {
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

/// Newton's method, on the charge for excess while there is any, else on the level of cost less the level.
/// Both are convex and fall as the level rises.
fn least_level(job: &mut Job, mut attempt: Try, yardstick: Yardstick) -> Candidate {
    let cost_level = |job: &mut Job, attempt: &Try| {
        let bill = job.bill(attempt);
        (yardstick.level_per_cost * (bill.cost + bill.energy_charge - yardstick.unlimited_cost)).max(0.0)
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
            let slope = 1.0 + yardstick.level_per_cost * slope(false);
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
    Candidate { level: job.terms.level, cost_level: cost_level(job, &attempt), attempt }
}
