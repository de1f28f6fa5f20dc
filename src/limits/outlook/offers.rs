//! What each unit offers in the hours ahead, with commitment relaxed.

use std::ops::{Range, RangeInclusive};

use crate::limits::foresight::Foresight;
use crate::model::{CostCurve, CostSegment, Outlay, Unit, with_commitment_relaxed};

/// Chords for all quadratic costs together, and for one. More give truer prices and a slower LP.
const ALL_CHORDS: usize = 200;
const CHORDS: RangeInclusive<usize> = 2..=24;

pub struct Offer {
    /// By hour from now, the most that the unit can give: 0 while it is away.
    pub high_mw: Vec<f64>,
    /// Whether it produces its minimum whatever the price.
    pub is_held: bool,
    /// At the prices of now.
    pub pieces: Vec<Piece>,
    top_mw: f64,
    chords: usize,
}

/// A stretch of output, and what each MWh of it takes.
#[derive(Clone, Copy)]
pub struct Piece {
    pub from_mw: f64,
    pub to_mw: f64,
    pub per_mwh: Outlay,
}

/// A unit's means over some hours.
#[derive(Clone, Copy, Default)]
pub struct Means {
    /// The share of the hours in which it can run.
    pub present: f64,
    /// Over those hours.
    pub low_mw: f64,
    pub high_mw: f64,
}

impl Offer {
    pub fn all(ahead: &Foresight, hours: &Range<usize>) -> Vec<Offer> {
        let units = &ahead.limits.system.units;
        let quadratic = units.iter().filter(|unit| unit.cost.at(hours.start).quadratic() > 0.0).count();
        let chords = (ALL_CHORDS / quadratic.max(1)).clamp(*CHORDS.start(), *CHORDS.end());
        let offer = |(index, unit): (usize, &Unit)| {
            let supplied = ahead.limits.supplied.get(index).and_then(Option::as_ref);
            let high_at = |(hour, away): (usize, bool)| {
                let is_blocked = unit.is_thermal() && unit.forecast_max_mw_at(hour) < unit.min_mw_at(hour);
                if away || is_blocked || supplied.is_some_and(|on| !on[hour]) {
                    0.0
                } else {
                    unit.forecast_max_mw_at(hour)
                }
            };
            let high_mw: Vec<f64> = hours.clone().zip((ahead.absence)(index, hours.end)).map(high_at).collect();
            let is_held = !unit.is_thermal() || unit.must_run || supplied.is_some();
            let top_mw = high_mw.iter().copied().fold(0.0, f64::max);
            let pieces = pieces(unit, unit.cost.at(hours.start), top_mw, chords, is_held);
            Offer { high_mw, is_held, pieces, top_mw, chords }
        };
        units.iter().enumerate().map(offer).collect()
    }

    /// The pieces at the mean prices of `hours`, which are counted from `now`, if prices change.
    pub fn repriced(&self, unit: &Unit, now: usize, hours: &[usize]) -> Option<Vec<Piece>> {
        let curve = unit.mean_cost(hours.iter().map(|hour| now + hour))?;
        Some(pieces(unit, &curve, self.top_mw, self.chords, self.is_held))
    }

    /// `hours` are counted from `now`.
    pub fn means(&self, unit: &Unit, now: usize, hours: &[usize]) -> Means {
        let (mut count, mut low_mw, mut high_mw) = (0.0, 0.0, 0.0);
        for &hour in hours.iter().filter(|&&hour| self.high_mw[hour] > 0.0) {
            count += 1.0;
            high_mw += self.high_mw[hour];
            low_mw += if self.is_held { unit.min_mw_at(now + hour).min(self.high_mw[hour]) } else { 0.0 };
        }
        let present = count / hours.len() as f64;
        if count > 0.0 { Means { present, low_mw: low_mw / count, high_mw: high_mw / count } } else { Means::default() }
    }
}

/// From 0 to `top_mw`. A unit that is free to stop offers all up to its best average cost at that cost.
fn pieces(unit: &Unit, curve: &CostCurve, top_mw: f64, chords: usize, is_held: bool) -> Vec<Piece> {
    let min_mw = if unit.is_thermal() { unit.min_mw.max(0.0).min(top_mw) } else { 0.0 };
    let at = |mw: f64| unit.outlay_on(curve, mw);
    let (base, above) = ((min_mw, at(min_mw).cost), curve.segments((min_mw, top_mw), chords, |mw| at(mw).cost));
    let segments = if is_held {
        [with_commitment_relaxed(base, &[]), above].concat()
    } else {
        with_commitment_relaxed(base, &above)
    };
    let piece = |CostSegment { from_mw, to_mw, cost_per_mwh }| {
        let from = if from_mw > 0.0 || (is_held && min_mw == 0.0) { at(from_mw) } else { Outlay::default() };
        let per_mwh = match unit.priced {
            Some(_) => Outlay { cost: cost_per_mwh, ..from.slope(at(to_mw), to_mw - from_mw) },
            None => Outlay::of_money(cost_per_mwh),
        };
        Piece { from_mw, to_mw, per_mwh }
    };
    segments.into_iter().map(piece).collect()
}
