//! Rows of `gencost` and `dclinecost`.

use crate::import::curve;
use crate::import::draft::{Draft, Row};

/// Segments that stand in for a polynomial that is not a convex quadratic.
const SEGMENTS: u32 = 50;

/// A row's model, its start and stop costs, and the terms or points that follow.
fn parts(cost: &[f64]) -> Result<(f64, [f64; 2], &[f64]), String> {
    let &[model, start_cost, stop_cost, count, ref terms @ ..] = cost else {
        return Err("the row is too short".into());
    };
    if model != 1.0 && model != 2.0 {
        return Err(format!("MODEL is {model}; it must be 1 (piecewise linear) or 2 (polynomial)"));
    }
    let length = if model == 1.0 { 2.0 * count } else { count };
    let terms = terms.get(..length as usize).filter(|_| count >= 0.0 && count.fract() == 0.0);
    let terms = terms.ok_or_else(|| format!("NCOST is {count}, which does not fit the values that follow"))?;
    if !terms.iter().chain([&start_cost, &stop_cost]).all(|term| term.is_finite()) {
        return Err("a cost is not a finite number".into());
    }
    Ok((model, [start_cost, stop_cost], terms))
}

/// The cost as points from `min_mw` to `max_mw`. Those of a polynomial are samples.
fn points(model: f64, terms: &[f64], (min_mw, max_mw): (f64, f64)) -> Result<Vec<curve::Point>, String> {
    if model == 1.0 {
        return curve::between(terms.chunks_exact(2).map(|pair| (pair[0], pair[1])).collect(), min_mw, max_mw);
    }
    let outputs = (0..=SEGMENTS).map(|step| min_mw + (max_mw - min_mw) * f64::from(step) / f64::from(SEGMENTS));
    Ok(outputs.map(|mw| (mw, terms.iter().fold(0.0, |sum, term| sum * mw + term))).collect())
}

/// Adds the cost to a unit's row, or its points to the draft. Also gives the mean cost of a MWh above the minimum.
pub fn add(
    draft: &mut Draft,
    name: &str,
    row: Row,
    gencost: &[f64],
    range_mw: (f64, f64),
) -> Result<(Row, f64), String> {
    let (model, [start_cost, stop_cost], terms) = parts(gencost)?;
    if start_cost < 0.0 || stop_cost < 0.0 {
        draft.warn_for(name, "negative start and stop costs are taken as 0");
    }
    let row = row.nonzero("start_cost", start_cost.max(0.0)).nonzero("stop_cost", stop_cost.max(0.0));
    let term = |power: usize| terms.iter().rev().nth(power).copied().unwrap_or(0.0);
    if model == 2.0 {
        if term(2) >= 0.0 && terms.iter().rev().skip(3).all(|&higher| higher == 0.0) {
            let row =
                row.nonzero("cost_fixed", term(0)).nonzero("cost_linear", term(1)).nonzero("cost_quadratic", term(2));
            return Ok((row, term(1) + term(2) * (range_mw.0 + range_mw.1)));
        }
        draft.warn_for(
            name,
            &format!("polynomial costs that are not convex quadratics are sampled in {SEGMENTS} segments"),
        );
    }
    Ok((row, curve::add(draft, name, "gencost", points(model, terms, range_mw)?)))
}

/// A row of `dclinecost` as a cost for each MWh sent either way, and whether that is the whole of it.
pub fn of_dc_line(dclinecost: &[f64], range_mw: (f64, f64)) -> Result<(f64, bool), String> {
    let (model, _, terms) = parts(dclinecost)?;
    let points = points(model, terms, range_mw)?;
    let farthest = points.iter().max_by(|a, b| a.0.abs().total_cmp(&b.0.abs())).filter(|point| point.0 != 0.0);
    let per_mwh = farthest.map_or(0.0, |(mw, cost)| (cost / mw.abs()).max(0.0));
    let fits = |&(mw, cost): &curve::Point| (cost - per_mwh * mw.abs()).abs() <= 1e-9 * (1.0 + cost.abs());
    // A flat cost across both directions has only its ends for points, and those would fit.
    let is_free_when_idle = range_mw.0 >= 0.0 || range_mw.1 <= 0.0 || per_mwh == 0.0 || points.contains(&(0.0, 0.0));
    Ok((per_mwh, is_free_when_idle && points.iter().all(fits)))
}
