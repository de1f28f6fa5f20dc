//! Units.

use super::{exceeds, named_rows};
use crate::input::names::Names;
use crate::input::records::{Record, Records};
use crate::model::{BusId, CostCurve, Initial, Reliability, StartCosts, Storage, Unit, UnitKind};

pub fn units(records: &Records, buses: &Names) -> (Vec<Unit>, Names) {
    records.warn_of_unused();
    let (rows, names) = named_rows(records, "unit");
    if rows.is_empty() && records.complete && !records.log.has_errors() {
        records.log.error("the table has no rows; a scenario needs at least one unit");
    }
    names.sorted_with(rows.into_iter().map(|(name, row)| unit(name, row, buses)).collect())
}

/// A limit in error is left infinite, so that no check that follows reports it again.
fn unit(name: String, row: Record, buses: &Names) -> Unit {
    let bus = BusId(row.reference("bus", buses).unwrap_or(0));
    let mut unit = Unit::new(name, bus, row.number("max_mw").unwrap_or(f64::INFINITY));
    unit.kind = match row.text("kind") {
        Some("variable") => UnitKind::Variable,
        Some("hydro") => UnitKind::Hydro,
        Some("storage") => UnitKind::Storage(storage(row)),
        _ => UnitKind::Thermal,
    };
    unit.fuel = row.text("fuel").unwrap_or_default().to_owned();
    if unit.storage().is_none() {
        unit.min_mw = row.number("min_mw").unwrap_or(f64::NEG_INFINITY);
    }
    if exceeds(unit.min_mw, unit.max_mw) {
        let column = if unit.max_mw < 0.0 { "max_mw" } else { "min_mw" };
        row.error(
            column,
            format_args!(
                "min_mw ({}) is above max_mw ({}); lower the one or raise the other",
                unit.min_mw, unit.max_mw
            ),
        );
        (unit.min_mw, unit.max_mw) = (f64::NEG_INFINITY, f64::INFINITY);
    }
    unit.min_mw = unit.min_mw.min(unit.max_mw);
    unit.cost.first = CostCurve::Polynomial { fixed: 0.0, linear: amount(row, "cost_linear"), quadratic: 0.0 };
    if unit.kind != UnitKind::Variable {
        // For a store, a blank and no limit differ.
        let is_unlimited = unit.storage().is_some() && !row.is_blank("reserve_max_mw");
        unit.reserve_max_mw = row.number("reserve_max_mw").or(is_unlimited.then_some(f64::INFINITY));
    }
    unit.reliability = reliability(row, "unit");
    unit.maintenance_h = amount(row, "maintenance_h") as u32;
    if unit.is_thermal() {
        add_thermal_rules(&mut unit, row);
    } else if row.number("initial_mw").is_some_and(|mw| exceeds(mw, unit.max_mw)) {
        row.error("initial_mw", format_args!("it is above max_mw ({}); lower it or leave it blank", unit.max_mw));
    }
    unit
}

fn amount(row: Record, column: &str) -> f64 {
    row.number(column).unwrap_or(0.0)
}

fn add_thermal_rules(unit: &mut Unit, row: Record) {
    let [fixed, linear, quadratic] = ["cost_fixed", "cost_linear", "cost_quadratic"].map(|column| amount(row, column));
    unit.cost.first = CostCurve::Polynomial { fixed, linear, quadratic };
    unit.start_costs = StartCosts::flat(amount(row, "start_cost"), amount(row, "start_fuel"));
    let [fixed, linear, quadratic] = ["fuel_fixed", "fuel_linear", "fuel_quadratic"].map(|column| amount(row, column));
    unit.fuel_use =
        ([fixed, linear, quadratic] != [0.0; 3]).then_some(CostCurve::Polynomial { fixed, linear, quadratic });
    unit.stop_cost = amount(row, "stop_cost");
    [unit.min_up_h, unit.min_down_h] = ["min_up_h", "min_down_h"].map(|column| (amount(row, column) as u32).max(1));
    [unit.ramp_up_mw, unit.ramp_down_mw] = ["ramp_up_mw", "ramp_down_mw"].map(|column| row.number(column));
    [unit.start_limit_mw, unit.stop_limit_mw] =
        [("start_limit_mw", "start"), ("stop_limit_mw", "stop")].map(|(column, verb)| {
            let limit_mw = row.number(column)?;
            if exceeds(unit.min_mw, limit_mw) {
                row.warn_by_name(format_args!("{{}} can never {verb}: {column} is under min_mw"));
                return Some(limit_mw);
            }
            Some(limit_mw.max(unit.min_mw))
        });
    unit.must_run = row.flag("must_run");
    unit.initial = initial(unit, row);
    unit.eoh_limit = row.number("eoh_limit");
    [unit.eoh_initial, unit.eoh_per_start] = ["eoh_initial", "eoh_per_start"].map(|column| amount(row, column));
    if unit.eoh_limit.is_some() && unit.maintenance_h == 0 {
        row.warn_by_name("forced maintenance takes no time for {}: there is an eoh_limit but no maintenance_h");
    }
    if unit.eoh_limit.is_some_and(|limit| limit < 1.0 + unit.eoh_per_start) {
        row.warn_by_name("one start takes {} past eoh_limit");
    }
}

