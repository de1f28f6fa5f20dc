//! Who pays and who earns at the run's own prices, those of the dispatch or the extended ones.
//!
//! Power balances at every bus, so in every hour load's payment is the units' energy revenue plus the lines' rent.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::Table;
use crate::model::{SettlingPrice, System};
use crate::simulation::{BusHour, Hour, ReserveHour};
use crate::words::number;

/// A price from this share of the penalty for unserved energy is set by that penalty, whether or not any is shed.
const SCARCE_SHARE: f64 = 0.4;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
struct UnitAccount {
    energy_revenue: f64,
    reserve_revenue: f64,
    /// Of the days that are over.
    past_make_whole: f64,
    /// Cost less revenue so far today. Only a thermal unit is made whole.
    day_loss: f64,
}

impl UnitAccount {
    fn make_whole(&self) -> f64 {
        self.past_make_whole + self.day_loss.max(0.0)
    }
}

/// Running sums, by unit, bus and line.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settlement {
    units: Vec<UnitAccount>,
    load_payment: Vec<f64>,
    congestion_rent: Vec<f64>,
    /// Shadow prices times the flows that they limit.
    limit_rent: Vec<f64>,
    /// The part of load's payment at prices of scarcity.
    #[serde(default)]
    scarcity_payment: f64,
}

impl Settlement {
    pub fn new(system: &System) -> Self {
        Settlement {
            units: vec![UnitAccount::default(); system.units.len()],
            load_payment: vec![0.0; system.buses.len()],
            congestion_rent: vec![0.0; system.lines.len()],
            limit_rent: vec![0.0; system.lines.len()],
            scarcity_payment: 0.0,
        }
    }

    /// Whether one that was read from a file has the lists that `system` needs.
    pub fn fits(&self, system: &System) -> bool {
        [self.units.len(), self.load_payment.len(), self.congestion_rent.len(), self.limit_rent.len()]
            == [system.units.len(), system.buses.len(), system.lines.len(), system.lines.len()]
    }

    pub fn add(&mut self, system: &System, hour: &Hour) {
        let date = |hour: i64| system.clock.civil(hour).date();
        if date(hour.hour as i64) != date(hour.hour as i64 - 1) {
            self.units.iter_mut().for_each(|own| (own.past_make_whole, own.day_loss) = (own.make_whole(), 0.0));
        }
        let is_extended = system.settings.settlement.price == SettlingPrice::Extended;
        let price = |bus: &BusHour| if is_extended { bus.extended_price } else { bus.price };
        let reserve_price = |own: &ReserveHour| if is_extended { own.extended_price } else { own.price };
        for (payment, bus) in self.load_payment.iter_mut().zip(&hour.buses) {
            let paid = price(bus) * (bus.demand_mw - bus.unserved_mw + bus.surplus_mw);
            *payment += paid;
            self.scarcity_payment +=
                if price(bus) >= SCARCE_SHARE * system.settings.penalty.unserved { paid } else { 0.0 };
        }
        for ((account, unit), own) in self.units.iter_mut().zip(&system.units).zip(&hour.units) {
            let bus = &hour.buses[unit.bus.0];
            // Surplus is sold to no one. The units of its bus bear it, and negative demand bears its share.
            let dumped_mw = if bus.surplus_mw > 0.0 {
                own.output_mw.max(0.0) * dumped_share(system, hour, unit.bus.0)
            } else {
                0.0
            };
            self.load_payment[unit.bus.0] -= price(bus) * dumped_mw;
            let products = system.reserves.iter().zip(&hour.reserves).filter(|_| own.reserve_mw != 0.0);
            let prices = products.filter(|(product, _)| product.admits(system, unit)).map(|own| reserve_price(own.1));
            let reserve_revenue = own.reserve_mw * prices.sum::<f64>();
            let energy_revenue = price(bus) * (own.output_mw - dumped_mw);
            account.energy_revenue += energy_revenue;
            account.reserve_revenue += reserve_revenue;
            if unit.is_thermal() {
                account.day_loss +=
                    own.production_cost + own.start_cost + own.stop_cost - energy_revenue - reserve_revenue;
            }
        }
        for own in &hour.holdings {
            let (account, revenue) =
                (&mut self.units[own.unit], own.mw * reserve_price(&hour.reserves[own.requirement]));
            account.reserve_revenue += revenue;
            account.day_loss -= if system.units[own.unit].is_thermal() { revenue } else { 0.0 };
        }
        for ((rent, line), own) in self.congestion_rent.iter_mut().zip(&system.lines).zip(&hour.lines) {
            let [at_from_mw, at_to_mw] = line.injections_mw(own.flow_mw);
            *rent += price(&hour.buses[line.from.0]) * at_from_mw + price(&hour.buses[line.to.0]) * at_to_mw;
        }
        for (line, own) in hour.constraints.iter().filter_map(|own| Some((own.flowgate.line()?, own))) {
            self.limit_rent[line.0] += own.shadow_price * own.flow_mw.abs();
        }
    }
}

