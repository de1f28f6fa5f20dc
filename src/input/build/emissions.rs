//! Emission rates and limits.

use std::collections::{BTreeMap, HashMap};

use super::areas::Places;
use super::spans::open_span;
use crate::input::names::Names;
use crate::input::records::{Record, Records};
use crate::model::{Clock, EmissionLimit, EmissionRate, Order, Period, PollutantId, Rate, Unit};

/// Gives the pollutants that the rates name.
pub fn add_rates(records: &Records, units: &mut [Unit], names: &Names) -> Names {
    let mut pollutants =
        Names::of_labels("pollutant in emission_rates", records.iter().filter_map(|row| row.text("pollutant")));
    pollutants.complete = records.complete && records.iter().all(|row| row.text("pollutant").is_some());
    let mut seen = BTreeMap::new();
    for row in records.iter() {
        let pollutant = row.text("pollutant").and_then(|name| pollutants.find(name)).map(PollutantId);
        let (Some(unit), Some(pollutant)) = (row.reference("unit", names), pollutant) else { continue };
        let terms = ["kg_per_mwh", "kg_per_cost", "kg_per_start", "kg_per_fuel"]
            .map(|column| row.number(column).unwrap_or(0.0));
        if let Some(earlier) = seen.insert((unit, pollutant, terms.map(f64::to_bits)), row.number) {
            row.error("pollutant", format_args!("this rate is a duplicate of row {earlier}; remove one"));
        }
        let [_, kg_per_cost, kg_per_start, kg_per_fuel] = terms;
        if kg_per_fuel != 0.0 && !units[unit].burns_fuel() {
            row.warn_by_name("kg_per_fuel counts nothing for {}: it has no fuel terms");
        } else if kg_per_cost != 0.0 && kg_per_fuel == 0.0 && units[unit].burns_fuel() {
            row.warn_by_name("kg_per_cost does not count the fuel of {}; kg_per_fuel does");
        }
        if kg_per_start != 0.0 && !units[unit].is_thermal() {
            row.warn_by_name("kg_per_start is ignored for {}: only thermal units start");
        }
    }
    for (unit, pollutant, terms) in seen.into_keys() {
        let [per_mwh, per_cost, per_start, per_fuel] = terms.map(f64::from_bits);
        let (rates, kg) = (&mut units[unit].emission_rates, Rate { per_mwh, per_cost, per_fuel, per_start });
        match rates.iter_mut().find(|rate| rate.pollutant == pollutant) {
            Some(rate) => rate.kg = rate.kg.plus(1.0, kg),
            None => rates.push(EmissionRate { pollutant, kg }),
        }
    }
    pollutants.warn_of_lookalikes(&records.log);
    pollutants
}

pub fn limits(
    records: &Records,
    places: &Places,
    pollutants: &Names,
    clock: Option<&Clock>,
) -> (Vec<EmissionLimit>, Order) {
    let mut seen = HashMap::new();
    let limit = |row: Record| {
        let pollutant = row.reference("pollutant", pollutants).map(PollutantId);
        let region = row.text("region")?;
        let area = places.area(region);
        if area.is_none() && places.regions.complete {
            row.error("region", places.unknown_area(region));
        }
        let period = match row.text("period")? {
            "hour" => Period::Hour,
            "day" => Period::Day,
            "month" => Period::Month,
            "year" => Period::Year,
            _ => Period::Total,
        };
        let [start, end] = open_span(row, clock?)?;
        if let Some(earlier) = seen.insert((area?, pollutant?, period as u8, start, end), row.number) {
            row.error("period", format_args!("this limit is a duplicate of row {earlier}; remove one"));
        }
        Some(EmissionLimit {
            area: area?,
            pollutant: pollutant?,
            period,
            limit_kg: row.number("limit_kg")?,
            weight: row.number("weight")?,
            start,
            end,
        })
    };
    let mut limits = records.iter().filter_map(limit).collect();
    let order = Order::sort(&mut limits, |limit: &EmissionLimit| {
        (limit.area, limit.pollutant, limit.period as u8, limit.span())
    });
    (limits, order)
}
