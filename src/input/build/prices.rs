//! Fuel prices, cost adders and emission prices, as each unit's tariffs.

use std::collections::BTreeSet;

use super::series::Cut;
use crate::input::hourly::Hourly;
use crate::input::names::{Names, narrow};
use crate::input::problems::{FileLog, shown};
use crate::model::{Clock, Rate, Steps, Tariff, Unit};

const KG_PER_TONNE: f64 = 1000.0;
/// Fuel under this is rounding.
const LEAST_FUEL: f64 = -1e-6;

/// A price or none for each subject.
type Prices = Vec<Option<Steps<f64>>>;

/// The clock comes with whether the scenario declares its time zone.
type ZonedClock<'a> = (Option<&'a Clock>, bool);

fn by_name(table: Option<&Hourly>, clock: ZonedClock, names: &Names) -> Prices {
    let mut prices = vec![None; names.list().len()];
    let (find, unknown) = (|name: &str| names.find(name), |name: &str| names.complete.then(|| names.unknown(name)));
    let columns = table.into_iter().flat_map(|table| Cut::steps(table, clock, (find, unknown), |_, _| None));
    columns.for_each(|(subject, steps)| prices[subject] = Some(steps));
    prices
}

/// By unit: its own column, else that of its fuel. A header may end in a remark, as `gas ($/MMBtu)`.
fn fuel_prices(table: Option<&Hourly>, clock: ZonedClock, units: &[Unit], names: &Names) -> Prices {
    let Some(table) = table else { return vec![None; units.len()] };
    let fuels = Names::of_labels("fuel", units.iter().map(|unit| &*unit.fuel).filter(|fuel| !fuel.is_empty()));
    let all = Names::of("unit or fuel", names.list().iter().chain(fuels.list()));
    let named = |name: &str| Some((names.find(name), fuels.find(name))).filter(|&found| found != (None, None));
    let find = |name: &str| named(name).or_else(|| named(narrow(name).rsplit_once(['(', '['])?.0.trim()));
    // One list of prices may serve several fleets. A fuel that this leaves without a price is an error later.
    let unknown = |name: &str| {
        if names.complete {
            table.log.warn(format!("column {} is ignored: {}", shown(name), all.unknown(name)));
        }
        None
    };
    let (mut of_units, mut of_fuels) = (vec![None; units.len()], vec![None; fuels.list().len()]);
    for ((unit, fuel), steps) in Cut::steps(table, clock, (find, unknown), |_, _| None) {
        let is_its_own = |own: &Unit| fuel.is_some() && fuels.find(&own.fuel) == fuel;
        if !unit.is_some_and(|unit| units[unit].burns_fuel())
            && !units.iter().any(|own| is_its_own(own) && own.burns_fuel())
        {
            let name = unit.map(|unit| &units[unit].name).or(fuel.map(|fuel| &fuels.list()[fuel]));
            let problem = "the prices of {} change nothing: no fuel terms in units or fuel_curves use them";
            name.into_iter().for_each(|name| table.log.warn_of("column", name, problem));
        }
        unit.into_iter().for_each(|unit| of_units[unit] = Some(steps.clone()));
        fuel.into_iter().for_each(|fuel| of_fuels[fuel] = Some(steps.clone()));
    }
    let price = |(unit, own): (&Unit, Option<Steps<f64>>)| own.or_else(|| of_fuels[fuels.find(&unit.fuel)?].clone());
    units.iter().zip(of_units).map(price).collect()
}

/// `tables` are `fuel_prices`, `cost_adders` and `emission_prices`. Call once the units have their curves and limits.
pub fn add_tariffs(
    tables: [Option<&Hourly>; 3],
    clock: ZonedClock,
    (units, names, unit_log): (&mut [Unit], &Names, &FileLog),
    pollutants: &Names,
) {
    let fuel_prices = fuel_prices(tables[0], clock, units, names);
    let (adders, emission_prices) = (by_name(tables[1], clock, names), by_name(tables[2], clock, pollutants));
    let is_sound = !unit_log.has_errors() && tables.iter().flatten().all(|table| !table.log.has_errors());
    let Some(clock) = clock.0.filter(|_| is_sound) else { return };
    for ((unit, fuel_price), adder) in units.iter_mut().zip(&fuel_prices).zip(&adders) {
        let (name, fuel_price) = (shown(&unit.name), fuel_price.as_ref().filter(|_| unit.burns_fuel()));
        if unit.burns_fuel() && fuel_price.is_none() {
            let or_fuel = if unit.fuel.is_empty() { String::new() } else { format!(" or {}", shown(&unit.fuel)) };
            unit_log.error(format_args!(
                "unit {name} burns fuel that has no price; give fuel_prices a column {name}{or_fuel}"
            ));
            continue;
        }
        if unit.fuel_use.as_ref().is_some_and(|curve| curve.at(unit.min_mw) < LEAST_FUEL) {
            unit_log.error(format_args!("unit {name} would burn less than no fuel at min_mw; raise fuel_fixed"));
        }
        let rates = unit.emission_rates.iter();
        let priced =
            Vec::from_iter(rates.filter_map(|rate| Some((rate.kg, emission_prices[rate.pollutant.0].as_ref()?))));
        let all = Vec::from_iter(fuel_price.into_iter().chain(adder).chain(priced.iter().map(|own| own.1)));
        if all.is_empty() {
            continue;
        }
        let tariff = |hour: usize| Tariff {
            fuel_price: fuel_price.map_or(0.0, |steps| *steps.at(hour)),
            adder: adder.as_ref().map_or(0.0, |steps| *steps.at(hour)),
            emissions: priced
                .iter()
                .fold(Rate::default(), |sum, (kg, steps)| sum.plus(steps.at(hour) / KG_PER_TONNE, *kg)),
        };
        let changes: BTreeSet<usize> = all.iter().flat_map(|steps| &steps.later).map(|step| step.0).collect();
        unit.set_tariffs(Steps { first: tariff(0), later: changes.iter().map(|&hour| (hour, tariff(hour))).collect() });
        if let Some(hour) = [0].into_iter().chain(changes).find(|&hour| !unit.cost.at(hour).is_convex()) {
            let time = clock.label(hour as i64);
            unit_log.error(format_args!("at the prices of {time}, each further MW of unit {name} would cost less than the last; a negative price needs a straight curve, so raise it"));
        }
    }
}
