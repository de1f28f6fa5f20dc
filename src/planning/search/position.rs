//! A plan whose score follows each change.

use super::{Choice, Objective, Problem};

/// Capacities are summed in whole watts, so that adding and removing leaves no rounding behind.
const WATTS_PER_MW: f64 = 1e6;

/// Ordered by excess first: any feasible plan beats any other that is not.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Score {
    /// MW over the room, summed over weeks.
    pub excess_mw: f64,
    pub value: f64,
}

impl Score {
    pub fn is_feasible(self) -> bool {
        self.excess_mw <= 0.0
    }

    /// Better by more than rounding.
    pub fn clearly_beats(self, other: Score) -> bool {
        self < Score { value: other.value - 1e-11 * other.value.abs() - 1e-15, ..other }
    }
}

pub struct Position<'a, O: Objective> {
    problem: &'a Problem,
    objective: &'a O,
    choice: Choice,
    task_w: Vec<f64>,
    /// Capacity out less room, by week.
    over_w: Vec<f64>,
    excess_w: f64,
    bias: f64,
    tally: O::State,
}

impl<'a, O: Objective> Position<'a, O> {
    pub fn new(problem: &'a Problem, objective: &'a O, choice: Choice) -> Self {
        let watts = |mw: f64| (mw * WATTS_PER_MW).round();
        let mut position = Position {
            problem,
            objective,
            choice,
            task_w: problem.tasks.iter().map(|task| watts(task.mw)).collect(),
            over_w: problem.room_mw.iter().map(|&mw| -watts(mw.max(0.0))).collect(),
            excess_w: 0.0,
            bias: 0.0,
            tally: objective.empty(),
        };
        (0..problem.tasks.len()).for_each(|task| position.shift(task, 1.0));
        position
    }

    pub fn choice(&self) -> &[usize] {
        &self.choice
    }

    pub fn score(&self) -> Score {
        Score { excess_mw: self.excess_w / WATTS_PER_MW, value: self.objective.value(&self.tally) + self.bias }
    }

    /// Gives the placement that the task had.
    pub fn place(&mut self, task: usize, placement: usize) -> usize {
        self.shift(task, -1.0);
        let before = std::mem::replace(&mut self.choice[task], placement);
        self.shift(task, 1.0);
        before
    }

    #[inline]
    fn shift(&mut self, index: usize, sign: f64) {
        let task = &self.problem.tasks[index];
        let placement = &task.placements[self.choice[index]];
        let change_w = sign * self.task_w[index];
        self.bias += sign * placement.bias;
        for weeks in &placement.weeks {
            for over_w in &mut self.over_w[weeks.clone()] {
                let before_w = positive(*over_w);
                *over_w += change_w;
                self.excess_w += positive(*over_w) - before_w;
            }
            self.objective.shift(&mut self.tally, task, weeks.clone(), sign);
        }
    }
}

/// One instruction, where `f64::max` must also look for NaN.
fn positive(value: f64) -> f64 {
    if value > 0.0 { value } else { 0.0 }
}
