//! Turns a supplied dispatch into hour records, with nothing altered: states, costs, reserve, emissions and flows.

mod flows;
mod links;
mod reserves;
mod spill;
mod stores;
mod units;

pub use flows::{FlowSolver, loops_covered};

use super::Supplied;
use super::rules::{balance::Imbalance, reserve};
use crate::lp::Lp;
use crate::model::{Area, PollutantId, System, shown_limit_kg};
use crate::simulation::{Hour, emission_accounts};
use reserves::Room;
use units::GivenUnit;

pub struct GivenHours<'a> {
    system: &'a System,
    supplied: Supplied<'a>,
    units: Vec<GivenUnit>,
    flows: FlowSolver<'a>,
    accounts: Vec<(Area, PollutantId)>,
    record: Hour,
    /// By unit.
    rooms: Vec<Room>,
    lp: Lp,
}

impl<'a> GivenHours<'a> {
    pub fn new(system: &'a System, supplied: Supplied<'a>) -> Self {
        let (accounts, record) = (Vec::from_iter(emission_accounts(system)), Hour::empty(system));
        let units = (0..system.units.len()).map(|index| GivenUnit::new(system, &supplied, index, None)).collect();
        let mut hours = GivenHours {
            system,
            supplied,
            units,
            flows: FlowSolver::new(system, supplied),
            accounts,
            record,
            rooms: Vec::new(),
            lp: Lp::default(),
        };
        hours.settle_spill();
        hours
    }

    /// Gives the weighed shortfall of reserve.
    fn fill_units(&mut self, hour: usize) -> f64 {
        let (system, record) = (self.system, &mut self.record);
        record.hour = hour;
        record.events.clear();
        let units = self.units.iter_mut().zip(&system.units);
        self.rooms.clear();
        self.rooms.extend(units.map(|(given, unit)| given.fill(unit, &self.supplied, system.clock.hours, record)));
        system.products().next().map_or(0.0, |_| reserves::allocate(&mut self.lp, system, &self.rooms, record))
    }

    /// Hours must be asked for in order.
    pub fn hour(&mut self, hour: usize) -> (&Hour, &[Imbalance]) {
        self.fill_units(hour);
        let (system, record) = (self.system, &mut self.record);
        for (index, requirement) in system.reserves.iter().enumerate() {
            let short_mw = requirement.mw[hour] - reserve::held_mw(system, record, index);
            record.reserves[index].short_mw = short_mw.max(0.0);
        }
        fill_emissions(system, &self.accounts, record);
        let imbalances = self.flows.fill(record);
        (record, imbalances)
    }
}

fn fill_emissions(system: &System, accounts: &[(Area, PollutantId)], hour: &mut Hour) {
    for (&(area, pollutant), account) in accounts.iter().zip(&mut hour.emissions) {
        let limits = system.emission_limits.iter().filter(|limit| limit.pollutant == pollutant);
        let own = limits.filter(|limit| system.area_name(limit.area) == system.area_name(area));
        (account.emitted_kg, account.limit_kg) = (0.0, shown_limit_kg(own, hour.hour));
    }
    for (unit, record) in system.units.iter().zip(&hour.units) {
        for rate in &unit.emission_rates {
            let kg = record.at_rate(rate.kg);
            for (&(area, pollutant), account) in accounts.iter().zip(&mut hour.emissions) {
                if pollutant == rate.pollutant && area.contains(system.region_of(unit)) {
                    account.emitted_kg += kg;
                }
            }
        }
    }
}
