//! Keeping to the commitment of a base run.
//!
//! Two searches of nearly the same window end at different local optima, and the difference can outweigh the change
//! that is being studied. So the hours to be carried out keep the base's commitment unless that is clearly dearer.

use super::{Costed, Search, Task};
use crate::commitment::problem::{Problem, Schedule};
use crate::dispatch::OFF;

/// Passes in which the look-ahead is fitted to the base's hours. The base's own was made with later hours in view.
const FITTING_PASSES: usize = 3;

/// Whether the base has the unit on, in the window's first `hours`.
fn base_state(problem: &Problem, thermal: usize, hours: usize) -> impl Fn(usize) -> Option<bool> {
    let window = problem.window;
    let states = window.system.units[problem.rules[thermal].unit].base_commitment.as_ref();
    move |hour| Some(states.filter(|_| hour < hours)?[window.first_hour + hour] > 0.5)
}

fn fixed_h(problem: &Problem) -> usize {
    problem.window.system.settings.commitment.hours_left_in_step(problem.window.first_hour)
}

fn keeps_to_base(problem: &Problem, schedule: &Schedule) -> bool {
    problem.free.iter().all(|&thermal| {
        let state = base_state(problem, thermal, fixed_h(problem));
        schedule.of(thermal).iter().enumerate().all(|(hour, &mode)| state(hour) != Some(mode == OFF))
    })
}

impl Search {
    /// The best schedule found that follows the base as far as the rules allow, if there is a base.
    pub(super) fn follow_base(&mut self, problem: &Problem) -> Option<Costed> {
        problem.free.iter().find_map(|&thermal| base_state(problem, thermal, 1)(0))?;
        if keeps_to_base(problem, &self.best.schedule) {
            return Some(self.best.clone());
        }
        let own = std::mem::replace(&mut self.best, Costed { cost: f64::INFINITY, ..Costed::default() });
        // From the search's own look-ahead, and then from the base's.
        self.descent.go_to(problem, &own.schedule);
        let fitting = || std::iter::repeat_n(fixed_h(problem), FITTING_PASSES);
        for hours in fitting().chain([problem.hours]).chain(fitting()) {
            for &thermal in &problem.free {
                self.descent.force(problem, thermal, base_state(problem, thermal, hours));
            }
            self.evaluate(problem);
        }
        Some(std::mem::replace(&mut self.best, own))
    }

    pub(super) fn prefer(&mut self, task: &Task, following: Costed) {
        if keeps_to_base(task.problem, &self.best.schedule) {
            return;
        }
        // A gain of up to the gap to the bound may be the luck of the search.
        let luck = self.best.cost - task.relaxed.lower_bound;
        if following.cost <= self.best.cost + luck
            || task.problem.holds_stores() && self.loss_with_free_stores(task.problem, &following.schedule) <= luck
        {
            self.best = following;
        }
    }

    /// What `other` costs beyond the best schedule. Held stores would favour the best, which was fitted to them.
    fn loss_with_free_stores(&mut self, problem: &Problem, other: &Schedule) -> f64 {
        self.dispatch.free_stores(problem.window);
        let own_cost = self.conclude(problem, &self.best.schedule.clone());
        self.conclude(problem, other) - own_cost
    }
}
