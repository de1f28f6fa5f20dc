//! The nodes that only have demand, which are most of a large grid.
//!
//! Until a price there reaches a penalty, they take the same at any prices. So they count by their sums in each island
//! and on each flowgate, and need no prices of their own.

use super::flows::{add_all_flows, add_by_island};
use super::problem::Problem;
use crate::dispatch::Prices;
use crate::network::Flowgate;

#[derive(Clone, Default)]
pub struct Passive {
    /// What they inject by island, and on the first flowgates; then by hour at the problem's stride.
    pub island_mw: Vec<f64>,
    pub flow_mw: Vec<f64>,
    /// Those of the prices last seen, each with the size of its largest PTDF at any of them.
    flowgates: Vec<(Flowgate, f64)>,
    spread: Vec<f64>,
    /// Whether their injections may include unserved or surplus power.
    may_shed: bool,
}

impl Passive {
    /// Sets the injections, by node and then hour, to those of demand alone.
    pub fn reset(&mut self, problem: &Problem, injection_mw: &mut Vec<f64>) {
        injection_mw.clear();
        injection_mw.extend(problem.net_demand_mw.iter().map(|mw| -mw));
        self.flowgates.clear();
        self.may_shed = false;
        self.forget_sums();
    }

    fn follow(&mut self, problem: &Problem, prices: &Prices) {
        let known = self.flowgates.iter().zip(&prices.flowgates).take_while(|(own, other)| own.0 == other.0).count();
        self.flowgates.truncate(known);
        self.flow_mw.truncate(known * problem.stride);
        for &(flowgate, _) in &prices.flowgates[known..] {
            let ptdfs = problem.eras.iter().map(|era| problem.window.grid(era.start).ptdf(flowgate));
            let factors = ptdfs.flat_map(|ptdf| problem.passive_nodes().iter().filter_map(|&node| ptdf.get(node)));
            self.flowgates.push((flowgate, factors.fold(0.0, |most, factor| factor.abs().max(most))));
        }
    }

    /// Whether they need prices: where one may pass a penalty, and once more after that, to undo what was shed.
    pub fn need_prices(&mut self, problem: &Problem, prices: &Prices) -> bool {
        self.follow(problem, prices);
        self.spread.clear();
        self.spread.resize(problem.hours, 0.0);
        for ((_, multipliers), (_, factor)) in prices.flowgates.iter().zip(&self.flowgates) {
            self.spread.iter_mut().zip(multipliers).for_each(|(spread, own)| *spread += factor * own.abs());
        }
        let penalty = problem.window.penalty;
        let may_pass =
            |(price, spread): (&f64, &f64)| price + spread > penalty.unserved || price - spread < -penalty.surplus;
        let may_shed = prices.energy.iter().any(|list| list.iter().zip(&self.spread).any(may_pass));
        std::mem::replace(&mut self.may_shed, may_shed) || may_shed
    }

    /// Call when their injections have changed.
    pub fn forget_sums(&mut self) {
        self.island_mw.clear();
        self.flow_mw.clear();
    }

    /// Makes the sums that it lacks for `prices`.
    pub fn add_up(&mut self, problem: &Problem, prices: &Prices, injection_mw: &[f64]) {
        self.follow(problem, prices);
        let (injections, known) = ((injection_mw, problem.passive_nodes()), self.flow_mw.len());
        if self.island_mw.is_empty() {
            self.island_mw.resize(prices.energy.len() * problem.stride, 0.0);
            add_by_island(problem, injections, &mut self.island_mw);
        }
        self.flow_mw.resize(prices.flowgates.len() * problem.stride, 0.0);
        add_all_flows(problem, &prices.flowgates[known / problem.stride..], injections, &mut self.flow_mw[known..]);
    }

    /// Adds to each hour's `value` what they pay. Call `add_up` first.
    pub fn add_payments(&self, problem: &Problem, prices: &Prices, value: &mut [f64]) {
        let islands = prices.energy.iter().zip(self.island_mw.chunks_exact(problem.stride));
        let flowgates = prices.flowgates.iter().map(|own| &own.1).zip(self.flow_mw.chunks_exact(problem.stride));
        for (prices, mw) in islands.chain(flowgates) {
            value.iter_mut().zip(prices.iter().zip(mw)).for_each(|(value, (price, mw))| *value -= price * mw);
        }
    }
}
