//! Local search: moves are found on the cuts, and judged by the dispatch of the whole window.

mod base;
mod direct;
mod exhaustive;
mod opening;
mod starts;
mod stops;
mod trust_region;

use rand::RngExt;

use super::benders::CutMaker;
use super::budget::SearchBudget;
use super::descent::Descent;
use super::kicks::Perturber;
use super::problem::{Problem, Schedule};
use super::relaxation::Relaxed;
use crate::dispatch::{Dispatch, OFF};
use crate::model::clone_by_field;

/// As a share of the cost, the least gain that is worth a move.
const LEAST_GAIN: f64 = 1e-7;
/// As shares of the gap to the bound: the mean loss that is accepted at first, and a loss that a kick cannot recover.
const TEMPERATURE: f64 = 0.02;
const HOPELESS: f64 = 0.1;
/// A schedule further than this share from the bound may be shedding load, and gets more patience.
const FAIR_GAP: f64 = 0.03;
/// As a share of the cost.
const NEGLIGIBLE_GAIN: f64 = 1e-4;
/// Evaluations that gain next to nothing, after which settling needs effort to go on.
const FAILURES: usize = 2;
const FAILURES_FAR_OFF: usize = 7;
const ROUNDING_SHARE: f64 = 0.45;
/// The most evaluations in settling the first schedule, in settling a later one, and in mending a failed kick.
const FIRST_SETTLING: usize = 40;
const LATER_SETTLING: usize = 3;
const REPAIRS: usize = 2;
/// The single moves that may fail to lessen a shortfall, and the most that are tried.
const FAILED_MENDS: usize = 3;
const MOST_MENDS: usize = 12;

pub struct Task<'a> {
    pub problem: &'a Problem<'a>,
    pub relaxed: &'a Relaxed,
    pub budget: &'a SearchBudget,
}

/// A schedule whose true cost is known.
#[derive(Default)]
pub struct Costed {
    pub schedule: Schedule,
    /// With the surcharge on short reserve.
    pub cost: f64,
    /// By hour, the height that the cuts should have at it.
    heights: Vec<f64>,
    /// The hours that bear a surcharge.
    short_hours: Vec<usize>,
}

clone_by_field!(Costed { schedule, cost, heights, short_hours });

#[derive(Default)]
pub struct Search {
    pub dispatch: Dispatch,
    pub best: Costed,
    descent: Descent,
    cut_maker: CutMaker,
    /// The schedule in `dispatch`.
    solved: Costed,
    /// The schedule that kicks start from.
    current: Costed,
    /// By thermal unit, for `solved`.
    switching_cost: Vec<f64>,
    switched: Vec<usize>,
    hours: Vec<usize>,
    evaluations: u64,
    /// Whether a cost leaves out what stores gain by charging and discharging at once, which takes more solves.
    counts_burning: bool,
}

impl Search {
    /// Between the best schedule and the bound, as a share of the cost.
    fn gap(&self, task: &Task) -> f64 {
        (self.best.cost - task.relaxed.lower_bound) / self.best.cost.abs().max(task.relaxed.typical_price)
    }

    /// The share of this round's effort that is not yet spent; under 0 once it is overspent.
    fn effort_left(&self, task: &Task) -> f64 {
        1.0 - self.effort() as f64
            / task.budget.effort_for(task.problem.free.len() * task.problem.hours, self.gap(task)).max(1) as f64
    }

    fn effort(&self) -> u64 {
        // Each evaluation also reads the dispatch and prices new cuts.
        let judging = self.evaluations * (5 * self.switching_cost.len() * self.solved.heights.len() / 2) as u64;
        self.descent.effort + self.dispatch.effort() + judging
    }

    /// Searches from the relaxation. `known` gives, by thermal unit and hour, states that an earlier plan chose.
    pub fn run(&mut self, task: &Task, seed: u64, known: impl Fn(usize, usize) -> Option<bool> + Sync) {
        let mut perturber = Perturber::new(seed);
        self.best.cost = f64::INFINITY;
        for round in 0..task.budget.rounds_for(task.problem.free.len() * task.problem.hours) {
            self.begin(task, &mut perturber, |thermal, hour| known(thermal, hour).filter(|_| round == 0));
            self.explore(task, &mut perturber);
            self.mend_shortfalls(task.problem);
            self.stop_emitters(task);
        }
        let following = self.follow_base(task.problem);
        self.finish_without_cuts(task);
        following.into_iter().for_each(|following| self.prefer(task, following));
    }

