//! When an outlook is made, and how its LP becomes an allocation for each allowance.

use std::ops::Range;

use super::blocks::BlockModel;
use super::floor;
use super::program::BlockLp;
use crate::limits::allocation::{Allocation, Outlook, Remainder};
use crate::limits::foresight::{Foresight, LongAllowance};
use crate::model::EmissionMode;

/// An outlook serves for this share of the shortest period's remaining hours, and for a week at most.
const LIFE_SHARE: f64 = 0.125;
const LONGEST_LIFE_H: usize = 168;
/// The steps of a value curve, as shares taken from the far hours or added to them.
const CURVE_SHARES: [f64; 7] = [0.004, 0.012, 0.03, 0.08, 0.2, 0.5, 1.0];
/// With more thermal units than this, each solve is slow and prices change smoothly. An outlook that is not tight then
/// serves for longer, and its limits share the solves of a shorter value curve.
const MANY_UNITS: usize = 20;
const LONG_LIFE_SHARE: f64 = 0.5;
const SHORT_CURVE_SHARES: [f64; 2] = [0.012, 0.05];
/// Prices lean this much towards the plan, so that a window which gains nothing by leaving it stays.
const TIE_BREAK: f64 = 1e-3;

/// A new outlook, unless the ledger's serves this window.
pub fn renewed_outlook(ahead: &Foresight) -> Option<Outlook> {
    let (old, window_end) = (&ahead.ledger.outlook, ahead.now + ahead.window_h);
    let long = ahead.long_allowances();
    let is_served = |own: &LongAllowance| old.allocation(own.quota, own.place, window_end).is_some();
    if long.is_empty() || old.basis == ahead.limits.basis && long.iter().all(is_served) {
        return None;
    }
    let long = ahead.with_later_allowances(long);
    Some(solve(ahead, &long, &window_ends(ahead, &long)))
}

pub fn is_large(ahead: &Foresight, many_units: usize) -> bool {
    ahead.limits.system.units.iter().filter(|unit| unit.is_thermal()).count() > many_units
}

/// The ends of the windows that an outlook made now serves.
fn window_ends(ahead: &Foresight, long: &[LongAllowance]) -> Vec<usize> {
    let first = ahead.now + ahead.window_h;
    let rest_h = long.iter().map(|own| own.hours.end - first).min().unwrap_or(0);
    let share =
        if is_large(ahead, MANY_UNITS) && !ahead.ledger.outlook.is_tight { LONG_LIFE_SHARE } else { LIFE_SHARE };
    let life_h = ((share * rest_h as f64) as usize).min(LONGEST_LIFE_H - 1);
    let knows_no_level = ahead.limits.mode() == EmissionMode::Fuzzy && ahead.ledger.mean_level().is_none();
    // An allowance that comes into force gets an outlook, and a reference schedule, of its own.
    let waits_h = long.iter().filter_map(|own| own.hours.start.checked_sub(ahead.now + ahead.fixed_h));
    let last = first + if knows_no_level { 0 } else { waits_h.fold(life_h, usize::min) };
    (first..=last).step_by(ahead.limits.system.settings.commitment.step_hours).collect()
}

