//! The case's own output and DC transfers, as a schedule to audit.

use std::collections::{BTreeMap, HashMap, HashSet};

use petgraph::unionfind::UnionFind;

use crate::import::power_flow::Grid;
use crate::input::columns::{COMMITMENT, DISPATCH, FLOWS};

pub struct Machine {
    pub name: String,
    pub bus: u64,
    /// `None` while it is off.
    pub mw: Option<f64>,
}

pub struct Transfer {
    pub name: String,
    pub ends: [u64; 2],
    pub mw: f64,
}

#[derive(Default)]
pub struct Snapshot {
    pub machines: Vec<Machine>,
    pub transfers: Vec<Transfer>,
    pub swing_buses: HashSet<u64>,
    /// The buses that AC branches join.
    pub joined: Vec<[u64; 2]>,
}

impl Snapshot {
    /// The case's output covers its losses too. As in a DC power flow, each island's swing machines give that much less.
    pub fn add_schedule(&self, grid: &mut Grid) -> Option<()> {
        let positions: HashMap<u64, usize> = grid.loads_mw.keys().copied().zip(0..).collect();
        let mut islands = UnionFind::new(positions.len());
        for [from, to] in &self.joined {
            islands.union(*positions.get(from)?, *positions.get(to)?);
        }
        let island = |bus: u64| positions.get(&bus).map(|&position| islands.find(position));
        let loads = grid.loads_mw.iter().chain(&grid.fixed_mw).map(|(&bus, mw)| (bus, -mw));
        let outputs = self.machines.iter().map(|machine| (machine.bus, machine.mw.unwrap_or(0.0)));
        let transfers = self.transfers.iter().flat_map(|line| [(line.ends[0], -line.mw), (line.ends[1], line.mw)]);
        let mut excess_mw: BTreeMap<usize, f64> = BTreeMap::new();
        for (bus, mw) in loads.chain(outputs).chain(transfers) {
            *excess_mw.entry(island(bus)?).or_default() += mw;
        }
        let swings = |machine: &&Machine| machine.mw.is_some() && self.swing_buses.contains(&machine.bus);
        let mut swing_counts: HashMap<usize, f64> = HashMap::new();
        for machine in self.machines.iter().filter(swings) {
            *swing_counts.entry(island(machine.bus)?).or_default() += 1.0;
        }
        for machine in &self.machines {
            let island = island(machine.bus)?;
            let less_mw = if swings(&machine) { excess_mw.get(&island)? / swing_counts.get(&island)? } else { 0.0 };
            if less_mw.abs() >= 0.005 {
                let note =
                    "dispatch.csv is the case's output, but swing machines are moved to balance it without losses";
                grid.draft.note_for(format!("{} by {:+.2} MW", machine.name, -less_mw), note);
            }
            grid.draft.add_series(&COMMITMENT, &machine.name, vec![machine.mw.map_or(0.0, |_| 1.0)]);
            grid.draft.add_series(&DISPATCH, &machine.name, vec![machine.mw.map_or(0.0, |mw| mw - less_mw)]);
        }
        self.transfers.iter().for_each(|line| grid.draft.add_series(&FLOWS, &line.name, vec![line.mw]));
        Some(())
    }
}
