//! What MATPOWER and PSS/E cases share: numbered buses, branches and DC lines at one moment, and loads to scale.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use super::draft::{Draft, Row};
use super::profile::{Profile, ProfileMeaning};
use crate::input::columns::{BUSES, DEMAND, LINES};
use crate::input::problems::FileLog;
use crate::input::{LEAST_REACTANCE_PU, limits};
use crate::model::{BASE_MVA, Penalties};

const ISOLATED: f64 = 4.0;
const SWITCH_REACTANCE_PU: f64 = 1e-6;
/// MATPOWER takes a rating from here up as none.
pub const NO_LIMIT_MW: f64 = 1e10;

/// One of a branch's three ratings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Rating {
    /// The first, which is also the normal limit
    A,
    /// The second
    #[default]
    B,
    /// The third
    C,
}

/// How a power flow case is to be read.
#[derive(Clone, Copy)]
pub struct Choices<'a> {
    pub profile: Option<&'a Path>,
    pub profile_columns: &'a [String],
    pub meaning: Option<ProfileMeaning>,
    pub commit: bool,
    pub keep_off_units: bool,
    pub emergency: Rating,
    pub contingencies: Option<&'a Path>,
}

pub struct Branch {
    pub name: String,
    pub ends: [String; 2],
    /// On the case's base, and times any tap ratios.
    pub reactance_pu: f64,
    pub shift_deg: f64,
    /// 0 is no rating.
    pub ratings_mw: [f64; 3],
}

pub struct Grid<'a> {
    pub draft: &'a mut Draft,
    pub file: &'a FileLog,
    pub choices: &'a Choices<'a>,
    pub base_mva: f64,
    /// By number, whether each bus is in service.
    buses: HashMap<u64, bool>,
    /// By bus, load that a profile scales, and load that it does not.
    pub loads_mw: BTreeMap<u64, f64>,
    pub fixed_mw: BTreeMap<u64, f64>,
}

impl<'a> Grid<'a> {
    pub fn new(draft: &'a mut Draft, file: &'a FileLog, choices: &'a Choices<'a>, base_mva: f64) -> Self {
        draft.note("left out, as in any DC model: resistance, line charging, reactive power and voltages");
        // Buses that no branch joins must still balance alone.
        draft.set("network.model", "dc");
        let (buses, loads_mw, fixed_mw) = Default::default();
        Grid { draft, file, choices, base_mva, buses, loads_mw, fixed_mw }
    }

    pub fn add_bus(&mut self, line: u32, [number, kind, area]: [f64; 3], load_mw: f64, shunt_mw: f64) {
        let bus = number as u64;
        if bus as f64 != number || self.buses.insert(bus, kind != ISOLATED).is_some() {
            self.file.error_at(line, 1, format_args!("bus {number} is not a whole number, or is listed twice"));
        } else if kind == ISOLATED {
            let mw = load_mw + shunt_mw;
            let name = if mw == 0.0 { bus.to_string() } else { format!("{bus} ({mw} MW)") };
            self.draft.note_for(name, "left out: isolated buses (type 4), with their load");
        } else {
            self.draft.add(&BUSES, Row::of("bus", bus).text("region", format!("area{area}")));
            self.loads_mw.insert(bus, load_mw);
            self.add_shunt(bus, shunt_mw);
        }
    }

    pub fn add_shunt(&mut self, bus: u64, mw: f64) {
        if mw != 0.0 {
            *self.fixed_mw.entry(bus).or_default() += mw;
            self.draft.note_for(bus, "shunt conductance is a constant load, at 1 p.u. voltage, on buses");
        }
    }

