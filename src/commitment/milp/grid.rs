//! Balance at each bus and island, and rows for the lines that solutions overload.

use super::formulation::Formulation;
use super::program::{Integers, NO_LIMIT, Solution, Terms};
use crate::dispatch::{BALANCE_WEIGHT, LINE_WEIGHT};
use crate::model::{BusId, LineId};

const OVERLOAD_MW: f64 = 1e-5;
/// A line that is overloaded in one hour gets rows wherever it is this loaded, since each new search is dear.
const WATCHED_LOADING: f64 = 0.6;

impl Formulation<'_> {
    pub fn add_buses(&mut self, hour: usize) {
        let (window, program) = (self.window, &mut self.program);
        let (topology, mut feeds) = (&window.topologies[hour], std::mem::take(&mut self.feeds[hour]));
        for line in topology.links().iter().map(|link| &window.system.lines[link.0]) {
            let (low_mw, high_mw) = line.flow_range_mw();
            let flow = program.column(0.0, low_mw.max(-window.ample_mw), high_mw.min(window.ample_mw));
            feeds[line.from.0].push((flow, -1.0));
            feeds[line.to.0].push((flow, 1.0));
        }
        let (mut islands, mut injections) = (vec![Terms::new(); topology.island_count()], Vec::new());
        for (bus, (mut terms, net_mw)) in feeds.into_iter().zip(window.net_demand_mw(hour)).enumerate() {
            let unserved = program.column(window.penalty.unserved, 0.0, window.demand_mw(hour)[bus].max(0.0));
            let surplus = program.column(window.penalty.surplus, 0.0, window.most_surplus_mw(hour, BusId(bus)));
            let produced = self.production[hour][bus].iter().map(|&(column, mw)| (column, -mw));
            program.at_most(produced.chain([(surplus, 1.0)]).collect(), window.given_surplus_mw(hour, BusId(bus)));
            let injection = program.column(0.0, -NO_LIMIT, NO_LIMIT);
            terms.extend([(unserved, 1.0), (surplus, -1.0), (injection, -1.0)]);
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
    pub fn solve_with_lines(&mut self, integers: Integers) -> Option<Solution> {
        loop {
            let solution = self.program.solve(integers)?;
            if !self.add_overloaded_lines(&solution.values) {
                return Some(solution);
            }
        }
    }

    /// Whether any row was added.
    pub fn add_overloaded_lines(&mut self, values: &[f64]) -> bool {
        let lines = &self.window.system.lines;
        let (mut flow_mw, mut is_overloaded) = (vec![0.0; lines.len()], vec![false; lines.len()]);
        let mut loaded = Vec::new();
        for (hour, topology) in self.window.topologies.iter().enumerate() {
            let injection_mw: Vec<f64> = self.injections[hour].iter().map(|&column| values[column]).collect();
            topology.fill_flows(&injection_mw, &mut flow_mw);
            for line in topology.ac_lines().filter(|line| !self.line_rows.contains(&(line.0, hour))) {
                let (mw, (low_mw, high_mw)) = (flow_mw[line.0], lines[line.0].flow_range_mw());
                is_overloaded[line.0] |= mw < low_mw - OVERLOAD_MW || mw > high_mw + OVERLOAD_MW;
                if mw < WATCHED_LOADING * low_mw || mw > WATCHED_LOADING * high_mw {
                    loaded.push((line, hour));
                }
            }
        }
        loaded.retain(|(line, _)| is_overloaded[line.0]);
        loaded.iter().for_each(|&(line, hour)| self.add_line(line, hour));
        !loaded.is_empty()
    }

    fn add_line(&mut self, line: LineId, hour: usize) {
        let topology = &self.window.topologies[hour];
        let factors = topology.contributions(line).iter().copied();
        let mut terms: Terms = self.injections[hour].iter().copied().zip(factors).collect();
        terms.extend([1.0, -1.0].map(|sign| (self.program.breach(LINE_WEIGHT * self.top_price), sign)));
        let (low_mw, high_mw) = self.window.system.lines[line.0].flow_range_mw();
        self.program.row(low_mw - topology.shift_flow_mw(line), terms, high_mw - topology.shift_flow_mw(line));
        self.line_rows.insert((line.0, hour));
    }
}
