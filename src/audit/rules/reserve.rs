//! Spinning reserve.

use crate::audit::{Figure, Findings, Rule};
use crate::model::{Area, System};
use crate::simulation::Hour;

pub fn held_mw(system: &System, hour: &Hour, area: Area) -> f64 {
    let holders = system.units.iter().zip(&hour.units).filter(|(_, record)| record.reserve_mw > 0.0);
    let inside = holders.filter(|(unit, _)| area.contains(system.region_of(unit)));
    inside.fold(0.0, |mw, (unit, record)| mw + record.reserve_mw.min(unit.reserve_cap_mw()))
}

pub fn check(system: &System, hour: &Hour, findings: &mut Findings) {
    for requirement in &system.reserves {
        let (held_mw, required_mw) = (held_mw(system, hour, requirement.area), requirement.mw[hour.hour]);
        if findings.exceeds(required_mw, held_mw) {
            let name = system.area_name(requirement.area);
            let message = format!(
                "{} is {} MW short of its {} MW of reserve",
                super::area_in_words(system, requirement.area),
                Figure(required_mw - held_mw),
                Figure(required_mw)
            );
            findings.add(Rule::Reserve, name, held_mw, required_mw, message);
        }
    }
}
