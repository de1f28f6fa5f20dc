//! The least-cost dispatch of one level on the network.

use super::levels::Level;
use super::supply::Supply;
use crate::lp::{Col, Lp, NetworkLp, NetworkWeights};
use crate::model::{BusId, System, UnitId};
use crate::network::Topology;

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
    /// By line.
    pub flow_mw: Vec<f64>,
}

impl Market<'_> {
    /// `supplies` is by unit, with `None` for one that is off. Should rounding defeat the solver, the rows' penalties
    /// make the level look dear.
    pub fn clear(&self, lp: &mut Lp, level: &Level, supplies: &[Option<&Supply>]) -> Cleared {
        let (system, penalty) = (self.system, self.system.settings.penalty);
        let (grid, mut network) = (self.topology.at(system, level.middle_hour()), NetworkLp::default());
        let running = || (0..).zip(&system.units).zip(supplies).filter_map(|((i, u), s)| Some((i, u.bus, (*s)?)));
        let mut net_mw = level.bus_demand_mw.clone();
        // Only output that cannot be turned down is ever dumped, and only at its own bus.
        let mut produced_mw: Vec<f64> = net_mw.iter().map(|mw| (-mw).max(0.0)).collect();
        let node_of = |unit: usize| self.topology.nodes().of_unit(UnitId(unit));
        net_mw.resize(self.topology.nodes().count(), 0.0);
        for (unit, bus, supply) in running() {
            net_mw[node_of(unit).0] -= supply.base_mw;
            produced_mw[bus.0] += supply.base_mw.max(0.0);
        }
        // Dearer than any way to hold a row.
        let weight = 100.0 * (penalty.unserved + penalty.surplus + 1.0);
        lp.clear();
        let weights =
            NetworkWeights { imbalance: weight, overload: weight, soft_overload: penalty.overload, duration: 1.0 };
        network.open(lp, grid, net_mw.iter().copied(), weights);
        network.add_links(lp, grid, net_mw.iter().map(|mw| mw.abs()).sum::<f64>() + system.installed_mw());
        let mut add = |at: (BusId, f64), price: f64, mw: f64| network.add_feed(lp, grid, at, (price, 0.0, mw), &[]);
        let (mut owners, mut unserved) = (Vec::<(usize, Col)>::new(), Vec::new());
        for (unit, _, supply) in running() {
            owners.extend(
                supply
                    .blocks
                    .iter()
                    .map(|block| (unit, add((node_of(unit), 1.0), block.cost_per_mwh, block.width_mw()))),
            );
        }
        for (bus, &demand_mw) in level.bus_demand_mw.iter().enumerate() {
            add((BusId(bus), -1.0), penalty.surplus, produced_mw[bus]);
            // Charging that was placed beforehand may have to be given up too.
            unserved.push(add((BusId(bus), 1.0), penalty.unserved, demand_mw.max(net_mw[bus]).max(0.0)));
        }
        network.solve(lp, grid);
        let mut output_mw: Vec<f64> = supplies.iter().map(|supply| supply.map_or(0.0, |s| s.base_mw)).collect();
        owners.iter().for_each(|&(unit, column)| output_mw[unit] += lp.value(column));
        let mut prices = Vec::new();
        network.fill_by_bus(grid, |row| lp.dual(row), &mut prices);
        let mut flow_mw = std::mem::take(&mut network.flow_mw);
        flow_mw.resize(system.lines.len(), 0.0);
        network.fill_link_flows(lp, grid, &mut flow_mw);
        let feeds = network.feeds.iter().map(|feed| lp.cost(feed.column) * lp.value(feed.column));
        Cleared {
            cost: feeds.chain(running().map(|(_, _, supply)| supply.base_cost)).sum::<f64>() + network.cost(lp),
            unserved_mw: unserved.iter().map(|&column| lp.value(column)).sum(),
            output_mw,
            prices,
            flow_mw,
        }
    }
}
