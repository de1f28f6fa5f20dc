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
    pub min_mw: f64,
    pub max_mw: f64,
}

impl Machine {
    fn room_mw(&self, is_upward: bool) -> f64 {
        self.mw.map_or(0.0, |mw| if is_upward { self.max_mw - mw } else { mw - self.min_mw }).max(0.0)
    }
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
    /// The case's output covers its losses too. As in a DC power flow, each island's swing machines make up for that.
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
        let mut running: BTreeMap<usize, Vec<&Machine>> = BTreeMap::new();
        for machine in self.machines.iter().filter(|machine| machine.mw.is_some()) {
            running.entry(island(machine.bus)?).or_default().push(machine);
        }
        let mut moved_mw = HashMap::new();
        for (island, machines) in running {
            moved_mw.extend(self.share_out(-*excess_mw.get(&island)?, machines));
        }
        for machine in &self.machines {
            let moved_mw = moved_mw.get(&*machine.name).copied().unwrap_or(0.0);
            if moved_mw.abs() >= 0.005 {
                let note =
                    "dispatch.csv is the case's output, but these machines are moved to balance it without losses";
                grid.draft.note_for(format!("{} by {moved_mw:+.2} MW", machine.name), note);
            }
            grid.draft.add_series(&COMMITMENT, &machine.name, vec![machine.mw.map_or(0.0, |_| 1.0)]);
            grid.draft.add_series(&DISPATCH, &machine.name, vec![machine.mw.map_or(0.0, |mw| mw + moved_mw)]);
        }
        self.transfers.iter().for_each(|line| grid.draft.add_series(&FLOWS, &line.name, vec![line.mw]));
        Some(())
    }

    /// How far each of an island's `machines` moves, so that they give `mw` more. None is pushed past a limit, which an
    /// audit would blame on the case: what the swing machines have no room for goes to the others.
    fn share_out<'a>(&self, mut mw: f64, machines: Vec<&'a Machine>) -> Vec<(&'a str, f64)> {
        let (swings, others): (Vec<_>, Vec<_>) =
            machines.into_iter().partition(|machine| self.swing_buses.contains(&machine.bus));
        let mut moves = Vec::new();
        if swings.is_empty() {
            return moves;
        }
        for group in [swings, others] {
            let rooms_mw = Vec::from_iter(group.iter().map(|machine| machine.room_mw(mw > 0.0)));
            let room_mw: f64 = rooms_mw.iter().sum();
            let share = if room_mw > 0.0 { (mw / room_mw).clamp(-1.0, 1.0) } else { 0.0 };
            moves.extend(group.iter().zip(rooms_mw).map(|(machine, room_mw)| (&*machine.name, share * room_mw)));
            mw -= share * room_mw;
        }
        moves
    }
}
