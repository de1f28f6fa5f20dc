//! Spinning reserve and reserve products.

use crate::audit::{Figure, Findings, Rule};
use crate::model::System;
use crate::simulation::Hour;

/// For one of the system's reserves. A unit counts for no more than it may hold.
pub fn held_mw(system: &System, hour: &Hour, index: usize) -> f64 {
    let requirement = &system.reserves[index];
    if let Some(terms) = &requirement.terms {
        let holdings = hour.holdings.iter().filter(|own| own.requirement == index);
        return holdings.fold(0.0, |mw, own| mw + own.mw.min(terms.most_mw[own.unit]));
    }
    let holders = system.units.iter().zip(&hour.units).filter(|(_, record)| record.reserve_mw > 0.0);
    let inside = holders.filter(|(unit, _)| requirement.area.contains(system.region_of(unit)));
    inside.fold(0.0, |mw, (unit, record)| mw + record.reserve_mw.min(unit.reserve_cap_mw()))
}

pub fn check(system: &System, hour: &Hour, findings: &mut Findings) {
    for (index, requirement) in system.reserves.iter().enumerate() {
        let (held_mw, required_mw) = (held_mw(system, hour, index), requirement.mw[hour.hour]);
        if findings.exceeds(required_mw, held_mw) {
            let (name, area) = (requirement.name(system), super::area_in_words(system, requirement.area));
            let what = if requirement.terms.is_some() { name } else { "reserve" };
            let [short, required] = [required_mw - held_mw, required_mw].map(Figure);
            let message = format!("{area} is {short} MW short of its {required} MW of {what}");
            findings.add(Rule::Reserve, name, held_mw, required_mw, message);
        }
    }
}
