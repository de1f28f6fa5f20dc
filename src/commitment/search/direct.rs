//! The end of a search: moves that the cuts cannot see, judged by the dispatch alone.

use super::{Costed, FAIR_GAP, LEAST_GAIN, Search, Task};
use crate::commitment::blend::{Switcher, ever_shorter_spans};
use crate::commitment::budget::SMALLEST_WINDOW;
use crate::commitment::polish::try_moves;
use crate::commitment::problem::{Problem, Schedule};

/// Nearer the bound than this, no blend can matter. A blend gets at least this effort, since a cap is at stake.
const CLOSE_GAP: f64 = 0.001;
const BLENDING_EFFORT: u64 = 500_000;
/// The polish gets one round's effort for so many rounds, so that it keeps its share of a longer search.
const ROUNDS_PER_POLISH: usize = 4;

impl Search {
    pub(super) fn finish_without_cuts(&mut self, task: &Task) {
        self.spread_starts(task);
        if task.problem.window.caps().iter().any(|cap| cap.hours.len() > 1 && !cap.is_flat)
            && !task.problem.prices_caps
            && self.gap(task) > CLOSE_GAP
        {
            self.blend(task);
        }
        if task.problem.free.len() * task.problem.hours > SMALLEST_WINDOW {
            return;
        }
        self.counts_burning = !(task.problem.free.is_empty() || task.problem.window.stores.is_empty());
        if self.counts_burning {
            let best = std::mem::replace(&mut self.best, Costed { cost: f64::INFINITY, ..Costed::default() });
            self.weigh(task.problem, &best.schedule);
        }
        if !self.try_all(task) {
            self.polish(task);
        }
        self.counts_burning = false;
    }

    /// The true cost of `trial`, which becomes the best if it is. It leaves the cuts out of date.
    pub(super) fn weigh(&mut self, problem: &Problem, trial: &Schedule) -> f64 {
        self.descent.schedule.clone_from(trial);
        self.solve(problem);
        self.evaluations += 1;
        if self.counts_burning && self.solved.cost < self.best.cost {
            self.solved.cost += self.dispatch.burning_gain(problem.window);
        }
        if self.solved.cost < self.best.cost - self.descent.least_gain || self.best.cost.is_infinite() {
            self.best.clone_from(&self.solved);
        }
        self.solved.cost
    }

    /// Runs every unit wherever the relaxation ever did, or everywhere if the best is far off, and then takes out
    /// ever shorter spans while that pays.
    fn blend(&mut self, task: &Task) {
        let Task { problem, relaxed, .. } = task;
        let (is_far_off, cost_before) = (self.gap(task) > FAIR_GAP, self.best.cost);
        let most_effort = self.effort() + BLENDING_EFFORT.max(task.budget.effort_for(SMALLEST_WINDOW, self.gap(task)));
        let (mut switcher, mut current) = (Switcher::default(), (self.best.schedule.clone(), f64::INFINITY));
        let mut trial = current.0.clone();
        for everywhere in [false, true].into_iter().filter(|&everywhere| is_far_off || !everywhere) {
            for &thermal in &problem.free {
                let shares = &relaxed.on_share[thermal * problem.hours..];
                switcher
                    .switch(problem, &mut trial, thermal, |hour| (everywhere || shares[hour] > 0.0).then_some(true));
            }
            let cost = self.weigh(problem, &trial);
            if cost < current.1 {
                current = (trial.clone(), cost);
            }
        }
        if current.1 > cost_before && problem.free.len() * problem.hours > SMALLEST_WINDOW {
            return;
        }
        for (span, &thermal) in
            ever_shorter_spans(problem.hours).flat_map(|span| problem.free.iter().map(move |unit| (span.clone(), unit)))
        {
            if self.effort() > most_effort || self.gap(task) < 10.0 * LEAST_GAIN {
                break;
            }
            trial.clone_from(&current.0);
            switcher.switch(problem, &mut trial, thermal, |hour| span.contains(&hour).then_some(false));
            let cost = if trial == current.0 { current.1 } else { self.weigh(problem, &trial) };
            if cost < current.1 - self.descent.least_gain {
                current = (trial.clone(), cost);
            }
        }
    }

    /// Spends a last share of effort on moves that the cuts cannot see. It leaves them out of date.
    fn polish(&mut self, task: &Task) {
        let rounds = task.budget.rounds_for(SMALLEST_WINDOW).div_ceil(ROUNDS_PER_POLISH) as u64;
        let most_effort = self.effort() + rounds * task.budget.effort_for(SMALLEST_WINDOW, self.gap(task));
        while self.effort() < most_effort && self.gap(task) > 10.0 * LEAST_GAIN {
            let current = self.best.clone();
            let judge = |trial: &Schedule| {
                let gains = self.weigh(task.problem, trial) < current.cost - self.descent.least_gain;
                (gains || self.effort() < most_effort).then_some(gains)
            };
            if !try_moves(task.problem, &current.schedule, judge) {
                break;
            }
        }
    }
}
