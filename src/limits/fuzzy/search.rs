//! The least level of one commitment, and the levels at which others are tried.

use crate::commitment::WarmStart;
use crate::dispatch::NO_EXCESS_MWH;
use crate::limits::solver::{ExcessPenalty, Trial, WindowSolver};
use crate::limits::surcharge::plan_within_caps;
use crate::model::{Effort, LOST_LOAD_MW};

/// Newton's method ends sooner on a piecewise linear cost, unless rounding holds it up.
const MOST_ROOT_STEPS: usize = 20;
/// Until a trial misses, each keeps this share of the way from the level of cost up to the best level.
const FIRST_STEP_SHARE: f64 = 0.3;
/// Levels closer than this are one.
pub const SAME_LEVEL: f64 = 1e-6;
/// Windows of up to this many thermal unit-hours are searched thoroughly at any effort.
const SMALL_UNIT_HOURS: usize = 400;

/// How hard commitments are searched for. Each field trades time for satisfaction.
pub struct SearchEffort {
    /// Whether each new best level gets a commitment of its own.
    is_thorough: bool,
    /// The strict one included.
    trials: usize,
    /// A commitment is kept for a level that loosens no limit by more than this share from where it was made.
    near_share: f64,
}

impl SearchEffort {
    pub fn new(solver: &WindowSolver) -> Self {
        let thermal = solver.window.system.units.iter().filter(|unit| unit.is_thermal()).count();
        match (thermal * solver.window.hours, solver.window.system.settings.commitment.effort) {
            (..=SMALL_UNIT_HOURS, _) | (_, Effort::Thorough) => Self { is_thorough: true, trials: 8, near_share: 1e-5 },
            (_, Effort::Normal) => Self { is_thorough: false, trials: 4, near_share: 2e-3 },
            (_, Effort::Fast) => Self { is_thorough: false, trials: 2, near_share: 4e-3 },
        }
    }
}

/// A commitment, dispatched at the least level that it can meet.
pub struct Candidate {
    pub trial: Trial,
    pub penalty: ExcessPenalty,
    pub unserved_mwh: f64,
    pub level: f64,
    /// The level of its cost alone. It is under `level` where an excess that cannot be avoided sets that.
    pub cost_level: f64,
    /// As a level, what later hours will pay for the part of long limits that it uses.
    later_level: f64,
}

impl Candidate {
    /// By demand served, then level, then cost. What one leaves later hours to pay, beyond the other, is its cost too.
    pub fn beats(&self, other: &Candidate) -> bool {
        let cost_level = |own: &Candidate| own.cost_level + own.later_level - self.later_level.min(other.later_level);
        let [level, other_level] = [self, other].map(|own| own.level.max(cost_level(own)));
        if (self.unserved_mwh - other.unserved_mwh).abs() > LOST_LOAD_MW {
            self.unserved_mwh < other.unserved_mwh
        } else if (level - other_level).abs() > SAME_LEVEL {
            level < other_level
        } else {
            cost_level(self) < cost_level(other)
        }
    }
}

/// The strict trial's lower bound on the objective, which falls by at most a cap's price for each unit that it gains.
pub struct Bound {
    value: f64,
    prices: Vec<f64>,
}

impl Bound {
    pub fn of(Trial { plan, .. }: &Trial) -> Self {
        let prices = plan.warm_start.cap_prices.iter().enumerate();
        let prices = prices.map(|(cap, price)| price.max(plan.dispatch.cap_price(cap)));
        Bound { value: plan.lower_bound, prices: prices.collect() }
    }

    /// On the terms that the solver has now.
    pub fn at(&self, solver: &WindowSolver) -> f64 {
        let gains = solver.terms.list.iter().map(|term| solver.terms.level * term.tolerance + term.added);
        self.value - gains.zip(&self.prices).map(|(gain, price)| gain * price).sum::<f64>()
    }
}

pub struct Search<'a> {
    /// The cost that satisfaction is measured from, with what budgets charge.
    pub unlimited_cost: f64,
    pub level_per_cost: f64,
    /// The level at which the plan without limits keeps them.
    pub unlimited_level: f64,
    pub unlimited_start: &'a WarmStart,
    pub effort: SearchEffort,
    /// The levels at which commitments have been made.
    pub tried: Vec<f64>,
}

