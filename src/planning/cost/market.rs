//! The least-cost dispatch of one level on the network.

use super::supply::Supply;
use crate::lp::{Col, Lp, Row};
use crate::model::{BusId, LineId, System};
use crate::network::Topology;

const OVERLOAD_MW: f64 = 1e-4;

pub struct Market<'a> {
    pub system: &'a System,
    pub topology: Topology,
}

pub struct Cleared {
    /// For one hour, penalties included.
    pub cost: f64,
    pub unserved_mw: f64,
    /// By unit.
    pub output_mw: Vec<f64>,
    /// By bus.
    pub prices: Vec<f64>,
}

/// A column that takes power from one bus, gives it to another, or both.
struct Transfer {
    column: Col,
    from: Option<BusId>,
    to: Option<BusId>,
}

struct Program<'a> {
    market: &'a Market<'a>,
    lp: &'a mut Lp,
    /// By bus: what is injected whatever the dispatch.
    fixed_mw: Vec<f64>,
    balances: Vec<Row>,
    transfers: Vec<Transfer>,
    lines: Vec<(LineId, Row)>,
    /// Dearer than any way to hold a row.
    row_penalty: f64,
}

impl Market<'_> {
    /// `supplies` is by unit, with `None` for one that is off.
    pub fn clear(&self, lp: &mut Lp, bus_demand_mw: &[f64], supplies: &[Option<&Supply>]) -> Cleared {
        let system = self.system;
        let running = || (0..).zip(&system.units).zip(supplies).filter_map(|((i, u), s)| Some((i, u.bus, (*s)?)));
        let mut fixed_mw: Vec<f64> = bus_demand_mw.iter().map(|mw| -mw).collect();
        running().for_each(|(_, bus, supply)| fixed_mw[bus.0] += supply.base_mw);
        let most_mw = fixed_mw.iter().map(|mw| mw.abs()).sum::<f64>() + system.installed_mw();
        let mut program = Program::new(self, lp, fixed_mw);
        let mut owners: Vec<(usize, Col)> = Vec::new();
        for (unit, bus, supply) in running() {
            owners.extend(supply.blocks.iter().map(|b| (unit, program.add(b.price, (0.0, b.mw), None, Some(bus)))));
        }
        // Only output that cannot be turned down is ever dumped, and only at its own bus.
        let mut produced_mw: Vec<f64> = bus_demand_mw.iter().map(|mw| (-mw).max(0.0)).collect();
        running().for_each(|(_, bus, supply)| produced_mw[bus.0] += supply.base_mw.max(0.0));
        let unserved = program.add_slack(bus_demand_mw, &produced_mw, most_mw);
        program.solve();
        let mut output_mw: Vec<f64> = supplies.iter().map(|supply| supply.map_or(0.0, |s| s.base_mw)).collect();
        owners.iter().for_each(|&(unit, column)| output_mw[unit] += program.lp.value(column));
        Cleared {
            cost: program.cost() + running().map(|(_, _, supply)| supply.base_cost).sum::<f64>(),
            unserved_mw: unserved.iter().map(|&column| program.lp.value(column)).sum(),
            output_mw,
            prices: program.prices(),
        }
    }
}

impl<'a> Program<'a> {
    fn new(market: &'a Market, lp: &'a mut Lp, fixed_mw: Vec<f64>) -> Self {
        let penalty = market.system.settings.penalty;
        let row_penalty = 100.0 * (penalty.unserved + penalty.surplus + 1.0);
        let mut need_mw = vec![0.0; market.topology.island_count()];
        fixed_mw.iter().enumerate().for_each(|(bus, mw)| need_mw[market.topology.island_of(BusId(bus))] -= mw);
        lp.clear();
        let balances = need_mw.iter().map(|&mw| lp.add_row(mw, mw, row_penalty, &[])).collect();
        Program { market, lp, fixed_mw, balances, transfers: Vec::new(), lines: Vec::new(), row_penalty }
    }

    fn add(&mut self, price: f64, range_mw: (f64, f64), from: Option<BusId>, to: Option<BusId>) -> Col {
        let row = |bus: BusId| self.balances[self.market.topology.island_of(bus)];
        let entries: &[(Row, f64)] = match (from.map(row), to.map(row)) {
            (Some(from), Some(to)) if from != to => &[(from, -1.0), (to, 1.0)],
            (Some(from), None) => &[(from, -1.0)],
            (None, Some(to)) => &[(to, 1.0)],
            _ => &[],
        };
        let column = self.lp.add_column(price, range_mw.0, range_mw.1, entries);
        self.transfers.push(Transfer { column, from, to });
        column
    }

