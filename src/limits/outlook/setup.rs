//! The rows and columns that the outlook's LP starts with.

use std::collections::HashMap;

use super::blocks::{BlockModel, LoadBlock, Stage};
use super::reservoirs::{StageBalance, add_balances};
use crate::dispatch::Rate;
use crate::limits::quota::{Quota, dearest_mwh_cost};
use crate::lp::{Col, Lp, NetworkLp, NetworkWeights, Row};
use crate::model::{BusId, Outlay, Period, Storage, UnitId, overlap};

/// Where it costs nothing, the near hours get an even share of an allowance. This is the weight of each MWh off it.
const EVENNESS: f64 = 1e-4;
/// Blocks have no order in time, so a store gets only the power that it could keep up for this long.
const STORE_SPELL_H: f64 = 8.0;

/// A column that injects at one bus.
#[derive(Clone, Copy)]
pub struct Injection {
    pub column: Col,
    /// The unit that produces it, and what each MWh takes.
    pub source: Option<(usize, Outlay)>,
}

/// What does not change once the LP is built.
#[derive(Default)]
pub struct Layout {
    /// A column's value is its MW times its block's hours over this.
    pub unit_h: f64,
    /// The penalty of a MWh that is not served.
    pub voll: f64,
    /// The penalty of emitting beyond an allowance as much as the dirtiest unit does for one MWh.
    pub emission_penalty: f64,
    /// By block.
    pub injections: Vec<Vec<Injection>>,
    /// By long allowance.
    pub rows: Vec<Row>,
    /// By unit, then stage. Empty for all but long stores.
    pub balances: Vec<Vec<StageBalance>>,
    /// By unit, then block: the columns in which a store gives and takes energy.
    pub flows: Vec<Vec<[Col; 2]>>,
}

impl Layout {
    /// A store cannot give what it does not have, whatever that costs.
    pub fn balance_penalty(&self) -> f64 {
        8.0 * self.voll
    }

    /// A budget outranks demand, and demand outranks a limit.
    pub fn penalty(&self, quota: &Quota) -> f64 {
        if quota.limit().is_some() { self.emission_penalty } else { 4.0 * self.voll }
    }
}

struct Builder<'a> {
    model: &'a BlockModel<'a>,
    lp: Lp,
    layout: Layout,
    /// By unit, the rows of the block being built that it has a rate in, with that rate on the row's scale.
    uses: Vec<Vec<(Row, Rate)>>,
    /// The quotas that a rehearsal prices in the stage being built, with those prices.
    charges: Vec<(&'a Quota, f64)>,
    /// By block.
    networks: Vec<NetworkLp>,
    /// By quota and the place of an allowance that is not long.
    period_rows: HashMap<(usize, usize), Row>,
}

pub fn build(model: &BlockModel) -> (Lp, Vec<NetworkLp>, Layout) {
    let (system, limits) = (model.system, model.ahead.limits);
    let voll = system.settings.penalty.unserved.max(100.0 * dearest_mwh_cost(system, 1.0));
    let layout = Layout {
        unit_h: model.hours.len() as f64 / model.blocks.len() as f64,
        voll,
        emission_penalty: voll / (1 + limits.quotas.iter().filter_map(Quota::limit).count().max(1)) as f64,
        ..Layout::default()
    };
    let uses = vec![Vec::new(); system.units.len()];
    let mut builder = Builder {
        model,
        lp: Lp::default(),
        layout,
        uses,
        charges: Vec::new(),
        networks: Vec::new(),
        period_rows: HashMap::new(),
    };
    let even_rows: Vec<Row> = (0..model.long.len()).map(|long| builder.add_long(long)).collect();
    builder.layout.balances = vec![Vec::new(); system.units.len()];
    builder.layout.flows = vec![Vec::new(); system.units.len()];
    for store in limits.long_stores() {
        builder.layout.balances[store.unit] = add_balances(&mut builder.lp, &builder.layout, model, store);
    }
    for (place, stage) in model.stages.iter().enumerate() {
        let mut rows: Vec<(Row, &Quota)> = Vec::new();
        let mut hourly = Vec::new();
        builder.charges.clear();
        for (index, quota) in limits.enforced() {
            if let Some(price) = quota.places_in(&stage.hours).find_map(|place| limits.charge((index, place))) {
                builder.charges.push((quota, price));
                continue;
            }
            let long = model.long.iter().position(|own| own.quota == index && own.hours.contains(&stage.hours.start));
            match (long, quota.limit()) {
                (Some(long), _) => {
                    rows.push((builder.layout.rows[long], quota));
                    rows.extend(stage.is_near.then_some((even_rows[long], quota)));
                }
                (None, Some(limit)) if limit.period == Period::Hour => hourly.push(quota),
                (None, _) => rows.push((builder.pool(index, stage), quota)),
            }
        }
        let mut stores = vec![None; system.units.len()];
        for store in &limits.stores {
            let long = builder.layout.balances[store.unit].get(place).map(|own| (own.row, own.retained));
            stores[store.unit] = Some(long.unwrap_or_else(|| (builder.add_store_row(), 1.0)));
        }
        for block in &model.blocks[stage.blocks.clone()] {
            let mut rows = rows.clone();
            for &quota in &hourly {
                let of_hour = |hour: usize| {
                    let place = quota.places_in(&(hour..hour + 1)).next();
                    place.map_or_else(|| unlimited(model, quota), |place| quota.allowances[place].amount)
                };
                let amount = block.hours.iter().map(|hour| of_hour(model.hours.start + hour)).sum();
                rows.push((builder.add_quota_row(quota, amount), quota));
            }
            builder.add_block(block, &rows, &stores);
        }
    }
    (builder.lp, builder.networks, builder.layout)
}

