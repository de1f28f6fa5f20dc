//! Chooses the link flows that nobody supplied, so that every island balances and lines are overloaded least.

use std::sync::Arc;

use crate::lp::{Col, Lp, Row};
use crate::model::{BusId, LineId, System};
use crate::network::Topology;

// Weights for each MW, far enough apart to act as an order of precedence. A link is driven past its limit only where
// an island cannot balance otherwise, and among equal choices it carries the least.
const TRANSFER_WEIGHT: f64 = 1e-4;
const AC_OVERLOAD_WEIGHT: f64 = 1e2;
const LINK_OVERLOAD_WEIGHT: f64 = 1e4;

/// Columns need finite bounds. No grid carries this much.
const BOUNDLESS_MW: f64 = 1e7;

/// A row whose bounds move with the hour's injections.
struct MovingRow {
    row: Row,
    offset_mw: f64,
}

impl MovingRow {
    fn move_to(&mut self, lp: &mut Lp, offset_mw: f64) {
        lp.shift_row(self.row, offset_mw - self.offset_mw);
        self.offset_mw = offset_mw;
    }
}

/// One linear program for a topology, warm from hour to hour.
pub struct LinkChooser {
    topology: Arc<Topology>,
    lp: Lp,
    /// Each column, its link and its direction.
    columns: Vec<(Col, LineId, f64)>,
    islands: Vec<MovingRow>,
    /// By line. An AC line gets its row when it is first overloaded.
    watched: Vec<Option<MovingRow>>,
    island_net_mw: Vec<f64>,
    unlinked_flow_mw: Vec<f64>,
    linked_injection_mw: Vec<f64>,
}

impl LinkChooser {
    pub fn new(system: &System, topology: Arc<Topology>) -> Self {
        let mut lp = Lp::default();
        let imbalance_weight = LINK_OVERLOAD_WEIGHT * 2.0 * topology.island_count() as f64;
        let island_row = |_| MovingRow { row: lp.add_row(0.0, 0.0, imbalance_weight, &[]), offset_mw: 0.0 };
        let islands: Vec<_> = (0..topology.island_count()).map(island_row).collect();
        let mut columns = Vec::new();
        for &link in topology.links() {
            let line = &system.lines[link.0];
            let [from, to] = [line.from, line.to].map(|bus| islands[topology.island_of(bus)].row);
            for (direction, limit_mw) in [(1.0, line.limit_mw), (-1.0, line.reverse_limit_mw)] {
                let exports = if from == to { &[][..] } else { &[(from, direction), (to, -direction)] };
                let within = lp.add_column(TRANSFER_WEIGHT, 0.0, limit_mw.unwrap_or(BOUNDLESS_MW), exports);
                columns.push((within, link, direction));
                if from != to && limit_mw.is_some() {
                    columns.push((lp.add_column(LINK_OVERLOAD_WEIGHT, 0.0, BOUNDLESS_MW, exports), link, direction));
                }
            }
        }
        LinkChooser {
            lp,
            columns,
            watched: system.lines.iter().map(|_| None).collect(),
            island_net_mw: vec![0.0; islands.len()],
            unlinked_flow_mw: vec![0.0; system.lines.len()],
            linked_injection_mw: vec![0.0; system.buses.len()],
            islands,
            topology,
        }
    }

    pub fn is_for(&self, topology: &Arc<Topology>) -> bool {
        Arc::ptr_eq(&self.topology, topology)
    }

    /// Sets the flows of the topology's links and AC lines. Injections add up to zero in each pool.
    pub fn fill_flows(&mut self, system: &System, injection_mw: &[f64], flow_mw: &mut [f64]) {
        self.move_rows(injection_mw);
        loop {
            // A solve that falls short leaves flows that are merely not the best; they are judged all the same.
            self.lp.solve();
            self.read_flows(system, injection_mw, flow_mw);
            if !self.watch_overloads(system, flow_mw) {
                return;
            }
        }
    }

    fn move_rows(&mut self, injection_mw: &[f64]) {
        self.island_net_mw.fill(0.0);
        for (bus, mw) in injection_mw.iter().enumerate() {
            self.island_net_mw[self.topology.island_of(BusId(bus))] += mw;
        }
        for (island, &net_mw) in self.islands.iter_mut().zip(&self.island_net_mw) {
            island.move_to(&mut self.lp, net_mw);
        }
        self.topology.fill_flows(injection_mw, &mut self.unlinked_flow_mw);
        for (watched, &mw) in self.watched.iter_mut().zip(&self.unlinked_flow_mw) {
            if let Some(watched) = watched {
                watched.move_to(&mut self.lp, -mw);
            }
        }
    }

    fn read_flows(&mut self, system: &System, injection_mw: &[f64], flow_mw: &mut [f64]) {
        self.linked_injection_mw.copy_from_slice(injection_mw);
        self.topology.links().iter().for_each(|link| flow_mw[link.0] = 0.0);
        for &(column, link, direction) in &self.columns {
            let (mw, line) = (direction * self.lp.value(column), &system.lines[link.0]);
            flow_mw[link.0] += mw;
            self.linked_injection_mw[line.from.0] -= mw;
            self.linked_injection_mw[line.to.0] += mw;
        }
        self.topology.fill_flows(&self.linked_injection_mw, flow_mw);
    }

    /// Whether any line was new to the program.
    fn watch_overloads(&mut self, system: &System, flow_mw: &[f64]) -> bool {
        let mut added = false;
        for line in self.topology.ac_lines() {
            let (low_mw, high_mw) = system.lines[line.0].flow_range_mw();
            if self.watched[line.0].is_some() || (low_mw..=high_mw).contains(&flow_mw[line.0]) {
                continue;
            }
            let contribution = self.topology.contributions(line);
            let effect = |&(column, link, direction): &(Col, LineId, f64)| {
                let link = &system.lines[link.0];
                (column, direction * (contribution[link.to.0] - contribution[link.from.0]))
            };
            let entries: Vec<_> = self.columns.iter().map(effect).collect();
            let offset_mw = -self.unlinked_flow_mw[line.0];
            let row = self.lp.add_row(low_mw + offset_mw, high_mw + offset_mw, AC_OVERLOAD_WEIGHT, &entries);
            self.watched[line.0] = Some(MovingRow { row, offset_mw });
            added = true;
        }
        added
    }
}
