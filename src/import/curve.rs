//! A source's piecewise cost, as the points of a convex curve.

use super::draft::{Draft, Row};
use crate::input::columns::COST_CURVES;
use crate::input::{is_rounding, lower_hull};
use crate::model::CostCurve;

/// Output, and the cost of an hour at that output.
pub type Point = (f64, f64);

/// The points from `min_mw` to `max_mw`. The first and last segments go on past their ends.
pub fn between(mut given: Vec<Point>, min_mw: f64, max_mw: f64) -> Result<Vec<Point>, String> {
    given.dedup();
    if given.is_empty() || !given.is_sorted_by(|a, b| a.0 < b.0) {
        return Err("a piecewise cost needs points whose outputs rise".into());
    }
    let at = |mw: f64| {
        let segment = given.windows(2).find(|segment| mw <= segment[1].0).or(given.windows(2).last());
        (
            mw,
            segment.map_or(given[0].1, |ends| {
                ends[0].1 + (ends[1].1 - ends[0].1) * (mw - ends[0].0) / (ends[1].0 - ends[0].0)
            }),
        )
    };
    let inner = given.iter().copied().filter(|point| min_mw + 1e-9 < point.0 && point.0 < max_mw - 1e-9);
    Ok([at(min_mw)].into_iter().chain(inner).chain([at(max_mw)]).collect())
}

/// Adds a unit's curve, which the source calls `what`. Gives the mean cost of a MWh above the minimum.
pub fn add(draft: &mut Draft, name: &str, what: &str, mut points: Vec<Point>) -> f64 {
    points.dedup_by(|later, earlier| later.0 - earlier.0 < 1e-9);
    let hull = lower_hull(&points);
    if !points.iter().all(|&(mw, cost)| is_rounding(cost, hull.at(mw))) {
        draft.warn_for(name, &format!("a {what} that is not convex is replaced by the greatest convex curve under it"));
    }
    let CostCurve::Points(points) = hull else { return 0.0 };
    for &(mw, cost) in &points {
        draft.add(&COST_CURVES, Row::of("unit", name).number("mw", mw).number("cost", cost));
    }
    if let [first, .., last] = points[..] { (last.1 - first.1) / (last.0 - first.0) } else { 0.0 }
}
