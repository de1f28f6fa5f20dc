//! What the hours ahead must emit if demand is to be served.

use super::program::BlockLp;
use crate::limits::foresight::LongAllowance;
use crate::model::Unit;

/// A unit is needed in a block if it gives more than this.
const NEEDED_MW: f64 = 1e-3;
/// Allowances are not tight if whole units keep them while the LP uses only this share of each.
const EASY_SHARE: f64 = 0.8;

/// The plan that comes as near as demand allows to using only a `share` of each of some long allowances.
pub fn sparing<'a>(planned: &BlockLp<'a>, long: &[usize], share: f64) -> BlockLp<'a> {
    let mut program = planned.clone();
    program.forbid_discharging();
    long.iter().for_each(|&long| program.aim_at(long, share * planned.model.long[long].left));
    program.solve();
    program
}

/// For those of the first `long` allowances that depend on commitment, uses by hour that keep them all. `None` if whole
/// units may need more.
pub fn easy_floors(planned: &BlockLp, long: &[LongAllowance]) -> Option<Vec<(usize, Vec<f64>)>> {
    let limits = planned.model.ahead.limits;
    let lumpy: Vec<usize> = (0..long.len()).filter(|&index| limits.is_lumpy(long[index].quota)).collect();
    if lumpy.is_empty() {
        return Some(Vec::new());
    }
    let program = sparing(planned, &lumpy, EASY_SHARE);
    let floors = lumpy.into_iter().map(|index| (index, with_whole_units(&program, index)));
    floors.map(|own| (own.1.iter().sum::<f64>() <= long[own.0].left).then_some(own)).collect()
}

/// The use of a long allowance, by hour from now. The LP runs units at any share of their minimum and never starts
/// them, so what whole units add is put on top: minimum output, minimum up and down times, and starts. Nothing is
/// taken off for the output that they displace, which the allowance may not cover.
pub fn with_whole_units(program: &BlockLp, long: usize) -> Vec<f64> {
    let (model, rates) = (program.model, &program.quota(long).rates);
    let mut floor = program.use_by_hour(long);
    let mut block_of = vec![None; floor.len()];
    // By block: each unit's output and use in an hour.
    let mut blocks = vec![Vec::new(); model.blocks.len()];
    for (block, _) in model.blocks_of(long) {
        model.blocks[block].hours.iter().for_each(|&hour| block_of[hour] = Some(block));
        let mut units = vec![(0.0, 0.0); rates.len()];
        for (unit, mw, outlay) in program.outputs(block) {
            units[unit] = (units[unit].0 + mw, units[unit].1 + rates[unit].running(mw, outlay));
        }
        blocks[block] = units;
    }
    for (index, unit) in model.system.units.iter().enumerate() {
        let (rate, offer) = (rates[index], &model.offers[index]);
        if offer.is_held || rate == Default::default() {
            continue;
        }
        let needed = |hour: usize| block_of[hour].is_some_and(|block| blocks[block][index].0 > NEEDED_MW);
        let mut on: Vec<bool> = (0..floor.len()).map(|hour| needed(hour) && offer.high_mw[hour] > 0.0).collect();
        keep_minimum_times(unit, &mut on);
        let at_minimum = rate.running(unit.min_mw, unit.outlay(model.hours.start, unit.min_mw));
        let mut off_h = 0;
        for (hour, &on) in on.iter().enumerate() {
            if let Some(block) = block_of[hour].filter(|_| on) {
                floor[hour] += (at_minimum - blocks[block][index].1).max(0.0);
                floor[hour] += if off_h > 0 { rate.starting(unit.start_outlay(model.hours.start, off_h)) } else { 0.0 };
            }
            off_h = if on { 0 } else { off_h + 1 };
        }
    }
    floor
}

/// Lengthens runs that are too short, and bridges rests that are.
fn keep_minimum_times(unit: &Unit, on: &mut [bool]) {
    let (mut started, mut stopped) = (0, None);
    for hour in 1..on.len() {
        match (on[hour - 1], on[hour], stopped) {
            (true, false, _) if hour - started < unit.min_up_h as usize => on[hour] = true,
            (true, false, _) => stopped = Some(hour),
            (false, true, Some(stop)) if hour - stop < unit.min_down_h as usize => on[stop..hour].fill(true),
            (false, true, _) => started = hour,
            _ => {}
        }
    }
}
