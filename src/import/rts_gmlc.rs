//! NREL's RTS-GMLC in its published layout: `SourceData`, and the day-ahead series that it points to.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::draft::{Draft, Row};
use super::source::{Source, SourceRow, find_path};
use crate::input::columns::{
    BUSES, COST_CURVES, DEMAND, EMISSION_RATES, LINES, MAX_OUTPUT, MIN_OUTPUT, RESERVE, START_COSTS, UNITS,
};
use crate::input::hourly::{Extent, Hourly};
use crate::input::problems::{Log, shown};
use crate::input::table::Dialect;

const KG_PER_LB: f64 = 0.453_592_37;
const CHOICES: [&str; 6] = [
    "minimum up and down times are rounded up to whole hours, and each unit's reserve is capped at ten minutes of its ramp",
    "costs come from heat rates and fuel prices, with hot, warm and cold starts from start heat",
    "only thermal units hold reserve, fail or need maintenance; hydro and rooftop solar are fixed to their series",
    "only CO2 is counted, in proportion to cost",
    "reactances are taken without tap ratios, and lines at their continuous rating",
    "the initial state is free, and simulation_objects.csv is left out: the horizon is all of the day-ahead load",
];

pub fn import(folder: &Path, dialect: &Dialect, log: &mut Log) -> Option<Draft> {
    let places = ["SourceData", "RTS_Data/SourceData", "."].map(|place| find_path(folder, place));
    let Some(data) = places.into_iter().flatten().find(|place| find_path(place, "gen.csv").is_some()) else {
        log.error(format!("{}: this is not an RTS-GMLC folder: it has no SourceData/gen.csv", folder.display()));
        return None;
    };
    let read = |name, needed: &[&str]| (name, Source::read(&data, name, needed, dialect));
    let sources = [
        read("bus.csv", &["Bus ID", "Area", "MW Load"]),
        read("branch.csv", &["UID", "From Bus", "To Bus", "X", "Cont Rating"]),
        read("dc_branch.csv", &[]),
        read("gen.csv", &["GEN UID", "Bus ID", "Unit Type", "PMax MW", "PMin MW"]),
        read("storage.csv", &[]),
        read("reserves.csv", &[]),
        read("timeseries_pointers.csv", &["Simulation", "Category", "Object", "Parameter", "Data File"]),
    ];
    let [buses, branches, links, units, stores, reserves, pointers] = sources.each_ref().map(|source| &source.1);
    let mut draft = Draft::new("RTS-GMLC", 0, 0);
    draft.set("currency", "USD");
    CHOICES.into_iter().for_each(|choice| draft.note(choice));
    add_grid(&mut draft, buses, branches, links);
    let mut series = Series { data: &data, dialect, files: BTreeMap::new(), extent: None };
    let with_series = series.add_all(&mut draft, pointers, units, stores, reserves);
    units.rows().for_each(|unit| add_unit(&mut draft, unit, stores, &with_series));
    for (name, source) in &sources {
        source
            .finish(log)
            .into_iter()
            .for_each(|column| draft.note_for(column, &format!("left out: these columns of {name}")));
    }
    // The layout of these files is known, so how they were read needs no remark.
    series.files.values().filter(|file| file.log.has_errors()).for_each(|file| file.log.drain_into(log));
    let notice = [folder.to_owned(), data.join(".."), data.join("../..")]
        .iter()
        .find_map(|place| std::fs::read(find_path(place, "NOTICE.md")?).ok());
    draft.copies.extend(notice.map(|text| ("NOTICE.md".to_owned(), text)));
    if series.extent.is_none() && !log.has_errors() {
        log.error(format!("{}: no row points to a DAY_AHEAD series", pointers.log.file));
    }
    (draft.clock.start_unix_s, draft.clock.hours) = series.extent.map(|extent| (extent.start_s, extent.hours))?;
    draft.set("name", format!("RTS-GMLC {}", draft.clock.civil(0).year()));
    Some(draft)
}