    /// The numbers of the buses that `name` stands on, if it and they are in service.
    pub fn in_service<const N: usize>(
        &mut self,
        line: u32,
        name: &str,
        is_on: bool,
        buses: [f64; N],
    ) -> Option<[u64; N]> {
        let find = |bus: f64| self.buses.get(&(bus as u64)).copied().filter(|_| bus >= 0.0 && bus.fract() == 0.0);
        if let Some(bus) = buses.iter().find(|&&bus| find(bus).is_none()) {
            self.file.error_in_row(line, format_args!("there is no bus {bus} among the case's buses"));
        } else if !is_on {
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

    /// The bus of a unit that belongs in the scenario. One that is off in the case may be retired, or merely not needed.
    pub fn unit_bus(&mut self, line: u32, name: &str, is_on: bool, bus: f64) -> Option<u64> {
        let Choices { commit, keep_off_units, .. } = *self.choices;
        let [bus] = self.in_service(line, name, is_on || keep_off_units, [bus]).or_else(|| {
            if commit && !is_on && !keep_off_units {
                self.draft
                    .warn_for(name, "units with status 0 are left out; if they are merely off, add --keep-off-units");
            }
            None
        })?;
        Some(bus)
    }

    pub fn add_branch(&mut self, branch: Branch) {
        let Branch { name, ends: [from, to], shift_deg, ratings_mw, .. } = branch;
        let mut reactance_pu = branch.reactance_pu * (BASE_MVA / self.base_mva);
        if reactance_pu.abs() < LEAST_REACTANCE_PU {
            reactance_pu = SWITCH_REACTANCE_PU;
            self.draft.note_for(&name, "branches without reactance are closed switches of 0.000001 p.u.");
        }
        let [limit_mw, emergency_mw] = [Rating::A, self.choices.emergency]
            .map(|rating| Some(ratings_mw[rating as usize]).filter(|&mw| mw != 0.0 && mw < NO_LIMIT_MW));
        let line = Row::of("line", name).text("from_bus", from).text("to_bus", to).number("reactance_pu", reactance_pu);
        let line = line.number("limit_mw", limit_mw).nonzero("shift_deg", shift_deg);
        self.draft.add(&LINES, line.number("emergency_limit_mw", emergency_mw.filter(|_| emergency_mw != limit_mw)));
    }

    /// `dearest_per_mwh` is among the units' mean costs.
    pub fn set_penalties(&mut self, dearest_per_mwh: f64) {
        if self.choices.commit {
            self.draft.set("penalty.unserved", Penalties::default().unserved.max((10.0 * dearest_per_mwh).ceil()));
        } else {
            self.draft.set_penalties(1e6);
        }
    }

    pub fn add_demand_shares(&mut self) {
        let load_mw = |row: &Row| self.loads_mw.get(&row.subject().parse().ok()?).copied();
        self.draft.amend(&BUSES, |row| {
            let share = load_mw(&row);
            row.number("demand_share", share)
        });
    }

    /// Loads are shares of one `system` column, unless they add up to nothing.
    pub fn add_demand(&mut self, profile: Option<Profile>) {
        self.add_demand_shares();
        let total_mw: f64 = self.loads_mw.values().sum();
        let mut factors = vec![1.0];
        if let Some(profile) = profile {
            let note;
            (factors, note) = profile.factors(self.choices.meaning, total_mw);
            self.draft.note(note);
            self.draft.clock = profile.clock;
        }
        let mut by_bus: BTreeMap<u64, (f64, f64)> = self.fixed_mw.iter().map(|(&bus, &mw)| (bus, (0.0, mw))).collect();
        if total_mw.abs() > 1e-3 * self.loads_mw.values().map(|mw| mw.abs()).sum::<f64>() {
            self.draft.add_series(&DEMAND, "system", factors.iter().map(|factor| factor * total_mw).collect());
        } else {
            self.loads_mw.iter().for_each(|(&bus, &mw)| by_bus.entry(bus).or_default().0 = mw);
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

/// A link's row.
pub fn link(name: &str, [from, to]: [u64; 2], limit_mw: f64, reverse_limit_mw: f64) -> Row {
    let row = Row::of("line", name).text("from_bus", from).text("to_bus", to).text("kind", "link");
    row.number("limit_mw", limit_mw.min(NO_LIMIT_MW)).number("reverse_limit_mw", reverse_limit_mw.min(NO_LIMIT_MW))
}
