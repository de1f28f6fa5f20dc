//! KPG 193, the synthetic Korean grid, in its published layout: a MATPOWER case, metadata and a file for each day.

mod days;
mod pumped;

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::path::{Path, PathBuf};

use days::Days;

use super::draft::{Draft, Row, UNDATED_START_S, highest};
use super::matpower;
use super::power_flow::Choices;
use super::source::{Source, find_path};
use crate::input::columns::{BUSES, COMMITMENT, DEMAND, MAINTENANCE, MAX_OUTPUT, UNITS};
use crate::input::problems::{FileLog, Log};
use crate::input::table::Dialect;

/// Each kind of renewable, and the column of its profile.
const RENEWABLES: [(&str, &str); 3] =
    [("solar", "pv_profile_ratio"), ("wind", "wind_profile_ratio"), ("hydro", "hydro_profile_ratio")];

struct Importer<'a> {
    folder: &'a Path,
    dialect: &'a Dialect,
    draft: Draft,
    log: &'a mut Log,
    /// The hour of the year at which the first day's profiles start.
    first_hour: i64,
    /// By machine of a pumped-storage plant, the hours in which it must be off.
    machines_off: HashMap<String, Vec<Range<i64>>>,
}

/// The files in a folder, by name. Their names carry the version or the year.
fn files_in(folder: &Path, relative: &str) -> Vec<PathBuf> {
    let entries = find_path(folder, relative).and_then(|folder| std::fs::read_dir(folder).ok());
    let mut files: Vec<PathBuf> = entries.into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    files.retain(|path| !file_name(path).starts_with(['.', '~']));
    files.sort();
    files
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The 7 of `demand_7.csv`.
fn last_number(path: &Path) -> Option<u16> {
    path.file_stem()?.to_str()?.rsplit('_').next()?.parse().ok()
}

pub fn import(folder: &Path, choices: &Choices, dialect: &Dialect, log: &mut Log) -> Option<Draft> {
    let cases =
        |relative, ending| files_in(folder, relative).into_iter().filter(move |path| file_name(path).ends_with(ending));
    let Some(case) = cases("network/m", ".m").chain(cases("network/mat", ".mat")).next() else {
        let problem =
            "this is not a KPG folder: it has no case in network/m or network/mat; give the folder of one version";
        log.error(format!("{}: {problem}", folder.display()));
        return None;
    };
    let mut draft = Draft::new(&case.file_stem().unwrap_or_default().to_string_lossy(), UNDATED_START_S, 1);
    draft.set("currency", "kKRW");
    let (file, choices) = (FileLog::new(case.display().to_string()), Choices { commit: true, ..*choices });
    if let Some(mut grid) = matpower::convert(&case, dialect, &mut draft, &file, &choices) {
        grid.add_demand_shares();
        for (bus, _) in std::mem::take(&mut grid.fixed_mw) {
            grid.draft.warn_for(bus, "left out: shunts, fixed losses and least flows of DC lines, at buses");
        }
    }
    file.drain_into(log);
    let mut importer = Importer { folder, dialect, draft, log, first_hour: 0, machines_off: HashMap::new() };
    importer.add_demand()?;
    importer.add_metadata();
    importer.add_must_off();
    importer.add_commitment();
    importer.add_renewables();
    importer.add_pumped_storage();
    let licence = [folder.to_owned(), folder.join("..")]
        .iter()
        .find_map(|place| std::fs::read(find_path(place, "LICENSE")?).ok());
    importer.draft.copies.extend(licence.map(|text| ("LICENSE".to_owned(), text)));
    Some(importer.draft)
}

impl Importer<'_> {
    /// Hands the one table in `relative` whose name starts with `prefix` to `add`. Without one, warns of `what` is missing.
    fn with_table<T>(
        &mut self,
        [relative, prefix, what]: [&str; 3],
        needed: &[&str],
        add: impl FnOnce(&mut Self, &Source) -> T,
    ) -> Option<T> {
        let mut files = files_in(self.folder, relative);
        files.retain(|path| file_name(path).starts_with(prefix));
        let [path] = &files[..] else {
            match files.len() {
                0 => self.draft.warn(format!("left out: {what}, as there is no {relative}/{prefix}*.csv")),
                _ => self.log.error(format!(
                    "{}: several files start with {prefix}; keep one",
                    self.folder.join(relative).display()
                )),
            }
            return None;
        };
        let table = Source::read(path.parent()?, path.file_name()?.to_str()?, needed, self.dialect);
        let added = add(self, &table);
        table.finish(self.log);
        Some(added)
    }

    fn days(&mut self, relative: &str, subject: &str, columns: &[&str]) -> Option<Days> {
        let days = Days::read(&files_in(self.folder, relative), subject, columns, self.dialect, self.log)?;
        if (days.first_hour, days.hours) != (self.first_hour, self.draft.clock.hours) {
            self.log
                .error(format!("{}: its days are not those of profile/demand", self.folder.join(relative).display()));
            return None;
        }
        Some(days)
    }

    /// The days of demand are the horizon, in the year that the capacities are named for.
    fn add_demand(&mut self) -> Option<()> {
        let days = Days::read(&files_in(self.folder, "profile/demand"), "bus_id", &["demandP"], self.dialect, self.log);
        if days.is_none() && !self.log.has_errors() {
            self.log.error(format!("{}: there are no days in profile/demand", self.folder.display()));
        }
        let days = days.filter(|_| !self.log.has_errors())?;
        let year = files_in(self.folder, "renewables_capacity")
            .iter()
            .find_map(|path| last_number(path))
            .filter(|year| (1900..3000).contains(year));
        let new_year = year.and_then(|year| super::draft::date_s(&format!("{year}-01-01")));
        if new_year.is_none() {
            self.draft.note("no file of renewables_capacity is named for a year, so day 1 is 2020-01-01");
        }
        self.first_hour = days.first_hour;
        (self.draft.clock.start_unix_s, self.draft.clock.hours) =
            (new_year.unwrap_or(UNDATED_START_S) + 3600 * days.first_hour, days.hours);
        days.into_series().for_each(|(bus, mw)| self.draft.add_series(&DEMAND, bus, mw));
        Some(())
    }

    fn add_metadata(&mut self) {
        self.with_table(["network/metadata/bus_metadata", "bus_", "coordinates"], &["bus_id"], |importer, table| {
            let buses: HashMap<&str, _> = table.rows().map(|bus| (bus.text("bus_id"), bus)).collect();
            importer.draft.amend(&BUSES, |row| match buses.get(row.subject()) {
                Some(bus) => {
                    row.number("latitude", bus.number("Latitude")).number("longitude", bus.number("Longitude"))
                }
                None => row,
            });
        });
        self.with_table(["network/metadata/generator_metadata", "gen", "fuels"], &["gen_id"], |importer, table| {
            let fuels: HashMap<String, &str> =
                table.rows().map(|unit| (format!("G{}", unit.text("gen_id")), unit.text("gen_type"))).collect();
            importer.draft.amend(&UNITS, |row| match fuels.get(row.subject()) {
                Some(fuel) => row.text("fuel", fuel),
                None => row,
            });
        });
    }

    fn unit_names(&self) -> HashSet<String> {
        self.draft.subjects(&UNITS).map(String::from).collect()
    }

    /// Days and hours count from 1, and a period includes its last hour.
    fn add_must_off(&mut self) {
        let columns = ["id", "off_start_day", "off_start_time", "off_end_day", "off_end_time"];
        self.with_table(["mustoff", "mustoff", "must-off periods"], &columns, |importer, table| {
            let units = importer.unit_names();
            for period in table.rows() {
                let (id, name) = (period.text("id"), format!("G{}", period.text("id")));
                let [start, end] = [&columns[1..3], &columns[3..]].map(|columns| {
                    24 * (period.whole(columns[0], 1..=366) - 1) + period.whole(columns[1], 1..=24)
                        - importer.first_hour
                });
                if units.contains(&name) {
                    importer.draft.add(&MAINTENANCE, Row::of("unit", name).span(&importer.draft.clock, start - 1, end));
                } else if let Some(machine) = id.strip_prefix("psh") {
                    importer.machines_off.entry(machine.into()).or_default().push(start - 1..end);
                } else if id.starts_with("hydro") {
                    importer.draft.warn_for(
                        id,
                        "left out: the must-off periods of hydro machines, as hydro follows its bus's profile",
                    );
                } else {
                    importer
                        .draft
                        .note_for(name, "left out: the must-off periods of units that are not in the scenario");
                }
            }
        });
    }

    fn add_commitment(&mut self) -> Option<()> {
        let units = self.unit_names();
        for (id, states) in self.days("profile/commitment_decision", "generator_id", &["status"])?.into_series() {
            let name = format!("G{id}");
            if units.contains(&name) {
                self.draft.add_series(&COMMITMENT, name, states);
            } else if highest(&states) > 0.0 {
                self.draft.note_for(name, "left out: the published commitment of units that are not in the scenario");
            }
        }
        Some(())
    }

    fn add_renewables(&mut self) {
        let Some(days) = self.days("profile/renewables", "bus_id", &RENEWABLES.map(|kind| kind.1)) else {
            return self.draft.warn("left out: renewables, as there are no days in profile/renewables");
        };
        for (index, (kind, _)) in RENEWABLES.into_iter().enumerate() {
            self.with_table(["renewables_capacity", kind, kind], &["bus_ID", "Pmax [MW]"], |importer, table| {
                for site in table.rows().filter(|site| site.need("Pmax [MW]") != 0.0) {
                    let (bus, max_mw) = (site.text("bus_ID"), site.need("Pmax [MW]"));
                    let Some(shares) = days.series(bus, index) else {
                        site.error("bus_ID", "profile/renewables has no such bus");
                        continue;
                    };
                    let name = format!("{kind}{bus}");
                    if site.or("Pmin [MW]", 0.0) != 0.0 {
                        importer.draft.warn_for(&name, "left out: the Pmin of renewables");
                    }
                    let unit = Row::of("unit", &name).text("bus", bus).text("kind", "variable").text("fuel", kind);
                    importer.draft.add(&UNITS, unit.number("max_mw", max_mw));
                    importer.draft.add_series(&MAX_OUTPUT, name, shares.iter().map(|share| share * max_mw).collect());
                }
            });
        }
    }
}