    /// Adds links, surplus and unserved demand, and gives the columns of the last.
    fn add_slack(&mut self, bus_demand_mw: &[f64], produced_mw: &[f64], most_mw: f64) -> Vec<Col> {
        let Market { system, topology } = self.market;
        for link in topology.links().iter().map(|line| &system.lines[line.0]) {
            let (low_mw, high_mw) = link.flow_range_mw();
            self.add(0.0, (low_mw.max(-most_mw), high_mw.min(most_mw)), Some(link.from), Some(link.to));
        }
        let penalty = system.settings.penalty;
        let mut unserved = Vec::new();
        for (bus, &demand_mw) in bus_demand_mw.iter().enumerate() {
            self.add(penalty.surplus, (0.0, produced_mw[bus]), Some(BusId(bus)), None);
            // Charging that was placed beforehand may have to be given up too.
            let load_mw = demand_mw.max(-self.fixed_mw[bus]).max(0.0);
            unserved.push(self.add(penalty.unserved, (0.0, load_mw), None, Some(BusId(bus))));
        }
        unserved
    }

    /// A line gets a row only once it is overloaded. Should rounding defeat the solver, its values still lie within
    /// their bounds, and the rows' penalties make the level look dear.
    fn solve(&mut self) {
        while self.lp.solve()
            && let Some(line) = self.worst_overload()
        {
            let topology = &self.market.topology;
            let shares = topology.contributions(line);
            let share = |bus: Option<BusId>| bus.map_or(0.0, |bus| shares[bus.0]);
            let entries: Vec<_> = self.transfers.iter().map(|t| (t.column, share(t.to) - share(t.from))).collect();
            let fixed_flow = shares.iter().zip(&self.fixed_mw).map(|(share, mw)| share * mw);
            let fixed_mw = topology.shift_flow_mw(line) + fixed_flow.sum::<f64>();
            let (low_mw, high_mw) = self.market.system.lines[line.0].flow_range_mw();
            let row = self.lp.add_row(low_mw - fixed_mw, high_mw - fixed_mw, self.row_penalty, &entries);
            self.lines.push((line, row));
        }
    }

    fn worst_overload(&self) -> Option<LineId> {
        let Market { system, topology } = self.market;
        let mut injection_mw = self.fixed_mw.clone();
        for transfer in &self.transfers {
            let mw = self.lp.value(transfer.column);
            transfer.from.iter().for_each(|bus| injection_mw[bus.0] -= mw);
            transfer.to.iter().for_each(|bus| injection_mw[bus.0] += mw);
        }
        let mut flow_mw = vec![0.0; system.lines.len()];
        topology.fill_flows(&injection_mw, &mut flow_mw);
        let overload = |line: LineId| {
            let (low_mw, high_mw) = system.lines[line.0].flow_range_mw();
            (line, (flow_mw[line.0] - high_mw).max(low_mw - flow_mw[line.0]))
        };
        let is_new = |&(line, mw): &(LineId, f64)| mw > OVERLOAD_MW && self.lines.iter().all(|known| known.0 != line);
        topology.ac_lines().map(overload).filter(is_new).max_by(|a, b| a.1.total_cmp(&b.1)).map(|worst| worst.0)
    }

    fn cost(&self) -> f64 {
        let columns = self.transfers.iter().map(|t| self.lp.cost(t.column) * self.lp.value(t.column));
        let rows = self.balances.iter().chain(self.lines.iter().map(|line| &line.1));
        columns.chain(rows.map(|&row| self.lp.penalty_paid(row))).sum()
    }

    fn prices(&self) -> Vec<f64> {
        let topology = &self.market.topology;
        let price = |bus: usize| {
            let congestion =
                self.lines.iter().map(|&(line, row)| self.lp.dual(row) * topology.contributions(line)[bus]);
            self.lp.dual(self.balances[topology.island_of(BusId(bus))]) + congestion.sum::<f64>()
        };
        (0..self.fixed_mw.len()).map(price).collect()
    }
}
