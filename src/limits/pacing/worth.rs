//! What a unit's remaining EOH are worth, and whether it is cheaper to spare them or to be forced out.

use std::ops::Range;

use super::ladder::{Ladder, allowed_eoh};
use crate::model::{LOST_LOAD_MW, System};

/// An EOH that is used even on the top rung keeps demand served. It is worth this multiple of that rung's price.
const NEEDED_MULTIPLE: f64 = 100.0;
/// Both costs are estimates, so a unit is left to be forced out only if that costs under this share of sparing it.
const SURE_SHARE: f64 = 0.5;

/// A unit's EOH counter at the start of a window.
pub struct Counter {
    pub unit: usize,
    pub eoh: f64,
    /// Its next overhaul, cut to the horizon. Without one there, the empty range at the end of its service in it.
    pub overhaul: Range<usize>,
}

/// How a window should treat a counter.
pub struct Pace {
    /// Of one EOH.
    pub price: f64,
    /// What the window may gather, and leave later hours what demand needs. `None` if being forced out is cheaper.
    pub most_eoh: Option<f64>,
}

impl Counter {
    /// With `may_be_forced`, the unit is left to be forced out where that is cheaper.
    pub fn pace(&self, system: &System, ladder: &Ladder, seen: &Range<usize>, may_be_forced: bool) -> Pace {
        let (unit, hours) = (&system.units[self.unit], seen.start..self.overhaul.start.max(seen.start));
        let curve = ladder.curve(self.unit, &hours);
        let allowed = allowed_eoh(unit, self.eoh, (hours.len(), curve[0].1));
        let is_too_late = allowed < 0.0 && !hours.is_empty();
        let left = unit.eoh_limit.unwrap_or(f64::INFINITY) - self.eoh;
        // A start more or less than the rehearsal's moves the hour at which the counter fills.
        let forced_costs = || [left, allowed].map(|eoh| self.forced_cost(system, ladder, &hours, eoh));
        let is_cheaper = || forced_costs().into_iter().fold(0.0, f64::max) < SURE_SHARE * worth_beyond(&curve, left);
        if is_too_late || may_be_forced && curve[0].1 > allowed && is_cheaper() {
            return Pace { price: 0.0, most_eoh: None };
        }
        let needed = ladder.curve(self.unit, &(seen.end.min(hours.end)..hours.end)).last().map_or(0.0, |top| top.1);
        Pace { price: price_at(&curve, allowed), most_eoh: Some((allowed - needed).max(0.0)) }
    }

    /// What the unit is worth while it is forced out after `eoh` more, less what it is worth in the overhaul that
    /// this cancels.
    fn forced_cost(&self, system: &System, ladder: &Ladder, hours: &Range<usize>, eoh: f64) -> f64 {
        let (unit, horizon_h, overhaul) = (&system.units[self.unit], system.clock.hours, &self.overhaul);
        let start = ladder.spent_at(self.unit, hours, eoh);
        let forced = start..(start + unit.maintenance_h as usize).min(horizon_h);
        let worth = |hours: &Range<usize>| worth_beyond(&ladder.curve(self.unit, hours), 0.0);
        // No rehearsal has the unit during its overhaul, so the poorer of the times on either side stands for that.
        let before = overhaul.start.saturating_sub(overhaul.len())..overhaul.start;
        let sides = [before, overhaul.end..(overhaul.end + overhaul.len()).min(horizon_h)];
        let regained = overhaul.clone().filter(|hour| !forced.contains(hour));
        let mut regained_spare_mw = Vec::from_iter(regained.map(|hour| ladder.spare_mw[hour] + unit.max_mw));
        regained_spare_mw.sort_by(f64::total_cmp);
        let hourly = sides.into_iter().filter_map(|side| {
            let like = like_hours(side, &ladder.spare_mw, &regained_spare_mw);
            let spells = like.chunk_by(|a, b| a + 1 == *b).map(|spell| spell[0]..spell[0] + spell.len());
            (!like.is_empty()).then(|| spells.map(|spell| worth(&spell)).sum::<f64>() / like.len() as f64)
        });
        worth(&forced) - regained_spare_mw.len() as f64 * hourly.reduce(f64::min).unwrap_or(0.0)
    }
}

/// The hours of `side` that can each stand for one with `wanted_spare_mw`, which rises. None is tighter than the one
/// that it stands for: overhauls are put between peaks, and cancelling one regains no peak.
fn like_hours(side: Range<usize>, spare_mw: &[f64], wanted_spare_mw: &[f64]) -> Vec<usize> {
    let (mut hours, mut wanted) = (Vec::from_iter(side), wanted_spare_mw.iter().peekable());
    hours.sort_by(|&a, &b| spare_mw[a].total_cmp(&spare_mw[b]));
    hours.retain(|&hour| wanted.next_if(|&&mw| spare_mw[hour] >= mw - LOST_LOAD_MW).is_some());
    hours.sort_unstable();
    hours
}

/// The price at which a unit with this demand `curve` gathers `eoh`.
fn price_at(curve: &[(f64, f64)], eoh: f64) -> f64 {
    match curve.iter().position(|point| point.1 <= eoh) {
        Some(0) => 0.0,
        Some(rung) => {
            let [(low, more), (high, less)] = [curve[rung - 1], curve[rung]];
            low + (high - low) * (more - eoh) / (more - less)
        }
        None => curve[curve.len() - 1].0,
    }
}

/// What is lost by gathering only `eoh`: the area under the `curve` beyond that.
fn worth_beyond(curve: &[(f64, f64)], eoh: f64) -> f64 {
    let (top, needed) = curve[curve.len() - 1];
    let area = |pair: &[(f64, f64)]| {
        let (more, less) = (pair[0].1, pair[1].1.max(eoh));
        let high = if less > pair[1].1 { price_at(curve, eoh) } else { pair[1].0 };
        (more - less).max(0.0) * 0.5 * (pair[0].0 + high)
    };
    curve.windows(2).map(area).sum::<f64>() + (needed - eoh).max(0.0) * NEEDED_MULTIPLE * top
}
