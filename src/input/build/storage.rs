//! Inflow to stores, and limits on their levels.

use std::collections::BTreeMap;

use super::exceeds;
use super::series::Cut;
use super::spans::open_span;
use crate::input::names::Names;
use crate::input::problems::shown;
use crate::input::records::Records;
use crate::model::{ANY_LEVEL, Clock, Span, Unit};

fn not_storage(unit: &Unit) -> String {
    let (name, kind) = (shown(&unit.name), unit.kind.name());
    format!("{name} is a {kind} unit; a reservoir is a unit of kind storage, with charge_max_mw 0")
}

pub fn add_inflow(cut: &Cut, units: &mut [Unit], names: &Names) {
    for (position, column) in cut.by_name(names, |_| false) {
        let unit = &mut units[position];
        if unit.storage().is_none() {
            cut.error(column, not_storage(unit));
        } else {
            unit.inflow_mwh = cut.series(column).filter(|series| series.iter().any(|&mwh| mwh > 0.0));
        }
    }
}

/// Where rows overlap, all of them hold.
pub fn add_level_limits(records: &Records, units: &mut [Unit], names: &Names, clock: Option<&Clock>) {
    let mut by_unit = BTreeMap::new();
    for row in records.iter() {
        let (Some(unit), Some(clock)) = (row.reference("unit", names), clock) else { continue };
        let Some(storage) = units[unit].storage() else {
            row.error("unit", not_storage(&units[unit]));
            continue;
        };
        let Some([Some(start), Some(end)]) = open_span(row, clock) else { continue };
        let (min_mwh, max_mwh) = (row.number("min_mwh").unwrap_or(0.0), row.number("max_mwh").unwrap_or(ANY_LEVEL.1));
        for hour in (Span { start, end }).within(clock.hours) {
            let limits = &mut by_unit.entry(unit).or_insert_with(|| vec![ANY_LEVEL; clock.hours])[hour];
            let (least_mwh, most_mwh) = (limits.0.max(min_mwh), limits.1.min(max_mwh));
            let final_mwh = if hour + 1 == clock.hours { storage.final_mwh } else { 0.0 };
            let (needed_mwh, room_mwh) = (least_mwh.max(final_mwh), most_mwh.min(storage.capacity_mwh));
            if exceeds(needed_mwh, room_mwh) {
                let time = clock.label(hour as i64);
                row.error("min_mwh", format_args!("the hour of {time} must end with at least {needed_mwh} MWh and at most {room_mwh}; check the unit's rows here, its storage_mwh and its storage_final_mwh"));
                break;
            }
            *limits = (least_mwh.min(room_mwh), most_mwh);
        }
    }
    by_unit.into_iter().for_each(|(unit, limits)| units[unit].level_limits = Some(limits.into()));
}
