//! Stopping a unit whose minimum output puts an hour over an hourly cap.
//!
//! That often pays only if a cleaner unit starts in its place, and neither move gains alone. So the stop is forced, and
//! the other units settle around it.

use super::trust_region::NOTABLE_SHARE;
use super::{FAIR_GAP, Search, Task};
use crate::commitment::problem::Problem;
use crate::dispatch::OFF;

/// The most stops that may fail in one search, since each takes a settling. The dirtiest units come first.
const FAILED_STOPS: usize = 2;

impl Search {
    /// Only far from the bound: near it, the excess is forced or weighs little.
    pub(super) fn stop_emitters(&mut self, task: &Task) {
        let (problem, mut tried, mut failures) = (task.problem, Vec::new(), 0);
        let has_caps = problem.window.caps().iter().any(|cap| cap.limits_one_hour());
        while has_caps && failures < FAILED_STOPS && self.gap(task) > FAIR_GAP {
            self.current.clone_from(&self.best);
            self.return_to_current(problem);
            self.evaluate(problem);
            let dirtiest = |hour| self.dirtiest(problem, hour, &tried).map(|thermal| (thermal, hour));
            let Some((thermal, hour)) = (0..problem.hours).find_map(dirtiest) else { break };
            tried.push((thermal, hour));
            let gap_before = self.gap(task);
            if self.descent.force(problem, thermal, |at| (at == hour).then_some(false)) {
                self.evaluate(problem);
                self.current.clone_from(&self.solved);
                self.settle_in_short_steps(task, Some(thermal));
            }
            failures += usize::from(self.gap(task) > (1.0 - NOTABLE_SHARE) * gap_before);
        }
    }

    /// The thermal unit that is on in an hour, and whose minimum output uses most of the caps that are passed in it.
    fn dirtiest(&self, problem: &Problem, hour: usize, tried: &[(usize, usize)]) -> Option<usize> {
        let (window, caps) = (problem.window, Vec::from_iter(self.passed_caps(problem, hour)));
        let used_mwh = |thermal: usize| -> f64 {
            let unit = problem.rules[thermal].unit;
            let min_mw = window.system.units[unit].min_mw_at(window.first_hour + hour);
            let used = |&cap: &usize| window.caps()[cap].rates[unit].running(min_mw, window.outlay(unit, hour, min_mw));
            caps.iter().map(|cap| used(cap) * window.mwh_per_use(*cap)).sum()
        };
        let is_open =
            |&thermal: &usize| self.solved.schedule.of(thermal)[hour] != OFF && !tried.contains(&(thermal, hour));
        let users = problem.free.iter().copied().filter(is_open).map(|thermal| (used_mwh(thermal), thermal));
        users.filter(|user| user.0 > 0.0).max_by(|a, b| a.0.total_cmp(&b.0)).map(|user| user.1)
    }
}
