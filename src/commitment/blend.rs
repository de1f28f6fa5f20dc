//! Moves for a cap that spans several hours, judged by the dispatch alone.
//!
//! The cuts charge such a cap at one fixed price. At that price a cheap unit and a clean one tie, so the cuts
//! are content with either alone, when the cap calls for some of each.

use std::ops::Range;

use super::problem::{Problem, Schedule};
use super::unit_program::UnitProgram;
use crate::dispatch::OFF;

/// Weights on the hours that a switch names and on all others. Both outweigh starts.
const NAMED_HOUR: f64 = 1e10;
const OTHER_HOUR: f64 = 1e8;

#[derive(Default)]
pub struct Switcher {
    program: UnitProgram,
    costs: Vec<f64>,
}

impl Switcher {
    /// Sets a unit on or off in the hours that `named` picks, and changes the rest only as far as its rules demand.
    pub fn switch(
        &mut self,
        problem: &Problem,
        schedule: &mut Schedule,
        thermal: usize,
        named: impl Fn(usize) -> Option<bool>,
    ) {
        let (rules, modes) = (&problem.rules[thermal], schedule.of_mut(thermal));
        let cost = |hour: usize| {
            let (on, weight) = named(hour).map_or((modes[hour] != OFF, OTHER_HOUR), |on| (on, NAMED_HOUR));
            if on { -weight } else { weight }
        };
        self.costs.clear();
        self.costs.extend((0..problem.bidders[thermal].variants.len()).flat_map(|_| (0..problem.hours).map(cost)));
        self.program.solve(rules, (&self.costs, problem.hours), &[]);
        self.program.trace(rules, &[], modes);
        problem.window.mark_transients(rules.unit, modes);
    }
}

/// The whole window, then its halves, their halves, and so on down to single hours.
pub fn ever_shorter_spans(hours: usize) -> impl Iterator<Item = Range<usize>> {
    let lengths = std::iter::successors(Some(hours), |&length| (length > 1).then(|| length.div_ceil(2)));
    lengths.flat_map(move |length| (0..hours).step_by(length).map(move |start| start..(start + length).min(hours)))
}
