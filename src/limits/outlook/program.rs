//! The least-cost dispatch of the blocks, within every allowance and line limit.

use std::ops::Range;
use std::rc::Rc;

use super::blocks::BlockModel;
use super::setup::{Layout, build};
use crate::limits::quota::Quota;
use crate::lp::{Col, Lp};
use crate::model::BusId;

/// A line's row is added once its limit is passed by this much.
const OVERLOAD_MW: f64 = 1e-3;
/// Prices under this, for each MWh, come from the breaking of ties.
const NO_PRICE: f64 = 1e-3;

#[derive(Clone)]
pub struct BlockLp<'a> {
    pub model: &'a BlockModel<'a>,
    lp: Lp,
    layout: Rc<Layout>,
    /// By long allowance, the bound of its row.
    allowed: Vec<f64>,
    /// By block, then line: whether it has a row.
    watched: Vec<bool>,
    /// The blocks that can still change.
    open: Range<usize>,
}

impl<'a> BlockLp<'a> {
    pub fn new(model: &'a BlockModel<'a>) -> Self {
        let (lp, layout) = build(model);
        let allowed = model.long.iter().map(|own| own.left).collect();
        let watched = vec![false; model.blocks.len() * model.system.lines.len()];
        BlockLp { model, lp, layout: Rc::new(layout), allowed, watched, open: 0..model.blocks.len() }
    }

    pub fn solve(&mut self) {
        loop {
            // Should rounding defeat the solver, prices are poor but every window still holds its hard bound.
            self.lp.solve();
            if self.open.clone().filter(|&block| self.watch_overloads(block)).count() == 0 {
                break;
            }
        }
    }

    fn weight(&self, block: usize) -> f64 {
        self.model.blocks[block].hours.len() as f64 / self.layout.unit_h
    }

    /// Adds a row for the block's worst overload, if it has one.
    fn watch_overloads(&mut self, block: usize) -> bool {
        let BlockModel { system, topology, .. } = self.model;
        if topology.ac_lines().len() == 0 {
            return false;
        }
        let (weight, demand_mw) = (self.weight(block), &self.model.blocks[block].demand_mw);
        let mut injection_mw: Vec<f64> = demand_mw.iter().map(|mw| -mw).collect();
        for injection in &self.layout.injections[block] {
            let mw = self.lp.value(injection.column) / weight;
            injection.to.iter().for_each(|bus| injection_mw[bus.0] += mw);
            injection.from.iter().for_each(|bus| injection_mw[bus.0] -= mw);
        }
        let mut flow_mw = vec![0.0; system.lines.len()];
        topology.fill_flows(&injection_mw, &mut flow_mw);
        let watched = &mut self.watched[block * system.lines.len()..];
        let overloads = topology.ac_lines().filter(|line| !watched[line.0]).map(|line| {
            let (low_mw, high_mw) = system.lines[line.0].flow_range_mw();
            (line, (flow_mw[line.0] - high_mw).max(low_mw - flow_mw[line.0]))
        });
        let worst = overloads.filter(|overload| overload.1 > OVERLOAD_MW).max_by(|a, b| a.1.total_cmp(&b.1));
        let Some((line, _)) = worst else { return false };
        watched[line.0] = true;
        let factors = topology.contributions(line);
        let factor = |bus: Option<BusId>| bus.map_or(0.0, |bus| factors[bus.0]);
        let entries = self.layout.injections[block]
            .iter()
            .map(|injection| (injection.column, factor(injection.to) - factor(injection.from)));
        let base_mw = topology.shift_flow_mw(line) - demand_mw.iter().zip(factors).map(|(mw, f)| mw * f).sum::<f64>();
        let (low_mw, high_mw) = system.lines[line.0].flow_range_mw();
        let (low, high) = ((low_mw - base_mw) * weight, (high_mw - base_mw) * weight);
        self.lp.add_row(low, high, 2.0 * self.layout.voll, &entries.collect::<Vec<_>>());
        true
    }

    pub fn quota(&self, long: usize) -> &'a Quota {
        &self.model.ahead.limits.quotas[self.model.long[long].quota]
    }

    /// What one more kg or MWh of the allowance saves.
    pub fn price(&self, long: usize) -> f64 {
        let per_mwh = -self.lp.dual(self.layout.rows[long]);
        if per_mwh > NO_PRICE { per_mwh / self.quota(long).use_per_mwh } else { 0.0 }
    }

    pub fn excess_price(&self, long: usize) -> f64 {
        self.layout.penalty(self.quota(long)) / self.quota(long).use_per_mwh
    }

    /// Each unit's pieces in a block, as the unit, its mean MW and their cost in an hour.
    pub fn outputs(&self, block: usize) -> impl Iterator<Item = (usize, f64, f64)> {
        self.layout.injections[block].iter().filter_map(move |injection| {
            let (unit, cost_per_mwh) = injection.source?;
            let mw = self.lp.value(injection.column) / self.weight(block);
            Some((unit, mw, mw * cost_per_mwh))
        })
    }

    fn hourly_use(&self, long: usize, block: usize) -> f64 {
        let rates = &self.quota(long).rates;
        self.outputs(block).map(|(unit, mw, cost)| rates[unit].running(mw, cost)).sum()
    }

    /// By hour from now.
    pub fn use_by_hour(&self, long: usize) -> Vec<f64> {
        let mut by_hour = vec![0.0; self.model.hours.len()];
        for (block, _) in self.model.blocks_of(long) {
            let used = self.hourly_use(long, block);
            self.model.blocks[block].hours.iter().for_each(|&hour| by_hour[hour] = used);
        }
        by_hour
    }

    pub fn far_use(&self, long: usize) -> f64 {
        let far = self.model.blocks_of(long).filter(|(_, is_near)| !is_near);
        far.map(|(block, _)| self.hourly_use(long, block) * self.model.blocks[block].hours.len() as f64).sum()
    }

    pub fn allow(&mut self, long: usize, amount: f64) {
        let rise = amount - std::mem::replace(&mut self.allowed[long], amount);
        self.lp.shift_row(self.layout.rows[long], rise / (self.quota(long).use_per_mwh * self.layout.unit_h));
    }

    /// Allows what `planned` uses, and `added` more.
    pub fn allow_beyond_plan(&mut self, planned: &BlockLp, long: usize, added: f64) {
        let scale = self.quota(long).use_per_mwh * self.layout.unit_h;
        self.allow(long, planned.lp.activity(self.layout.rows[long]) * scale + added);
    }

    pub fn fix_near_hours(&mut self) {
        let near = self.model.stages.iter().take_while(|stage| stage.is_near);
        self.open.start = near.last().map_or(0, |stage| stage.blocks.end);
        let injections = self.layout.injections[..self.open.start].iter().flatten();
        let values: Vec<(Col, f64)> =
            injections.map(|injection| (injection.column, self.lp.value(injection.column))).collect();
        values.into_iter().for_each(|(column, value)| self.lp.set_bounds(column, value, value));
    }

    pub fn forbid_discharging(&mut self) {
        self.layout.discharges.iter().for_each(|&column| self.lp.set_bounds(column, 0.0, 0.0));
    }
}
