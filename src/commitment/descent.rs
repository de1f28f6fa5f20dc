//! Improving a schedule on the cuts, one unit at a time.

use std::ops::Range;

use super::crowding::Crowding;
use super::cuts::{Cuts, Heights};
use super::problem::{Problem, Schedule};
use super::unit_program::{StartWeights, UnitProgram};
use super::vector::{Prospects, prospects, vectorised};
use crate::dispatch::{Dispatch, Mode, OFF};
use crate::lp::Halt;

/// Rounding could let two moves undo each other for ever.
const MOST_SWEEPS: usize = 12;

/// The hours in which a unit is on and off, a bit for each of 64 equal parts of the window.
#[derive(Clone, Copy, Default)]
struct Outline {
    on: u64,
    off: u64,
}

/// What is kept by thermal unit beside its modes.
#[derive(Clone, Copy, Default)]
struct Standing {
    switching_cost: f64,
    outline: Outline,
}

/// A schedule, and the cuts at it.
#[derive(Default)]
pub struct Descent {
    pub cuts: Cuts,
    pub crowding: Crowding,
    pub schedule: Schedule,
    /// How much the moves since `mark` have changed the cost on the cuts.
    pub change: f64,
    /// Unit-hours looked at.
    pub effort: u64,
    /// Smaller gains are ignored.
    pub least_gain: f64,
    /// By thermal unit.
    start_weights: Vec<StartWeights>,
    standings: Vec<Standing>,
    /// Whether the unit may have a move: since it was last looked at, another has left an hour in which it is off,
    /// or joined one in which it is on.
    is_candidate: Vec<bool>,
    /// By hour, its bit in an outline.
    bits: Vec<u64>,
    program: UnitProgram,
    costs: Vec<f64>,
    forced_costs: Vec<f64>,
    proposal: Vec<Mode>,
    gains: Vec<(f64, usize)>,
    marked_heights: Heights,
    /// The units moved since `mark`, with their standings and modes at the mark.
    moved: Vec<(usize, Standing)>,
    marked_modes: Vec<Mode>,
}

impl Descent {
    /// Call once the cuts are seeded at `self.schedule`.
    pub fn prepare(&mut self, problem: &Problem, cap_prices: &[f64]) {
        self.start_weights.resize_with(problem.rules.len(), Vec::new);
        self.bits.clear();
        self.bits.extend((0..problem.hours).map(|hour| 1 << (hour * 64 / problem.hours)));
        self.standings.clear();
        for thermal in 0..problem.rules.len() {
            problem.fill_start_weights(thermal, cap_prices, &mut self.start_weights[thermal]);
            self.standings.push(self.standing(problem, thermal));
        }
        self.crowding.reset(problem, cap_prices);
        self.is_candidate.resize(problem.rules.len(), true);
        self.make_all_candidates();
        let most_variants = problem.bidders.iter().map(|bidder| bidder.variants.len()).max().unwrap_or(0);
        self.costs.resize(most_variants * problem.stride, 0.0);
        self.proposal.resize(problem.hours, OFF);
        self.mark();
    }

    /// Weighs starts by the room that the present schedule leaves them, and by its `dispatch` if that is solved.
    /// No earlier move can be undone after it.
    pub fn weigh_starts(&mut self, problem: &Problem, dispatch: Option<&Dispatch>) {
        if self.crowding.starters.is_empty() {
            return;
        }
        self.crowding.measure(problem, &self.schedule, dispatch);
        for place in 0..self.crowding.starters.len() {
            let thermal = self.crowding.starters[place];
            self.crowding.fill_weights(problem, thermal, self.schedule.of(thermal), &mut self.start_weights[thermal]);
            self.standings[thermal] = self.standing(problem, thermal);
        }
    }

    fn standing(&self, problem: &Problem, thermal: usize) -> Standing {
        let (modes, mut outline) = (self.schedule.of(thermal), Outline::default());
        for (&mode, &bit) in modes.iter().zip(&self.bits) {
            outline.on |= if mode == OFF { 0 } else { bit };
            outline.off |= if mode == OFF { bit } else { 0 };
        }
        Standing { switching_cost: problem.switching_cost(thermal, modes, &self.start_weights[thermal]), outline }
    }

