//! Random moves that a unit would not make alone, after which the others adjust.

use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::descent::Descent;
use super::problem::Problem;
use super::relaxation::Relaxed;
use crate::dispatch::{Mode, OFF};

/// How likely a kick is where schedule and relaxation agree, against 1 where they wholly differ.
const ODDS_IF_USED: f64 = 0.05;
const ODDS_IF_IDLE: f64 = 0.005;
/// The share of kicks that move two units, and the share of units that take part in a partial rounding.
const PAIR_SHARE: f64 = 0.5;
const ROUNDED_SHARE: f64 = 0.6;
/// What drawing a kick counts as, so that a search in which none can move still ends.
const KICK_EFFORT: u64 = 50;
/// More find a partner more often, among units that are ever less likely to help.
const PARTNER_DRAWS: usize = 12;
/// Thresholds advance by about the golden ratio, which spreads them most evenly; the jitter varies the roundings.
const LEAST_PHASE_STEP: f64 = 0.55;
const PHASE_JITTER: f64 = 0.14;

pub struct Perturber {
    pub random: Xoshiro256PlusPlus,
    /// Running totals, by thermal unit and then hour, of how likely a kick is to start there.
    odds: Vec<f64>,
    held: Vec<usize>,
}

/// The hours around `hour` in which a unit stays on, or stays off.
fn spell(modes: &[Mode], hour: usize) -> Range<usize> {
    let same = |mode: &&Mode| (**mode == OFF) == (modes[hour] == OFF);
    hour - modes[..hour].iter().rev().take_while(same).count()..hour + modes[hour..].iter().take_while(same).count()
}

impl Perturber {
    pub fn new(seed: u64) -> Self {
        Perturber { random: Xoshiro256PlusPlus::seed_from_u64(seed), odds: Vec::new(), held: Vec::new() }
    }

    /// Kicks go mostly where the schedule disagrees with the relaxation.
    pub fn aim(&mut self, problem: &Problem, descent: &Descent, relaxed: &Relaxed) {
        self.odds.clear();
        let mut total = 0.0;

        for (thermal, shares) in relaxed.on_share.chunks_exact(problem.hours).enumerate() {
            let (modes, is_free) = (descent.schedule.of(thermal), problem.rules[thermal].pinned.is_none());
            let is_used = modes.iter().any(|&mode| mode != OFF) || shares.iter().any(|&share| share > 0.0);
            for (&mode, share) in modes.iter().zip(shares) {
                let odds = if mode != OFF {
                    1.0 - share + ODDS_IF_USED
                } else {
                    share + if is_used { ODDS_IF_USED } else { ODDS_IF_IDLE }
                };
                total += if is_free { odds } else { 0.0 };
                self.odds.push(total);
            }
        }
    }

    fn pick(&mut self, problem: &Problem) -> (usize, usize) {
        let at = self.random.random::<f64>() * self.odds[self.odds.len() - 1];
        let place = self.odds.partition_point(|&total| total <= at).min(self.odds.len() - 1);
        (place / problem.hours, place % problem.hours)
    }

    /// All of the unit's spell around `hour`, or one end of it, or a part.
    fn pick_hours(&mut self, modes: &[Mode], hour: usize) -> Range<usize> {
        let spell = spell(modes, hour);
        let (start, end) =
            (self.random.random_range(spell.start..=hour), self.random.random_range(hour..spell.end) + 1);
        // In eighths: the spell, its start and its end get two each, and a middle part and an edge hour or two one.
        match self.random.random_range(0..8) {
            0..=1 => spell,
            2..=3 => spell.start..hour + 1,
            4..=5 => hour..spell.end,
            6 => start..end,
            _ if hour - spell.start < spell.end - hour => spell.start..(spell.start + 1 + hour % 2).min(spell.end),
            _ => (spell.end - 1).saturating_sub(hour % 2).max(spell.start)..spell.end,
        }
    }

    /// Kicks the schedule and lets it settle. False if nothing came of it.
    pub fn kick(&mut self, problem: &Problem, descent: &mut Descent, give_up_above: f64) -> bool {
        let (thermal, hour) = self.pick(problem);
        descent.effort += KICK_EFFORT;
        descent.clear_candidates();
        if problem.rules[thermal].pinned.is_some() {
            return false;
        }
        let hours = self.pick_hours(descent.schedule.of(thermal), hour);
        let turn_on = descent.schedule.of(thermal)[hour] == OFF;
        if !descent.force(problem, thermal, |at| hours.contains(&at).then_some(turn_on)) {
            return false;
        }
        self.held.clear();
        self.held.push(thermal);
        if self.random.random::<f64>() < PAIR_SHARE {
            self.kick_partner(problem, descent, hour, hours, !turn_on);
        }
        descent.sweep(problem, problem.free.iter().copied().filter(|unit| !self.held.contains(unit)));
        self.held.iter().for_each(|&unit| _ = descent.improve(problem, unit));
        if descent.change > give_up_above || !descent.differs_from_mark() {
            return false;
        }
        descent.descend(problem);
        // Twins that have swapped schedules are no move.
        descent.differs_from_mark() && descent.change.abs() > descent.least_gain
    }

    /// Rounds the relaxation afresh, over the window or one end of it, and lets the schedule settle.
    pub fn round_afresh(&mut self, problem: &Problem, descent: &mut Descent, relaxed: &Relaxed, whole: bool) -> bool {
        let split = self.random.random_range(0..problem.hours);
        let hours = match self.random.random_range(0..4) {
            0 if !whole => 0..split + 1,
            1 if !whole => split..problem.hours,
            _ => 0..problem.hours,
        };
        let taking_part = if whole { 1.0 } else { ROUNDED_SHARE };

        let mut phase = self.random.random::<f64>();
        for &thermal in &problem.free {
            let shares = &relaxed.on_share[thermal * problem.hours..][..problem.hours];
            if relaxed.is_split[thermal] {
                // Evenly spread thresholds, so that of several like units about the right number are on.
                phase = (phase + LEAST_PHASE_STEP + PHASE_JITTER * self.random.random::<f64>()).fract();
            }
            if self.random.random::<f64>() < taking_part {
                descent.follow(problem, thermal, hours.clone(), (shares, phase));
            }
        }
        descent.make_all_candidates();
        descent.descend(problem);
        descent.differs_from_mark() && descent.change.abs() > descent.least_gain
    }

    /// Has another unit make the opposite move.
    fn kick_partner(
        &mut self,
        problem: &Problem,
        descent: &mut Descent,
        hour: usize,
        hours: Range<usize>,
        turn_on: bool,
    ) {
        for _ in 0..PARTNER_DRAWS {
            let (partner, _) = self.pick(problem);
            let is_free = problem.rules[partner].pinned.is_none() && !self.held.contains(&partner);
            if is_free && (descent.schedule.of(partner)[hour] == OFF) == turn_on {
                descent.force(problem, partner, |at| hours.contains(&at).then_some(turn_on));
                self.held.push(partner);
                return;
            }
        }
    }
}