fn initial(unit: &Unit, row: Record) -> Initial {
    let (hours, mw) = (row.number("initial_hours"), row.number("initial_mw"));
    match (hours, mw) {
        (Some(0.0), _) => row.error(
            "initial_hours",
            "0 is neither on nor off; give hours on (positive) or off (negative), or leave it blank",
        ),
        (_, Some(mw)) if exceeds(mw, unit.max_mw.max(0.0)) => {
            row.error("initial_mw", format_args!("{mw} is above max_mw ({}); lower it", unit.max_mw))
        }
        (Some(1.0..), Some(mw)) if exceeds(unit.min_mw, mw) || exceeds(mw, unit.max_mw) => {
            row.error(
                "initial_mw",
                format_args!(
                    "the unit is on, so {mw} must be from min_mw ({}) to max_mw ({})",
                    unit.min_mw, unit.max_mw
                ),
            );
        }
        (Some(..0.0), Some(mw)) if mw != 0.0 => {
            row.error("initial_mw", format_args!("initial_hours says that the unit is off, so {mw} must be 0 or blank"))
        }
        (None, Some(mw)) if mw != 0.0 && row.is_blank("initial_hours") => {
            row.warn_by_name("initial_mw is ignored for {}: initial_hours is blank")
        }
        _ => {}
    }
    match hours {
        Some(hours @ 1.0..) => {
            Initial::On { hours: hours as u32, mw: mw.map(|mw| mw.max(unit.min_mw).min(unit.max_mw)) }
        }
        Some(hours) => Initial::Off { hours: -hours as u32 },
        None => Initial::Free,
    }
}

/// `noun` is `unit` or `line`.
pub(super) fn reliability(row: Record, noun: &str) -> Option<Reliability> {
    if row.number("mttf_h").is_some() && row.is_blank("mttr_h") {
        row.error("mttr_h", format!("a {noun} with mttf_h needs mttr_h too; give both or neither"));
    }
    if row.is_blank("mttf_h") && amount(row, "mttr_h") > 0.0 {
        row.warn_by_name(format!("mttr_h is ignored for {{}}: without mttf_h, a {noun} never fails"));
    }
    Some(Reliability { mttf_h: row.number("mttf_h")?, mttr_h: row.number("mttr_h")? })
}

fn storage(row: Record) -> Storage {
    for column in ["storage_mwh", "charge_max_mw"].into_iter().filter(|column| row.is_blank(column)) {
        row.error(column, "a storage unit needs this value; fill it in");
    }
    let capacity_mwh = row.number("storage_mwh").unwrap_or(f64::INFINITY);
    let level_mwh = |column: &str| {
        let mwh = row.number(column)?;
        if exceeds(mwh, capacity_mwh) {
            row.error(column, format_args!("{mwh} is above storage_mwh ({capacity_mwh}); lower it"));
        }
        Some(mwh.min(capacity_mwh))
    };
    let initial_mwh = level_mwh("storage_initial_mwh").unwrap_or(0.0);
    Storage {
        capacity_mwh,
        initial_mwh,
        final_mwh: level_mwh("storage_final_mwh").unwrap_or(initial_mwh),
        charge_max_mw: amount(row, "charge_max_mw"),
        efficiency: row.number("efficiency").unwrap_or(1.0),
        standing_loss: amount(row, "standing_loss"),
    }
}
