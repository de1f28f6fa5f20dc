//! Chooses one placement for each task, within each week's room. Nothing here knows of power systems, so a
//! "week" is any period of the plan's grid.

mod anneal;
mod genetic;
mod moves;
mod position;
mod swarm;

use std::ops::Range;

use rand::{RngExt, SeedableRng};

use crate::planning::Failure;

pub use anneal::{Annealing, anneal};
pub use genetic::genetic;
pub use position::{Position, Score};
pub use swarm::swarm;

pub type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// The index of a placement for each task.
pub type Choice = Vec<usize>;

/// One way to maintain a unit.
#[derive(Clone, Debug, PartialEq)]
pub struct Placement {
    /// The weeks of each outage: in order.
    pub weeks: Vec<Range<usize>>,
    /// Added to the objective, to steer among placements.
    pub bias: f64,
}

impl Placement {
    pub fn first(&self) -> Range<usize> {
        self.weeks.first().cloned().unwrap_or_default()
    }

    pub fn each_week(&self) -> impl Iterator<Item = usize> + '_ {
        self.weeks.iter().cloned().flatten()
    }
}

/// A unit that needs maintenance.
#[derive(Clone, Debug)]
pub struct Task {
    pub unit: usize,
    pub mw: f64,
    /// At least one, sorted by their first week.
    pub placements: Vec<Placement>,
}

#[derive(Clone, Debug)]
pub struct Problem {
    pub tasks: Vec<Task>,
    /// What the tasks may take out in each week; infinite where nothing limits it.
    pub room_mw: Vec<f64>,
}

/// A value to minimise, kept up to date as outages come and go.
pub trait Objective: Sync {
    type State: Clone + Send + Sync;

    /// The tally with no task placed.
    fn empty(&self) -> Self::State;

    /// Takes the task's unit out for `weeks` (`sign` 1), or gives it back (`sign` -1).
    fn shift(&self, tally: &mut Self::State, task: &Task, weeks: Range<usize>, sign: f64);

    fn value(&self, tally: &Self::State) -> f64;
}

/// The best plan known after one generation or stage.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    /// Plans tried so far.
    pub evaluations: u64,
    pub best: Score,
}

pub struct Found {
    pub choice: Choice,
    pub score: Score,
    pub steps: Vec<Step>,
}

/// Told that `done` of `total` parts are finished. An error ends the search.
pub type Watch<'a> = &'a (dyn Fn(u64, u64) -> Result<(), Failure> + Sync);

/// Streams that do not overlap, so that each searcher draws the same numbers on any thread.
pub fn streams(seed: u64) -> impl Iterator<Item = Random> {
    let mut random = Random::seed_from_u64(seed);
    std::iter::repeat_with(move || {
        random.jump();
        random.clone()
    })
}

impl Problem {
    pub fn random_choice(&self, random: &mut Random) -> Choice {
        self.tasks.iter().map(|task| random.random_range(0..task.placements.len())).collect()
    }

    /// Each task with the placement that `choice` gives it.
    pub fn placed<'a>(&'a self, choice: &'a [usize]) -> impl Iterator<Item = (&'a Task, &'a Placement)> {
        self.tasks.iter().zip(choice).map(|(task, &index)| (task, &task.placements[index]))
    }
}

impl Found {
    fn new(choice: Choice, score: Score) -> Self {
        Found { choice, score, steps: Vec::new() }
    }

    fn offer(&mut self, choice: &[usize], score: Score) {
        if score < self.score {
            self.choice.copy_from_slice(choice);
            self.score = score;
        }
    }

    fn log(&mut self, evaluations: u64) {
        self.steps.push(Step { evaluations, best: self.score });
    }
}
