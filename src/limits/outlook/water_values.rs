//! When long stores are planned to the horizon's end, and how that LP becomes a waypoint for each window.

use super::blocks::BlockModel;
use super::program::BlockLp;
use super::values::is_large;
use crate::limits::foresight::Foresight;
use crate::limits::stores::Store;
use crate::limits::water::{WaterPlan, Waypoint};

/// A plan serves for this share of the remaining hours, up to the longest life. Its near stages last as long.
const LIFE_SHARE: f64 = 0.2;
const LONGEST_LIFE_H: usize = 168;
/// With more thermal units than this, each solve is slow and prices change smoothly, so a plan serves longer.
const MANY_UNITS: usize = 40;
const LONGEST_LIFE_AMONG_MANY_H: usize = 672;
/// A stage lasts at least this share of the time until it begins: far hours matter only in sum.
const STAGE_GROWTH: f64 = 0.2;
const SHORTEST_STAGE_H: usize = 24;
/// Load blocks for each stage, on average.
const BLOCKS_OF_STAGE: usize = 10;
/// A level within this share of the capacity from a limit has met it.
const AT_LIMIT_SHARE: f64 = 1e-6;

/// A new plan, unless the ledger's serves this window.
pub fn renewed_water_plan(ahead: &Foresight) -> Option<WaterPlan> {
    let (limits, old, first_end) = (ahead.limits, &ahead.ledger.water, ahead.now + ahead.window_h);
    let (system, horizon_h) = (limits.system, limits.system.clock.hours);
    let is_served = |store: &Store| old.basis == limits.basis && old.waypoint(store.unit, first_end).is_some();
    if first_end >= horizon_h || limits.long_stores().all(is_served) {
        return None;
    }
    let has_many = is_large(ahead, MANY_UNITS);
    let longest_h = if has_many { LONGEST_LIFE_AMONG_MANY_H } else { LONGEST_LIFE_H };
    let life_h = ((LIFE_SHARE * (horizon_h - first_end) as f64) as usize).min(longest_h - 1);
    let stage_h = (life_h + 1).max(SHORTEST_STAGE_H);
    let next = |&hour: &usize| Some(hour + stage_h.max((STAGE_GROWTH * (hour - ahead.now) as f64) as usize));
    let later = std::iter::successors(Some(first_end + life_h), next).take_while(|&hour| hour < horizon_h);
    let cuts: Vec<usize> = later.chain([horizon_h]).collect();
    let long = ahead.with_later_allowances(ahead.long_allowances());
    let model = BlockModel::in_stages(ahead, &long, ahead.now, &cuts, if has_many { 0 } else { BLOCKS_OF_STAGE });
    let mut program = BlockLp::new(&model);
    program.solve();
    let ends = Vec::from_iter((first_end..=first_end + life_h).step_by(system.settings.commitment.step_hours));
    let mut plan = WaterPlan { basis: limits.basis, ..WaterPlan::default() };
    for store in limits.long_stores() {
        let stage_ends = model.stages.iter().enumerate();
        let levels = stage_ends.map(|(stage, own)| (own.hours.end, program.level_mwh(store.unit, stage)));
        plan.levels_mwh
            .push((store.unit, [(ahead.now, ahead.stored_mwh[store.unit])].into_iter().chain(levels).collect()));
        plan.waypoints.extend(waypoints(&program, store, &ends));
    }
    let needed_mwh = program.needed_mwh();
    for store in limits.long_stores() {
        let floors_mwh = floors_mwh(&model, store, &needed_mwh[store.unit]);
        for own in plan.waypoints.iter_mut().filter(|own| own.unit == store.unit) {
            own.floor_mwh = floors_mwh[own.hour - ahead.now];
            // The plan may count on inflow that comes later in a stage than the hours that need it.
            own.level_mwh = own.level_mwh.max(own.floor_mwh);
        }
    }
    Some(plan)
}

/// By hour from now, the least level before it from which the store can give what each later block needs, and still
/// keep its rules.
fn floors_mwh(model: &BlockModel, store: &Store, needed_mwh: &[f64]) -> Vec<f64> {
    let (unit, mut floors_mwh) = (&model.system.units[store.unit], vec![0.0_f64; model.hours.len() + 1]);
    for (place, hour) in model.hours.clone().enumerate().rev() {
        let before_mwh = floors_mwh[place + 1].max(store.ranges_mwh[hour].0) + needed_mwh[model.block_of_hour[place]]
            - unit.inflow_mwh_at(hour);
        floors_mwh[place] = (before_mwh / store.storage.retained(1)).max(0.0).min(store.storage.capacity_mwh);
    }
    floors_mwh
}

/// Each hour has the output of its load block, which puts the blocks back in the order of time.
fn waypoints(program: &BlockLp, store: &Store, window_ends: &[usize]) -> Vec<Waypoint> {
    let (model, storage) = (program.model, store.storage);
    let (unit, now, mut waypoints) = (&model.system.units[store.unit], model.hours.start, Vec::new());
    let mut level_mwh = model.ahead.stored_mwh[store.unit];
    let meets_a_limit = |stage: &usize| {
        let (least_mwh, most_mwh) = store.ranges_mwh[model.stages[*stage].hours.end - 1];
        let level_mwh = program.level_mwh(store.unit, *stage);
        (level_mwh - least_mwh).min(most_mwh.min(storage.capacity_mwh) - level_mwh)
            <= AT_LIMIT_SHARE * storage.capacity_mwh
    };
    let is_seen = |hours: &std::ops::Range<usize>| window_ends.last().is_some_and(|&end| hours.start < end);
    for (index, stage) in model.stages.iter().enumerate().take_while(|(_, stage)| is_seen(&stage.hours)) {
        let (mut drawn_mwh, mut price) = (vec![0.0; stage.hours.len()], 0.0);
        for block in stage.blocks.clone() {
            let (hours, mwh) = (&model.blocks[block].hours, program.drawn_mwh(store.unit, block));
            hours.iter().for_each(|hour| drawn_mwh[now + hour - stage.hours.start] = mwh);
            price += program.price_at(unit.bus, block).max(0.0) * hours.len() as f64 / stage.hours.len() as f64;
        }
        for (hour, drawn_mwh) in stage.hours.clone().zip(drawn_mwh) {
            let (least_mwh, most_mwh) = store.ranges_mwh[hour];
            level_mwh = level_mwh * storage.retained(1) + unit.inflow_mwh_at(hour) - drawn_mwh;
            level_mwh = level_mwh.max(least_mwh).min(most_mwh).min(storage.capacity_mwh);
            if window_ends.binary_search(&(hour + 1)).is_err() {
                continue;
            }
            // What is left after an hour is worth what the next one can make of it.
            let next = (index + usize::from(hour + 1 == stage.hours.end)).min(model.stages.len() - 1);
            let limited = (next..model.stages.len()).find(meets_a_limit);
            let free_h = limited.map_or(model.hours.end, |stage| model.stages[stage].hours.end) - (hour + 1);
            let standing_h = model.stages[next].hours.end - (hour + 1);
            waypoints.push(Waypoint {
                unit: store.unit,
                hour: hour + 1,
                level_mwh,
                floor_mwh: 0.0,
                water_value: program.water_value(store.unit, next) * storage.retained(standing_h),
                price,
                room_mwh: (store.power_mw * free_h as f64).min(storage.capacity_mwh),
            });
        }
    }
    waypoints
}
