//! The network's part of a linear program, for one hour or one block of like hours.
//!
//! ```text
//! each island:    Σ injections + what links bring − what they take = Σ demand
//! each flowgate:  low ≤ Σ ptdf · (injections − demand) + shift ≤ high
//! LMP of a bus  = its island's dual + Σ ptdf · the flowgates' duals
//! ```
//!
//! Of all the flowgates few ever bind, so each gets its row only once a solution overloads it.

mod links;
mod rows;

use super::{Col, Lp, Row};
use crate::model::BusId;
use crate::network::{Flowgate, GridHour, Overload, add_by_group};
use links::Transfer;
pub use rows::FlowgateRow;

/// A row is added once its limit is passed by this much.
pub const ADD_ROW_MW: f64 = 1e-6;
/// Flows follow changes at up to this many buses by their PTDFs; more than that takes a sparse solve.
const BUSES_FOLLOWED: usize = 16;
/// Buses times lines, past which no PTDFs are kept by bus.
const LARGEST_PTDF_TABLE: usize = 8_000_000;

#[derive(Clone, Copy, Default)]
pub struct NetworkWeights {
    /// What each MW by which an island is out of balance costs, and each MW over a hard limit and over a soft one.
    pub imbalance: f64,
    pub overload: f64,
    pub soft_overload: f64,
    /// A column's value is its MW times this: 1 for an hour, more for a block of hours.
    pub duration: f64,
}

/// A column that injects `mw` at `bus`, or at a meter there, for each of its units.
#[derive(Clone, Copy)]
pub struct Feed {
    pub column: Col,
    pub bus: BusId,
    pub mw: f64,
}

/// Methods take the `Lp` that it was opened in, and a grid with the same topology.
#[derive(Clone, Default)]
pub struct NetworkLp {
    /// By island.
    pub balance: Vec<Row>,
    pub flowgates: Vec<FlowgateRow>,
    pub feeds: Vec<Feed>,
    /// The sum of each node's feeds, and the same by node.
    sums: Vec<(BusId, Col)>,
    sum_at: Vec<Option<Col>>,
    transfers: Vec<Transfer>,
    /// For each line or interface with several soft rows, the excess that they share.
    excesses: Vec<(Flowgate, Col)>,
    weights: NetworkWeights,
    /// By node: what is taken whatever the columns do.
    demand_mw: Vec<f64>,
    /// Both are empty until flows are first computed.
    injection_mw: Vec<f64>,
    pub flow_mw: Vec<f64>,
    by_bus: Vec<f64>,
    entries: Vec<(Row, f64)>,
    terms: Vec<(Col, f64)>,
    overloads: Vec<Overload>,
}

impl NetworkLp {
    /// Starts afresh with a balance row for each island, and keeps the memory. `demand_mw` is by bus
    /// or by node.
    pub fn open(&mut self, lp: &mut Lp, grid: GridHour, demand_mw: impl Iterator<Item = f64>, weights: NetworkWeights) {
        self.weights = weights;
        self.flowgates.clear();
        self.feeds.clear();
        self.sums.clear();
        self.sum_at.clear();
        self.transfers.clear();
        self.excesses.clear();
        self.injection_mw.clear();
        self.flow_mw.clear();
        self.demand_mw.clear();
        self.demand_mw.extend(demand_mw);
        self.demand_mw.resize(grid.topology.nodes().count(), 0.0);
        self.sum_at.resize(self.demand_mw.len(), None);
        self.by_bus.clear();
        self.by_bus.resize(grid.topology.island_count(), 0.0);
        add_by_group(grid.topology.islands(), self.demand_mw.iter().map(|mw| mw * weights.duration), &mut self.by_bus);
        self.balance.clear();
        self.balance.extend(self.by_bus.iter().map(|&mw| lp.add_row(mw, mw, weights.imbalance, &[])));
    }

