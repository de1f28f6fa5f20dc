//! PyPSA networks, as `export_to_netcdf` and `export_to_csv_folder` write them.

mod branches;
mod emissions;
mod files;
mod generators;
mod line_types;
mod netcdf;
mod network;
mod snapshots;
mod storage;

use std::collections::{HashMap, HashSet};
use std::path::Path;

use files::Files;
use network::{Asset, Network};

use super::draft::{Draft, Row, UNDATED_START_S, highest, lowest};
use super::source::Source;
use crate::input::columns::{BUSES, DEMAND};
use crate::input::limits;
use crate::input::names::keyword;
use crate::input::problems::Log;
use crate::input::table::Dialect;
use crate::model::HOURS_PER_WEEK;

/// As a column's header, each of these is not read as a name.
#[rustfmt::skip]
const RESERVED: [&str; 21] = [
    "system", "total", "sum", "note", "notes", "comment", "comments", "remark", "remarks", "description", "비고",
    "time", "date", "datetime", "timestamp", "year", "month", "day", "hour", "period", "snapshot",
];

/// A load within this share of the solved one differs only by the export's rounding.
const SAME_LOAD: f64 = 1e-5;

struct Importer<'a> {
    network: &'a Network,
    draft: Draft,
    /// The names given so far to units, and to lines.
    taken: [HashSet<String>; 2],
    /// By bus and snapshot.
    loads_mw: HashMap<String, Vec<f64>>,
    /// What stands in for a size without limit.
    unlimited_mw: f64,
    dearest_per_mwh: f64,
    co2_t_per_mwh: HashMap<&'a str, f64>,
    emits_co2: bool,
    /// Whether any rule ties one hour to another.
    couples_hours: bool,
    /// Whether power is forced on the grid or paid for, so that getting rid of it may have a value.
    has_unwanted_power: bool,
    /// Whether a load is no longer what the last solve met.
    is_edited_since_solve: bool,
}

pub fn import(path: &Path, per_snapshot: bool, dialect: &Dialect, log: &mut Log) -> Option<Draft> {
    let files = log.ok(Files::open(path, dialect).map_err(|problem| format!("{}: {problem}", path.display())))?;
    let name = if path.is_file() { path.file_stem() } else { path.file_name() };
    let mut draft = Draft::new(&name.map_or("pypsa".into(), |name| name.to_string_lossy()), UNDATED_START_S, 1);
    let network = Network::open(files, per_snapshot, &mut draft, log)?;
    let components = [
        "buses",
        "carriers",
        "line_types",
        "loads",
        "lines",
        "transformers",
        "links",
        "generators",
        "storage_units",
        "stores",
        "global_constraints",
    ];
    let tables: HashMap<&str, Source> = components.map(|component| (component, network.table(component))).into();
    let assets: usize = tables.values().map(|table| table.rows().count()).sum();
    if assets.saturating_mul(draft.clock.hours) > limits::CELLS {
        log.error(format!(
            "{}: its assets times its hours are beyond the limit of {} cells",
            path.display(),
            limits::CELLS
        ));
        return None;
    }
    let (taken, loads_mw, unlimited_mw, dearest_per_mwh, emits_co2, couples_hours, has_unwanted_power) =
        Default::default();
    let co2_t_per_mwh =
        tables["carriers"].rows().map(|carrier| (carrier.name(), carrier.or("co2_emissions", 0.0))).collect();
    let mut importer = Importer {
        network: &network,
        draft,
        taken,
        loads_mw,
        unlimited_mw,
        dearest_per_mwh,
        co2_t_per_mwh,
        emits_co2,
        couples_hours,
        has_unwanted_power,
        is_edited_since_solve: false,
    };
    importer.add_components(&tables);
    importer.add_settings();
    let mut draft = importer.draft;
    components.iter().for_each(|component| network.finish_table(component, &tables[component], &mut draft));
    network.finish(&mut draft, log);
    Some(draft)
}

/// A name that a scenario's tables cannot take for a remark, a time or a total.
fn safe_name(name: &str, kind: &str) -> String {
    if name.starts_with('#') || RESERVED.contains(&&*keyword(name)) { format!("{kind} {name}") } else { name.into() }
}

fn bus_name(name: &str) -> String {
    safe_name(name, "node")
}

