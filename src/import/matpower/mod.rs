//! MATPOWER case files, with MATPOWER's conventions for a DC optimal power flow.

mod binary;
mod branches;
mod case;
mod contab;
mod costs;
mod script;
mod syntax;
mod units;

use std::path::Path;

use case::{Case, MatrixRow};

use super::draft::{Draft, UNDATED_START_S};
use super::power_flow::{Choices, Grid};
use super::profile::Profile;
use crate::input::config::Config;
use crate::input::problems::{FileLog, Log};
use crate::input::table::Dialect;

/// Fields with which MATPOWER or its extensions add constraints and costs.
const EXTENSIONS: [&str; 10] = ["A", "l", "u", "N", "Cw", "H", "fparm", "if", "reserves", "softlims"];

pub fn import(path: &Path, choices: &Choices, config: &Config, log: &mut Log) -> Option<Draft> {
    let (file, dialect) = (FileLog::new(path.display().to_string()), config.dialect(""));
    let profile = choices.profile.and_then(|path| Profile::read(path, choices.profile_columns, config, log));
    let mut draft = Draft::new(&path.file_stem().unwrap_or_default().to_string_lossy(), UNDATED_START_S, 1);
    if let Some(mut grid) = convert(path, &dialect, &mut draft, &file, choices) {
        grid.add_demand(profile);
        choices.contingencies.inspect(|path| contab::add(&mut draft, path, &dialect, log));
    }
    file.drain_into(log);
    Some(draft)
}

/// Adds all of a case but its demand.
pub(super) fn convert<'a>(
    path: &Path,
    dialect: &Dialect,
    draft: &'a mut Draft,
    file: &'a FileLog,
    choices: &'a Choices,
) -> Option<Grid<'a>> {
    let mut case = Case::read(path, dialect, file)?;
    let required = [("baseMVA", 1), ("bus", 7), ("gen", 10), ("branch", 11)]
        .map(|(field, columns)| (field, case.matrix(field, columns, file)));
    let missing: Vec<&str> = required.iter().filter(|entry| entry.1.is_none()).map(|entry| entry.0).collect();
    if !missing.is_empty() {
        file.error(format!("this is not a whole MATPOWER case: it does not set mpc.{}", missing.join(", mpc.")));
    }
    let [base, buses, units, branches] = required.map(|entry| entry.1);
    let [gencost, dclines, dclinecost] = [("gencost", 4), ("dcline", 11), ("dclinecost", 4)]
        .map(|(field, columns)| case.matrix(field, columns, file).unwrap_or_default());
    let genthermal = choices.commit.then(|| case.matrix("genthermal", units::THERMAL_COLUMNS, file)).flatten();
    if file.has_errors() {
        return None;
    }
    let base_mva = base?.first().map_or(0.0, |row| row.values[0]);
    if !(base_mva > 0.0 && base_mva.is_finite()) {
        file.error("mpc.baseMVA must be a number above 0");
    }
    let mut grid = Grid::new(draft, file, choices, base_mva);
    for row in &buses? {
        if let Some([number, kind, area, load_mw, shunt_mw]) = row.take([1, 2, 7, 3, 5], file) {
            grid.add_bus(row.line, [number, kind, area], load_mw, shunt_mw);
        }
    }
    for (row, number) in branches?.iter().zip(1..) {
        branches::add_branch(&mut grid, row, format!("L{number}"));
    }
    for (index, row) in dclines.iter().enumerate() {
        branches::add_dcline(&mut grid, row, &format!("DC{}", index + 1), dclinecost.get(index));
    }
    let fuels = case.texts("genfuel");
    units::Units { rows: &units?, gencost: &gencost, genthermal: genthermal.as_deref(), fuels: &fuels }.add(&mut grid);
    for field in case.fields.keys().filter(|field| *field != "version") {
        if field.split('.').next().is_some_and(|root| EXTENSIONS.contains(&root)) {
            grid.draft.warn_for(field, "left out: the further constraints and costs in these fields");
        } else {
            grid.draft.note_for(field, "left out: these fields");
        }
    }
    for line in &case.other_lines {
        grid.draft.note_for(line, "passed over, as they do not set the case: the statements on these lines");
    }
    Some(grid)
}
