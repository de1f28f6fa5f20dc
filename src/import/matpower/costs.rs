//! A row of `gencost`, as a convex cost.

use crate::import::draft::{Draft, Row};
use crate::input::columns::COST_CURVES;
use crate::input::{is_rounding, lower_hull};
use crate::model::CostCurve;

/// Segments that stand in for a polynomial that is not a convex quadratic.
const SEGMENTS: u32 = 50;

/// Adds the cost to a unit's row, or its points to the draft. Also gives the mean cost of a MWh above the minimum.
pub fn add(
    draft: &mut Draft,
    name: &str,
    row: Row,
    gencost: &[f64],
    (min_mw, max_mw): (f64, f64),
) -> Result<(Row, f64), String> {
    let &[model, start_cost, stop_cost, count, ref terms @ ..] = gencost else {
        return Err("the row is too short".into());
    };
    let length = if model == 1.0 { 2.0 * count } else { count };
    let terms = terms.get(..length as usize).filter(|_| count >= 0.0 && count.fract() == 0.0);
    let terms = terms.ok_or_else(|| format!("NCOST is {count}, which does not fit the values that follow"))?;
    if !terms.iter().chain([&start_cost, &stop_cost]).all(|term| term.is_finite()) {
        return Err("a cost is not a finite number".into());
    }
    if start_cost < 0.0 || stop_cost < 0.0 {
        draft.note_for(name, "negative start and stop costs are taken as 0");
    }
    let row = row.nonzero("start_cost", start_cost.max(0.0)).nonzero("stop_cost", stop_cost.max(0.0));
    let term = |power: usize| terms.iter().rev().nth(power).copied().unwrap_or(0.0);
    let points = match model {
        1.0 => piecewise(terms, min_mw, max_mw)?,
        2.0 if term(2) >= 0.0 && terms.iter().rev().skip(3).all(|&higher| higher == 0.0) => {
            let row =
                row.nonzero("cost_fixed", term(0)).nonzero("cost_linear", term(1)).nonzero("cost_quadratic", term(2));
            return Ok((row, term(1) + term(2) * (min_mw + max_mw)));
        }
        2.0 => {
            draft.note_for(
                name,
                &format!("polynomial costs that are not convex quadratics are sampled in {SEGMENTS} segments"),
            );
            let outputs = (0..=SEGMENTS).map(|step| min_mw + (max_mw - min_mw) * f64::from(step) / f64::from(SEGMENTS));
            outputs.map(|mw| (mw, terms.iter().fold(0.0, |sum, term| sum * mw + term))).collect()
        }
        _ => return Err(format!("MODEL is {model}; it must be 1 (piecewise linear) or 2 (polynomial)")),
    };
    Ok((row, add_curve(draft, name, points)))
}

/// The points from `min_mw` to `max_mw`. As in MATPOWER, the first and last segments go on past their ends.
fn piecewise(terms: &[f64], min_mw: f64, max_mw: f64) -> Result<Vec<(f64, f64)>, String> {
    let mut given: Vec<(f64, f64)> = terms.chunks_exact(2).map(|pair| (pair[0], pair[1])).collect();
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

fn add_curve(draft: &mut Draft, name: &str, mut points: Vec<(f64, f64)>) -> f64 {
    points.dedup_by(|later, earlier| later.0 - earlier.0 < 1e-9);
    let hull = lower_hull(&points);
    if !points.iter().all(|&(mw, cost)| is_rounding(cost, hull.at(mw))) {
        draft.note_for(name, "costs that are not convex are replaced by the greatest convex curve under them");
    }
    let CostCurve::Points(points) = hull else { return 0.0 };
    for &(mw, cost) in &points {
        draft.add(&COST_CURVES, Row::of("unit", name).number("mw", mw).number("cost", cost));
    }
    if let [first, .., last] = points[..] { (last.1 - first.1) / (last.0 - first.0) } else { 0.0 }
}