/// The share of what is produced at `bus` that is surplus.
fn dumped_share(system: &System, hour: &Hour, bus: usize) -> f64 {
    let at_bus = system.units.iter().zip(&hour.units).filter(|(unit, _)| unit.bus.0 == bus);
    let produced_mw =
        at_bus.map(|(_, own)| own.output_mw.max(0.0)).sum::<f64>() + (-hour.buses[bus].demand_mw).max(0.0);
    if produced_mw > 0.0 { hour.buses[bus].surplus_mw / produced_mw } else { 0.0 }
}

/// The part of an hour's prices that all buses share: their mean, weighted by demand, or evenly if there is none.
pub fn energy_price(buses: &[BusHour]) -> f64 {
    // Taken about one of them, so that equal prices leave no congestion through rounding.
    let (first, has_demand) = (buses.first().map_or(0.0, |bus| bus.price), buses.iter().any(|bus| bus.demand_mw > 0.0));
    let weight = |bus: &BusHour| if has_demand { bus.demand_mw.max(0.0) } else { 1.0 };
    first
        + buses.iter().map(|bus| weight(bus) * (bus.price - first)).sum::<f64>() / buses.iter().map(weight).sum::<f64>()
}

/// The summary's keys. Here and in the tables, a schedule without a settlement has nulls.
pub fn summarise(settlement: Option<&Settlement>) -> [(&'static str, Value); 6] {
    let sum = |values: &mut dyn Iterator<Item = f64>| values.fold(0.0, |sum, value| sum + value);
    let of_units = |part: fn(&UnitAccount) -> f64| json!(settlement.map(|own| sum(&mut own.units.iter().map(part))));
    [
        ("load_payment", json!(settlement.map(|own| sum(&mut own.load_payment.iter().copied())))),
        ("scarcity_payment", json!(settlement.map(|own| own.scarcity_payment))),
        ("energy_revenue", of_units(|unit| unit.energy_revenue)),
        ("congestion_rent", json!(settlement.map(|own| sum(&mut own.congestion_rent.iter().copied())))),
        ("reserve_revenue", of_units(|unit| unit.reserve_revenue)),
        ("make_whole", of_units(UnitAccount::make_whole)),
    ]
}

/// Those keys of `summary` in a line of text.
pub fn describe(summary: &Value) -> Option<String> {
    let amount = |key: &str| summary[key].as_f64().map(|amount| number(amount, 0));
    let (load, units, lines) = (amount("load_payment")?, amount("energy_revenue")?, amount("congestion_rent")?);
    let (reserve, make_whole) = (amount("reserve_revenue")?, amount("make_whole")?);
    let has_penalties = summary["penalty_cost"].as_f64().is_some_and(|cost| cost >= 0.5);
    let caveat = match summary["scarcity_payment"].as_f64().filter(|&paid| paid >= 0.5) {
        _ if has_penalties => {
            " (hours with a SHORTFALL or an overload are priced by penalties, and may outweigh the rest)".into()
        }
        Some(paid) => {
            format!(" ({} of it at prices near the penalty, where one more MWh would be shed)", number(paid, 0))
        }
        None => String::new(),
    };
    Some(format!(
        "load pays {load}: {units} to units, {lines} to lines; also reserve {reserve}, make-whole {make_whole}{caveat}"
    ))
}

/// Adds to `unit_totals`, whose rows have these `costs`.
pub fn with_unit_columns(table: Table, system: &System, settlement: Option<&Settlement>, costs: &[f64]) -> Table {
    let accounts = || (0..costs.len()).map(|row| Some(settlement?.units[system.input_order.units.position(row)]));
    let income = |own: UnitAccount| own.energy_revenue + own.reserve_revenue + own.make_whole();
    table
        .optional_floats("energy_revenue", accounts().map(|own| Some(own?.energy_revenue)))
        .optional_floats("reserve_revenue", accounts().map(|own| Some(own?.reserve_revenue)))
        .optional_floats("make_whole", accounts().map(|own| Some(own?.make_whole())))
        .optional_floats("profit", accounts().zip(costs).map(|(own, cost)| Some(income(own?) - cost)))
}

pub fn bus_totals(system: &System, settlement: Option<&Settlement>) -> Table {
    let buses = || (0..system.buses.len()).map(|row| system.input_order.buses.position(row));
    Table::new()
        .texts("bus", buses().map(|bus| &system.buses[bus].name))
        .optional_floats("load_payment", buses().map(|bus| Some(settlement?.load_payment[bus])))
}

pub fn line_totals(system: &System, settlement: Option<&Settlement>) -> Table {
    let lines = || (0..system.lines.len()).map(|row| system.input_order.lines.position(row));
    Table::new()
        .texts("line", lines().map(|line| &system.lines[line].name))
        .optional_floats("congestion_rent", lines().map(|line| Some(settlement?.congestion_rent[line])))
        .optional_floats("limit_rent", lines().map(|line| Some(settlement?.limit_rent[line])))
}