    pub fn set_demand(&mut self, lp: &mut Lp, grid: GridHour, demand_mw: impl Iterator<Item = f64>) {
        let (rises, duration) = (&mut self.by_bus, self.weights.duration);
        rises.clear();
        rises.extend(
            self.demand_mw.iter_mut().zip(demand_mw).map(|(old, mw)| (mw - std::mem::replace(old, mw)) * duration),
        );
        for (bus, &rise) in rises.iter().enumerate() {
            lp.shift_row(self.balance[grid.topology.island_of(BusId(bus))], rise);
        }
        for &FlowgateRow { flowgate, row, .. } in &self.flowgates {
            lp.shift_row(row, rises.iter().zip(grid.ptdf(flowgate)).map(|(rise, factor)| rise * factor).sum());
        }
    }

    /// Has the next column of `lp` inject `mw` at `bus` for each of its units.
    pub fn enter_feed(&mut self, lp: &mut Lp, grid: GridHour, at: (BusId, f64)) {
        if !self.enter_known_feed(lp, at) {
            self.add_sums(lp, grid, [at.0].into_iter());
            self.enter_known_feed(lp, at);
        }
    }

    /// As `enter_feed`, if the node has its sum already, as it mostly has.
    #[inline]
    pub fn enter_known_feed(&mut self, lp: &mut Lp, (bus, mw): (BusId, f64)) -> bool {
        let Some(sum) = self.sum_at[bus.0] else { return false };
        lp.join_next(sum, mw);
        self.feeds.push(Feed { column: lp.next_column(), bus, mw });
        true
    }

    /// What an injection at a node earns at the present duals, if anything feeds it.
    pub fn price_at(&self, lp: &Lp, node: BusId) -> Option<f64> {
        self.sum_at[node.0].map(|sum| -lp.reduced_cost(sum))
    }

    /// Gives each of `nodes` that has none its *sum*, the column that stands for all its feeds.
    pub fn add_sums(&mut self, lp: &mut Lp, grid: GridHour, nodes: impl Iterator<Item = BusId>) {
        let factors = Vec::from_iter(self.flowgates.iter().map(|own| (own.row, grid.ptdf(own.flowgate))));
        for node in nodes {
            self.sum_at[node.0].get_or_insert_with(|| {
                self.sums.push((node, lp.next_column()));
                self.entries.clear();
                self.entries.push((self.balance[grid.topology.island_of(node)], 1.0));
                self.entries.extend(factors.iter().map(|&(row, ptdf)| (row, ptdf[node.0])));
                lp.add_sum(&self.entries)
            });
        }
    }

    /// A column that injects `at.1` MW at `at.0` for each of its units, and has `others` as its further entries.
    pub fn add_feed(
        &mut self,
        lp: &mut Lp,
        grid: GridHour,
        at: (BusId, f64),
        (cost, low, high): (f64, f64, f64),
        others: &[(Row, f64)],
    ) -> Col {
        self.enter_feed(lp, grid, at);
        lp.add_column(cost, low, high, others)
    }

    /// Solves, and adds rows, until no flowgate without a row is overloaded.
    pub fn solve(&mut self, lp: &mut Lp, grid: GridHour) {
        while lp.solve() & self.add_overloaded(lp, grid) {}
    }

    /// Gives rows to the worst of the flowgates that the solution overloads. False if there is none.
    pub fn add_overloaded(&mut self, lp: &mut Lp, grid: GridHour) -> bool {
        let (feeds, duration) = (std::mem::take(&mut self.feeds), self.weights.duration);
        self.read_injections(lp, grid, |injection_mw| {
            feeds.iter().for_each(|feed| injection_mw[feed.bus.0] += feed.mw * lp.value(feed.column) / duration);
        });
        self.feeds = feeds;
        Self::screen(&mut [(self, grid)], ADD_ROW_MW);
        self.add_rows(lp, grid)
    }