/// What the periods of a quota allow in a stage together, each spread evenly over its remaining hours.
fn pooled(model: &BlockModel, index: usize, stage: &Stage) -> f64 {
    let (quota, ledger) = (&model.ahead.limits.quotas[index], model.ahead.ledger);
    let (mut amount, mut uncovered_h) = (0.0, stage.hours.len());
    for allowance in &quota.allowances[quota.places_in(&stage.hours)] {
        let shared_h = overlap(&allowance.hours, &stage.hours).len();
        let remaining_h = allowance.hours.end - allowance.hours.start.max(model.hours.start);
        amount += ledger.left(index, allowance).max(0.0) * shared_h as f64 / remaining_h as f64;
        uncovered_h -= shared_h;
    }
    amount + uncovered_h as f64 * unlimited(model, quota)
}

/// What an hour can use of a quota at most, starts apart.
pub fn unlimited(model: &BlockModel, quota: &Quota) -> f64 {
    let pieces = model.offers.iter().zip(quota.rates.iter()).filter(|(_, rate)| **rate != Rate::default());
    let uses = pieces.flat_map(|(offer, rate)| {
        offer.pieces.iter().map(|piece| (piece.to_mw - piece.from_mw) * rate.running(1.0, piece.per_mwh))
    });
    uses.sum()
}

