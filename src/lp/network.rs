//! The network's part of a linear program, for one hour or one block of like hours.
//!
//! ```text
//! each island:    Σ injections + what links bring − what they take = Σ demand
//! each flowgate:  low ≤ Σ ptdf · (injections − demand) + shift ≤ high
//! LMP of a bus  = its island's dual + Σ ptdf · the flowgates' duals
//! ```
//!
//! Of all the flowgates few ever bind, so each gets its row only once a solution overloads it.

use super::{Col, Lp, Row};
use crate::model::{BusId, LineId};
use crate::network::{Flowgate, GridHour, Overload};

/// A row is added once its limit is passed by this much.
pub const ADD_ROW_MW: f64 = 1e-6;
/// Overloads come in clusters that the worst few relieve, so only these get rows at once.
const FLOWGATES_ADDED_AT_ONCE: usize = 3;
/// Flows follow changes at up to this many buses by their PTDFs; more than that takes a sparse solve.
const BUSES_FOLLOWED: usize = 16;
/// Buses times lines, past which no PTDFs are kept by bus.
const LARGEST_PTDF_TABLE: usize = 8_000_000;

#[derive(Clone, Copy, Default)]
pub struct NetworkWeights {
    /// What each MW by which an island is out of balance costs, and each MW over a limit.
    pub imbalance: f64,
    pub overload: f64,
    /// A column's value is its MW times this: 1 for an hour, more for a block of hours.
    pub duration: f64,
}

/// A column that injects `mw` at `bus` for each of its units.
#[derive(Clone, Copy)]
pub struct Feed {
    pub column: Col,
    pub bus: BusId,
    pub mw: f64,
}

/// A column that sends power over a link: forward if `direction` is 1, backward if it is -1.
#[derive(Clone, Copy)]
pub struct Transfer {
    pub column: Col,
    pub link: LineId,
    pub direction: f64,
}

impl Transfer {
    /// What each MW sent adds to something that gains `per_mw` from each MW injected at a bus.
    fn effect(self, grid: GridHour, per_mw: impl Fn(BusId) -> f64) -> f64 {
        let line = &grid.system.lines[self.link.0];
        self.direction * (per_mw(line.to) - per_mw(line.from))
    }
}

/// Methods take the `Lp` that it was opened in, and a grid with the same topology.
#[derive(Clone, Default)]
pub struct NetworkLp {
    /// By island.
    pub balance: Vec<Row>,
    pub flowgates: Vec<(Flowgate, Row)>,
    pub feeds: Vec<Feed>,
    pub transfers: Vec<Transfer>,
    weights: NetworkWeights,
    /// By bus: what is taken whatever the columns do.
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
    /// Starts afresh with a balance row for each island, and keeps the memory. `demand_mw` is by bus.
    pub fn open(&mut self, lp: &mut Lp, grid: GridHour, demand_mw: impl Iterator<Item = f64>, weights: NetworkWeights) {
        self.weights = weights;
        self.flowgates.clear();
        self.feeds.clear();
        self.transfers.clear();
        self.injection_mw.clear();
        self.flow_mw.clear();
        self.demand_mw.clear();
        self.demand_mw.extend(demand_mw);
        self.by_bus.clear();
        self.by_bus.resize(grid.topology.island_count(), 0.0);
        for (bus, mw) in self.demand_mw.iter().enumerate() {
            self.by_bus[grid.topology.island_of(BusId(bus))] += mw * weights.duration;
        }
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
        for &(flowgate, row) in &self.flowgates {
            lp.shift_row(row, rises.iter().zip(grid.ptdf(flowgate)).map(|(rise, factor)| rise * factor).sum());
        }
    }

    /// Adds to `entries` those of the next column of `lp`, which injects `mw` at `bus` for each of its units.
    pub fn enter_feed(&mut self, lp: &Lp, grid: GridHour, (bus, mw): (BusId, f64), entries: &mut Vec<(Row, f64)>) {
        entries.push((self.balance[grid.topology.island_of(bus)], mw));
        entries.extend(self.flowgates.iter().map(|&(flowgate, row)| (row, mw * grid.ptdf(flowgate)[bus.0])));
        self.feeds.push(Feed { column: lp.next_column(), bus, mw });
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
        let mut entries = std::mem::take(&mut self.entries);
        entries.clear();
        entries.extend_from_slice(others);
        self.enter_feed(lp, grid, at, &mut entries);
        self.entries = entries;
        lp.add_column(cost, low, high, &self.entries)
    }