fn add_grid(draft: &mut Draft, buses: &Source, branches: &Source, links: &Source) {
    for bus in buses.rows() {
        let row = Row::of("bus", bus.text("Bus ID"))
            .text("region", bus.text("Area"))
            .number("demand_share", bus.need("MW Load"));
        draft.add(&BUSES, row.number("latitude", bus.number("lat")).number("longitude", bus.number("lng")));
    }
    let line = |row: SourceRow| {
        Row::of("line", row.text("UID")).text("from_bus", row.text("From Bus")).text("to_bus", row.text("To Bus"))
    };
    for row in branches.rows() {
        draft.add(
            &LINES,
            line(row)
                .text("kind", "ac")
                .number("reactance_pu", row.need("X"))
                .number("limit_mw", row.need("Cont Rating")),
        );
    }
    for row in links.rows() {
        draft.add(&LINES, line(row).text("kind", "link").number("limit_mw", row.need("MW Load")));
    }
}

fn add_unit(draft: &mut Draft, unit: SourceRow, stores: &Source, with_series: &HashSet<String>) {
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
        _ => thermal(draft, unit, row),
    };
    draft.add(&UNITS, row);
}

fn rounded(value: f64, decimals: i32) -> f64 {
    (value * 10_f64.powi(decimals)).round() / 10_f64.powi(decimals)
}

fn thermal(draft: &mut Draft, unit: SourceRow, row: Row) -> Row {
    let (name, price) = (unit.text("GEN UID"), unit.need("Fuel Price $/MMBTU"));
    let (min_down_h, ramp_mw_per_min) = (unit.need("Min Down Time Hr").ceil().max(1.0), unit.need("Ramp Rate MW/Min"));
    add_curve(draft, unit, price);
    // A unit is hot as soon as it may start again. A colder tier that begins as early takes the place of a warmer one.
    let mut tiers = BTreeMap::new();
    for (state, hours) in
        [("Hot", 0.0), ("Warm", unit.need("Start Time Warm Hr")), ("Cold", unit.need("Start Time Cold Hr"))]
    {
        let cost = unit.need(&format!("Start Heat {state} MBTU")) * price + unit.or("Non Fuel Start Cost $", 0.0);
        tiers.insert(hours.ceil().max(min_down_h) as u32, rounded(cost, 4));
    }
    for (hours, cost) in tiers {
        draft.add(&START_COSTS, Row::of("unit", name).text("after_off_h", hours).number("cost", cost));
    }
    let co2_kg_per_mmbtu = unit.or("Emissions CO2 Lbs/MMBTU", 0.0) * KG_PER_LB;
    if co2_kg_per_mmbtu > 0.0 && price > 0.0 {
        draft.add(
            &EMISSION_RATES,
            Row::of("unit", name).text("pollutant", "CO2").number("kg_per_cost", rounded(co2_kg_per_mmbtu / price, 6)),
        );
    }
    let mttf_h = unit.number("MTTF Hr").filter(|&hours| hours > 0.0);
    row.text("kind", "thermal")
        .number("min_mw", unit.need("PMin MW"))
        .nonzero("stop_cost", unit.or("Non Fuel Shutdown Cost $", 0.0))
        .number("min_up_h", unit.need("Min Up Time Hr").ceil().max(1.0))
        .number("min_down_h", min_down_h)
        .number("ramp_up_mw", 60.0 * ramp_mw_per_min)
        .number("ramp_down_mw", 60.0 * ramp_mw_per_min)
        .number("reserve_max_mw", 10.0 * ramp_mw_per_min)
        .number("mttf_h", mttf_h)
        .number("mttr_h", mttf_h.map(|_| unit.need("MTTR Hr")))
        .number("maintenance_h", (168.0 * unit.or("Scheduled Maint Weeks", 0.0)).round())
}

/// Heat rates are in Btu/kWh: the average up to the first point, then the increment up to each next one.
fn add_curve(draft: &mut Draft, unit: SourceRow, price: f64) {
    let (mut mw, mut heat_mmbtu) = (0.0, 0.0);
    let shares: Vec<f64> = (0..).map_while(|point| unit.number(&format!("Output_pct_{point}"))).collect();
    for (point, share) in shares.into_iter().enumerate() {
        let rate = unit.need(&if point == 0 { "HR_avg_0".into() } else { format!("HR_incr_{point}") });
        let next_mw = share * unit.need("PMax MW");
        if point > 0 && next_mw <= mw {
            continue;
        }
        heat_mmbtu += rate / 1000.0 * (next_mw - mw);
        mw = next_mw;
        let cost = heat_mmbtu * price + unit.or("VOM", 0.0) * mw;
        draft.add(
            &COST_CURVES,
            Row::of("unit", unit.text("GEN UID")).number("mw", rounded(mw, 4)).number("cost", rounded(cost, 4)),
        );
    }
}