impl Search<'_> {
    /// Tries commitments at the best level so far, to make it cheapest, and under it, in case another can get there.
    pub fn improve(&mut self, solver: &mut WindowSolver, penalty: ExcessPenalty, mut best: Candidate) -> Candidate {
        while let Some(level) = self.next_level(solver, &best) {
            let is_nearly_free = self.unlimited_level > 0.0 && level > 0.5 * self.unlimited_level;
            let warm = if is_nearly_free { self.unlimited_start } else { &best.trial.plan.warm_start };
            solver.set(penalty, level);
            self.tried.push(level);
            let trial = plan_within_caps(solver, warm, solver.request.depth);
            let mut other = self.least_level(solver, trial, penalty);
            if other.beats(&best) {
                std::mem::swap(&mut best, &mut other);
            }
            solver.planner.recycle(other.trial.plan);
        }
        best
    }

    fn next_level(&self, solver: &WindowSolver, best: &Candidate) -> Option<f64> {
        let tries_left = self.effort.trials.checked_sub(self.tried.len()).filter(|&left| left > 0)?;
        let weight =
            solver.window.system.emission_limits.iter().map(|limit| limit.weight).fold(f64::INFINITY, f64::min);
        let tried = || self.tried.iter().copied();
        let is_new = |level: &f64| tried().all(|own| (own - level).abs() / weight > self.effort.near_share);
        if best.level <= best.cost_level + SAME_LEVEL {
            return Some(best.level).filter(is_new);
        }
        let missed = tried().filter(|&level| level < best.level - SAME_LEVEL).reduce(f64::max);
        let high = if self.unlimited_level > 0.0 { best.level.min(self.unlimited_level) } else { best.level };
        let low = missed.unwrap_or(0.0).max(best.cost_level).min(high);
        let lower = low + (high - low) * if missed.is_some() { 0.5 } else { FIRST_STEP_SHARE };
        // A commitment that missed the level it was made for is far from the cheapest at its own.
        let is_rough = tried().all(|level| level < best.level - SAME_LEVEL);
        let polishes = self.effort.is_thorough || is_rough && tries_left == 1;
        polishes.then_some(high).into_iter().chain([lower]).find(is_new)
    }

    /// Newton's method, on the charge for excess while there is any, else on the level of cost less the level.
    /// Both are convex and fall as the level rises.
    pub fn least_level(&self, solver: &mut WindowSolver, mut trial: Trial, penalty: ExcessPenalty) -> Candidate {
        let cost_level = |solver: &mut WindowSolver, trial: &Trial| {
            let parts = solver.cost_parts(trial);
            (self.level_per_cost * (parts.cost + parts.energy_charge - self.unlimited_cost)).max(0.0)
        };
        let mut least: f64 = 0.0;
        for _ in 0..MOST_ROOT_STEPS {
            let (level, (charge, rise)) = (solver.terms.level, shortfall(solver, &trial));
            // Where a tier sets a cap's price, moving the cap changes only what it charges.
            let slope = |with_tiers: bool| -> f64 {
                let caps = solver.window.caps().iter().zip(&solver.terms.list).enumerate();
                let caps = caps.filter(|(_, (cap, _))| with_tiers || cap.tiers.is_empty());
                caps.map(|(index, (_, term))| term.tolerance * trial.plan.dispatch.cap_price(index)).sum()
            };
            let next = if rise > 0.0 {
                least = level + (charge / slope(true)).min(rise) + 0.1 * SAME_LEVEL;
                least
            } else {
                let slope = 1.0 + self.level_per_cost * slope(false);
                (level + (cost_level(solver, &trial) - level) / slope).max(least)
            };
            if rise == 0.0 && (next - level).abs() <= 0.1 * SAME_LEVEL {
                break;
            }
            move_to(solver, &mut trial, next);
        }
        let rise = shortfall(solver, &trial).1;
        if rise > 0.0 {
            move_to(solver, &mut trial, solver.terms.level + rise);
        }
        let unserved_mwh = solver.imbalance_mwh(&trial, solver.window.hours).0;
        let (level, later_level) =
            (solver.terms.level, self.level_per_cost * solver.cost_parts(&trial).emission_charge);
        Candidate { level, unserved_mwh, cost_level: cost_level(solver, &trial), later_level, trial, penalty }
    }
}

/// What the limits that can be loosened charge for excess, and the rise in level that would cover all of it.
pub fn shortfall(solver: &WindowSolver, trial: &Trial) -> (f64, f64) {
    let caps =
        solver.window.caps().iter().zip(&solver.terms.list).enumerate().filter(|(_, (_, term))| term.tolerance > 0.0);
    caps.fold((0.0, 0.0), |(charge, rise), (index, (cap, term))| {
        match solver.terms.excess(solver.window, &trial.plan.dispatch, index) {
            excess if excess <= NO_EXCESS_MWH * term.use_per_mwh => (charge, rise),
            excess => (charge + excess * cap.excess_price, f64::max(rise, excess / term.tolerance)),
        }
    })
}

fn move_to(solver: &mut WindowSolver, trial: &mut Trial, level: f64) {
    let rise = level - std::mem::replace(&mut solver.terms.level, level);
    solver.terms.follow(solver.window, &mut trial.plan.dispatch, |_, term| rise * term.tolerance);
    trial.plan.dispatch.solve(solver.window);
}
