//! NREL's RTS-GMLC in its published layout: `SourceData`, and the day-ahead series that it points to.

mod reserves;
mod series;
mod units;

use std::collections::BTreeMap;
use std::path::Path;

use series::Series;
use units::{add_fuel_prices, add_unit};

use super::draft::{Draft, Row};
use super::source::{Source, SourceRow, find_path};
use crate::input::columns::{BUSES, LINES};
use crate::input::problems::Log;
use crate::input::table::Dialect;

const CHOICES: [&str; 6] = [
    "minimum up and down times are rounded up to whole hours, and each unit's reserve is capped at ten minutes of its ramp",
    "costs come from heat rates and fuel prices, with hot, warm and cold starts from start heat",
    "only thermal units fail, need maintenance or, if of an eligible kind, hold spinning reserve; hydro and rooftop solar are fixed to their series",
    "only CO2 is counted, in proportion to cost, or with --heat-rates to fuel",
    "reactances are taken without tap ratios, and lines at their continuous and long-term emergency ratings",
    "the initial state is free, and simulation_objects.csv is left out: the horizon is all of the day-ahead load",
];

/// Parts of the data that are left out unless they are asked for.
#[derive(Clone, Copy, Default)]
pub struct Additions {
    pub heat_rates: bool,
    pub real_time_wind: bool,
    pub reserve_products: bool,
}

pub fn import(folder: &Path, additions: Additions, dialect: &Dialect, log: &mut Log) -> Option<Draft> {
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
    let mut series = Series { data: &data, dialect, files: BTreeMap::new(), extent: None, additions };
    let with_series = series.add_all(&mut draft, pointers, units, stores, reserves);
    units.rows().for_each(|unit| add_unit(&mut draft, unit, [stores, reserves], &with_series, additions));
    add_fuel_prices(&mut draft, units);
    if additions.reserve_products {
        draft.note(
            "every reserve is a product, which eligible units of any kind hold up to their ramp over its time frame",
        );
        reserves::add_products(&mut draft, [reserves, units, buses]);
    }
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
                .number("limit_mw", row.need("Cont Rating"))
                .number("emergency_limit_mw", row.number("LTE Rating")),
        );
    }
    for row in links.rows() {
        draft.add(&LINES, line(row).text("kind", "link").number("limit_mw", row.need("MW Load")));
    }
}
