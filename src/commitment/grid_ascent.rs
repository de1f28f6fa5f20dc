//! The relaxation's multipliers on balance and on the network.
//!
//! Islands that are joined by links do not move apart freely, or every link would swing from limit to limit. They
//! share their pool's price, and a set of them departs from it only while its links are a bottleneck.

use std::ops::Range;

use fearless_simd::Simd;

use super::dual::Response;
use super::flows::{add_all_flows, add_by_island};
use super::problem::Problem;
use super::subgradient::{StepRule, Subgradient};
use super::vector::{add_to, vectorised};
use crate::dispatch::Prices;
use crate::model::{BusId, UNLIMITED};
use crate::network::{GridHour, HOURS_SOLVED_TOGETHER, Overload, add_by_group};

/// A flowgate's multiplier acts through PTDFs well under 1, so it must move further than a price.
const FLOWGATE_STEP: f64 = 2.5;
/// Of the flowgates newly overloaded in an hour, the worst and this share of the rest get multipliers. Most of the
/// others are relieved with those.
const WATCHED_SHARE: f64 = 0.3;
/// Neighbouring hours overload the same flowgates.
const HOURS_BETWEEN_LOOKS: usize = 4;
/// Of the newest response in the mean injections. Single responses swing from limit to limit.
const NEWEST_WEIGHT: f64 = 0.25;

/// The limit on what a set of islands exports, during one era.
struct Bottleneck {
    era: Range<usize>,
    inside: Vec<bool>,
    /// By hour of the era, as the next two.
    limits_mw: Vec<f64>,
    multipliers: Vec<f64>,
    subgradients: Vec<Subgradient>,
}

/// Lists are by island, or by watched flowgate, and then by hour.
#[derive(Default)]
pub struct GridAscent {
    /// Each island's price without bottlenecks, which is the same across its pool.
    pool_prices: Vec<Vec<f64>>,
    /// By era, then island: the first island of its pool.
    leaders: Vec<Vec<usize>>,
    balance_subgradients: Vec<Subgradient>,
    flowgate_subgradients: Vec<Subgradient>,
    /// Less what phase shifters drive.
    ranges_mw: Vec<(f64, f64)>,
    bottlenecks: Vec<Bottleneck>,
    mean_injection_mw: Vec<f64>,
    island_mw: Vec<f64>,
    pool_mw: Vec<f64>,
    flow_mw: Vec<f64>,
}

impl GridAscent {
    /// Evens out `prices` across each pool.
    pub fn reset(&mut self, problem: &Problem, prices: &mut Prices) {
        self.leaders.clear();
        for era in &problem.eras {
            let topology = &problem.window.topologies[era.start];
            let (mut leaders, mut leader_of_pool) = (vec![0; topology.island_count()], Vec::new());
            for bus in (0..problem.window.system.buses.len()).map(BusId) {
                if topology.pool_of(bus) == leader_of_pool.len() {
                    leader_of_pool.push(topology.island_of(bus));
                }
                leaders[topology.island_of(bus)] = leader_of_pool[topology.pool_of(bus)];
            }
            for (island, &leader) in leaders.iter().enumerate() {
                era.clone().for_each(|hour| prices.energy[island][hour] = prices.energy[leader][hour]);
            }
            self.leaders.push(leaders);
        }
        self.pool_prices.clone_from(&prices.energy);
        self.balance_subgradients.clear();
        self.balance_subgradients.resize(prices.energy.len() * problem.hours, Subgradient::default());
        self.flowgate_subgradients.clear();
        self.ranges_mw.clear();
        self.bottlenecks.clear();
        self.mean_injection_mw.clear();
    }

    /// The injections of `response` leave out links between islands.
    pub fn step(&mut self, problem: &Problem, rule: StepRule, response: &Response, prices: &mut Prices) {
        vectorised!(Self::step_with, self, problem, rule, response, prices);
    }

    #[inline(always)]
    fn step_with<S: Simd>(
        _: S,
        ascent: &mut Self,
        problem: &Problem,
        rule: StepRule,
        response: &Response,
        prices: &mut Prices,
    ) {
        ascent.move_pools(problem, rule, response);
        prices.energy.clone_from(&ascent.pool_prices);
        ascent.move_bottlenecks(problem, rule, prices);
        ascent.move_flowgates(problem, rule.times(FLOWGATE_STEP), response, prices);
        problem.cap_soft_flowgates(prices);
    }

