//! The rows of `gen.csv`.

use std::collections::{BTreeMap, HashSet};

use super::Additions;
use super::reserves::may_spin;
use crate::import::draft::{Draft, Row};
use crate::import::source::{Source, SourceRow};
use crate::input::columns::{COST_CURVES, EMISSION_RATES, FUEL_CURVES, FUEL_PRICES, START_COSTS, UNITS};
use crate::input::problems::shown;

const KG_PER_LB: f64 = 0.453_592_37;
/// What the data has for a start time or heat that does not apply.
const PLACEHOLDER: f64 = 9999.0;

pub fn add_unit(
    draft: &mut Draft,
    unit: SourceRow,
    [stores, reserves]: [&Source; 2],
    with_series: &HashSet<String>,
    additions: Additions,
) {
    let (name, max_mw) = (unit.text("GEN UID"), unit.need("PMax MW"));
    let row = Row::of("unit", name)
        .text("bus", unit.text("Bus ID"))
        .text("fuel", unit.text("Category"))
        .number("max_mw", max_mw);
    let store = stores.rows().find(|store| store.text("GEN UID") == name && store.text("position") != "tail");
    let row = match (&*unit.text("Unit Type").to_uppercase(), store) {
        ("SYNC_COND", _) => return draft.note_for(name, "left out: synchronous condensers"),
        ("STORAGE", None) => return unit.error("GEN UID", format_args!("storage.csv has no row for {}", shown(name))),
        ("STORAGE", Some(store)) => row
            .text("kind", "storage")
            .number("min_mw", 0.0)
            .number("storage_mwh", 1000.0 * store.need("Max Volume GWh"))
            .number("storage_initial_mwh", 1000.0 * store.or("Initial Volume GWh", 0.0))
            .number("charge_max_mw", unit.or("Pump Load MW", max_mw))
            .number("efficiency", unit.or("Storage Roundtrip Efficiency", 100.0) / 100.0),
        (kind, _) if with_series.contains(name) || matches!(kind, "HYDRO" | "ROR" | "PV" | "RTPV" | "WIND" | "CSP") => {
            if !with_series.contains(name) {
                draft.note_for(name, "no day-ahead series, so taken as always able to give PMax MW");
            }
            if store.is_some() {
                draft.note_for(name, "left out: the reservoirs and heat stores of");
            }
            row.text("kind", "variable").number("min_mw", 0.0)
        }
        _ => thermal(draft, unit, row, may_spin(reserves, unit), additions),
    };
    draft.add(&UNITS, row);
}

fn rounded(value: f64, decimals: i32) -> f64 {
    (value * 10_f64.powi(decimals)).round() / 10_f64.powi(decimals)
}

/// Heat is priced here, and CO2 follows cost.
fn add_costs(draft: &mut Draft, unit: SourceRow, price: f64, min_down_h: f64) {
    let row = || Row::of("unit", unit.text("GEN UID"));
    for (mw, mmbtu) in heat_curve(unit) {
        let cost = mmbtu * price + unit.or("VOM", 0.0) * mw;
        draft.add(&COST_CURVES, row().number("mw", rounded(mw, 4)).number("cost", rounded(cost, 4)));
    }
    for (hours, mmbtu) in start_heats(unit, min_down_h) {
        let cost = rounded(mmbtu * price + unit.or("Non Fuel Start Cost $", 0.0), 4);
        draft.add(&START_COSTS, row().text("after_off_h", hours).number("cost", cost));
    }
    if co2_kg_per_mmbtu(unit) > 0.0 && price > 0.0 {
        let kg_per_cost = rounded(co2_kg_per_mmbtu(unit) / price, 6);
        draft.add(&EMISSION_RATES, row().text("pollutant", "CO2").number("kg_per_cost", kg_per_cost));
    }
}

/// Heat stays in MMBtu, and CO2 follows it.
fn add_heat(draft: &mut Draft, unit: SourceRow, min_down_h: f64) {
    let row = || Row::of("unit", unit.text("GEN UID"));
    for (mw, mmbtu) in heat_curve(unit) {
        draft.add(&FUEL_CURVES, row().number("mw", rounded(mw, 4)).number("fuel", rounded(mmbtu, 6)));
    }
    for (hours, mmbtu) in start_heats(unit, min_down_h) {
        let tier = row().text("after_off_h", hours).nonzero("cost", unit.or("Non Fuel Start Cost $", 0.0));
        draft.add(&START_COSTS, tier.number("fuel", mmbtu));
    }
    if co2_kg_per_mmbtu(unit) > 0.0 {
        draft.add(&EMISSION_RATES, row().text("pollutant", "CO2").number("kg_per_fuel", co2_kg_per_mmbtu(unit)));
    }
}

