//! Columns that send power over links.

use super::NetworkLp;
use crate::lp::{Col, Lp};
use crate::model::{BusId, LineId};
use crate::network::{Flowgate, GridHour};

/// Less than this, sent both ways at once, is rounding.
const BURNT_MW: f64 = 1e-7;

/// A column that sends power over a link: forward if `direction` is 1, backward if it is -1.
#[derive(Clone, Copy)]
pub(super) struct Transfer {
    pub column: Col,
    pub link: LineId,
    pub direction: f64,
}

impl Transfer {
    /// What each MW sent adds to something that gains `per_mw` from each MW injected at a node.
    pub fn effect(self, grid: GridHour, per_mw: impl Fn(BusId) -> f64) -> f64 {
        let [sender, receiver] = grid.topology.nodes().ends(self.link, self.direction);
        (1.0 - grid.system.lines[self.link.0].loss) * per_mw(receiver) - per_mw(sender)
    }

    /// In a mesh, a link counts in the limit of the line that it lies beside.
    pub fn entry_in(self, grid: GridHour, flowgate: Flowgate) -> f64 {
        let ptdf = grid.ptdf(flowgate);
        self.effect(grid, |node| ptdf[node.0])
            + if flowgate == Flowgate::Line(self.link) { self.direction } else { 0.0 }
    }
}

impl NetworkLp {
    /// Gives each link its columns, at its own cost. `ample_mw` stands in for no limit.
    pub fn add_links(&mut self, lp: &mut Lp, grid: GridHour, ample_mw: f64) {
        grid.topology.links().iter().for_each(|&link| self.add_link(lp, grid, link, 1.0, ample_mw));
    }

    /// A column for each direction, so that the link rests at zero where its flow makes no difference.
    pub fn add_link(&mut self, lp: &mut Lp, grid: GridHour, link: LineId, cost_weight: f64, ample_mw: f64) {
        let (low_mw, high_mw) = grid.range_mw(Flowgate::Line(link));
        let cost = cost_weight * grid.system.lines[link.0].cost_per_mwh;
        self.add_transfer(lp, grid, (link, 1.0), cost, high_mw.min(ample_mw));
        self.add_transfer(lp, grid, (link, -1.0), cost, (-low_mw).min(ample_mw));
    }

    /// The columns of one link are added together.
    pub fn add_transfer(
        &mut self,
        lp: &mut Lp,
        grid: GridHour,
        (link, direction): (LineId, f64),
        cost: f64,
        high_mw: f64,
    ) {
        let (transfer, line) = (Transfer { column: lp.next_column(), link, direction }, &grid.system.lines[link.0]);
        let [from, to] = [line.from, line.to].map(|bus| grid.topology.island_of(bus));
        let in_island = |island| transfer.effect(grid, |bus| f64::from(grid.topology.island_of(bus) == island));
        self.entries.clear();
        self.entries.push((self.balance[from], in_island(from)));
        self.entries.extend((from != to).then(|| (self.balance[to], in_island(to))));
        for own in &self.flowgates {
            self.entries.push((own.row, transfer.entry_in(grid, own.flowgate)));
        }
        lp.add_column(cost, 0.0, high_mw * self.weights.duration, &self.entries);
        self.transfers.push(transfer);
    }

    /// A linear program may send power both ways at once, to waste it as losses. The lesser is then forbidden.
    pub fn stop_burning(&self, lp: &mut Lp, grid: GridHour) -> bool {
        let mut changed = false;
        let links = self.transfers.chunk_by(|a, b| a.link == b.link);
        for same in links.filter(|same| grid.system.lines[same[0].link.0].loss > 0.0) {
            let along =
                |direction: f64| same.iter().filter(move |own| own.direction == direction).map(|own| own.column);
            let [forward_mw, backward_mw] =
                [1.0, -1.0].map(|way| along(way).map(|column| lp.value(column)).sum::<f64>());
            if forward_mw.min(backward_mw) > BURNT_MW {
                along(if forward_mw < backward_mw { 1.0 } else { -1.0 })
                    .for_each(|column| lp.set_bounds(column, 0.0, 0.0));
                changed = true;
            }
        }
        changed
    }

    /// Sets the links' places in `flow_mw`.
    pub fn fill_link_flows(&self, lp: &Lp, grid: GridHour, flow_mw: &mut [f64]) {
        self.transfers.iter().for_each(|transfer| flow_mw[transfer.link.0] = 0.0);
        let meshed = grid.topology.ac_lines().take_while(|&line| grid.is_meshed(Flowgate::Line(line)));
        meshed.for_each(|line| flow_mw[line.0] = self.flow_mw[line.0]);
        for &Transfer { column, link, direction } in &self.transfers {
            flow_mw[link.0] += direction * lp.value(column) / self.weights.duration;
        }
    }
}