    /// Takes `response` into the mean injections.
    #[inline(always)]
    pub fn note_injections<S: Simd>(_: S, ascent: &mut Self, problem: &Problem, response: &Response) {
        if ascent.mean_injection_mw.is_empty() {
            return ascent.mean_injection_mw.clone_from(&response.injection_mw);
        }
        for node in if response.keeps_passive { problem.active_nodes() } else { &problem.nodes } {
            let means = ascent.mean_injection_mw[node * problem.stride..][..problem.stride].iter_mut();
            for (mean, mw) in means.zip(&response.injection_mw[node * problem.stride..]) {
                *mean += NEWEST_WEIGHT * (mw - *mean);
            }
        }
    }

    #[inline(always)]
    fn move_pools(&mut self, problem: &Problem, rule: StepRule, response: &Response) {
        let (stride, penalty) = (problem.stride, problem.window.penalty);
        self.island_mw.clone_from(&response.passive.island_mw);
        add_by_island(problem, (&response.injection_mw, problem.active_nodes()), &mut self.island_mw);
        self.pool_mw.clear();
        self.pool_mw.resize(self.island_mw.len(), 0.0);
        for (era, leaders) in problem.eras.iter().zip(&self.leaders) {
            for (island, &leader) in leaders.iter().enumerate() {
                let island_mw = &self.island_mw[island * stride..][era.clone()];
                add_to(&mut self.pool_mw[leader * stride..][era.clone()], 1.0, island_mw);
            }
            for (island, &leader) in leaders.iter().enumerate() {
                if let Ok([own, leading]) = self.pool_prices.get_disjoint_mut([island, leader]) {
                    own[era.clone()].copy_from_slice(&leading[era.clone()]);
                    continue;
                }
                let subgradients = &mut self.balance_subgradients[island * problem.hours..][era.clone()];
                let hours = subgradients.iter_mut().zip(&self.pool_mw[island * stride..][era.clone()]);
                for (price, (subgradient, &mw)) in self.pool_prices[island][era.clone()].iter_mut().zip(hours) {
                    *price = rule.moved(*price, subgradient, mw, |mw| -mw).min(penalty.unserved).max(-penalty.surplus);
                }
            }
        }
    }

    #[inline(always)]
    fn move_bottlenecks(&mut self, problem: &Problem, rule: StepRule, prices: &mut Prices) {
        for Bottleneck { era, inside, limits_mw, multipliers, subgradients } in &mut self.bottlenecks {
            let members = || (0..inside.len()).filter(|&island| inside[island]);
            self.flow_mw.clear();
            self.flow_mw.resize(era.len(), 0.0);
            members().for_each(|island| {
                add_to(&mut self.flow_mw, 1.0, &self.island_mw[island * problem.stride + era.start..])
            });
            if subgradients.is_empty() {
                subgradients.extend(self.flow_mw.iter().copied().map(Subgradient::starting_at));
            }
            let hours = self.flow_mw.iter().zip(&*limits_mw);
            for ((multiplier, subgradient), (&export_mw, limit_mw)) in
                multipliers.iter_mut().zip(subgradients).zip(hours)
            {
                *multiplier = rule.moved_for_flow(*multiplier, subgradient, export_mw, (f64::NEG_INFINITY, *limit_mw));
            }
            members().for_each(|island| add_to(&mut prices.energy[island][era.clone()], 1.0, multipliers));
        }
    }

    #[inline(always)]
    fn move_flowgates(&mut self, problem: &Problem, rule: StepRule, response: &Response, prices: &mut Prices) {
        self.flow_mw.clone_from(&response.passive.flow_mw);
        add_all_flows(problem, &prices.flowgates, (&response.injection_mw, problem.active_nodes()), &mut self.flow_mw);
        for (place, (flowgate, multipliers)) in prices.flowgates.iter_mut().enumerate() {
            let flow_mw = &self.flow_mw[place * problem.stride..][..problem.hours];
            if self.flowgate_subgradients.len() == place * problem.hours {
                self.flowgate_subgradients.extend(flow_mw.iter().copied().map(Subgradient::starting_at));
                let range_mw = |grid: GridHour| {
                    let (low_mw, high_mw) = if grid.has(*flowgate) { grid.range_mw(*flowgate) } else { UNLIMITED };
                    (low_mw - grid.shift_mw(*flowgate), high_mw - grid.shift_mw(*flowgate))
                };
                self.ranges_mw.extend((0..problem.hours).map(|hour| range_mw(problem.window.grid(hour))));
            }
            let hours = self.flowgate_subgradients[place * problem.hours..]
                .iter_mut()
                .zip(&self.ranges_mw[place * problem.hours..]);
            for ((multiplier, (subgradient, &range_mw)), &flow_mw) in multipliers.iter_mut().zip(hours).zip(flow_mw) {
                *multiplier = rule.moved_for_flow(*multiplier, subgradient, flow_mw, range_mw);
            }
        }
    }

