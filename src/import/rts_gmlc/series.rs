//! The hourly series that `timeseries_pointers.csv` points to.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::Additions;
use crate::import::draft::Draft;
use crate::import::source::{Source, SourceRow, find_path};
use crate::input::columns::{DEMAND, MAX_OUTPUT, MAX_OUTPUT_FORECAST, MIN_OUTPUT, RESERVE};
use crate::input::hourly::{Extent, Hourly};
use crate::input::problems::shown;
use crate::input::table::Dialect;

/// The files of hourly series, each read once.
pub struct Series<'a> {
    pub data: &'a Path,
    pub dialect: &'a Dialect,
    pub files: BTreeMap<PathBuf, Hourly>,
    pub extent: Option<Extent>,
    pub additions: Additions,
}

impl Series<'_> {
    /// Follows every day-ahead pointer. Gives the units that have a series for their maximum.
    pub fn add_all(
        &mut self,
        draft: &mut Draft,
        pointers: &Source,
        units: &Source,
        stores: &Source,
        reserves: &Source,
    ) -> HashSet<String> {
        let max_mw: HashMap<&str, f64> =
            units.rows().map(|unit| (unit.text("GEN UID"), unit.or("PMax MW", 0.0))).collect();
        let (mut with_series, measured) = (HashSet::new(), self.measured_units(draft, pointers, units));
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
                ("DAY_AHEAD", "Generator", "PMax MW", _) if measured.contains(object) => (&MAX_OUTPUT_FORECAST, object),
                ("REAL_TIME", "Generator", "PMax MW", _) if measured.contains(object) => (&MAX_OUTPUT, object),
                ("DAY_AHEAD", "Generator", "PMax MW" | "Natural_Inflow", _) => (&MAX_OUTPUT, owner),
                ("DAY_AHEAD", "Generator", "PMin MW", _) => (&MIN_OUTPUT, object),
                ("DAY_AHEAD", "Reserve", ..) if self.additions.reserve_products => (&RESERVE, object),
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

    /// The units whose real-time series is what happens, and whose day-ahead series is its forecast.
    fn measured_units(&self, draft: &mut Draft, pointers: &Source, units: &Source) -> HashSet<String> {
        let has_series = |name: &str| {
            let wanted = ["REAL_TIME", name, "PMax MW"];
            pointers.rows().any(|row| ["Simulation", "Object", "Parameter"].map(|column| row.text(column)) == wanted)
        };
        let wind = units
            .rows()
            .filter(|unit| self.additions.real_time_wind && unit.text("Unit Type").eq_ignore_ascii_case("wind"));
        let (measured, others): (HashSet<_>, HashSet<_>) =
            wind.map(|unit| unit.text("GEN UID").to_owned()).partition(|name| has_series(name));
        BTreeSet::from_iter(others)
            .iter()
            .for_each(|name| draft.warn_for(name, "no real-time series, so the day-ahead wind is what blows"));
        measured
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
