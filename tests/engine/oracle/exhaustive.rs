//! The best commitment, by trying every one.

use super::dispatch_cost;
use crate::synthetic::{Commitment, Renewable, Store, System, Thermal};

/// What a unit's starts and stops cost, or `None` if they break a rule of time.
pub fn switching_cost(unit: &Thermal, on: &[bool]) -> Option<f64> {
    let mut was_on = unit.initial_hours.map_or(on[0], |hours| hours > 0);
    let (mut spell_h, mut cost) = (unit.initial_hours.map_or(1_000_000, i64::abs), 0.0);
    for (hour, &on) in on.iter().enumerate() {
        let (is_away, is_resting) = (unit.maintenance == Some(hour), !was_on && spell_h < unit.min_down_h);
        let is_bound = unit.must_run || (was_on && spell_h < unit.min_up_h);
        if if is_away || is_resting { on } else { is_bound && !on } {
            return None;
        }
        let tier = unit.start_tiers.iter().rfind(|tier| tier.0 <= spell_h).unwrap_or(&unit.start_tiers[0]);
        if on != was_on {
            cost += if on { tier.1 } else { unit.stop_cost };
            spell_h = 0;
        }
        (was_on, spell_h) = (on, spell_h + 1);
    }
    Some(cost)
}

fn bits(pattern: usize, count: usize) -> impl Iterator<Item = bool> {
    (0..count).map(move |place| pattern >> place & 1 == 1)
}

/// The least total cost. A commitment is passed over only if it costs too much even with its hours untied.
pub fn optimum(system: &System) -> Option<f64> {
    let (hours, units) = (system.hours(), system.thermals.len());
    let mut candidates: Vec<(f64, Commitment)> = vec![(0.0, Vec::new())];
    for unit in &system.thermals {
        let schedules = (0..1 << hours).map(|pattern| bits(pattern, hours).collect::<Vec<_>>());
        let lawful: Vec<_> = schedules.filter_map(|on| Some((switching_cost(unit, &on)?, on))).collect();
        let extended = candidates.iter().flat_map(|(cost, others)| {
            lawful.iter().map(move |(own, on)| (cost + own, others.iter().chain([on]).cloned().collect()))
        });
        candidates = extended.collect();
    }
    let floors = |hour: usize| -> Vec<f64> {
        let alone = hour_alone(system, hour);
        let floor = |pattern| dispatch_cost(&alone, &bits(pattern, units).map(|on| vec![on]).collect());
        (0..1 << units).map(|pattern| floor(pattern).unwrap_or(f64::INFINITY)).collect()
    };
    let floors: Vec<Vec<f64>> = (0..hours).map(floors).collect();
    let floor_of = |(switching, commitment): &(f64, Commitment)| {
        let pattern = |hour: usize| commitment.iter().rfold(0, |pattern, on| 2 * pattern + usize::from(on[hour]));
        switching + (0..hours).map(|hour| floors[hour][pattern(hour)]).sum::<f64>()
    };
    let mut ranked: Vec<_> = candidates.iter().map(|candidate| (floor_of(candidate), candidate)).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut best = f64::INFINITY;
    for (floor, (switching, commitment)) in ranked {
        if floor < best {
            best = dispatch_cost(system, commitment).map_or(best, |cost| best.min(cost + switching));
        }
    }
    best.is_finite().then_some(best)
}

/// One hour with nothing carried in, and stores that are never full or empty.
fn hour_alone(system: &System, hour: usize) -> System {
    let mut alone = system.clone();
    (alone.demand_mw, alone.reserve_mw) = (vec![system.demand_mw[hour].clone()], vec![system.reserve_mw[hour]]);
    alone.thermals.iter_mut().for_each(|unit| (unit.initial_hours, unit.initial_mw) = (None, None));
    alone.renewables.iter_mut().for_each(|unit| unit.max_mw = vec![unit.max_mw[hour]]);
    // Free demand and free supply of the store's power: more demand, and twice that in free output.
    for Store { bus, power_mw, .. } in std::mem::take(&mut alone.stores) {
        alone.demand_mw[0][bus] += power_mw;
        alone.renewables.push(Renewable { bus, holds_reserve: false, cost_per_mwh: 0.0, max_mw: vec![2.0 * power_mw] });
    }
    alone
}
