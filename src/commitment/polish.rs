//! Moves for small windows, judged by the dispatch alone.
//!
//! The cuts are hourly, so they miss what a unit gains in one hour by running in another: an earlier start that
//! lets it ramp further, or one that fills a store.

use std::ops::Range;

use super::problem::{Problem, Schedule};
use crate::dispatch::{Mode, OFF, STEADY};

/// One unit's schedule, switched over some hours.
struct Move {
    thermal: usize,
    hours: Range<usize>,
    modes: Vec<Mode>,
}

/// Tries single moves, shortest first, then pairs that meet in time, until `judge` takes one or gives up with `None`.
/// True if one was taken.
pub fn try_moves(problem: &Problem, current: &Schedule, mut judge: impl FnMut(&Schedule) -> Option<bool>) -> bool {
    let mut moves: Vec<Move> = problem.free.iter().flat_map(|&thermal| moves_of(problem, current, thermal)).collect();
    moves.sort_by_key(|own| own.hours.len());
    let meet =
        |a: &Move, b: &Move| a.thermal != b.thermal && a.hours.start <= b.hours.end && b.hours.start <= a.hours.end;
    let pairs = moves.iter().enumerate().flat_map(|(place, a)| moves[..place].iter().map(move |b| [a, b]));
    let mut trial = current.clone();
    for together in moves.iter().map(|own| [own, own]).chain(pairs.filter(|[a, b]| meet(a, b))) {
        trial.clone_from(current);
        together.iter().for_each(|own| trial.of_mut(own.thermal).copy_from_slice(&own.modes));
        match judge(&trial) {
            Some(false) => {}
            verdict => return verdict.is_some(),
        }
    }
    false
}

/// Switches that move an end of a run or a rest, or put the shortest allowed one inside it.
fn moves_of(problem: &Problem, current: &Schedule, thermal: usize) -> Vec<Move> {
    let (rules, mut moves, mut first) = (&problem.rules[thermal], Vec::new(), 0);
    let plain: Vec<Mode> = current.of(thermal).iter().map(|&mode| if mode == OFF { OFF } else { STEADY }).collect();
    for spell in plain.chunk_by(|a, b| a == b) {
        let (mode, shortest_h) = if spell[0] == OFF { (STEADY, rules.min_up_h) } else { (OFF, rules.min_down_h) };
        let last = first + spell.len();
        let spans = (first..last).flat_map(|start| (start + 1..=last).map(move |end| start..end));
        for hours in spans.filter(|hours| hours.start == first || hours.end == last || hours.len() == shortest_h) {
            let mut modes = plain.clone();
            modes[hours.clone()].fill(mode);
            if rules.keeps_times(&modes) {
                problem.window.mark_transients(rules.unit, &mut modes);
                moves.push(Move { thermal, hours, modes });
            }
        }
        first = last;
    }
    moves
}