impl Importer<'_> {
    fn add_components(&mut self, tables: &HashMap<&str, Source>) {
        let buses: HashMap<&str, _> = tables["buses"].rows().map(|bus| (bus.name(), bus)).collect();
        self.for_each(tables, "loads", |importer, load| {
            if !buses.contains_key(load.row.text("bus")) {
                load.row.error("bus", "the network has no such bus");
            }
            let sign = load.row.or("sign", -1.0);
            let set_mw = load.values_or("p_set", 0.0);
            let differs = |(met, set): (Option<f64>, &f64)| {
                met.is_some_and(|met| (met - set).abs() > SAME_LOAD * set.abs().max(1.0))
            };
            importer.is_edited_since_solve |= load.values("p").into_iter().zip(&set_mw).any(differs);
            let mw: Vec<f64> = set_mw.iter().map(|mw| -sign * mw).collect();
            importer.has_unwanted_power |= lowest(&mw) < 0.0;
            importer.unlimited_mw += 10.0 * highest(&mw).max(-lowest(&mw));
            importer.add_load(load, mw);
        });
        let sizes_mw = ["generators", "storage_units"]
            .iter()
            .flat_map(|component| tables[component].rows())
            .map(|unit| unit.or("p_nom", 0.0) * unit.or("sign", 1.0).abs());
        self.unlimited_mw += 10.0 * sizes_mw.filter(|&mw| mw < limits::MAGNITUDE).sum::<f64>();
        self.for_each(tables, "lines", |importer, line| importer.add_line(line, &buses, &tables["line_types"]));
        self.for_each(tables, "transformers", |importer, transformer| importer.add_transformer(transformer, &buses));
        self.for_each(tables, "links", Self::add_link);
        self.for_each(tables, "generators", Self::add_generator);
        self.for_each(tables, "storage_units", Self::add_storage_unit);
        self.for_each(tables, "stores", Self::add_store);
        self.for_each(tables, "global_constraints", Self::add_constraint);
        self.add_buses(&tables["buses"]);
    }

    /// Visits the active assets of a component.
    fn for_each(
        &mut self,
        tables: &HashMap<&str, Source>,
        component: &'static str,
        mut add: impl FnMut(&mut Self, Asset),
    ) {
        for row in tables[component].rows() {
            if !row.flag("active", true) {
                self.draft.note_for(row.name(), &format!("left out: inactive {component}"));
                continue;
            }
            let asset = Asset { network: self.network, component, row };
            if asset.number("p_set").is_none() && row.or("p_set", 0.0) != 0.0 {
                asset.warn(
                    "a static p_set is left out, as before PyPSA 1.0 (see pypsa_version) it was for power flow only",
                    &mut self.draft,
                );
            }
            add(self, asset);
        }
    }

    /// PyPSA lets a line and a link, or a generator and a store, share a name.
    fn unique_name(&mut self, asset: Asset, wanted: &str, is_line: bool) -> String {
        let kind = asset.component.trim_end_matches('s');
        let mut name = safe_name(wanted, kind);
        while !self.taken[usize::from(is_line)].insert(name.clone()) {
            name = format!("{name} {kind}");
        }
        if name != wanted {
            self.draft.note_for(&name, "renamed, because another component has the name or tables reserve it");
        }
        name
    }

    fn unit(&mut self, asset: Asset, wanted: &str) -> Row {
        let row = Row::of("unit", self.unique_name(asset, wanted, false));
        row.text("bus", bus_name(asset.row.text("bus"))).text("fuel", asset.row.text("carrier"))
    }

    fn size(&mut self, asset: Asset, attribute: &str) -> f64 {
        let size = asset.capacity(attribute, &mut self.draft);
        if size < limits::MAGNITUDE {
            return size;
        }
        asset
            .warn(&format!("an unlimited {attribute} is taken as ten times all peak loads and sizes"), &mut self.draft);
        self.unlimited_mw * if attribute == "e_nom" { self.draft.clock.hours as f64 } else { 1.0 }
    }

    /// Adds `mw`, by snapshot, to the demand at the asset's bus.
    fn add_load(&mut self, asset: Asset, mw: Vec<f64>) {
        let total = self.loads_mw.entry(asset.row.text("bus").into()).or_insert_with(|| vec![0.0; mw.len()]);
        total.iter_mut().zip(mw).for_each(|(total, mw)| *total += mw);
    }

    fn add_buses(&mut self, buses: &Source) {
        let snapshots = &self.network.snapshots;
        for bus in buses.rows() {
            let name = bus_name(bus.name());
            if name != bus.name() {
                self.draft.note_for(&name, "renamed, because another component has the name or tables reserve it");
            }
            let no_load_anywhere = self.loads_mw.is_empty().then(|| vec![0.0; snapshots.lengths_h.len()]);
            let hourly_mw =
                self.loads_mw.get(bus.name()).cloned().or(no_load_anywhere).map(|values| snapshots.by_hour(values));
            let mean_mw = hourly_mw.as_ref().map_or(0.0, |values| values.iter().sum::<f64>() / values.len() as f64);
            let place = Some((bus.or("x", 0.0), bus.or("y", 0.0)))
                .filter(|&(x, y)| (x, y) != (0.0, 0.0) && x.abs() <= 180.0 && y.abs() <= 90.0);
            let row = Row::of("bus", &name).number("demand_share", mean_mw);
            self.draft.add(
                &BUSES,
                row.number("longitude", place.map(|place| place.0)).number("latitude", place.map(|place| place.1)),
            );
            if !matches!(bus.text("carrier"), "" | "AC" | "DC") {
                self.draft.note_for(bus.name(), "buses of other carriers than AC and DC are counted as electric");
            }
            if let Some(hourly_mw) = hourly_mw {
                self.draft.add_series(&DEMAND, name, hourly_mw);
            }
        }
    }

    fn add_settings(&mut self) {
        // Buses that no branch joins must still balance alone.
        self.draft.set("network.model", "dc");
        let penalty = (10.0 * self.dearest_per_mwh).ceil().max(self.network.snapshots.rescaled("marginal_cost", 1e5));
        self.draft.set_penalties(penalty);
        self.draft.note(format!("demand, which PyPSA must meet, has a penalty of {penalty} for each MWh instead"));
        if self.draft.clock.hours <= HOURS_PER_WEEK {
            self.draft.plan_in_one_step();
        } else if self.couples_hours {
            self.draft.warn("the snapshots are planned a day at a time, not all at once; see commitment.step_hours");
        }
    }
}
