//! MATPOWER case files, with MATPOWER's conventions for a DC optimal power flow.

mod costs;
mod profile;
mod syntax;

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use profile::Profile;
pub use profile::ProfileMeaning;
use syntax::{Case, MatrixRow};

use super::draft::{Draft, Row, UNDATED_START_S};
use crate::input::columns::{BUSES, DEMAND, LINES, UNITS};
use crate::input::config::Config;
use crate::input::problems::{FileLog, Log};
use crate::input::{limits, table};
use crate::model::{BASE_MVA, Penalties};

const ISOLATED: f64 = 4.0;
const SWITCH_REACTANCE_PU: f64 = 1e-6;
/// MATPOWER takes a rating from here up as none.
const MATPOWER_NO_LIMIT_MW: f64 = 1e10;

pub struct Choices<'a> {
    pub profile: Option<&'a Path>,
    pub meaning: Option<ProfileMeaning>,
    pub commit: bool,
}

pub fn import(path: &Path, choices: &Choices, config: &Config, log: &mut Log) -> Option<Draft> {
    let file = FileLog::new(path.display().to_string());
    let profile = choices.profile.and_then(|path| Profile::read(path, config, log));
    // Only comments and names hold anything but ASCII, so no code page is worth a refusal.
    let encoding = config.dialect("").encoding.or(Some(encoding_rs::WINDOWS_1252));
    let text = table::read_text(path, limits::SOURCE_BYTES, encoding, &file).map_err(|problem| file.error(problem));
    let mut draft = Draft::new(&path.file_stem().unwrap_or_default().to_string_lossy(), UNDATED_START_S, 1);
    if let Ok(text) = text {
        let importer = Importer {
            draft: &mut draft,
            file: &file,
            buses: HashMap::new(),
            loads_mw: Vec::new(),
            fixed_mw: BTreeMap::new(),
        };
        importer.convert(syntax::parse(&text, &file), choices, profile);
    }
    file.drain_into(log);
    Some(draft)
}

struct Importer<'a> {
    draft: &'a mut Draft,
    file: &'a FileLog,
    /// By number, whether each bus is in service.
    buses: HashMap<u64, bool>,
    loads_mw: Vec<(u64, f64)>,
    /// By bus, load that a profile does not scale.
    fixed_mw: BTreeMap<u64, f64>,
}