fn solve(ahead: &Foresight, long: &[LongAllowance], window_ends: &[usize]) -> Outlook {
    let near_end = window_ends[window_ends.len() - 1];
    let now = ahead.now;
    let sum = |by_hour: &[f64], hours: Range<usize>| by_hour[hours.start - now..hours.end - now].iter().sum::<f64>();
    let model = BlockModel::new(ahead, long, near_end);
    let mut program = BlockLp::new(&model);
    program.solve();
    let long = &long[..long.partition_point(|own| own.hours.start < near_end)];
    let easy = floor::easy_floors(&program, long);
    let (is_tight, easy) = (easy.is_none(), easy.filter(|_| is_large(ahead, MANY_UNITS)).unwrap_or_default());
    let shares = if easy.is_empty() { &CURVE_SHARES[..] } else { &SHORT_CURVE_SHARES };
    let mut outlook = Outlook { basis: ahead.limits.basis, allocations: Vec::new(), level: 0.0, is_tight };
    let (budgets, mut groups) =
        (Vec::from_iter((0..long.len()).filter(|&at| program.quota(at).limit().is_none())), vec![]);
    let lumpy_budgets: Vec<usize> =
        budgets.iter().copied().filter(|&at| ahead.limits.is_lumpy(long[at].quota)).collect();
    let sparing = (!lumpy_budgets.is_empty() && easy.is_empty()).then(|| floor::sparing(&program, &lumpy_budgets, 0.0));
    let mut together = Vec::new();
    for (index, own) in long.iter().enumerate() {
        let planned = program.use_by_hour(index);
        let spare = own.left - sum(&planned, own.hours.clone());
        let floor = match (program.quota(index).limit(), &sparing, easy.iter().find(|own| own.0 == index)) {
            (limit, _, Some((_, floor))) => {
                together.extend(limit.map(|_| index));
                floor.clone()
            }
            (None, Some(sparing), _) if lumpy_budgets.contains(&index) => floor::with_whole_units(sparing, index),
            // What any other budget cannot avoid is known exactly, and kept by its guard.
            (None, ..) => vec![0.0; planned.len()],
            // A limit that is far from binding needs no value curve.
            _ if spare > sum(&planned, ahead.now..near_end) => planned.clone(),
            _ => {
                groups.push(vec![index]);
                floor::with_whole_units(&floor::sparing(&program, &[index], 0.0), index)
            }
        };
        let rest = |&window_end: &usize| Remainder {
            window_end,
            planned: sum(&planned, window_end..near_end),
            floor: sum(&floor, window_end..own.hours.end),
        };
        let (price, remainders) = (program.price(index), window_ends.iter().map(rest).collect());
        let LongAllowance { quota, place, .. } = *own;
        let floor = sum(&floor, own.hours.clone());
        outlook.allocations.push(Allocation { quota, place, price, floor, remainders, value_curve: Vec::new() });
    }
    program.fix_near_hours();
    // Budgets stand in for each other, so a window that wants more of one wants more of all: they move together.
    for group in groups.iter().chain([&together, &budgets]).filter(|group| !group.is_empty()) {
        for (&index, value_curve) in group.iter().zip(value_curves(&program, group, shares)) {
            outlook.allocations[index].value_curve = value_curve;
        }
    }
    outlook
}

/// A value curve for each of a `group` of long allowances. A step has the price of its end away from the plan.
fn value_curves(planned: &BlockLp, group: &[usize], shares: &[f64]) -> Vec<Vec<(f64, f64)>> {
    let far: Vec<f64> = group.iter().map(|&index| planned.far_use(index)).collect();
    // No window can reach a step beyond these.
    let leeways = Vec::from_iter(group.iter().map(|&index| planned.near_leeway(index)));
    let mut value_curves = vec![Vec::new(); group.len()];
    let (mut program, mut inner) = (planned.clone(), far.clone());
    for &share in shares {
        let added = |index: usize| share * planned.model.long[index].left;
        group.iter().for_each(|&index| program.allow_beyond_plan(planned, index, added(index)));
        program.solve();
        for (place, &index) in group.iter().enumerate() {
            let price = program.price(index).min(planned.price(index)) * (1.0 - TIE_BREAK);
            value_curves[place].insert(0, (std::mem::replace(&mut inner[place], far[place] + added(index)), price));
        }
        if group.iter().zip(&leeways).all(|(&index, [less, _])| program.price(index) == 0.0 || added(index) > *less) {
            break;
        }
    }
    program = planned.clone();
    for &share in shares {
        group.iter().zip(&far).for_each(|(&index, far)| program.allow_beyond_plan(planned, index, -share * far));
        program.solve();
        for (place, &index) in group.iter().enumerate() {
            let price = program.price(index).max(planned.price(index)) * (1.0 + TIE_BREAK);
            value_curves[place].push((far[place] * (1.0 - share), price));
        }
        if far.iter().zip(&leeways).all(|(far, [_, more])| share * far > *more) {
            break;
        }
    }
    // Beyond the value curve, a window takes what the near hours were to have.
    for (value_curve, &index) in value_curves.iter_mut().zip(group) {
        value_curve.push((0.0, planned.excess_price(index)));
    }
    value_curves
}
