//! Curves of cost and of fuel, and start tiers.

use std::collections::BTreeMap;

use crate::input::names::Names;
use crate::input::records::{Record, Records};
use crate::model::{CostCurve, StartCosts, StartTier, Unit};

/// How far a curve may stop short of a unit's limit, as rounded figures do.
pub const SHORTFALL_MW: f64 = 1e-3;

type Row<'a> = (f64, f64, Record<'a>);

/// For each thermal unit, its rows as `(key, value, row)` by rising key. A unit with a row in error is left out.
fn by_unit<'a>(
    records: &'a Records,
    [key, value]: [&str; 2],
    units: &[Unit],
    names: &Names,
) -> BTreeMap<usize, Vec<Row<'a>>> {
    let mut groups: BTreeMap<usize, Vec<Option<Row>>> = BTreeMap::new();
    for row in records.iter() {
        if let Some(unit) = row.reference("unit", names) {
            groups
                .entry(unit)
                .or_default()
                .push(row.number(key).zip(row.number(value)).map(|(key, value)| (key, value, row)));
        }
    }
    for unit in groups.keys().map(|&unit| &units[unit]).filter(|unit| !unit.is_thermal()) {
        records.log.warn_of("unit", &unit.name, "the rows of {} are ignored: they apply only to thermal units");
    }
    let sorted = |(unit, rows): (usize, Vec<Option<Row<'a>>>)| {
        let mut rows: Vec<Row> = rows.into_iter().collect::<Option<_>>()?;
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        rows.dedup_by(|later, earlier| {
            if later.0 == earlier.0 {
                later.2.error(key, format_args!("{} is a duplicate of row {}; remove one", later.0, earlier.2.number));
            }
            later.0 == earlier.0
        });
        Some((unit, rows))
    };
    groups.into_iter().filter(|&(unit, _)| units[unit].is_thermal()).filter_map(sorted).collect()
}

fn warn_of_replaced(records: &Records, unit: &Unit, column: &str) {
    let message = format_args!("{column} in the units table is ignored for {{}}: the rows here replace it");
    records.log.warn_of("unit", &unit.name, message);
}

pub fn add_start_costs(records: &Records, units: &mut [Unit], names: &Names) {
    for (unit, rows) in by_unit(records, ["after_off_h", "cost"], units, names) {
        let StartTier { cost, fuel, .. } = units[unit].start_costs.tier(0);
        for (column, _) in [("start_cost", cost), ("start_fuel", fuel)].into_iter().filter(|term| term.1 != 0.0) {
            warn_of_replaced(records, &units[unit], column);
        }
        if let Some((_, _, row)) = rows.iter().find(|row| row.2.is_unset("cost") && row.2.is_unset("fuel")) {
            row.warn_by_name("a row for {} has neither cost nor fuel, so that start is free");
        }
        let tier = |&(hours, cost, row): &Row| StartTier {
            after_off_h: hours as u32,
            cost,
            fuel: row.number("fuel").unwrap_or(0.0),
        };
        units[unit].start_costs = StartCosts(rows.iter().map(tier).collect());
    }
}

/// `what` is `cost` or `fuel`: the column of values, and the stem of the polynomial's columns in `units`.
pub fn add_curves(records: &Records, what: &str, units: &mut [Unit], names: &Names) {
    for (unit, rows) in by_unit(records, ["mw", what], units, names) {
        let unit = &mut units[unit];
        let polynomial = if what == "fuel" { unit.fuel_use.as_ref() } else { Some(&unit.cost.first) };
        if let Some(&CostCurve::Polynomial { fixed, linear, quadratic }) = polynomial {
            let terms = [("fixed", fixed), ("linear", linear), ("quadratic", quadratic)];
            for (term, _) in terms.into_iter().filter(|&(_, value)| value != 0.0) {
                warn_of_replaced(records, unit, &format!("{what}_{term}"));
            }
        }
        let (Some(first), Some(last)) = (rows.first(), rows.last()) else { continue };
        let mut points: Vec<(f64, f64)> = rows.iter().map(|row| (row.0, row.1)).collect();
        let mut is_sound = unit.min_mw.is_finite() && unit.max_mw.is_finite();
        for (end, shortfall_mw, column, limit_mw) in
            [(first, first.0 - unit.min_mw, "min_mw", unit.min_mw), (last, unit.max_mw - last.0, "max_mw", unit.max_mw)]
        {
            if shortfall_mw > SHORTFALL_MW && limit_mw.is_finite() {
                end.2.error(
                    "mw",
                    format_args!("the curve stops at {} MW, short of {column} ({limit_mw}); add a point there", end.0),
                );
                is_sound = false;
            }
        }
        let hull = lower_hull(&points);
        if let Some(&(mw, cost, row)) = rows.iter().find(|row| !is_rounding(row.1, hull.at(row.0))) {
            let most = hull.at(mw);
            row.error(what, format_args!("the curve is not convex: the {what} of each further MW falls after {mw} MW; lower {cost} to {most:.2} or less"));
        } else if is_sound {
            stretch(&mut points, unit.min_mw, unit.max_mw);
            match what {
                "fuel" => unit.fuel_use = Some(lower_hull(&points)),
                _ => unit.cost.first = lower_hull(&points),
            }
        }
    }
}

/// Moves the ends of a curve out to limits that it misses by rounding.
pub fn stretch(points: &mut Vec<(f64, f64)>, low_mw: f64, high_mw: f64) {
    match points.as_mut_slice() {
        [first, .., last] => (first.0, last.0) = (first.0.min(low_mw), last.0.max(high_mw)),
        &mut [(_, cost)] if low_mw < high_mw => *points = vec![(low_mw, cost), (high_mw, cost)],
        [only] => only.0 = low_mw,
        [] => {}
    }
}

/// Costs rounded to a hundredth, or to seven digits, can lift a point this far above a straight line.
pub fn is_rounding(cost: f64, convex_cost: f64) -> bool {
    cost - convex_cost <= 0.011_f64.min(1e-3 * cost.abs()) + 1e-6 * cost.abs() + 1e-9
}

/// The greatest convex curve under `points`, which are sorted by output.
pub fn lower_hull(points: &[(f64, f64)]) -> CostCurve {
    let slope = |a: (f64, f64), b: (f64, f64)| (b.1 - a.1) / (b.0 - a.0);
    let mut hull: Vec<(f64, f64)> = Vec::new();
    for &point in points {
        while matches!(hull[..], [.., a, b] if slope(a, b) >= slope(b, point)) {
            hull.pop();
        }
        hull.push(point);
    }
    CostCurve::Points(hull)
}
