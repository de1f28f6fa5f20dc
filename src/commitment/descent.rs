//! Improving a schedule on the planes, one unit at a time.

use super::cuts::{Cuts, Heights};
use super::dual::running_value;
use super::problem::{Problem, Schedule};
use super::unit_program::{StartWeights, UnitProgram};
use crate::dispatch::{Before, Mode, OFF};

/// Rounding could let two moves undo each other for ever.
const MOST_SWEEPS: usize = 12;

/// A schedule, and the planes at it.
#[derive(Default)]
pub struct Descent {
    pub cuts: Cuts,
    pub schedule: Schedule,
    /// How much the moves since `mark` have changed the cost on the planes.
    pub change: f64,
    /// Unit-hours looked at.
    pub effort: u64,
    /// Smaller gains are ignored.
    pub least_gain: f64,
    /// By thermal unit.
    start_weights: Vec<StartWeights>,
    switching_cost: Vec<f64>,
    program: UnitProgram,
    costs: Vec<f64>,
    forced_costs: Vec<f64>,
    proposal: Vec<Mode>,
    gains: Vec<(f64, usize)>,
    marked_heights: Heights,
    /// The units moved since `mark`, with their switching costs and modes at the mark.
    moved: Vec<(usize, f64)>,
    marked_modes: Vec<Mode>,
}

impl Descent {
    /// Call once the planes are seeded at `self.schedule`.
    pub fn prepare(&mut self, problem: &Problem, cap_prices: &[f64]) {
        self.start_weights.resize_with(problem.rules.len(), Vec::new);
        self.switching_cost.clear();
        for (thermal, weights) in self.start_weights.iter_mut().enumerate() {
            problem.fill_start_weights(thermal, cap_prices, weights);
            self.switching_cost.push(problem.switching_cost(thermal, self.schedule.of(thermal), weights));
        }
        let most_variants = problem.bidders.iter().map(|bidder| bidder.variants.len()).max().unwrap_or(0);
        self.costs.resize(most_variants * problem.stride, 0.0);
        self.proposal.resize(problem.hours, OFF);
        self.mark();
    }

    /// Remembers the present schedule for `undo`.
    pub fn mark(&mut self) {
        self.marked_heights.copy_from(&self.cuts.heights);
        self.moved.clear();
        self.marked_modes.clear();
        self.change = 0.0;
    }

    /// Returns to the mark. The planes must not have been changed since.
    pub fn undo(&mut self) {
        self.cuts.heights.copy_from(&self.marked_heights);
        for ((thermal, cost), modes) in self.moved.drain(..).zip(self.marked_modes.chunks_exact(self.proposal.len())) {
            self.schedule.of_mut(thermal).copy_from_slice(modes);
            self.switching_cost[thermal] = cost;
        }
        self.marked_modes.clear();
        self.change = 0.0;
    }

    pub fn differs_from_mark(&self) -> bool {
        let marked = self.moved.iter().zip(self.marked_modes.chunks_exact(self.proposal.len()));
        marked.into_iter().any(|(moved, modes)| self.schedule.of(moved.0) != modes)
    }

    /// Moves every unit to `target`, and marks it.
    pub fn go_to(&mut self, problem: &Problem, target: &Schedule) {
        for &thermal in &problem.free {
            if self.schedule.of(thermal) != target.of(thermal) {
                self.proposal.copy_from_slice(target.of(thermal));
                self.adopt(problem, thermal, 0.0);
            }
        }
        self.mark();
    }

    /// Puts the unit's best schedule, the others staying as they are, in `proposal`, and gives what it saves.
    fn propose(&mut self, problem: &Problem, thermal: usize) -> f64 {
        let (rules, modes) = (&problem.rules[thermal], self.schedule.of(thermal));
        self.cuts.fill_costs(problem, thermal, modes, &mut self.costs);
        let variants = problem.bidders[thermal].variants.len();
        self.effort += (problem.stride * variants) as u64;
        // A unit that is off throughout must earn a start back, and one that is on throughout must lose somewhere.
        let steady = &self.costs[..problem.hours];
        let settled = if modes.iter().all(|&mode| mode == OFF) {
            let least_start = if rules.before == Before::Free { 0.0 } else { rules.least_start_cost };
            !rules.before.is_on() && sum_of_positive(steady, -1.0) <= least_start
        } else {
            self.switching_cost[thermal] == 0.0 && !modes.contains(&OFF) && sum_of_positive(steady, 1.0) == 0.0
        };
        if settled && rules.bias.is_empty() {
            return 0.0;
        }
        self.effort += (3 * problem.hours * variants) as u64;
        let present = running_value(modes, &self.costs, problem.stride) + self.switching_cost[thermal];
        present
            - self.program.solve(rules, (&self.costs, problem.stride), &self.start_weights[thermal], &mut self.proposal)
    }

