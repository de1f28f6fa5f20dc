//! Whether the columns of an hourly table cover each thing once, and at its true size.

use std::collections::BTreeSet;

use super::areas::{Place, Places};
use crate::input::hourly::{Hourly, HourlyColumn};
use crate::input::problems::{listed, shown};
use crate::model::{Area, RegionId, Unit};

/// A column within this share of the sum of others is their total, as rounded for print.
const ROUNDED_TOTAL: f64 = 0.01;
/// Within this share, it may be their total with losses.
const NEAR_TOTAL: f64 = 0.15;
/// A profile that stays under this, for a unit of [`LARGE_UNIT_MW`] or more, is likely in per unit or in GW.
const PER_UNIT_PEAK: f64 = 1.05;
const LARGE_UNIT_MW: f64 = 5.0;
/// Cold air and repowering lift a unit past its rating, but not by this factor.
const MOST_OVERRATING: f64 = 1.5;

pub fn sum_of<'a>(columns: impl IntoIterator<Item = &'a HourlyColumn>) -> Vec<f64> {
    let mut sum = Vec::new();
    for values in columns.into_iter().map(|column| column.settled().0) {
        sum.resize(sum.len().max(values.len()), 0.0);
        sum.iter_mut().zip(values).for_each(|(sum, mw)| *sum += mw);
    }
    sum
}

/// How far `column` is from `sum` over all hours, as a share of its own size. Not a number for a column of zeros.
fn distance(column: &HourlyColumn, sum: &[f64]) -> f64 {
    let values = column.settled().0;
    let apart: f64 = values.iter().zip(sum).map(|(mw, sum)| (mw - sum).abs()).sum();
    apart / values.iter().map(|mw| mw.abs()).sum::<f64>()
}

/// Whether `column` is the `sum` of as many `parts`, and so is not to be read.
pub fn is_total(table: &Hourly, column: &HourlyColumn, sum: &[f64], parts: usize) -> bool {
    let is_total = !table.adds_totals && parts > 1 && distance(column, sum) <= ROUNDED_TOTAL;
    if is_total {
        table.log.warn(format!(
            "column {} is the total of {parts} others, so it is not added to them; if it is not, set input.totals to \"add\"",
            shown(&column.name)
        ));
    }
    is_total
}

/// Drops each column of an area that only adds up the columns within that area.
pub fn drop_totals(table: &Hourly, columns: &mut Vec<(Place, &HourlyColumn)>, places: &Places) {
    let mut areas: Vec<(Area, &HourlyColumn)> = columns
        .iter()
        .filter_map(|&(place, column)| if let Place::Area(area) = place { Some((area, column)) } else { None })
        .collect();
    // The system's parts are what is left of the regions' totals.
    areas.sort_by_key(|area| area.0 == Area::System);
    for (area, total) in areas {
        let is_part = |place: Place| match (place, area) {
            (_, Area::System) => place != Place::Area(area),
            (Place::Bus(bus), Area::Region(region)) => places.buses[bus.0].region == region,
            _ => false,
        };
        let parts: Vec<&HourlyColumn> = columns.iter().filter(|part| is_part(part.0)).map(|part| part.1).collect();
        let sum = sum_of(parts.iter().copied());
        if is_total(table, total, &sum, parts.len()) {
            columns.retain(|column| column.0 != Place::Area(area));
        } else if !table.adds_totals && !parts.is_empty() && distance(total, &sum) <= NEAR_TOTAL {
            table.log.warn(format!(
                "column {} is added to {}, though it is close to their sum; if it is their total, list it in input.{}.ignore_columns",
                shown(&total.name),
                listed(&Vec::from_iter(parts.iter().map(|part| &part.name))),
                table.spec.name
            ));
        }
    }
}

/// Names the regions that have a `demand_share` and get no demand.
pub fn warn_of_missing(table: &Hourly, columns: &[(Place, &HourlyColumn)], places: &Places) {
    let mut covered = BTreeSet::new();
    for (place, _) in columns {
        covered.insert(match *place {
            Place::Area(Area::System) => return,
            Place::Area(Area::Region(RegionId(region))) => region,
            Place::Bus(bus) => places.buses[bus.0].region.0,
        });
    }
    for bus in places.buses.iter().filter(|bus| bus.demand_share != 0.0 && !covered.contains(&bus.region.0)) {
        let problem = "no column covers {}, so demand there is 0 in spite of its demand_share";
        table.log.warn_of("region", &places.regions.list()[bus.region.0], problem);
    }
}

/// Warns of a `max_output` that seems to be in another unit than MW.
pub fn warn_of_scale(table: &Hourly, column: &HourlyColumn, unit: &Unit) {
    let peak_mw = column.settled().0.iter().copied().fold(0.0, f64::max);
    if peak_mw > 0.0 && peak_mw <= PER_UNIT_PEAK && unit.max_mw >= LARGE_UNIT_MW {
        let problem = "the values of {} stay near 1 or under, far below max_mw; they are read as MW, so multiply a per-unit profile by max_mw";
        table.log.warn_of("unit", &unit.name, problem);
    } else if unit.max_mw > 0.0 && peak_mw > MOST_OVERRATING * unit.max_mw {
        let problem = "the values of {} rise far above max_mw; they are read as MW, so put any other unit in the header, as `(kW)`";
        table.log.warn_of("unit", &unit.name, problem);
    }
}
