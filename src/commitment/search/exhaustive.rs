//! Trying every lawful schedule of a tiny window.
//!
//! At the relaxation's prices, each schedule of a unit has an *excess* over that unit's best. No schedule of the window
//! costs less than the bound plus its units' excesses, which rules out most of them without a dispatch.

use super::{Search, Task};
use crate::commitment::pricing::Pricing;
use crate::commitment::problem::Schedule;
use crate::commitment::vector::{prospects, vectorised};
use crate::dispatch::{Mode, OFF, STEADY};

/// A unit has two to the power of this many ways to be on and off.
const LONGEST_WINDOW_H: usize = 10;
/// Of the schedules that are left once each unit's own excess has been heeded. More would outlast the rest of a plan.
const MOST_SCHEDULES: usize = 10_000;

/// A free unit, and its schedules with their excesses, least first.
struct Choices {
    thermal: usize,
    schedules: Vec<(f64, Vec<Mode>)>,
}

/// Those with an excess under `gap`, or `None` if they are too many.
fn choices(&Task { problem, relaxed, .. }: &Task, gap: f64) -> Option<Vec<Choices>> {
    let (mut pricing, mut start_weights, mut count) = (Pricing::default(), Vec::new(), 1);
    pricing.reset(problem);
    pricing.price(problem, &relaxed.prices, 0..problem.hours, true);
    let of_unit = |&thermal: &usize| {
        problem.fill_start_weights(thermal, &relaxed.prices.caps, &mut start_weights);
        let value = |modes: &[Mode]| {
            let running = vectorised!(prospects, modes, pricing.values_of(problem, thermal), problem.stride).present;
            running + problem.switching_cost(thermal, modes, &start_weights)
        };
        let (rules, least) = (&problem.rules[thermal], value(relaxed.schedule.of(thermal)));
        let lawful = |bits: u32| {
            let mut modes =
                Vec::from_iter((0..problem.hours).map(|hour| if bits >> hour & 1 == 1 { STEADY } else { OFF }));
            rules.keeps_times(&modes).then_some(())?;
            problem.window.mark_transients(rules.unit, &mut modes);
            Some((value(&modes) - least, modes)).filter(|own| own.0 < gap)
        };
        let mut schedules = Vec::from_iter((0..1 << problem.hours).filter_map(lawful));
        schedules.sort_by(|a, b| a.0.total_cmp(&b.0));
        count *= schedules.len();
        (count <= MOST_SCHEDULES).then_some(Choices { thermal, schedules })
    };
    problem.free.iter().map(of_unit).collect()
}

impl Search {
    /// False if the window has too many schedules. It leaves the cuts out of date.
    pub(super) fn try_all(&mut self, task: &Task) -> bool {
        let gap = self.best.cost - task.relaxed.lower_bound;
        let Some(choices) = (task.problem.hours <= LONGEST_WINDOW_H).then(|| choices(task, gap)).flatten() else {
            return false;
        };
        self.try_each(task, &choices, &mut self.best.schedule.clone(), task.relaxed.lower_bound);
        true
    }

    /// `bound` holds for the choices already made in `trial`.
    fn try_each(&mut self, task: &Task, open: &[Choices], trial: &mut Schedule, bound: f64) {
        let Some((Choices { thermal, schedules }, later)) = open.split_first() else {
            self.weigh(task.problem, trial);
            return;
        };
        for (excess, modes) in schedules {
            if bound + excess >= self.best.cost - self.descent.least_gain {
                break;
            }
            trial.of_mut(*thermal).copy_from_slice(modes);
            self.try_each(task, later, trial, bound + excess);
        }
    }
}