/// A column for each category, and one for each unit whose price is not that of its category's first.
pub fn add_fuel_prices(draft: &mut Draft, units: &Source) {
    let burning: HashSet<String> = draft.subjects(&FUEL_CURVES).map(String::from).collect();
    let mut by_category = BTreeMap::new();
    for unit in units.rows().filter(|unit| burning.contains(unit.text("GEN UID"))) {
        let (category, price) = (unit.text("Category"), unit.need("Fuel Price $/MMBTU"));
        match by_category.get(category) {
            Some(&usual) if usual == price => {}
            None if !category.is_empty() => {
                by_category.insert(category, price);
                draft.add_series(&FUEL_PRICES, category, vec![price]);
            }
            _ => draft.add_series(&FUEL_PRICES, unit.text("GEN UID"), vec![price]),
        }
    }
}

fn co2_kg_per_mmbtu(unit: SourceRow) -> f64 {
    unit.or("Emissions CO2 Lbs/MMBTU", 0.0) * KG_PER_LB
}

fn thermal(draft: &mut Draft, unit: SourceRow, mut row: Row, may_spin: bool, additions: Additions) -> Row {
    let (min_down_h, ramp_mw_per_min) = (unit.need("Min Down Time Hr").ceil().max(1.0), unit.need("Ramp Rate MW/Min"));
    if additions.heat_rates {
        add_heat(draft, unit, min_down_h);
        row = row.nonzero("cost_linear", unit.or("VOM", 0.0));
    } else {
        add_costs(draft, unit, unit.need("Fuel Price $/MMBTU"), min_down_h);
    }
    let mttf_h = unit.number("MTTF Hr").filter(|&hours| hours > 0.0);
    row.text("kind", "thermal")
        .number("min_mw", unit.need("PMin MW"))
        .nonzero("stop_cost", unit.or("Non Fuel Shutdown Cost $", 0.0))
        .number("min_up_h", unit.need("Min Up Time Hr").ceil().max(1.0))
        .number("min_down_h", min_down_h)
        .number("ramp_up_mw", 60.0 * ramp_mw_per_min)
        .number("ramp_down_mw", 60.0 * ramp_mw_per_min)
        .number("reserve_max_mw", if may_spin { 10.0 * ramp_mw_per_min } else { 0.0 })
        .number("mttf_h", mttf_h)
        .number("mttr_h", mttf_h.map(|_| unit.need("MTTR Hr")))
        .number("maintenance_h", (168.0 * unit.or("Scheduled Maint Weeks", 0.0)).round())
}

/// By hours off, the heat of a start. A unit is hot as soon as it may start again, and a colder state that begins as
/// early, or has no time of its own, takes the place of a warmer one.
fn start_heats(unit: SourceRow, min_down_h: f64) -> BTreeMap<u32, f64> {
    let states = [("Hot", 0.0), ("Warm", unit.need("Start Time Warm Hr")), ("Cold", unit.need("Start Time Cold Hr"))];
    let tier = |(state, hours): (&str, f64)| {
        let hours = if hours == PLACEHOLDER { min_down_h } else { hours.ceil().max(min_down_h) };
        (hours as u32, unit.need(&format!("Start Heat {state} MBTU")))
    };
    states.into_iter().map(tier).filter(|tier| tier.1 != PLACEHOLDER).collect()
}

/// MW and MMBtu an hour. Heat rates are in Btu/kWh: the average up to the first point, then the increment up to each next one.
fn heat_curve(unit: SourceRow) -> Vec<(f64, f64)> {
    let (mut mw, mut heat_mmbtu, mut points) = (0.0, 0.0, Vec::new());
    let shares: Vec<f64> = (0..).map_while(|point| unit.number(&format!("Output_pct_{point}"))).collect();
    for (point, share) in shares.into_iter().enumerate() {
        let rate = unit.need(&if point == 0 { "HR_avg_0".into() } else { format!("HR_incr_{point}") });
        let next_mw = share * unit.need("PMax MW");
        if point > 0 && next_mw <= mw {
            continue;
        }
        heat_mmbtu += rate / 1000.0 * (next_mw - mw);
        mw = next_mw;
        points.push((mw, heat_mmbtu));
    }
    points
}
