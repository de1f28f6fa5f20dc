//! Quick units that run beyond a commitment that is followed: against a shortfall, and not to save fuel.

use super::{Guide, LOST_LOAD_MW, step::Step};
use crate::commitment::Steering;
use crate::dispatch::UnitWindow;
use crate::model::{System, Unit};

/// A weight is this many times the most that it has to outweigh, so that no tie decides.
const WEIGHT_MARGIN: f64 = 2.0;

pub fn is_quick(system: &System, unit: &Unit) -> bool {
    unit.min_up_h.max(unit.min_down_h) <= system.settings.commitment.quick_start_h
}

/// Whether `step`, planned on the commitment alone, falls short, or would cut off a quick start that is under way.
pub fn are_needed(guide: &Guide, step: &Step) -> bool {
    let window = &step.window;
    let is_under_way = |(own, on): (&UnitWindow, &Option<Vec<bool>>)| {
        own.before.is_on() && on.as_ref().zip(window.first_hour.checked_sub(1)).is_some_and(|(on, last)| !on[last])
    };
    guide.allows_quick_starts
        && ((0..step.fixed_h).any(|hour| falls_short(step, hour))
            || window.units.iter().zip(&guide.commitment).any(is_under_way))
}

fn falls_short(step: &Step, hour: usize) -> bool {
    step.plan.dispatch.miss_mw(hour) > LOST_LOAD_MW
}

/// By unit, for planning `step` again. A quick unit stays on where it is committed. Elsewhere it is free in the hours
/// that fell short, and in the others pays more than it could save, so it runs there only as its own rules demand.
pub fn steering(guide: &Guide, step: &Step) -> Vec<Steering> {
    let (window, system) = (&step.window, step.window.system);
    let is_short = Vec::from_iter((0..window.hours).map(|hour| falls_short(step, hour)));
    let dearest_per_mwh = system.units.iter().map(Unit::steepest_cost).fold(0.0, f64::max);
    let excess_per_mwh = system.settings.penalty.surplus.max(system.settings.penalty.overload);
    let steer = |(index, unit): (usize, &Unit)| {
        let Some(Some(on)) = guide.commitment.get(index) else { return Steering::Free };
        let on = &on[window.first_hour..][..window.hours];
        if !is_quick(system, unit) || !on.contains(&false) {
            return Steering::Fixed(on.to_vec());
        }
        let weight = |(offset, (&on, &is_short)): (usize, (&bool, &bool))| {
            let hour = window.first_hour + offset;
            let (max_mw, min_mw) = (unit.max_mw_at(hour), unit.min_mw_at(hour));
            let running_cost = unit.production_cost(hour, max_mw);
            let cycle_cost = unit.start_outlay(hour, u32::MAX).cost + unit.stop_cost;
            let excess_cost = if is_short { excess_per_mwh * min_mw.abs() } else { 0.0 };
            match (on, is_short) {
                (true, _) => -WEIGHT_MARGIN * (1.0 + running_cost.abs() + cycle_cost + excess_cost),
                (false, true) => 0.0,
                (false, false) => 1.0 + (dearest_per_mwh * max_mw - running_cost).max(0.0),
            }
        };
        Steering::Weighted(on.iter().zip(&is_short).enumerate().map(weight).collect())
    };
    system.units.iter().enumerate().map(steer).collect()
}
