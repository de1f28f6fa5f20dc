//! The changes that annealing proposes.

use std::ops::Range;

use rand::RngExt;

use super::{Problem, Random};

/// Tasks and the placements that they go to. No task appears twice.
pub type Move = Vec<(usize, usize)>;

/// Of 100 proposals, so many shift a task by one placement, move it anywhere, or swap two. The rest exchange stretches.
const SHIFTS: u32 = 25;
const JUMPS: u32 = 20;
const SWAPS: u32 = 35;

pub struct Moves<'a> {
    problem: &'a Problem,
    /// Tasks that have a choice.
    movable: Vec<usize>,
    /// By task and week: the placements whose first outage begins then.
    starting: Vec<Vec<Range<usize>>>,
}

impl<'a> Moves<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let starting = problem.tasks.iter().map(|task| {
            let before = |week: usize| task.placements.partition_point(|placement| placement.first().start < week);
            (0..problem.room_mw.len()).map(|week| before(week)..before(week + 1)).collect()
        });
        let movable = (0..problem.tasks.len()).filter(|&task| problem.tasks[task].placements.len() > 1).collect();
        Moves { problem, movable, starting: starting.collect() }
    }

    pub fn movable(&self) -> &[usize] {
        &self.movable
    }

    /// Fills `proposal`, which stays empty where the drawn change is not possible.
    pub fn propose(&self, choice: &[usize], random: &mut Random, proposal: &mut Move) {
        proposal.clear();
        let Some(task) = self.draw_task(random) else { return };
        let count = self.problem.tasks[task].placements.len();
        let percentile = random.random_range(0..100u32);
        let drawn = if percentile < SHIFTS {
            let next = if random.random() { choice[task] + 1 } else { choice[task].wrapping_sub(1) };
            (next < count).then(|| proposal.push((task, next)))
        } else if percentile < SHIFTS + JUMPS {
            proposal.push((task, random.random_range(0..count)));
            Some(())
        } else if percentile < SHIFTS + JUMPS + SWAPS {
            self.swap(task, choice, random, proposal)
        } else {
            self.exchange_stretches(task, choice, random, proposal)
        };
        if drawn.is_none() {
            proposal.clear();
        }
    }

    fn draw_task(&self, random: &mut Random) -> Option<usize> {
        self.movable.get(random.random_range(0..self.movable.len().max(1))).copied()
    }

    fn weeks(&self, task: usize, choice: &[usize]) -> Range<usize> {
        self.problem.tasks[task].placements[choice[task]].first()
    }

    fn starting_at(&self, task: usize, week: usize, random: &mut Random) -> Option<usize> {
        let placements = self.starting[task].get(week)?.clone();
        match placements.len() {
            0 => None,
            1 => Some(placements.start),
            _ => Some(random.random_range(placements)),
        }
    }

    /// Two tasks trade places, each keeping the other's start or its end.
    fn swap(&self, a: usize, choice: &[usize], random: &mut Random, proposal: &mut Move) -> Option<()> {
        let b = self.draw_task(random).filter(|&b| b != a)?;
        for (task, other) in [(a, b), (b, a)] {
            let (own, target) = (self.weeks(task, choice), self.weeks(other, choice));
            let week = if random.random() { target.start } else { target.end.checked_sub(own.len())? };
            proposal.push((task, self.starting_at(task, week, random)?));
        }
        Some(())
    }

    /// A task moves, and the smaller ones that lay within its new weeks take its old ones.
    fn exchange_stretches(&self, big: usize, choice: &[usize], random: &mut Random, proposal: &mut Move) -> Option<()> {
        let task = &self.problem.tasks[big];
        let placement = random.random_range(0..task.placements.len());
        let (from, to) = (self.weeks(big, choice), task.placements[placement].first());
        proposal.push((big, placement));
        let mut unmatched = task.mw * from.len() as f64;
        let (early, late) = self.movable.split_at(random.random_range(0..self.movable.len()));
        for &small in late.iter().chain(early) {
            let weeks = self.weeks(small, choice);
            if weeks.start < to.start || weeks.end > to.end || small == big {
                continue;
            }
            let size = self.problem.tasks[small].mw * weeks.len() as f64;
            if size < 2.0 * unmatched
                && let Some(placement) = self.starting_at(small, from.start + weeks.start - to.start, random)
            {
                proposal.push((small, placement));
                unmatched -= size;
            }
        }
        Some(())
    }
}