    /// Starts from a rounding of the relaxation, and settles it.
    fn begin(&mut self, task: &Task, perturber: &mut Perturber, known: impl Fn(usize, usize) -> Option<bool> + Send) {
        let (problem, Search { dispatch, descent, cut_maker, .. }) = (task.problem, &mut *self);
        rayon::join(
            || opening::open_dispatch(task, dispatch),
            || opening::round(task, (descent, cut_maker), perturber, known),
        );
        self.evaluations = 0;
        self.solved.schedule = Schedule::default();
        self.solved.heights.resize(problem.hours, 0.0);
        self.switching_cost.resize(problem.rules.len(), 0.0);
        self.evaluate(problem);
        self.current.clone_from(&self.solved);
        if problem.window.system.prices_overloads() {
            self.settle_in_short_steps(task, None);
        } else {
            self.settle(task, FIRST_SETTLING);
        }
    }

    /// Gives `dispatch` the schedule, and solves it.
    fn solve(&mut self, problem: &Problem) {
        let (window, schedule) = (problem.window, &self.descent.schedule);
        let is_first = self.solved.schedule == Schedule::default();
        self.switched.clear();
        for thermal in 0..problem.rules.len() {
            if is_first || schedule.of(thermal) != self.solved.schedule.of(thermal) {
                self.switching_cost[thermal] = problem.switching_cost(thermal, schedule.of(thermal), &[]);
                self.switched.push(thermal);
            }
        }
        // Hour by hour, as the dispatch lists them.
        for hour in 0..problem.hours {
            for &thermal in &self.switched {
                self.dispatch.set_mode(window, problem.rules[thermal].unit, hour, schedule.of(thermal)[hour]);
            }
        }
        if !window.caps().is_empty() {
            let mut used = vec![0.0; window.caps().len()];
            (0..problem.rules.len())
                .for_each(|thermal| problem.add_use_by_starts(thermal, schedule.of(thermal), &mut used));
            used.into_iter().enumerate().for_each(|(cap, used)| self.dispatch.set_used_by_starts(cap, used));
        }
        self.dispatch.solve(window);
        self.solved.schedule.clone_from(schedule);
        self.solved.cost = self.cost(problem);
        self.solved.short_hours.clear();
        for hour in 0..problem.hours {
            let surcharge = self.descent.cuts.shortfall_charge.surcharge_in(window, &self.dispatch, hour);
            self.solved.cost += surcharge;
            self.solved.short_hours.extend((surcharge > 0.0).then_some(hour));
        }
    }

    /// Finds the true cost of the schedule, and teaches it to the cuts.
    fn evaluate(&mut self, problem: &Problem) {
        self.solve(problem);
        self.evaluations += 1;

        self.hours.clear();
        for hour in 0..problem.hours {
            if self.dispatch.take_changed(hour) {
                self.solved.heights[hour] =
                    self.cut_maker.true_height(problem, &self.descent.cuts, &self.dispatch, hour);
                self.hours.push(hour);
            }
        }
        self.cut_maker.add_cuts(problem, &mut self.descent.cuts, &self.dispatch, &self.hours, &self.solved.heights);
        self.descent.weigh_starts(problem, Some(&self.dispatch));
        self.descent.mark();
        self.descent.make_all_candidates();
        if self.solved.cost < self.best.cost || self.best.cost.is_infinite() {
            self.best.clone_from(&self.solved);
        }
    }

    /// Descends and judges in turn, until the cuts see no gain, and goes to the best schedule found. With the
    /// budget spent, it goes on only while that pays.
    fn settle(&mut self, task: &Task, most_rounds: usize) {
        let mut failures = 0;
        for _ in 0..most_rounds {
            let patience = if self.gap(task) < FAIR_GAP { FAILURES } else { FAILURES_FAR_OFF };
            if failures >= patience && self.effort_left(task) <= 0.0 {
                break;
            }
            self.descent.descend(task.problem);
            if !self.descent.differs_from_mark() {
                break;
            }
            self.evaluate(task.problem);
            failures += usize::from(self.solved.cost > self.current.cost - NEGLIGIBLE_GAIN * self.current.cost.abs());
            if self.solved.cost < self.current.cost {
                self.current.clone_from(&self.solved);
            }
        }
        self.return_to_current(task.problem);
    }