impl Builder<'_> {
    fn add_quota_row(&mut self, quota: &Quota, amount: f64) -> Row {
        let high = amount / (quota.use_per_mwh * self.layout.unit_h);
        self.lp.add_row(f64::NEG_INFINITY, high, self.layout.penalty(quota), &[])
    }

    /// The row of a quota that has no long allowance in a stage. Stages that lie within one period share its row.
    fn pool(&mut self, index: usize, stage: &Stage) -> Row {
        let (quota, amount) = (&self.model.ahead.limits.quotas[index], pooled(self.model, index, stage));
        let covers = |&place: &usize| overlap(&quota.allowances[place].hours, &stage.hours) == stage.hours;
        let period = quota.places_in(&stage.hours).next().filter(covers).map(|place| (index, place));
        if let Some(&row) = period.and_then(|period| self.period_rows.get(&period)) {
            self.lp.shift_row(row, amount / (quota.use_per_mwh * self.layout.unit_h));
            return row;
        }
        let row = self.add_quota_row(quota, amount);
        self.period_rows.extend(period.map(|period| (period, row)));
        row
    }

    /// Adds the allowance's own row, and gives that of its even share.
    fn add_long(&mut self, long: usize) -> Row {
        let (model, own) = (self.model, &self.model.long[long]);
        let quota = &model.ahead.limits.quotas[own.quota];
        let row = self.add_quota_row(quota, own.left);
        self.layout.rows.push(row);
        let near = model.blocks_of(long).filter(|(_, is_near)| *is_near);
        let near_h: usize = near.map(|(block, _)| model.blocks[block].hours.len()).sum();
        let share = own.left * near_h as f64 / own.hours.len() as f64 / (quota.use_per_mwh * self.layout.unit_h);
        self.lp.add_row(share, share, EVENNESS, &[])
    }

    /// Over a stage, a short store gives no more than it keeps of what it takes.
    fn add_store_row(&mut self) -> Row {
        self.lp.add_row(f64::NEG_INFINITY, 0.0, self.layout.balance_penalty(), &[])
    }

    fn add_block(&mut self, block: &LoadBlock, rows: &[(Row, &Quota)], stores: &[Option<(Row, f64)>]) {
        let BlockModel { system, offers, .. } = self.model;
        let weight = block.hours.len() as f64 / self.layout.unit_h;
        let (grid, mut network, voll) = (self.model.grid(self.networks.len()), NetworkLp::default(), self.layout.voll);
        let weights = NetworkWeights {
            imbalance: voll,
            overload: 2.0 * voll,
            soft_overload: system.settings.penalty.overload,
            duration: weight,
        };
        network.open(&mut self.lp, grid, block.demand_mw.iter().copied(), weights);
        self.networks.push(network);
        for (unit, uses) in self.uses.iter_mut().enumerate() {
            uses.clear();
            for (row, quota) in rows.iter().filter(|(_, quota)| quota.rates[unit] != Rate::default()) {
                uses.push((*row, Rate::default().plus(1.0 / quota.use_per_mwh, quota.rates[unit])));
            }
        }
        self.layout.injections.push(Vec::new());
        for (index, (unit, means)) in system.units.iter().zip(&block.units).enumerate() {
            let weight = weight * means.present;
            if let Some((storage, row)) = unit.storage().zip(stores[index]) {
                self.add_store((index, storage), row, block, weight);
                continue;
            }
            let repriced = offers[index].repriced(unit, self.model.hours.start, &block.hours);
            for piece in
                repriced.as_ref().unwrap_or(&offers[index].pieces).iter().filter(|piece| piece.from_mw < means.high_mw)
            {
                let filled = |mw: f64| (mw.min(piece.to_mw) - piece.from_mw).max(0.0) * weight;
                let source = Some((index, piece.per_mwh));
                self.add_injection(
                    (grid.topology.nodes().of_unit(UnitId(index)), 1.0),
                    source,
                    (filled(means.low_mw), filled(means.high_mw)),
                    None,
                );
            }
        }
        let ample_mw = system.installed_mw().abs() + block.demand_mw.iter().map(|mw| mw.abs()).sum::<f64>();
        self.networks.last_mut().into_iter().for_each(|network| network.add_links(&mut self.lp, grid, ample_mw));
    }

    /// `retained` is the share of the block's energy that counts in the store's `row`.
    fn add_store(
        &mut self,
        (index, storage): (usize, Storage),
        (row, retained): (Row, f64),
        block: &LoadBlock,
        weight: f64,
    ) {
        let (unit, is_long) = (&self.model.system.units[index], !self.layout.balances[index].is_empty());
        let spell_h = if is_long { STORE_SPELL_H.min(block.hours.len() as f64) } else { STORE_SPELL_H };
        let steady_mw = storage.capacity_mwh / spell_h;
        let inflow_mwh: f64 = block.hours.iter().map(|hour| unit.inflow_mwh_at(self.model.hours.start + hour)).sum();
        let high_mw = block.units[index].high_mw.min(steady_mw + inflow_mwh / block.hours.len() as f64);
        let mean_cost = unit.mean_cost(block.hours.iter().map(|hour| self.model.hours.start + hour));
        let source = Some((index, unit.outlay_on(mean_cost.as_ref().unwrap_or(&unit.cost.first), 1.0)));
        let bus = self.model.grid(0).topology.nodes().of_unit(UnitId(index));
        let discharge = self.add_injection((bus, 1.0), source, (0.0, high_mw * weight), Some((row, retained)));
        let charge_mw = storage.charge_max_mw.min(steady_mw / storage.efficiency);
        let stored = Some((row, -storage.efficiency * retained));
        let charge = self.add_injection((bus, -1.0), None, (0.0, charge_mw * weight), stored);
        self.layout.flows[index].push([discharge.column, charge.column]);
    }

    fn add_injection(
        &mut self,
        at: (BusId, f64),
        source: Option<(usize, Outlay)>,
        (low, high): (f64, f64),
        entry: Option<(Row, f64)>,
    ) -> Injection {
        let (block, mut entries) = (self.networks.len() - 1, Vec::from_iter(entry));
        if let Some((unit, per_mwh)) = source {
            entries.extend(self.uses[unit].iter().map(|&(row, rate)| (row, rate.running(1.0, per_mwh))));
        }
        let charged = |(unit, per_mwh): (usize, Outlay)| {
            let charges = self.charges.iter().map(|(quota, price)| price * quota.rates[unit].running(1.0, per_mwh));
            per_mwh.cost + charges.sum::<f64>()
        };
        let offer = (source.map_or(0.0, charged), low, high);
        let column = self.networks[block].add_feed(&mut self.lp, self.model.grid(block), at, offer, &entries);
        let injection = Injection { column, source };
        self.layout.injections[block].push(injection);
        injection
    }
}