    /// Gives each link a column for each direction, so that it rests at zero where its flow makes no difference.
    /// `ample_mw` stands in for no limit.
    pub fn add_links(&mut self, lp: &mut Lp, grid: GridHour, ample_mw: f64) {
        for &link in grid.topology.links() {
            let (low_mw, high_mw) = grid.system.lines[link.0].flow_range_mw();
            self.add_transfer(lp, grid, (link, 1.0), 0.0, high_mw.min(ample_mw));
            self.add_transfer(lp, grid, (link, -1.0), 0.0, (-low_mw).min(ample_mw));
        }
    }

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
        for &(flowgate, row) in &self.flowgates {
            self.entries.push((row, transfer.effect(grid, |bus| grid.ptdf(flowgate)[bus.0])));
        }
        lp.add_column(cost, 0.0, high_mw * self.weights.duration, &self.entries);
        self.transfers.push(transfer);
    }

    /// Sets the links' places in `flow_mw`.
    pub fn fill_link_flows(&self, lp: &Lp, flow_mw: &mut [f64]) {
        self.transfers.iter().for_each(|transfer| flow_mw[transfer.link.0] = 0.0);
        for &Transfer { column, link, direction } in &self.transfers {
            flow_mw[link.0] += direction * lp.value(column) / self.weights.duration;
        }
    }

    /// Solves, and adds rows, until no flowgate without a row is overloaded.
    pub fn solve(&mut self, lp: &mut Lp, grid: GridHour) {
        while lp.solve() & self.add_overloaded(lp, grid) {}
    }

    /// Gives rows to the worst of the flowgates that the solution overloads. False if there is none.
    pub fn add_overloaded(&mut self, lp: &mut Lp, grid: GridHour) -> bool {
        let (feeds, duration) = (std::mem::take(&mut self.feeds), self.weights.duration);
        self.update_flows(lp, grid, |injection_mw| {
            feeds.iter().for_each(|feed| injection_mw[feed.bus.0] += feed.mw * lp.value(feed.column) / duration);
        });
        self.feeds = feeds;
        self.add_rows(lp, grid, ADD_ROW_MW)
    }

    /// Computes the flows on AC lines. `add_feeds` adds, by bus, what the feeds inject.
    pub fn update_flows(&mut self, lp: &Lp, grid: GridHour, add_feeds: impl FnOnce(&mut [f64])) {
        if grid.topology.ac_lines().len() == 0 {
            return;
        }
        let injection_mw = &mut self.by_bus;
        injection_mw.clear();
        injection_mw.extend(self.demand_mw.iter().map(|mw| -mw));
        add_feeds(injection_mw);
        for &Transfer { column, link, direction } in &self.transfers {
            let (line, flow_mw) = (&grid.system.lines[link.0], direction * lp.value(column) / self.weights.duration);
            injection_mw[line.from.0] -= flow_mw;
            injection_mw[line.to.0] += flow_mw;
        }
        let changes = injection_mw.iter().zip(&self.injection_mw).map(|(now, before)| now - before).enumerate();
        let changes = changes.filter(|change| change.1.abs() > 1e-10);
        let follows = !self.flow_mw.is_empty()
            && self.flow_mw.len() * injection_mw.len() <= LARGEST_PTDF_TABLE
            && changes.clone().count() <= BUSES_FOLLOWED;
        if follows {
            for (bus, change_mw) in changes {
                let factors = grid.topology.flows_per_mw(BusId(bus));
                self.flow_mw.iter_mut().zip(factors).for_each(|(flow_mw, factor)| *flow_mw += factor * change_mw);
            }
        } else {
            self.flow_mw.resize(grid.system.lines.len(), 0.0);
            grid.topology.fill_flows(injection_mw, &mut self.flow_mw);
        }
        std::mem::swap(&mut self.injection_mw, injection_mw);
    }

    /// Gives rows to the worst of the flowgates that the flows last computed take over `margin_mw` out of range.
    pub fn add_rows(&mut self, lp: &mut Lp, grid: GridHour, margin_mw: f64) -> bool {
        self.overloads.clear();
        grid.visit_overloads(&self.flow_mw, margin_mw, |overload| {
            if self.flowgates.iter().all(|known| known.0 != overload.flowgate) {
                self.overloads.push(overload);
            }
        });
        let share = |overload: &Overload| overload.excess_mw / overload.flow_mw.abs().max(ADD_ROW_MW);
        self.overloads.sort_unstable_by(|a, b| share(b).total_cmp(&share(a)).then(a.flowgate.cmp(&b.flowgate)));
        // A grid with many binding lines gets there in fewer rounds.
        self.overloads.truncate(FLOWGATES_ADDED_AT_ONCE + self.flowgates.len() / 2);
        (0..self.overloads.len()).for_each(|place| self.add_row(lp, grid, self.overloads[place].flowgate));
        !self.overloads.is_empty()
    }

    fn add_row(&mut self, lp: &mut Lp, grid: GridHour, flowgate: Flowgate) {
        let ptdf = grid.ptdf(flowgate);
        self.terms.clear();
        self.terms.extend(self.feeds.iter().map(|feed| (feed.column, feed.mw * ptdf[feed.bus.0])));
        self.terms.extend(self.transfers.iter().map(|own| (own.column, own.effect(grid, |bus| ptdf[bus.0]))));
        let drawn_mw: f64 = self.demand_mw.iter().zip(ptdf).map(|(mw, factor)| mw * factor).sum();
        let bound = |limit_mw: f64| (limit_mw + (drawn_mw - grid.shift_mw(flowgate))) * self.weights.duration;
        let (low_mw, high_mw) = grid.range_mw(flowgate);
        self.flowgates.push((flowgate, lp.add_row(bound(low_mw), bound(high_mw), self.weights.overload, &self.terms)));
    }

    /// What the rows' penalties come to.
    pub fn cost(&self, lp: &Lp) -> f64 {
        self.rows().map(|row| lp.penalty_paid(row)).sum()
    }

    /// The balance rows, then those of flowgates.
    pub fn rows(&self) -> impl Iterator<Item = Row> {
        self.balance.iter().copied().chain(self.flowgates.iter().map(|own| own.1))
    }

    /// By bus, what one more MW of demand adds to something that gains `of_row` as a row's bounds rise by one.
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
        for &(flowgate, row) in &self.flowgates {
            let amount = of_row(row);
            if amount != 0.0 {
                to.iter_mut().zip(grid.ptdf(flowgate)).for_each(|(sum, factor)| *sum += amount * factor);
            }
        }
    }
}
