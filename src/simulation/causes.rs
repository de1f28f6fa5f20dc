//! Events that say what could not be met, where and why.

use super::{BusHour, Event, EventKind, Hour, LOST_LOAD_MW, State, UnitState};
use crate::dispatch::{Before, HourDispatch, start_ceiling_mw, stop_ceiling_mw};
use crate::limits::standing_minimum_mw;
use crate::model::{BusId, System, Unit};
use crate::network::{Constraint, Topology};

pub fn log_shortfalls(system: &System, topology: &Topology, record: &mut Hour) {
    let is_missed = |own: &BusHour| own.unserved_mw > LOST_LOAD_MW || own.surplus_mw > LOST_LOAD_MW;
    for (bus, own) in record.buses.iter().enumerate().filter(|(_, own)| is_missed(own)) {
        for (kind, mw, what) in
            [(EventKind::Unserved, own.unserved_mw, "unserved"), (EventKind::Surplus, own.surplus_mw, "surplus")]
        {
            if mw > LOST_LOAD_MW {
                let detail = format!("{mw:.3} MW {what}: {}", cause(system, topology, record, BusId(bus), kind));
                record.events.push(Event { kind, subject: system.buses[bus].name.clone(), detail });
            }
        }
    }
    for (requirement, own) in system.reserves.iter().zip(&record.reserves).filter(|pair| pair.1.short_mw > LOST_LOAD_MW)
    {
        let members = system.units.iter().zip(&record.units).filter(|(unit, _)| requirement.admits(system, unit));
        let idle = members.filter(|(unit, own)| {
            unit.is_thermal() && own.state == UnitState::Off && unit.service.contains(record.hour)
        });
        let cause = match idle.count() {
            _ if requirement.terms.is_some() => {
                "its providers have no more room, or making room would cost more than its penalty".to_string()
            }
            0 => "every available unit is on and holds all it can".to_string(),
            count => format!("the {count} idle unit(s) cannot start, or would cost more than the penalty"),
        };
        let detail = format!("{:.3} MW short of {:.3} MW: {cause}", own.short_mw, requirement.mw[record.hour]);
        let subject = requirement.name(system).into();
        record.events.push(Event { kind: EventKind::ReserveShort, subject, detail });
    }
    for own in &record.constraints {
        let (name, flow_mw, over_mw) = (own.flowgate.name(system), own.flow_mw, (own.flow_mw - own.limit_mw).abs());
        let (kind, detail) = if own.paid_mw > LOST_LOAD_MW {
            let what =
                format!("{} is at {flow_mw:.3} MW, {over_mw:.3} MW past its limit", own.flowgate.in_words(system));
            (EventKind::Overload, what + ": with the units that are on, relief costs more than penalty.overload")
        } else if over_mw > LOST_LOAD_MW && !own.flowgate.is_soft(system) {
            let cause = "no dispatch offsets the phase shifts that drive it";
            (EventKind::RuleConflict, format!("{flow_mw:.3} MW is over the limit, and {cause}"))
        } else {
            continue;
        };
        record.events.push(Event { kind, subject: name.into(), detail });
    }
}

fn cause(system: &System, topology: &Topology, record: &Hour, bus: BusId, kind: EventKind) -> String {
    let reaches = |other: BusId| topology.pool_of(other) == topology.pool_of(bus);
    let buses = || record.buses.iter().enumerate().filter(|(other, _)| reaches(BusId(*other)));
    let demand_mw: f64 = buses().map(|(_, own)| own.demand_mw).sum();
    let place = if buses().count() < system.buses.len() { " in its island" } else { "" };
    let units =
        || system.units.iter().zip(&record.units).filter(|(unit, own)| reaches(unit.bus) && own.state.is_available());
    let available_mw: f64 = units().map(|(unit, _)| unit.max_mw_at(record.hour)).sum();
    let running = units().filter(|(unit, own)| own.state == UnitState::On || !unit.is_thermal());
    let least_mw: f64 = running.map(|(unit, _)| unit.min_mw_at(record.hour)).sum();
    let is_near = |own: &&Constraint| own.flowgate.line().is_none_or(|line| reaches(system.lines[line.0].from));
    let binding = record.constraints.iter().filter(is_near).filter(|own| own.shadow_price > 0.0);
    match (kind, binding.max_by(|a, b| a.shadow_price.total_cmp(&b.shadow_price))) {
        (EventKind::Unserved, _) if available_mw < demand_mw => {
            format!("available capacity{place} is {available_mw:.1} MW, under demand of {demand_mw:.1} MW")
        }
        (EventKind::Surplus, _) if least_mw > demand_mw => {
            format!("the minimum output of the units running{place} is {least_mw:.1} MW, over demand of {demand_mw:.1} MW")
        }
        (_, Some(own)) => format!("{} is at its limit", own.flowgate.in_words(system)),
        (EventKind::Unserved, None) => {
            "the capacity left is held back by minimum down times, ramps, slow starts or lack of energy, or costs more than the penalty".into()
        }
        _ => "units cannot ramp down in time".into(),
    }
}