    /// Has every unit looked at again, as after a change of the cuts.
    pub fn make_all_candidates(&mut self) {
        self.is_candidate.fill(true);
    }

    /// Takes every unit to be content, so that only the next moves are answered.
    pub fn clear_candidates(&mut self) {
        self.is_candidate.fill(false);
    }

    /// Remembers the present schedule for `undo`.
    pub fn mark(&mut self) {
        self.marked_heights.clone_from(&self.cuts.heights);
        self.moved.clear();
        self.marked_modes.clear();
        self.change = 0.0;
    }

    /// Returns to the mark. The cuts must not have been changed since.
    pub fn undo(&mut self) {
        self.cuts.heights.clone_from(&self.marked_heights);
        for ((thermal, standing), modes) in
            self.moved.drain(..).zip(self.marked_modes.chunks_exact(self.proposal.len()))
        {
            self.schedule.of_mut(thermal).copy_from_slice(modes);
            self.standings[thermal] = standing;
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

    /// Finds the unit's best schedule, the others staying as they are, and gives what it saves.
    fn propose(&mut self, problem: &Problem, thermal: usize) -> f64 {
        let (rules, modes) = (&problem.rules[thermal], self.schedule.of(thermal));
        self.is_candidate[thermal] = false;
        let Prospects { present, gains, losses } = self.cuts.fill_costs(problem, thermal, modes, &mut self.costs);
        let variants = problem.bidders[thermal].variants.len();
        self.effort += (problem.stride * variants) as u64;
        let (steady, Standing { switching_cost, outline }) = (&self.costs[..problem.hours], self.standings[thermal]);
        if (outline.on == 0 && rules.stays_off(gains)) || (outline.off == 0 && rules.stays_on(losses, steady)) {
            return 0.0;
        }
        self.effort += (3 * problem.hours * variants) as u64;
        let (present, costs) = (present + switching_cost, (&self.costs[..], problem.stride));
        let least = self.program.solve_under(present - self.least_gain, rules, costs, &self.start_weights[thermal]);
        least.map_or(0.0, |least| present - least)
    }

    /// Puts the schedule last solved for in `proposal`.
    fn trace(&mut self, problem: &Problem, thermal: usize) {
        self.program.trace(&problem.rules[thermal], &self.start_weights[thermal], &mut self.proposal);
        problem.window.mark_transients(problem.rules[thermal].unit, &mut self.proposal);
    }

    /// Moves the unit to `proposal`.
    fn adopt(&mut self, problem: &Problem, thermal: usize, change: f64) {
        let modes = self.schedule.of_mut(thermal);
        if self.moved.iter().all(|moved| moved.0 != thermal) {
            self.moved.push((thermal, self.standings[thermal]));
            self.marked_modes.extend_from_slice(modes);
        }
        let (mut left, mut joined) = (0, 0);
        for ((&from, &to), &bit) in modes.iter().zip(&self.proposal).zip(&self.bits) {
            left |= if from != to && from != OFF { bit } else { 0 };
            joined |= if from != to && to != OFF { bit } else { 0 };
        }
        for (is_candidate, Standing { outline, .. }) in self.is_candidate.iter_mut().zip(&self.standings) {
            *is_candidate |= (left & outline.off) | (joined & outline.on) != 0;
        }
        self.cuts.change(problem, thermal, modes, &self.proposal);
        modes.copy_from_slice(&self.proposal);
        (self.standings[thermal], self.is_candidate[thermal]) = (self.standing(problem, thermal), false);
        self.change += change;
        self.effort += 8 * problem.hours as u64;
    }

    fn adopt_proposed(&mut self, problem: &Problem, thermal: usize, gain: f64) {
        self.trace(problem, thermal);
        self.adopt(problem, thermal, -gain);
    }

    /// Gives the unit the schedule within its rules that best follows `wanted`, and is cheapest where that has no
    /// wish. False if that is the one it has.
    pub fn force(&mut self, problem: &Problem, thermal: usize, wanted: impl Fn(usize) -> Option<bool>) -> bool {
        let (rules, modes) = (&problem.rules[thermal], self.schedule.of(thermal));
        let Prospects { present, gains, losses } = self.cuts.fill_costs(problem, thermal, modes, &mut self.costs);
        let costs = &self.costs[..problem.bidders[thermal].variants.len() * problem.stride];
        self.effort += 6 * costs.len() as u64;
        let transients: f64 = costs[problem.stride..].iter().map(|cost| cost.abs()).sum();
        let weight = 1e6 + 4.0 * (gains + losses + transients).min(1e10);
        self.forced_costs.clear();
        self.forced_costs.extend_from_slice(costs);
        for hour in 0..problem.hours {
            if let Some(on) = wanted(hour) {
                let forced = self.forced_costs[hour..].iter_mut().step_by(problem.stride);
                forced.for_each(|cost| *cost += if on { -weight } else { weight });
            }
        }
        let before = present + self.standings[thermal].switching_cost;
        self.program.solve(rules, (&self.forced_costs, problem.stride), &self.start_weights[thermal]);
        self.trace(problem, thermal);
        if self.proposal == self.schedule.of(thermal) {
            return false;
        }
        let costs = &self.costs[..self.forced_costs.len()];
        let after = vectorised!(prospects, &self.proposal, costs, problem.stride).present;
        self.adopt(problem, thermal, after - before);
        self.change += self.standings[thermal].switching_cost;
        self.is_candidate[thermal] = true;
        true
    }

    /// As `force`, for being on in those of `hours` whose share is over `threshold`. It takes no work if the unit is.
    pub fn follow(
        &mut self,
        problem: &Problem,
        thermal: usize,
        hours: Range<usize>,
        (shares, threshold): (&[f64], f64),
    ) {
        let pairs = self.schedule.of(thermal)[hours.clone()].iter().zip(&shares[hours.clone()]);
        // Most units follow already, so an early exit gains nothing, and without one this runs on vectors.
        if pairs.fold(false, |any, (&mode, &share)| any | ((share > threshold) == (mode == OFF))) {
            self.force(problem, thermal, |hour| hours.contains(&hour).then_some(shares[hour] > threshold));
        }
    }

    /// Moves the unit to its best schedule if that gains anything.
    pub fn improve(&mut self, problem: &Problem, thermal: usize) -> bool {
        let gain = self.propose(problem, thermal);
        if gain > self.least_gain {
            self.adopt_proposed(problem, thermal, gain);
        }
        gain > self.least_gain
    }

    /// Moves only the one of `units` that gains most. False if none gains.
    pub fn make_best_move(&mut self, problem: &Problem, units: impl Iterator<Item = usize>) -> bool {
        let best = units.map(|thermal| (self.propose(problem, thermal), thermal)).max_by(|a, b| a.0.total_cmp(&b.0));
        best.is_some_and(|(_, thermal)| self.improve(problem, thermal))
    }

    /// Makes the moves that gain among `units`, largest gain first. False if there was none.
    pub fn sweep(&mut self, problem: &Problem, units: impl Iterator<Item = usize>) -> bool {
        self.sweep_at_most(problem, units, usize::MAX)
    }

    pub fn sweep_at_most(&mut self, problem: &Problem, units: impl Iterator<Item = usize>, most_moves: usize) -> bool {
        Halt::check();
        self.gains.clear();
        let mut last = None;
        for thermal in units {
            let repeats = problem.bidders[thermal].is_twin
                && last == Some(thermal - 1)
                && self.schedule.of(thermal) == self.schedule.of(thermal - 1);
            last = Some(thermal);
            if !std::mem::take(&mut self.is_candidate[thermal]) {
                continue;
            }
            if repeats {
                let known = self.gains.last().filter(|known| known.1 == thermal - 1);
                self.gains.extend(known.map(|known| (known.0, thermal)));
                continue;
            }
            let gain = self.propose(problem, thermal);
            if gain > self.least_gain {
                self.gains.push((gain, thermal));
            }
        }
        self.gains.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut moves = 0;
        // A move changes the others' gains, mostly downwards: one that has fallen behind goes back in the queue.
        while let Some((_, thermal)) = self.gains.pop().filter(|_| moves < most_moves) {
            let gain = self.propose(problem, thermal);
            if gain <= self.least_gain {
                continue;
            }
            if self.gains.last().is_some_and(|next| next.0 > gain) {
                self.gains.insert(self.gains.partition_point(|known| known.0 < gain), (gain, thermal));
            } else {
                self.adopt_proposed(problem, thermal, gain);
                moves += 1;
            }
        }
        moves > 0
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
