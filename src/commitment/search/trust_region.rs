//! Settling a first schedule in short steps.
//!
//! Where many limits bind, the cuts know only some of them, and a whole descent mends those at the cost of passing
//! others. So few units move between evaluations: twice as many after a gain, and half as many after a loss.

use super::{FIRST_SETTLING, Search, Task};

const FIRST_MOVES: usize = 4;
/// It ends after this many steps in a row that each close less than this share of the gap, or at this gap.
const IDLE_STEPS: usize = 6;
pub const NOTABLE_SHARE: f64 = 0.01;
const CLOSE_GAP: f64 = 0.003;

impl Search {
    /// A `held` thermal unit keeps its schedule.
    pub(super) fn settle_in_short_steps(&mut self, task: &Task, held: Option<usize>) {
        let (problem, mut most_moves, mut idle_steps) = (task.problem, FIRST_MOVES, 0);
        for _ in 0..FIRST_SETTLING {
            self.descent.make_all_candidates();
            let is_done = idle_steps == IDLE_STEPS || self.gap(task) < CLOSE_GAP;
            let movers = problem.free.iter().copied().filter(|&thermal| Some(thermal) != held);
            if is_done || !self.descent.sweep_at_most(problem, movers, most_moves) {
                break;
            }
            self.evaluate(problem);
            let (gain, gap) = (self.current.cost - self.solved.cost, self.current.cost - task.relaxed.lower_bound);
            idle_steps = if gain > NOTABLE_SHARE * gap { 0 } else { idle_steps + 1 };
            if gain > 0.0 {
                self.current.clone_from(&self.solved);
                most_moves = (2 * most_moves).min(problem.free.len());
            } else {
                self.return_to_current(problem);
                most_moves = most_moves.div_ceil(2);
            }
        }
    }
}