/// Call before the counters are advanced.
pub fn log_conflicts(
    system: &System,
    state: &State,
    away: impl Fn(usize) -> bool,
    is_spent: impl Fn(usize) -> bool,
    result: &HourDispatch,
    events: &mut Vec<Event>,
) {
    for (index, (unit, status)) in system.units.iter().zip(&state.units).enumerate() {
        let mw = result.output_mw[index];
        let conflict = match unit.storage() {
            None if is_spent(index) => {
                let is_bound = standing_minimum_mw(unit, state.hour) > 0.0 || status.before.is_on();
                is_bound.then_some(
                    "its energy budget is spent, which outranks its minimum output and the rules of stopping",
                )
            }
            None if unit.is_thermal() && !away(index) => thermal_conflict(unit, status.before, result.on[index], mw),
            _ => None,
        };
        if let Some(detail) = conflict {
            events.push(Event { kind: EventKind::RuleConflict, subject: unit.name.clone(), detail: detail.into() });
        }
    }
}

/// Call after the counters are advanced.
pub fn log_missed_levels(system: &System, result: &HourDispatch, record: &mut Hour) {
    for (unit, own) in result.stores.iter().map(|store| (&system.units[store.unit], &record.units[store.unit])) {
        let is_last = record.hour + 1 == system.clock.hours;
        let final_mwh = unit.storage().filter(|_| is_last).map_or(0.0, |storage| storage.final_mwh);
        let (least_mwh, most_mwh) = unit.level_limits_at(record.hour);
        let detail = if own.stored_mwh < final_mwh - LOST_LOAD_MW {
            "it could not recharge to its final level in time"
        } else if own.stored_mwh < least_mwh - LOST_LOAD_MW || own.stored_mwh > most_mwh + LOST_LOAD_MW {
            "it could not reach the level that storage_levels asks for in time"
        } else {
            continue;
        };
        record.events.push(Event { kind: EventKind::RuleConflict, subject: unit.name.clone(), detail: detail.into() });
    }
}

fn thermal_conflict(unit: &Unit, before: Before, on: bool, mw: f64) -> Option<&'static str> {
    let passes =
        |value_mw: f64, limit_mw: Option<f64>| limit_mw.is_some_and(|limit_mw| value_mw > limit_mw + LOST_LOAD_MW);
    match (before, on) {
        (Before::Off { hours }, false) if unit.must_run && hours < unit.min_down_h => {
            Some("it must run, but its minimum down time outranks that")
        }
        (_, false) if unit.must_run => {
            Some("it must run, but its output limits or the supplied commitment keep it off")
        }
        (Before::On { hours, .. }, false) if hours < unit.min_up_h => {
            Some("its output limits or the supplied commitment stop it within its minimum up time")
        }
        (Before::On { mw: Some(last_mw), .. }, false) if passes(last_mw, Some(stop_ceiling_mw(unit, 0))) => {
            Some("it has to stop from above its stop limit or ramp")
        }
        (Before::Off { .. }, true) if passes(mw, Some(start_ceiling_mw(unit, 0))) => {
            Some("it has to start, and its minimum output is above its start limit or ramp")
        }
        (Before::On { mw: Some(last_mw), .. }, true)
            if passes(mw - last_mw, unit.ramp_up_mw) || passes(last_mw - mw, unit.ramp_down_mw) =>
        {
            Some("its output limits move faster than its ramp")
        }
        _ => None,
    }
}
