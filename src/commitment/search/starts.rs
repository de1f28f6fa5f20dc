//! Moving starts out of the hours that they put over an hourly cap.
//!
//! The weights of starts follow the schedule only from one dispatch to the next, so a descent can leave several starts
//! that would each fit in one hour. Here each move is judged by the dispatch.

use super::{Search, Task};
use crate::commitment::blend::Switcher;
use crate::commitment::problem::Problem;
use crate::dispatch::NO_EXCESS_MWH;

/// A start is moved by up to this many hours, either way. Further off, the cuts' own choices serve as well.
const FURTHEST_H: usize = 8;
/// The most starts that are tried in one search. An excess that none of these lessens is mostly forced by demand.
const MOST_STARTS: usize = 24;

impl Search {
    /// It leaves the cuts out of date.
    pub(super) fn spread_starts(&mut self, Task { problem, .. }: &Task) {
        if self.descent.crowding.starters.is_empty() {
            return;
        }
        let (mut switcher, mut tried) = (Switcher::default(), Vec::new());
        while tried.len() < MOST_STARTS {
            let current = self.best.clone();
            self.weigh(problem, &current.schedule);
            let untried = self.starts_in_excess(problem).into_iter().filter(|own| !tried.contains(&own.1));
            let Some((_, (thermal, hour))) = untried.max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            tried.push((thermal, hour));
            for (shift_h, is_earlier) in (1..=FURTHEST_H).flat_map(|shift_h| [(shift_h, true), (shift_h, false)]) {
                let hours = if is_earlier { hour.saturating_sub(shift_h)..hour + 1 } else { hour..hour + shift_h };
                let mut trial = current.schedule.clone();
                switcher.switch(problem, &mut trial, thermal, |at| hours.contains(&at).then_some(is_earlier));
                let gains = trial != self.solved.schedule && self.weigh(problem, &trial) < current.cost;
                let moved_to = if is_earlier { hours.start } else { hours.end.min(problem.hours - 1) };
                if gains && self.passed_caps(problem, moved_to).next().is_none() {
                    break;
                }
            }
        }
    }

    /// The caps of that hour alone that the solved dispatch passes.
    pub(super) fn passed_caps(&self, problem: &Problem, hour: usize) -> impl Iterator<Item = usize> {
        let window = problem.window;
        window.caps_at(hour).iter().copied().filter(move |&index| {
            let cap = &window.caps()[index];
            let excess = self.dispatch.cap_used(window, index) - cap.most();
            cap.limits_one_hour() && excess * window.mwh_per_use(index) > NO_EXCESS_MWH
        })
    }

    /// What each start of the solved schedule uses of such caps, with its thermal unit and hour.
    fn starts_in_excess(&self, problem: &Problem) -> Vec<(f64, (usize, usize))> {
        let (window, mut starts) = (problem.window, Vec::new());
        for &thermal in &problem.free {
            let rules = &problem.rules[thermal];
            rules.walk(&window.system.units[rules.unit], self.solved.schedule.of(thermal), |hour, start| {
                let used = |cap: usize| window.caps()[cap].rates[rules.unit].starting(start) * window.mwh_per_use(cap);
                let used_mwh: f64 = self.passed_caps(problem, hour).map(used).sum();
                starts.extend((used_mwh > 0.0).then_some((used_mwh, (thermal, hour))));
            });
        }
        starts
    }
}
