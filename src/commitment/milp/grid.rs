//! Balance at each bus and island, and rows for the flowgates that solutions overload.

use std::collections::BTreeSet;

use super::formulation::Formulation;
use super::program::{Integers, NO_LIMIT, Solution, Terms};
use crate::dispatch::{BALANCE_WEIGHT, LINE_WEIGHT};
use crate::model::BusId;
use crate::network::{Flowgate, Side};

const OVERLOAD_MW: f64 = 1e-5;
/// A flowgate that is overloaded in one hour gets rows wherever it is within this share of that flow of a limit,
/// since each new search is dear.
const WATCHED_SHARE: f64 = 0.4;

impl Formulation<'_> {
    pub fn add_buses(&mut self, hour: usize) {
        let (window, program) = (self.window, &mut self.program);
        let (topology, mut feeds) = (&window.topologies[hour], std::mem::take(&mut self.feeds[hour]));
        for &link in topology.links() {
            let line = &window.system.lines[link.0];
            for side in [Side::Low, Side::High] {
                let most_mw = side.of(window.grid(hour).range_mw(Flowgate::Line(link))).abs().min(window.ample_mw);
                let sent = program.column(line.cost_per_mwh, 0.0, most_mw);
                let [sender, receiver] = window.nodes().ends(link, side.outward());
                feeds[sender.0].push((sent, -1.0));
                feeds[receiver.0].push((sent, 1.0 - line.loss));
            }
        }
        let net_demand_mw = window.net_demand_mw(hour).chain(std::iter::repeat(0.0));
        let (mut islands, mut injections) = (vec![Terms::new(); topology.island_count()], Vec::new());
        for (bus, (mut terms, net_mw)) in feeds.into_iter().zip(net_demand_mw).enumerate() {
            // A meter has no demand, and its unit dumps at the bus.
            if let Some(demand_mw) = window.demand_mw(hour).get(bus) {
                let unserved = program.column(window.penalty.unserved, 0.0, demand_mw.max(0.0));
                let surplus = program.column(window.penalty.surplus, 0.0, window.most_surplus_mw(hour, BusId(bus)));
                let produced = self.production[hour][bus].iter().map(|&(column, mw)| (column, -mw));
                program.at_most(produced.chain([(surplus, 1.0)]).collect(), window.given_surplus_mw(hour, BusId(bus)));
                terms.extend([(unserved, 1.0), (surplus, -1.0)]);
            }
            let injection = program.column(0.0, -NO_LIMIT, NO_LIMIT);
            terms.push((injection, -1.0));
            program.row(net_mw, terms, net_mw);
            islands[topology.island_of(BusId(bus))].push((injection, 1.0));
            injections.push(injection);
        }
        for mut terms in islands {
            terms.push((program.breach(BALANCE_WEIGHT * self.top_price), 1.0));
            program.row(0.0, terms, 0.0);
        }
        self.injections.push(injections);
    }

    /// Solves a linear program again and again, until it overloads no line that lacks a row.
    pub fn solve_with_flowgates(&mut self, integers: Integers) -> Option<Solution> {
        loop {
            let solution = self.program.solve(integers)?;
            if !self.add_overloaded(&solution.values) {
                return Some(solution);
            }
        }
    }

    /// Whether any row was added.
    pub fn add_overloaded(&mut self, values: &[f64]) -> bool {
        let (window, mut overloaded) = (self.window, BTreeSet::new());
        let injections: Vec<Vec<f64>> =
            self.injections.iter().map(|columns| columns.iter().map(|&column| values[column]).collect()).collect();
        let mut flow_mw = vec![0.0; window.system.lines.len()];
        for (hour, injection_mw) in injections.iter().enumerate() {
            window.topologies[hour].fill_flows(injection_mw, &mut flow_mw);
            window.grid(hour).visit_overloads(injection_mw, &flow_mw, OVERLOAD_MW, |overload| {
                overloaded.extend(Some(overload.flowgate).filter(|&own| !self.flowgate_rows.contains(&(own, hour))));
            });
        }
        for (hour, injection_mw) in injections.iter().enumerate() {
            let grid = window.grid(hour);
            for &flowgate in overloaded.iter().filter(|&&flowgate| grid.has(flowgate)) {
                let (mw, (low_mw, high_mw)) = (grid.flow_mw(flowgate, injection_mw), grid.range_mw(flowgate));
                if (mw - low_mw).min(high_mw - mw) < WATCHED_SHARE * mw.abs()
                    && self.flowgate_rows.insert((flowgate, hour))
                {
                    self.add_flowgate(flowgate, hour);
                }
            }
        }
        !overloaded.is_empty()
    }

    fn add_flowgate(&mut self, flowgate: Flowgate, hour: usize) {
        let grid = self.window.grid(hour);
        let mut terms: Terms = self.injections[hour].iter().copied().zip(grid.ptdf(flowgate).iter().copied()).collect();
        let ((low_mw, high_mw), shift_mw) = (grid.range_mw(flowgate), grid.shift_mw(flowgate));
        if !flowgate.is_soft(grid.system) {
            terms.extend([1.0, -1.0].map(|sign| (self.program.breach(LINE_WEIGHT * self.top_price), sign)));
            return self.program.row(low_mw - shift_mw, terms, high_mw - shift_mw);
        }
        let add_excess = || self.program.column(self.window.penalty.overload, 0.0, NO_LIMIT);
        let excess = *self.excesses.entry((flowgate.monitored(), hour)).or_insert_with(add_excess);
        self.program.row(low_mw - shift_mw, [&terms[..], &[(excess, 1.0)]].concat(), NO_LIMIT);
        self.program.at_most([&terms[..], &[(excess, -1.0)]].concat(), high_mw - shift_mw);
    }
}