/// The files of hourly series, each read once.
struct Series<'a> {
    data: &'a Path,
    dialect: &'a Dialect,
    files: BTreeMap<PathBuf, Hourly>,
    extent: Option<Extent>,
}

impl Series<'_> {
    /// Follows every day-ahead pointer. Gives the units that have a series for their maximum.
    fn add_all(
        &mut self,
        draft: &mut Draft,
        pointers: &Source,
        units: &Source,
        stores: &Source,
        reserves: &Source,
    ) -> HashSet<String> {
        let max_mw: HashMap<&str, f64> =
            units.rows().map(|unit| (unit.text("GEN UID"), unit.or("PMax MW", 0.0))).collect();
        let mut with_series = HashSet::new();
        for pointer in pointers.rows() {
            let (object, parameter) = (pointer.text("Object"), pointer.text("Parameter"));
            let owner = stores
                .rows()
                .find(|store| store.text("Storage") == object)
                .map_or(object, |store| store.text("GEN UID"));
            let spinning = reserves
                .rows()
                .find(|reserve| reserve.text("Reserve Product") == object && object.starts_with("Spin_Up"));
            let (table, column) = match (pointer.text("Simulation"), pointer.text("Category"), parameter, spinning) {
                ("DAY_AHEAD", "Area" | "Region", "MW Load", _) => (&DEMAND, object),
                ("DAY_AHEAD", "Generator", "PMax MW" | "Natural_Inflow", _) => (&MAX_OUTPUT, owner),
                ("DAY_AHEAD", "Generator", "PMin MW", _) => (&MIN_OUTPUT, object),
                ("DAY_AHEAD", "Reserve", _, Some(reserve)) if reserve.text("Eligible Regions").contains(',') => {
                    (&RESERVE, "system")
                }
                ("DAY_AHEAD", "Reserve", _, Some(reserve)) => {
                    (&RESERVE, reserve.text("Eligible Regions").trim_matches(['(', ')']))
                }
                ("DAY_AHEAD", ..) => {
                    draft.note_for(
                        format!("{object} {parameter}"),
                        "left out: day-ahead series other than load, output limits and spinning reserve",
                    );
                    continue;
                }
                (simulation, ..) => {
                    draft.note_for(simulation, "left out: the series of other simulations");
                    continue;
                }
            };
            let Some(mut values) = self.column(pointer, [object, owner]) else { continue };
            if let ("Natural_Inflow", Some(&cap_mw)) = (parameter, max_mw.get(owner)) {
                draft.note_for(owner, "taken as a variable unit on its inflow, capped at PMax MW");
                values.iter_mut().for_each(|mw| *mw = mw.min(cap_mw));
            }
            with_series.extend((table.name == MAX_OUTPUT.name).then(|| column.to_owned()));
            draft.add_series(table, column, values);
        }
        with_series
    }

    fn column(&mut self, pointer: SourceRow, names: [&str; 2]) -> Option<Vec<f64>> {
        let relative = pointer.text("Data File");
        let Some(path) = find_path(self.data, relative) else {
            pointer.error("Data File", format_args!("there is no file {relative}"));
            return None;
        };
        let file =
            self.files.entry(path).or_insert_with_key(|path| Hourly::read(&MAX_OUTPUT, path, self.dialect, None));
        let extent = file.extent?;
        // A file with a row for each day has one series and no name for it.
        let column = file.columns.iter().find(|column| names.contains(&&*column.name) || column.name == "system");
        if *self.extent.get_or_insert(extent) != extent {
            pointer.error("Data File", format_args!("{relative} covers other hours than the series before it"));
        } else if column.is_none() {
            pointer.error("Object", format_args!("{relative} has no column {}", shown(names[0])));
        }
        column.map(|column| column.values.clone())
    }
}
