//! Local search: moves are found on the planes, and judged by the dispatch of the whole window.

use rand::RngExt;

use super::descent::Descent;
use super::kicks::Kicker;
use super::learning::{Centre, Learner};
use super::problem::{Problem, Schedule};
use super::relaxation::Relaxed;
use super::tune;
use crate::dispatch::Dispatch;

/// A schedule whose true cost is known.
#[derive(Clone, Default)]
pub struct Judged {
    pub schedule: Schedule,
    pub cost: f64,
    /// By hour, the height that the planes should have at it.
    heights: Vec<f64>,
}

#[derive(Default)]
pub struct Search {
    pub dispatch: Dispatch,
    pub best: Judged,
    descent: Descent,
    learner: Learner,
    /// The schedule in `dispatch`.
    solved: Judged,
    /// The schedule that kicks start from.
    home: Judged,
    /// By thermal unit, for `solved`.
    switching_cost: Vec<f64>,
    hours: Vec<usize>,
    judgements: u64,
    pub stats: [u64; 4],
}

impl Search {
    pub fn effort(&self) -> u64 {
        self.descent.effort + self.dispatch.effort() + 10 * self.judgements * self.descent_size()
    }

    fn descent_size(&self) -> u64 {
        (self.switching_cost.len() * self.solved.heights.len() / 4) as u64
    }

    /// Finds a first schedule near the relaxation's, following `wanted` by thermal unit and hour where it can.
    pub fn begin(
        &mut self,
        problem: &Problem,
        relaxed: &Relaxed,
        kicker: &mut Kicker,
        wanted: impl Fn(usize, usize) -> Option<bool>,
    ) {
        let Relaxed { prices, typical_price, store_mw, .. } = relaxed;
        self.descent.schedule.clone_from(&relaxed.schedule);
        self.descent.least_gain = 1e-7 * relaxed.lower_bound.abs().max(*typical_price);
        (self.descent.effort, self.judgements, self.stats) = (0, 0, [0; 4]);
        self.seed(problem, &Centre { prices, typical_price: *typical_price, store_mw });
        for &thermal in &problem.free {
            self.descent.follow(problem, thermal, |hour| wanted(thermal, hour));
        }
        self.descent.descend(problem);
        for _ in 0..tune("ROLLS", 4.0) as usize {
            self.descent.mark();
            kicker.reroll(problem, &mut self.descent, relaxed, true);
            if self.descent.change > 0.0 {
                self.descent.undo();
            }
        }
        self.dispatch.reset(problem.window);
        self.solved.schedule = Schedule::default();
        self.solved.heights.resize(problem.hours, 0.0);
        self.switching_cost.resize(problem.rules.len(), 0.0);
        self.best.cost = f64::INFINITY;
        self.judge(problem);
        self.home.clone_from(&self.solved);
        self.settle(problem, 30);
    }

    fn seed(&mut self, problem: &Problem, centre: &Centre) {
        self.learner.seed(problem, &mut self.descent.cuts, &self.descent.schedule, centre);
        self.descent.prepare(problem, &centre.prices.caps);
    }

    /// Gives `dispatch` the schedule, and solves it.
    fn solve(&mut self, problem: &Problem) {
        let (window, schedule) = (problem.window, &self.descent.schedule);
        let is_first = self.solved.schedule == Schedule::default();
        for (thermal, rules) in problem.rules.iter().enumerate() {
            let modes = schedule.of(thermal);
            if is_first || modes != self.solved.schedule.of(thermal) {
                modes
                    .iter()
                    .enumerate()
                    .for_each(|(hour, &mode)| self.dispatch.set_mode(window, rules.unit, hour, mode));
                self.switching_cost[thermal] = problem.switching_cost(thermal, modes, &[]);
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
        self.solved.cost = self.dispatch.cost(window) + self.switching_cost.iter().sum::<f64>();
    }

    /// Finds the true cost of the schedule, and teaches it to the planes.
    fn judge(&mut self, problem: &Problem) {
        self.solve(problem);
        self.judgements += 1;
        self.stats[1] += 1;
        self.hours.clear();
        for hour in 0..problem.hours {
            if self.dispatch.take_changed(hour) {
                self.solved.heights[hour] = self.learner.true_height(problem, &self.descent.cuts, &self.dispatch, hour);
                self.hours.push(hour);
            }
        }
        self.learner.learn(problem, &mut self.descent.cuts, &self.dispatch, &self.hours, &self.solved.heights);
        self.descent.mark();
        self.descent.stir();
        if self.solved.cost < self.best.cost || self.best.cost.is_infinite() {
            self.best.clone_from(&self.solved);
        }
    }

    /// Descends and judges in turn, until the planes see no gain, and goes to the best schedule found.
    fn settle(&mut self, problem: &Problem, rounds: usize) {
        for _ in 0..rounds {
            self.descent.descend(problem);
            if !self.descent.differs_from_mark() {
                break;
            }
            self.judge(problem);
            if self.solved.cost < self.home.cost {
                self.home.clone_from(&self.solved);
            }
        }
        self.go_home(problem);
    }

    fn go_home(&mut self, problem: &Problem) {
        self.descent.go_to(problem, &self.home.schedule);
        for (hour, &truth) in self.home.heights.iter().enumerate() {
            let (nearest, _) = self.learner.lower_to(&mut self.descent.cuts, hour, truth);
            self.descent.cuts.set_height(nearest, hour, Some(truth));
        }
        self.descent.cuts.refresh();
        self.descent.mark();
    }

    /// Kicks until `effort` is spent. Slightly worse schedules are accepted, ever more rarely.
    pub fn explore(&mut self, problem: &Problem, relaxed: &Relaxed, kicker: &mut Kicker, effort: u64) {
        let begun = self.effort();
        kicker.aim(problem, &self.descent, relaxed);
        let (heat, giveup, repairs) = (tune("HEAT", 0.02), tune("GIVEUP", 0.1), tune("REPAIRS", 2.0) as usize);
        while self.effort() - begun < effort && !problem.free.is_empty() {
            let gap = self.best.cost - relaxed.lower_bound;
            if gap <= 1e-6 * self.best.cost.abs() {
                break;
            }
            let left = 1.0 - (self.effort() - begun) as f64 / effort as f64;
            let slack = heat * gap * left * -libm::log(1.0 - kicker.random.random::<f64>()) - self.descent.least_gain;
            self.stats[0] += 1;
            let moved = if kicker.random.random::<f64>() < tune("REROLL", 0.15) {
                kicker.reroll(problem, &mut self.descent, relaxed, false)
            } else {
                kicker.kick(problem, &mut self.descent, slack + giveup * gap)
            };
            if !moved || self.descent.change > slack {
                self.descent.undo();
                continue;
            }
            self.judge(problem);
            for _ in 0..repairs {
                if self.solved.cost <= self.home.cost + slack {
                    break;
                }
                self.descent.descend(problem);
                let hoped = self.solved.cost + self.descent.change;
                if hoped > self.home.cost + slack || self.descent.schedule == self.home.schedule {
                    break;
                }
                self.judge(problem);
            }
            if self.solved.cost <= self.home.cost + slack {
                self.stats[2] += 1;
                self.home.clone_from(&self.solved);
                self.settle(problem, 3);
                kicker.aim(problem, &self.descent, relaxed);
            } else {
                self.go_home(problem);
            }
        }
    }

    /// Leaves `dispatch` solved at the best schedule.
    pub fn conclude(&mut self, problem: &Problem) {
        self.descent.schedule.clone_from(&self.best.schedule);
        self.solve(problem);
    }
}