impl Importer<'_> {
    fn convert(mut self, mut case: Case, choices: &Choices, profile: Option<Profile>) -> Option<()> {
        let required = [("baseMVA", 1), ("bus", 7), ("gen", 10), ("branch", 11)]
            .map(|(field, columns)| (field, case.matrix(field, columns, self.file)));
        let missing: Vec<&str> = required.iter().filter(|entry| entry.1.is_none()).map(|entry| entry.0).collect();
        if !missing.is_empty() {
            self.file
                .error(format!("this is not a whole MATPOWER case: it does not set mpc.{}", missing.join(", mpc.")));
        }
        let [base, buses, units, branches] = required.map(|entry| entry.1);
        let (gencost, dclines) = (case.matrix("gencost", 4, self.file), case.matrix("dcline", 11, self.file));
        if self.file.has_errors() {
            return None;
        }
        let base_mva = base?.first().map_or(0.0, |row| row.values[0]);
        if !(base_mva > 0.0 && base_mva.is_finite()) {
            self.file.error("mpc.baseMVA must be a number above 0");
        }
        self.draft.note(
            "left out, as in any DC model: resistance, line charging, reactive power, voltages, and ratings B and C",
        );
        buses?.iter().for_each(|row| _ = self.add_bus(row));
        branches?.iter().zip(1..).for_each(|(row, number)| _ = self.add_branch(row, format!("L{number}"), base_mva));
        dclines.iter().flatten().zip(1..).for_each(|(row, number)| _ = self.add_dcline(row, format!("DC{number}")));
        self.add_units(&units?, gencost, &case.texts("genfuel"), choices.commit);
        self.add_demand(profile, choices.meaning);
        case.fields
            .keys()
            .filter(|field| *field != "version")
            .for_each(|field| self.draft.note_for(field, "left out: these fields"));
        case.other_lines.iter().for_each(|line| self.draft.note_for(line, "left out: the statements on these lines"));
        Some(())
    }

    /// The values in `columns`, counted from 1 as in MATPOWER's manual. One past the row's end is 0.
    fn take<const N: usize>(&self, row: &MatrixRow, columns: [usize; N]) -> Option<[f64; N]> {
        let values = columns.map(|column| row.values.get(column - 1).copied().unwrap_or(0.0));
        let broken = columns.iter().zip(values).find(|entry| entry.1.is_nan());
        broken
            .inspect(|(column, _)| self.file.error_at(row.line, column, "NaN is not a number"))
            .is_none()
            .then_some(values)
    }

    /// The numbers of the buses that `name` stands on, if it and they are in service.
    fn in_service<const N: usize>(
        &mut self,
        row: &MatrixRow,
        name: &str,
        status: f64,
        buses: [f64; N],
    ) -> Option<[u64; N]> {
        let find = |bus: f64| self.buses.get(&(bus as u64)).copied().filter(|_| bus >= 0.0 && bus.fract() == 0.0);
        if let Some(bus) = buses.iter().find(|&&bus| find(bus).is_none()) {
            self.file.error_in_row(row.line, format_args!("there is no bus {bus} in mpc.bus"));
        } else if status <= 0.0 {
            self.draft.note_for(name, "left out, as out of service");
        } else if buses.iter().any(|&bus| find(bus) == Some(false)) {
            self.draft.note_for(name, "left out, as on an isolated bus");
        } else if N == 2 && buses.first() == buses.last() {
            self.draft.note_for(name, "left out, as both ends are on one bus");
        } else {
            return Some(buses.map(|bus| bus as u64));
        }
        None
    }

    fn add_bus(&mut self, row: &MatrixRow) -> Option<()> {
        let [number, kind, load_mw, shunt_mw, area] = self.take(row, [1, 2, 3, 5, 7])?;
        let bus = number as u64;
        if bus as f64 != number || self.buses.insert(bus, kind != ISOLATED).is_some() {
            self.file.error_at(row.line, 1, format_args!("bus {number} is not a whole number, or is listed twice"));
        } else if kind == ISOLATED {
            self.draft.note_for(
                format!("{bus} ({} MW)", load_mw + shunt_mw),
                "left out: isolated buses (type 4), with their load",
            );
        } else {
            self.draft
                .add(&BUSES, Row::of("bus", bus).text("region", format!("area{area}")).number("demand_share", load_mw));
            self.loads_mw.push((bus, load_mw));
            if shunt_mw != 0.0 {
                self.fixed_mw.insert(bus, shunt_mw);
                self.draft.note_for(bus, "shunt conductance is a constant load, at 1 p.u. voltage, on buses");
            }
        }
        Some(())
    }

    fn add_branch(&mut self, row: &MatrixRow, name: String, base_mva: f64) -> Option<()> {
        let [from, to, reactance, rating_mw, tap, shift_deg, status, low_deg, high_deg] =
            self.take(row, [1, 2, 4, 6, 9, 10, 11, 12, 13])?;
        let [from, to] = self.in_service(row, &name, status, [from, to])?;
        let mut reactance_pu = reactance * if tap == 0.0 { 1.0 } else { tap } * (BASE_MVA / base_mva);
        if reactance_pu.abs() < crate::input::LEAST_REACTANCE_PU {
            reactance_pu = SWITCH_REACTANCE_PU;
            self.draft.note_for(&name, "branches without reactance are closed switches of 0.000001 p.u.");
        }
        if [low_deg, high_deg].iter().any(|&limit| limit != 0.0 && limit.abs() < 360.0) {
            self.draft.note_for(&name, "left out: the angle difference limits of branches");
        }
        let line = Row::of("line", name).text("from_bus", from).text("to_bus", to).number("reactance_pu", reactance_pu);
        let limit_mw = Some(rating_mw).filter(|&mw| mw != 0.0 && mw < MATPOWER_NO_LIMIT_MW);
        self.draft.add(&LINES, line.number("limit_mw", limit_mw).nonzero("shift_deg", shift_deg));
        Some(())
    }

    fn add_dcline(&mut self, row: &MatrixRow, name: String) -> Option<()> {
        let [from, to, status, min_mw, max_mw, fixed_loss_mw, loss_share] =
            self.take(row, [1, 2, 3, 10, 11, 16, 17])?;
        let [from, to] = self.in_service(row, &name, status, [from, to])?;
        // A link can always carry nothing, so the least that this line must carry is moved as load.
        let forced_mw = min_mw.max(0.0) + max_mw.min(0.0);
        if forced_mw != 0.0 {
            self.draft.note_for(
                &name,
                "the least flow of a DC line is a fixed load and injection at its ends, and its link carries the rest",
            );
            *self.fixed_mw.entry(from).or_default() += forced_mw;
        }
        if fixed_loss_mw != 0.0 {
            self.draft.note_for(&name, "the fixed loss of a DC line is a load at its receiving end");
        }
        if fixed_loss_mw != forced_mw {
            *self.fixed_mw.entry(to).or_default() += fixed_loss_mw - forced_mw;
        }
        if loss_share != 0.0 {
            self.draft.note_for(&name, "left out: losses that grow with flow (LOSS1) on DC lines");
        }
        let limit = |mw: f64| if mw < MATPOWER_NO_LIMIT_MW { mw } else { MATPOWER_NO_LIMIT_MW };
        let link = Row::of("line", name).text("from_bus", from).text("to_bus", to).text("kind", "link");
        self.draft.add(
            &LINES,
            link.number("limit_mw", limit(max_mw - forced_mw)).number("reverse_limit_mw", limit(forced_mw - min_mw)),
        );
        Some(())
    }

    fn add_units(&mut self, units: &[MatrixRow], gencost: Option<Vec<MatrixRow>>, fuels: &[String], commit: bool) {
        let gencost = gencost.unwrap_or_default();
        match gencost.len() {
            0 => self.draft.note("the case has no gencost, so all output is free"),
            rows if rows < units.len() => {
                self.file.error(format!("mpc.gencost has {rows} rows for {} generators", units.len()))
            }
            rows if rows > units.len() => {
                self.draft.note("left out: rows of gencost after the generators' own, which price reactive power")
            }
            _ => {}
        }
        let unlimited_mw = 10.0 * self.loads_mw.iter().map(|load| load.1.abs()).sum::<f64>().max(1.0);
        let costs = units.iter().enumerate().filter_map(|(index, row)| {
            let unit =
                Row::default().text("fuel", fuels.get(index).map_or("", String::as_str)).text("must_run", !commit);
            self.add_unit(row, format!("G{}", index + 1), unit, gencost.get(index), unlimited_mw)
        });
        let dearest = costs.fold(0.0, f64::max);
        if commit {
            self.draft.note("a case has no minimum up or down times, so units may start and stop in any hour");
            self.draft.set("penalty.unserved", Penalties::default().unserved.max((10.0 * dearest).ceil()));
        } else {
            self.draft.set_penalties(1e6);
        }
    }

    /// Gives the unit's mean cost of a MWh.
    fn add_unit(
        &mut self,
        row: &MatrixRow,
        name: String,
        unit: Row,
        gencost: Option<&MatrixRow>,
        unlimited_mw: f64,
    ) -> Option<f64> {
        let [bus, status, max_mw, min_mw] = self.take(row, [1, 8, 9, 10])?;
        let [bus] = self.in_service(row, &name, status, [bus])?;
        if min_mw > max_mw {
            self.file.error_at(row.line, 10, format_args!("PMIN ({min_mw}) is above PMAX ({max_mw})"));
            return None;
        }
        let [min_mw, max_mw] = [min_mw, max_mw].map(|mw| {
            if mw.abs() < MATPOWER_NO_LIMIT_MW {
                return mw;
            }
            self.draft.note_for(&name, "an unlimited PMIN or PMAX is taken as ten times the case's load");
            unlimited_mw.copysign(mw)
        });
        if row.values.iter().skip(16).take(3).any(|&rate| rate != 0.0) {
            self.draft.note_for(&name, "left out: ramp rates, which a DC optimal power flow does not use");
        }
        let unit = unit.text("unit", &name).text("bus", bus).number("min_mw", min_mw).number("max_mw", max_mw);
        let (unit, cost) = match gencost {
            Some(cost) => costs::add(self.draft, &name, unit, &cost.values, (min_mw, max_mw))
                .map_err(|problem| self.file.error_in_row(cost.line, problem))
                .ok()?,
            None => (unit, 0.0),
        };
        self.draft.add(&UNITS, unit);
        Some(cost)
    }

    /// Loads are shares of one `system` column, unless they add up to nothing.
    fn add_demand(&mut self, profile: Option<Profile>, meaning: Option<ProfileMeaning>) {
        let total_mw: f64 = self.loads_mw.iter().map(|load| load.1).sum();
        let mut factors = vec![1.0];
        if let Some(profile) = profile {
            let note;
            (factors, note) = profile.factors(meaning, total_mw);
            self.draft.note(note);
            self.draft.clock = profile.clock;
        }
        let mut by_bus: BTreeMap<u64, (f64, f64)> = self.fixed_mw.iter().map(|(&bus, &mw)| (bus, (0.0, mw))).collect();
        if total_mw.abs() > 1e-3 * self.loads_mw.iter().map(|load| load.1.abs()).sum::<f64>() {
            self.draft.add_series(&DEMAND, "system", factors.iter().map(|factor| factor * total_mw).collect());
        } else {
            self.loads_mw.iter().for_each(|&(bus, mw)| by_bus.entry(bus).or_default().0 = mw);
        }
        if by_bus.len().saturating_mul(factors.len()) > limits::CELLS {
            return self.file.error(format!(
                "its demand table would be beyond the limit of {} cells; use a shorter profile",
                limits::CELLS
            ));
        }
        for (bus, (scaled_mw, fixed_mw)) in by_bus {
            self.draft.add_series(&DEMAND, bus, factors.iter().map(|factor| factor * scaled_mw + fixed_mw).collect());
        }
    }
}