    fn adopt(&mut self, problem: &Problem, thermal: usize, change: f64) {
        problem.window.mark_transients(problem.rules[thermal].unit, &mut self.proposal);
        if self.moved.iter().all(|moved| moved.0 != thermal) {
            self.moved.push((thermal, self.switching_cost[thermal]));
            self.marked_modes.extend_from_slice(self.schedule.of(thermal));
        }
        self.cuts.change(problem, thermal, self.schedule.of(thermal), &self.proposal);
        self.schedule.of_mut(thermal).copy_from_slice(&self.proposal);
        self.switching_cost[thermal] = problem.switching_cost(thermal, &self.proposal, &self.start_weights[thermal]);
        self.change += change;
    }

    /// Gives the unit the schedule within its rules that best follows `wanted`, and is cheapest where that has no
    /// wish. False if that is the one it has.
    pub fn force(&mut self, problem: &Problem, thermal: usize, wanted: impl Fn(usize) -> Option<bool>) -> bool {
        let (rules, modes) = (&problem.rules[thermal], self.schedule.of(thermal));
        self.cuts.fill_costs(problem, thermal, modes, &mut self.costs);
        let costs = &self.costs[..problem.bidders[thermal].variants.len() * problem.stride];
        self.effort += 6 * costs.len() as u64;
        let weight = 1e6 + 4.0 * costs.iter().map(|cost| cost.abs()).sum::<f64>().min(1e10);
        self.forced_costs.clear();
        self.forced_costs.extend_from_slice(costs);
        for hour in 0..problem.hours {
            if let Some(on) = wanted(hour) {
                let forced = self.forced_costs[hour..].iter_mut().step_by(problem.stride);
                forced.for_each(|cost| *cost += if on { -weight } else { weight });
            }
        }
        let weights = &self.start_weights[thermal];
        self.program.solve(rules, (&self.forced_costs, problem.stride), weights, &mut self.proposal);
        problem.window.mark_transients(rules.unit, &mut self.proposal);
        if self.proposal == modes {
            return false;
        }
        let before = running_value(modes, costs, problem.stride) + self.switching_cost[thermal];
        let after = running_value(&self.proposal, costs, problem.stride);
        self.adopt(problem, thermal, after - before);
        self.change += self.switching_cost[thermal];
        true
    }

    /// Moves the unit to its best schedule if that gains anything.
    pub fn improve(&mut self, problem: &Problem, thermal: usize) -> bool {
        let gain = self.propose(problem, thermal);
        if gain > self.least_gain {
            self.adopt(problem, thermal, -gain);
        }
        gain > self.least_gain
    }

    /// Makes the moves that gain among `units`, largest gain first. False if there was none.
    pub fn sweep(&mut self, problem: &Problem, units: impl Iterator<Item = usize>) -> bool {
        self.gains.clear();
        for thermal in units {
            let gain = self.propose(problem, thermal);
            if gain > self.least_gain {
                self.gains.push((gain, thermal));
            }
        }
        self.gains.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut moved = false;
        // A move changes the others' gains, mostly downwards: one that has fallen behind goes back in the queue.
        while let Some((_, thermal)) = self.gains.pop() {
            let gain = self.propose(problem, thermal);
            if gain <= self.least_gain {
                continue;
            }
            if self.gains.last().is_some_and(|next| next.0 > gain) {
                self.gains.insert(self.gains.partition_point(|known| known.0 < gain), (gain, thermal));
            } else {
                self.adopt(problem, thermal, -gain);
                moved = true;
            }
        }
        moved
    }

    /// Sweeps until no unit can gain alone.
    pub fn descend(&mut self, problem: &Problem) {
        for _ in 0..MOST_SWEEPS {
            if !self.sweep(problem, problem.free.iter().copied()) {
                break;
            }
        }
    }
}

/// The sum of the positive ones among `sign` times `values`.
fn sum_of_positive(values: &[f64], sign: f64) -> f64 {
    // Separate sums, so that the loop can use vector instructions.
    let mut sums = [0.0; 8];
    for chunk in values.chunks(8) {
        sums.iter_mut().zip(chunk).for_each(|(sum, value)| *sum += if sign * value > 0.0 { sign * value } else { 0.0 });
    }
    sums.iter().sum()
}
