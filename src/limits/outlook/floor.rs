//! What the hours ahead must emit if demand is to be served.

use super::program::BlockLp;
use crate::model::Unit;

/// A unit is needed in a block if it gives more than this.
const NEEDED_MW: f64 = 1e-3;

/// By hour from now. The LP runs units at any share of their minimum and never starts them, so what whole
/// units add is put on top: minimum output, minimum up and down times, and starts.
pub fn floor_by_hour(planned: &BlockLp, long: usize) -> Vec<f64> {
    let (model, rates) = (planned.model, &planned.quota(long).rates);
    let mut program = planned.clone();
    program.forbid_discharging();
    program.allow(long, 0.0);
    program.solve();
    let mut floor = program.use_by_hour(long);
    let mut block_of = vec![None; floor.len()];
    // By block: each unit's output and use in an hour, and the use for each MWh of all together.
    let mut blocks = vec![(Vec::new(), 0.0); model.blocks.len()];
    for (block, _) in model.blocks_of(long) {
        model.blocks[block].hours.iter().for_each(|&hour| block_of[hour] = Some(block));
        let mut units = vec![(0.0, 0.0); rates.len()];
        for (unit, mw, cost) in program.outputs(block) {
            units[unit] = (units[unit].0 + mw, units[unit].1 + rates[unit].running(mw, cost));
        }
        let (mw, used) = units.iter().fold((0.0, 0.0), |sums, own| (sums.0 + own.0, sums.1 + own.1));
        blocks[block] = (units, used / f64::max(mw, NEEDED_MW));
    }
    for (index, unit) in model.system.units.iter().enumerate() {
        let (rate, offer) = (rates[index], &model.offers[index]);
        if offer.is_held || rate == Default::default() {
            continue;
        }
        let needed = |hour: usize| block_of[hour].is_some_and(|block| blocks[block].0[index].0 > NEEDED_MW);
        let mut on: Vec<bool> = (0..floor.len()).map(|hour| needed(hour) && offer.high_mw[hour] > 0.0).collect();
        keep_minimum_times(unit, &mut on);
        let at_minimum = rate.running(unit.min_mw, unit.production_cost(model.hours.start, unit.min_mw));
        let mut off_h = 0;
        for (hour, &on) in on.iter().enumerate() {
            if let Some((units, mean_rate)) = block_of[hour].filter(|_| on).map(|block| &blocks[block]) {
                let (mw, used) = units[index];
                // Output that is forced on the system displaces other output.
                floor[hour] += (at_minimum - used - mean_rate * (unit.min_mw - mw).max(0.0)).max(0.0);
                floor[hour] += if off_h > 0 { rate.starting(unit.start_costs.after(off_h)) } else { 0.0 };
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
