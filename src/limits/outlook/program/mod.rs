//! The least-cost dispatch of the blocks, within every allowance and line limit.

mod stores;

use std::collections::HashSet;
use std::ops::Range;
use std::rc::Rc;

use super::blocks::BlockModel;
use super::setup::{Layout, build, unlimited};
use crate::limits::quota::Quota;
use crate::lp::{Col, Lp, NetworkLp};
use crate::model::{BusId, Outlay};

/// Prices under this, for each MWh, come from the breaking of ties.
const NO_PRICE: f64 = 1e-3;

#[derive(Clone)]
pub struct BlockLp<'a> {
    pub model: &'a BlockModel<'a>,
    lp: Lp,
    layout: Rc<Layout>,
    /// By long allowance, the bound of its row.
    allowed: Vec<f64>,
    /// By block.
    networks: Vec<NetworkLp>,
    /// The blocks that can still change.
    open: Range<usize>,
    /// The spells that have a row, each as its store's unit and its hours from now.
    spells: HashSet<(usize, Range<usize>)>,
}

impl<'a> BlockLp<'a> {
    pub fn new(model: &'a BlockModel<'a>) -> Self {
        let (lp, networks, layout) = build(model);
        let allowed = model.long.iter().map(|own| own.left).collect();
        BlockLp {
            model,
            lp,
            layout: Rc::new(layout),
            allowed,
            networks,
            open: 0..model.blocks.len(),
            spells: HashSet::new(),
        }
    }

    pub fn solve(&mut self) {
        loop {
            // Should rounding defeat the solver, prices are poor but every window still holds its hard bound.
            self.lp.solve();
            let add_rows = |&block: &usize| self.networks[block].add_overloaded(&mut self.lp, self.model.grid(block));
            if self.open.clone().filter(add_rows).count() == 0 && !self.limit_spells() {
                break;
            }
        }
    }

    fn weight(&self, block: usize) -> f64 {
        self.model.blocks[block].hours.len() as f64 / self.layout.unit_h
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

    /// Each unit's pieces in a block, as the unit, its mean MW and their outlay in an hour.
    pub fn outputs(&self, block: usize) -> impl Iterator<Item = (usize, f64, Outlay)> {
        self.layout.injections[block].iter().filter_map(move |injection| {
            let (unit, per_mwh) = injection.source?;
            let mw = self.lp.value(injection.column) / self.weight(block);
            Some((unit, mw, Outlay::default().plus(mw, per_mwh)))
        })
    }

    fn hourly_use(&self, long: usize, block: usize) -> f64 {
        let rates = &self.quota(long).rates;
        self.outputs(block).map(|(unit, mw, outlay)| rates[unit].running(mw, outlay)).sum()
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

    /// How much less than planned the near hours can use, and how much more.
    pub fn near_leeway(&self, long: usize) -> [f64; 2] {
        let most = unlimited(self.model, self.quota(long));
        let near = self.model.blocks_of(long).filter(|(_, is_near)| *is_near);
        near.fold([0.0; 2], |[less, more], (block, _)| {
            let (used, hours) = (self.hourly_use(long, block), self.model.blocks[block].hours.len() as f64);
            [less + used * hours, more + (most - used) * hours]
        })
    }

    /// As `allow`, but demand comes first even if it is a budget.
    pub fn aim_at(&mut self, long: usize, amount: f64) {
        let left = self.model.long[long].left;
        let beyond = (left - amount) / (self.quota(long).use_per_mwh * self.layout.unit_h);
        self.allow(long, amount);
        self.lp.add_column(self.layout.emission_penalty, 0.0, beyond, &[(self.layout.rows[long], -1.0)]);
    }

    fn allow(&mut self, long: usize, amount: f64) {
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

    /// Of a long store, at the end of a stage.
    pub fn level_mwh(&self, unit: usize, stage: usize) -> f64 {
        self.lp.value(self.layout.balances[unit][stage].level) * self.layout.unit_h
    }

    /// What one more MWh that reaches a long store at the end of a stage saves.
    pub fn water_value(&self, unit: usize, stage: usize) -> f64 {
        Some(-self.lp.dual(self.layout.balances[unit][stage].row)).filter(|value| value.abs() > NO_PRICE).unwrap_or(0.0)
    }

    /// What a store's output takes from its level in each hour of a block.
    pub fn drawn_mwh(&self, unit: usize, block: usize) -> f64 {
        let [discharge, charge] = self.layout.flows[unit][block].map(|column| self.lp.value(column));
        let efficiency = self.model.system.units[unit].storage().map_or(1.0, |storage| storage.efficiency);
        (discharge - efficiency * charge) / self.weight(block)
    }

    /// Of a block's island at its first bus, which is near enough for a scale.
    pub fn price_at(&self, bus: BusId, block: usize) -> f64 {
        self.lp.dual(self.networks[block].balance[self.model.grid(block).topology.island_of(bus)])
    }

    /// For short stores.
    pub fn forbid_discharging(&mut self) {
        for store in self.model.ahead.limits.stores.iter().filter(|store| !store.is_long) {
            self.layout.flows[store.unit].iter().for_each(|&[discharge, _]| self.lp.set_bounds(discharge, 0.0, 0.0));
        }
    }
}