    /// Gives multipliers to what the mean injections overload. Each look starts an hour before the last one did.
    pub fn watch_overloads(&mut self, problem: &Problem, earlier_looks: usize, prices: &mut Prices) {
        let offset_h = earlier_looks.wrapping_neg() % HOURS_BETWEEN_LOOKS;
        for era in &problem.eras {
            let topology = &problem.window.topologies[era.start];
            let hours = Vec::from_iter(era.clone().skip(offset_h.min(era.len() - 1)).step_by(HOURS_BETWEEN_LOOKS));
            if topology.ac_lines().len() > 0 || !problem.window.system.applied_interfaces().is_empty() {
                hours.chunks(HOURS_SOLVED_TOGETHER).for_each(|hours| self.watch_flowgates(problem, hours, prices));
            }
            for hour in hours.into_iter().filter(|_| topology.island_count() > 1 && !topology.links().is_empty()) {
                let injection_mw = self.balanced_injections(problem, hour, topology.pools());
                self.watch_links(problem, era, hour, &injection_mw);
            }
        }
    }

    /// The mean injections of an hour, with each group's imbalance spread over its demand.
    fn balanced_injections(&self, problem: &Problem, hour: usize, groups: &[usize]) -> Vec<f64> {
        let mut injection_mw = Vec::from_iter(self.mean_injection_mw.chunks_exact(problem.stride).map(|mw| mw[hour]));
        let weights = || problem.window.demand_mw(hour).iter().map(|mw| mw.abs() + 1e-6);
        let [mut excess_mw, mut totals] = [(); 2].map(|_| vec![0.0; problem.window.topologies[hour].island_count()]);
        add_by_group(groups, injection_mw.iter().copied(), &mut excess_mw);
        add_by_group(groups, weights(), &mut totals);
        for ((mw, weight), &group) in injection_mw.iter_mut().zip(weights()).zip(groups) {
            *mw -= excess_mw[group] * weight / totals[group];
        }
        injection_mw
    }

    /// `hours` are of one era.
    fn watch_flowgates(&self, problem: &Problem, hours: &[usize], prices: &mut Prices) {
        let (window, topology) = (problem.window, &problem.window.topologies[hours[0]]);
        let injections =
            Vec::from_iter(hours.iter().map(|&hour| self.balanced_injections(problem, hour, topology.islands())));
        let mut flows = vec![vec![0.0; window.system.lines.len()]; hours.len()];
        let mut pairs =
            Vec::from_iter(injections.iter().zip(&mut flows).map(|(mw, flow_mw)| (&mw[..], &mut flow_mw[..])));
        topology.fill_all_flows(&mut pairs);
        for (&hour, (injection_mw, flow_mw)) in hours.iter().zip(pairs) {
            let mut new = Vec::<Overload>::new();
            window.grid(hour).visit_overloads(injection_mw, flow_mw, 0.0, |overload| {
                new.extend(prices.flowgates.iter().all(|known| known.0 != overload.flowgate).then_some(overload));
            });
            new.sort_by(|a, b| a.excess_mw.total_cmp(&b.excess_mw));
            for worst in new.iter().rev().take(1 + (new.len() as f64 * WATCHED_SHARE) as usize) {
                prices.flowgate_mut(worst.flowgate, problem.hours);
            }
        }
    }

    fn watch_links(&mut self, problem: &Problem, era: &Range<usize>, hour: usize, injection_mw: &[f64]) {
        let (window, topology) = (problem.window, &problem.window.topologies[hour]);
        let mut surplus_mw = vec![0.0; topology.island_count()];
        add_by_group(topology.islands(), injection_mw.iter().copied(), &mut surplus_mw);
        for inside in window.grid(hour).bottlenecks(&mut surplus_mw) {
            if self.bottlenecks.iter().all(|known| (&known.era, &known.inside) != (era, &inside)) {
                let limits_mw = era.clone().map(|hour| window.grid(hour).export_limit_mw(&inside)).collect();
                let multipliers = vec![0.0; era.len()];
                self.bottlenecks.push(Bottleneck {
                    era: era.clone(),
                    inside,
                    limits_mw,
                    multipliers,
                    subgradients: Vec::new(),
                });
            }
        }
    }
}