    fn return_to_current(&mut self, problem: &Problem) {
        self.descent.go_to(problem, &self.current.schedule);
        for (hour, &truth) in self.current.heights.iter().enumerate() {
            let (nearest, _) = self.cut_maker.lower_to(&mut self.descent.cuts, hour, truth);
            self.descent.cuts.set_height(nearest, hour, truth);
        }
        self.descent.cuts.refresh();
        self.descent.weigh_starts(problem, None);
        self.descent.mark();
    }

    /// Kicks until the effort is spent. Slightly worse schedules are accepted, ever more rarely.
    fn explore(&mut self, task: &Task, perturber: &mut Perturber) {
        let Task { problem, relaxed, .. } = task;
        if self.effort_left(task) > 0.0 {
            perturber.aim(problem, &self.descent, relaxed);
        }
        while self.effort_left(task) > 0.0 && !problem.free.is_empty() {
            let gap = self.best.cost - relaxed.lower_bound;
            if gap.is_nan() || gap <= 10.0 * self.descent.least_gain {
                break;
            }
            let left = self.effort_left(task);
            let slack =
                TEMPERATURE * gap * left * -libm::log(1.0 - perturber.random.random::<f64>()) - self.descent.least_gain;
            let moved = if perturber.random.random::<f64>() < ROUNDING_SHARE {
                perturber.round_afresh(problem, &mut self.descent, relaxed, false)
            } else {
                perturber.kick(problem, &mut self.descent, slack + HOPELESS * gap)
            };
            if !moved || self.descent.change > slack {
                self.descent.undo();
            } else if self.confirm(problem, self.current.cost + slack) {
                self.current.clone_from(&self.solved);
                self.settle(task, LATER_SETTLING);
                perturber.aim(problem, &self.descent, relaxed);
            } else {
                self.return_to_current(problem);
            }
        }
    }

    /// Judges, one at a time, moves of units that are off in a short hour. In a descent such a move comes with many
    /// others, and is thrown out with them if they fail.
    fn mend_shortfalls(&mut self, problem: &Problem) {
        let mut failures = 0;
        for _ in 0..MOST_MENDS {
            if self.best.short_hours.is_empty() || failures == FAILED_MENDS {
                break;
            }
            self.current.clone_from(&self.best);
            self.return_to_current(problem);
            let Costed { schedule, short_hours, .. } = &self.current;
            let could_help = |&thermal: &usize| short_hours.iter().any(|&hour| schedule.of(thermal)[hour] == OFF);
            if !self.descent.make_best_move(problem, problem.free.iter().copied().filter(could_help)) {
                break;
            }
            self.evaluate(problem);
            failures += usize::from(self.solved.cost >= self.current.cost);
        }
    }

    /// Whether the schedule truly costs no more than `acceptable`, if need be after mending what the cuts missed.
    fn confirm(&mut self, problem: &Problem, acceptable: f64) -> bool {
        self.evaluate(problem);
        for _ in 0..REPAIRS {
            if self.solved.cost <= acceptable {
                break;
            }
            self.descent.descend(problem);
            if self.solved.cost + self.descent.change > acceptable || self.descent.schedule == self.current.schedule {
                break;
            }
            self.evaluate(problem);
        }
        self.solved.cost <= acceptable
    }

    /// Leaves `dispatch` solved at `schedule`, and gives its cost.
    pub fn conclude(&mut self, problem: &Problem, schedule: &Schedule) -> f64 {
        self.descent.schedule.clone_from(schedule);
        self.solve(problem);
        let window = problem.window;
        if !(window.is_draft || problem.frees_stores_hourly() && self.dispatch.misses_nothing(window)) {
            self.dispatch.free_stores(window);
        }
        self.cost(problem)
    }

    /// Holds the concluded dispatch to the caps that it has only priced, and gives its cost.
    pub fn meet_caps(&mut self, problem: &Problem) -> f64 {
        if std::mem::take(&mut self.dispatch.keeps_anchors) {
            self.dispatch.solve(problem.window);
        }
        self.cost(problem)
    }

    fn cost(&self, problem: &Problem) -> f64 {
        self.dispatch.cost(problem.window) + self.switching_cost.iter().sum::<f64>()
    }
}