    /// Call before `screen`. `add_feeds` adds, by node, what the feeds inject.
    pub fn read_injections(&mut self, lp: &Lp, grid: GridHour, add_feeds: impl FnOnce(&mut [f64])) {
        let injection_mw = &mut self.by_bus;
        injection_mw.clear();
        if grid.topology.ac_lines().len() == 0 && grid.system.applied_interfaces().is_empty() {
            return;
        }
        injection_mw.extend(self.demand_mw.iter().map(|mw| -mw));
        add_feeds(injection_mw);
        for &Transfer { column, link, direction } in &self.transfers {
            let flow_mw = direction * lp.value(column) / self.weights.duration;
            grid.topology.nodes().add_link_flow(grid.system, link, flow_mw, injection_mw);
        }
    }

    /// Takes the injections just read for its own. False if the flows on AC lines are left to be solved for.
    fn follow_injections(&mut self, grid: GridHour) -> bool {
        let injection_mw = &mut self.by_bus;
        let changes = injection_mw.iter().zip(&self.injection_mw).map(|(now, before)| now - before).enumerate();
        let is_moved = |change: &(usize, f64)| change.1.abs() > 1e-10;
        let follows = !self.flow_mw.is_empty()
            && self.flow_mw.len() * injection_mw.len() <= LARGEST_PTDF_TABLE
            && changes.clone().filter(is_moved).count() <= BUSES_FOLLOWED;
        if follows {
            for (bus, change_mw) in changes.filter(is_moved) {
                let factors = grid.topology.flows_per_mw(BusId(bus));
                self.flow_mw.iter_mut().zip(factors).for_each(|(flow_mw, factor)| *flow_mw += factor * change_mw);
            }
        }
        self.flow_mw.resize(grid.system.lines.len(), 0.0);
        std::mem::swap(&mut self.injection_mw, injection_mw);
        follows
    }

    /// What the links cost, and the penalties of rows.
    pub fn cost(&self, lp: &Lp) -> f64 {
        let columns = self.transfers.iter().map(|own| own.column).chain(self.excesses.iter().map(|own| own.1));
        let penalties = self.rows().map(|row| lp.penalty_paid(row));
        penalties.chain(columns.map(|column| lp.cost(column) * lp.value(column))).sum()
    }

    /// Over soft limits, added up.
    pub fn soft_excess(&self, lp: &Lp) -> f64 {
        let own = self.flowgates.iter().filter(|own| own.side.is_some()).map(|own| lp.excess(own.row));
        own.chain(self.excesses.iter().map(|own| lp.value(own.1))).sum()
    }

    /// Whether an island is out of balance, or a hard limit is passed.
    pub fn breaks_a_rule(&self, lp: &Lp) -> bool {
        let hard = self.flowgates.iter().filter(|own| own.side.is_none()).map(|own| own.row);
        hard.chain(self.balance.iter().copied()).any(|row| lp.excess(row) > ADD_ROW_MW)
    }

    /// The balance rows, then those of flowgates.
    pub fn rows(&self) -> impl Iterator<Item = Row> {
        self.balance.iter().copied().chain(self.flowgates.iter().map(|own| own.row))
    }

    /// By node, what one more MW of demand adds to something that gains `of_row` as a row's bounds rise by one.
    /// With the rows' duals, that is the LMP.
    pub fn fill_by_bus(&self, grid: GridHour, mut of_row: impl FnMut(Row) -> f64, to: &mut Vec<f64>) {
        // Neighbouring buses mostly share an island.
        let mut known = (usize::MAX, 0.0);
        to.clear();
        to.extend((0..self.demand_mw.len()).map(|bus| grid.topology.island_of(BusId(bus))).map(|island| {
            if island != known.0 {
                known = (island, of_row(self.balance[island]));
            }
            known.1
        }));
        for &FlowgateRow { flowgate, row, .. } in &self.flowgates {
            let amount = of_row(row);
            if amount != 0.0 {
                to.iter_mut().zip(grid.ptdf(flowgate)).for_each(|(sum, factor)| *sum += amount * factor);
            }
        }
    }
}
