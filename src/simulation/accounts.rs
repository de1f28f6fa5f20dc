//! Writing down a dispatched hour, and advancing the counters by it.

use super::calendar::Calendar;
use super::state::UnitStatus;
use super::{BusHour, Hour, LineHour, ReserveHour, State, UnitHour, UnitState};
use crate::dispatch::{Before, HourDispatch, Prices};
use crate::model::{Area, BusId, PollutantId, System, Unit};
use crate::network::GridHour;

pub fn record_units(system: &System, calendar: &Calendar, result: &HourDispatch, state: &mut State, record: &mut Hour) {
    for (index, (unit, status)) in system.units.iter().zip(&state.units).enumerate() {
        let (output_mw, reserve_mw) = (result.output_mw[index], result.reserves.spinning_mw[index]);
        let on = if unit.is_thermal() { result.on[index] } else { output_mw != 0.0 };
        let running = if on { UnitState::On } else { UnitState::Off };
        let state = calendar.absence(index, status, record.hour).unwrap_or(running);
        record.units[index] = UnitHour { state, output_mw, reserve_mw, ..UnitHour::default() };
    }
    record.holdings.clone_from(&result.reserves.holdings);
    record.add_up_holdings(system);
    for ((unit, status), own) in system.units.iter().zip(&mut state.units).zip(&mut record.units) {
        advance_unit(unit, record.hour, status, own);
    }
    for store in &result.stores {
        let (unit, status, own) =
            (&system.units[store.unit], &mut state.units[store.unit], &mut record.units[store.unit]);
        let Some(storage) = unit.storage() else { continue };
        let kept_mwh = unit.inflow_mwh_at(record.hour) - store.spill_mwh;
        status.store(storage, own.output_mw, kept_mwh);
        (own.stored_mwh, own.spill_mwh, own.water_value) = (status.stored_mwh, store.spill_mwh, store.water_value);
    }
}

fn advance_unit(unit: &Unit, hour: usize, status: &mut UnitStatus, record: &mut UnitHour) {
    let on = record.state == UnitState::On;
    if on {
        status.eoh += status.eoh_to_run(unit);
        record.pay_for_running(unit.outlay(hour, record.output_mw));
    }
    match status.before {
        Before::Off { hours } if on && unit.is_thermal() => record.pay_for_start(unit.start_outlay(hour, hours)),
        Before::On { .. } if !on && unit.is_thermal() => record.stop_cost = unit.stop_cost,
        _ => {}
    }
    status.before = status.before.followed_by(on.then_some((record.output_mw, record.upward_mw())));
    record.eoh = status.eoh;
}

pub fn record_network(grid: GridHour, demand_mw: &[f64], result: &HourDispatch, record: &mut Hour) {
    for (bus, record) in record.buses.iter_mut().enumerate() {
        let (unserved_mw, surplus_mw) = (result.unserved_mw[bus], result.surplus_mw[bus]);
        let price = result.price[bus];
        *record = BusHour { demand_mw: demand_mw[bus], unserved_mw, surplus_mw, price, extended_price: price };
    }
    for (line, record) in record.lines.iter_mut().enumerate() {
        *record = LineHour { flow_mw: result.flow_mw[line], shadow_price: 0.0 };
    }
    for (line, price) in result.binding.iter().filter_map(|&(flowgate, price)| Some((flowgate.line()?, price))) {
        record.lines[line.0].shadow_price += price;
    }
    grid.fill_constraints((&result.injection_mw, &result.flow_mw), &result.binding, &mut record.constraints);
    for (index, record) in record.reserves.iter_mut().enumerate() {
        let price = result.reserve_price[index];
        *record = ReserveHour { short_mw: result.reserves.short_mw[index], price, extended_price: price };
    }
}

/// From the relaxation's `prices` for a window in which this is the `hour`.
pub fn record_extended_prices(grid: GridHour, (prices, hour): (&Prices, usize), record: &mut Hour) {
    for (bus, own) in record.buses.iter_mut().enumerate() {
        own.extended_price = prices.energy[grid.topology.island_of(BusId(bus))][hour];
    }
    for (flowgate, multipliers) in prices.flowgates.iter().filter(|own| own.1[hour] != 0.0) {
        let buses = record.buses.iter_mut().zip(grid.ptdf(*flowgate));
        buses.for_each(|(own, factor)| own.extended_price += multipliers[hour] * factor);
    }
    let penalty = grid.system.settings.penalty;
    for own in &mut record.buses {
        own.extended_price = own.extended_price.min(penalty.unserved).max(-penalty.surplus);
    }
    record.reserves.iter_mut().zip(&prices.reserve).for_each(|(own, prices)| own.extended_price = prices[hour]);
}

/// Sets what each of `accounts` emitted, from the units' records.
pub fn record_emissions(system: &System, accounts: &[(Area, PollutantId)], record: &mut Hour) {
    record.emissions.fill(super::EmissionHour::default());
    for (unit, own) in system.units.iter().zip(&record.units).filter(|(_, own)| own.state == UnitState::On) {
        for rate in &unit.emission_rates {
            let kg = own.at_rate(rate.kg);
            for ((area, pollutant), emitted) in accounts.iter().zip(&mut record.emissions) {
                if *pollutant == rate.pollutant && area.contains(system.region_of(unit)) {
                    emitted.emitted_kg += kg;
                }
            }
        }
    }
}
