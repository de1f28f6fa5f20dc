//! The folder that PyPSA's `export_to_csv_folder` writes.

mod branches;
mod network;
mod units;

use std::collections::{HashMap, HashSet};
use std::path::Path;

use network::{Asset, Network};

use super::draft::{Draft, Row};
use super::source::Source;
use crate::input::columns::{BUSES, DEMAND, EMISSION_LIMITS};
use crate::input::problems::Log;
use crate::input::table::Dialect;
use crate::model::HOURS_PER_WEEK;

const KG_PER_TONNE: f64 = 1000.0;

struct Importer<'a> {
    network: &'a Network<'a>,
    draft: Draft,
    /// The names given so far to units, and to lines.
    taken: [HashSet<String>; 2],
    /// What stands in for a size without limit.
    unlimited_mw: f64,
    dearest_per_mwh: f64,
    emits_co2: bool,
}

pub fn import(folder: &Path, dialect: &Dialect, log: &mut Log) -> Option<Draft> {
    if !folder.join("buses.csv").is_file() {
        log.error(format!(
            "{}: this is not a PyPSA CSV folder: it has no buses.csv; write one with n.export_to_csv_folder(path)",
            folder.display()
        ));
        return None;
    }
    let (network, draft) = Network::open(folder, dialect);
    let mut importer = Importer {
        network: &network,
        draft,
        taken: Default::default(),
        unlimited_mw: 0.0,
        dearest_per_mwh: 0.0,
        emits_co2: false,
    };
    let [buses, carriers, line_types] = ["buses", "carriers", "line_types"].map(|component| network.table(component));
    importer.add_buses_and_loads(&buses);
    let bus_rows = buses.rows().map(|bus| (bus.name(), bus)).collect();
    importer.for_each("lines", |importer, line| importer.add_line(line, &bus_rows, &line_types));
    importer.for_each("transformers", Importer::add_transformer);
    importer.for_each("links", Importer::add_link);
    let co2_t_per_mwh = carriers.rows().map(|carrier| (carrier.name(), carrier.or("co2_emissions", 0.0))).collect();
    importer.for_each("generators", |importer, generator| importer.add_generator(generator, &co2_t_per_mwh));
    importer.for_each("storage_units", Importer::add_storage_unit);
    importer.for_each("stores", Importer::add_store);
    importer.for_each("global_constraints", Importer::add_constraint);
    let Importer { mut draft, dearest_per_mwh, .. } = importer;
    for (component, table) in [("buses", &buses), ("carriers", &carriers), ("line_types", &line_types)] {
        network.finish_table(component, table, &mut draft);
    }
    let penalty = (10.0 * dearest_per_mwh).ceil().max(1e5);
    draft.set_penalties(penalty);
    draft.note(format!("demand, which PyPSA must meet, has a penalty of {penalty} for each MWh instead"));
    if draft.clock.hours <= HOURS_PER_WEEK {
        draft.plan_in_one_step();
    } else {
        draft.note("the hours are planned a day at a time, not all at once; see commitment.step_hours");
    }
    network.finish(&mut draft, log);
    Some(draft)
}

/// A demand column named `system` would mean every bus.
fn bus_name(name: &str) -> String {
    if name.eq_ignore_ascii_case("system") { format!("{name} bus") } else { name.into() }
}

impl Importer<'_> {
    /// Visits the active assets of a component, then notes the columns that nothing asked for.
    fn for_each(&mut self, component: &'static str, mut add: impl FnMut(&mut Self, Asset)) {
        let (network, table) = (self.network, self.network.table(component));
        for row in table.rows() {
            if row.flag("active", true) {
                add(self, Asset { network, component, row });
            } else {
                self.draft.note_for(row.name(), &format!("left out: inactive {component}"));
            }
        }
        network.finish_table(component, &table, &mut self.draft);
    }

    /// PyPSA lets a line and a link, or a generator and a store, share a name.
    fn unique_name(&mut self, asset: Asset, is_line: bool) -> String {
        let mut name = asset.row.name().to_owned();
        while !self.taken[usize::from(is_line)].insert(name.clone()) {
            name = format!("{name} {}", asset.component.trim_end_matches('s'));
            self.draft.note_for(&name, "renamed, because another component has the name");
        }
        name
    }

    fn add_buses_and_loads(&mut self, buses: &Source) {
        let mut loads_mw: HashMap<String, Vec<f64>> = HashMap::new();
        let known: HashSet<&str> = buses.rows().map(|bus| bus.name()).collect();
        self.for_each("loads", |_, load| {
            if !known.contains(load.row.text("bus")) {
                load.row.error("bus", "buses.csv has no such bus");
            }
            let (values, sign) = (load.values_or("p_set", 0.0), load.row.or("sign", -1.0));
            let total = loads_mw.entry(load.row.text("bus").into()).or_insert_with(|| vec![0.0; values.len()]);
            total.iter_mut().zip(values).for_each(|(total, mw)| *total -= sign * mw);
        });
        for bus in buses.rows() {
            let no_load_anywhere = loads_mw.is_empty().then(|| vec![0.0; self.network.weights_h.len()]);
            let hourly_mw =
                loads_mw.get(bus.name()).cloned().or(no_load_anywhere).map(|values| self.network.by_hour(values));
            let mean_mw = hourly_mw.as_ref().map_or(0.0, |values| values.iter().sum::<f64>() / values.len() as f64);
            let place = Some((bus.or("x", 0.0), bus.or("y", 0.0)))
                .filter(|&(x, y)| (x, y) != (0.0, 0.0) && x.abs() <= 180.0 && y.abs() <= 90.0);
            let row = Row::of("bus", bus_name(bus.name())).number("demand_share", mean_mw);
            self.draft.add(
                &BUSES,
                row.number("longitude", place.map(|place| place.0)).number("latitude", place.map(|place| place.1)),
            );
            if !matches!(bus.text("carrier"), "" | "AC" | "DC") {
                self.draft.note_for(bus.name(), "buses of other carriers than AC and DC are treated as electric");
            }
            if let Some(hourly_mw) = hourly_mw {
                self.unlimited_mw += 10.0 * hourly_mw.iter().fold(0.0, |peak: f64, mw| peak.max(mw.abs()));
                self.draft.add_series(&DEMAND, bus_name(bus.name()), hourly_mw);
            }
        }
    }

    /// PyPSA caps the snapshots' emissions; a limit here is for a calendar year, of which a shorter horizon gets its share.
    fn add_constraint(&mut self, constraint: Asset) {
        let row = constraint.row;
        let caps_co2 = matches!(
            (row.text("type"), row.text("carrier_attribute"), row.text("sense")),
            ("" | "primary_energy", "" | "co2_emissions", "<=")
        );
        let limit_kg = KG_PER_TONNE * row.or("constant", 0.0);
        if !caps_co2 || !std::mem::take(&mut self.emits_co2) {
            return self
                .draft
                .note_for(row.name(), "left out: global constraints, other than one cap on the CO2 of generators");
        }
        let year_h = 24.0 * f64::from(self.draft.clock.civil(0).days_in_year());
        self.draft.note_for(row.name(), "the CO2 cap becomes a yearly limit, in proportion to hours");
        let limit = Row::of("region", "system").text("pollutant", "CO2").text("period", "year");
        self.draft.add(&EMISSION_LIMITS, limit.number("limit_kg", limit_kg * year_h / self.draft.clock.hours as f64));
    }
}
