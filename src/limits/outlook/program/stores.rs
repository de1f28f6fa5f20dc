//! What stores can give in the order of time, and what demand needs of them.

use std::ops::Range;
use std::rc::Rc;

use super::BlockLp;
use crate::dispatch::NO_EXCESS_MWH;
use crate::limits::stores::Store;
use crate::lp::Col;
use crate::model::UnitId;

/// A spell that takes this multiple of a store's capacity is more than rounding.
const OVERDRAWN: f64 = 1.001;

impl BlockLp<'_> {
    /// Blocks have no order in time, so a short store may give many times what it holds in one spell of tight hours.
    /// Gives a row to the worst such spell of each store that ends in each stage. False if there is none.
    pub(super) fn limit_spells(&mut self) -> bool {
        let (model, known) = (self.model, self.spells.len());
        for store in model.ahead.limits.stores.iter().filter(|store| !store.is_long) {
            let drawn_mwh = Vec::from_iter((0..model.blocks.len()).map(|block| self.drawn_mwh(store.unit, block)));
            let (mut spell_mwh, mut first) = (store.storage.capacity_mwh - model.ahead.stored_mwh[store.unit], 0);
            for stage in &model.stages {
                let mut worst = (OVERDRAWN * store.storage.capacity_mwh + NO_EXCESS_MWH, 0..0);
                for hour in stage.hours.clone().map(|hour| hour - model.hours.start) {
                    (spell_mwh, first) = if spell_mwh > 0.0 { (spell_mwh, first) } else { (0.0, hour) };
                    spell_mwh += drawn_mwh[model.block_of_hour[hour]];
                    worst = if spell_mwh > worst.0 { (spell_mwh, first..hour + 1) } else { worst };
                }
                if !worst.1.is_empty() && self.spells.insert((store.unit, worst.1.clone())) {
                    self.add_spell_row(store, worst.1);
                }
            }
        }
        self.spells.len() > known
    }

    fn add_spell_row(&mut self, store: &Store, hours: Range<usize>) {
        let held_mwh =
            if hours.start == 0 { self.model.ahead.stored_mwh[store.unit] } else { store.storage.capacity_mwh };
        let mut shares = vec![0.0; self.model.blocks.len()];
        for &block in &self.model.block_of_hour[hours] {
            shares[block] += 1.0 / self.model.blocks[block].hours.len() as f64;
        }
        let flows = self.layout.flows[store.unit].iter().zip(shares);
        let terms = flows.flat_map(|(&[out, into], share)| [(out, share), (into, -share * store.storage.efficiency)]);
        let most = held_mwh / self.layout.unit_h;
        self.lp.add_row(f64::NEG_INFINITY, most, self.layout.balance_penalty(), &Vec::from_iter(terms));
    }

    /// By unit and block, for long stores: what [`Self::drawn_mwh`] would be if they gave only what demand needs of the
    /// plan.
    pub fn needed_mwh(mut self) -> Vec<Vec<f64>> {
        // Any other unit costs less than this, and passing a limit more.
        let (layout, worth) = (Rc::clone(&self.layout), 0.5 * self.layout.emission_penalty);
        let mut withheld = vec![Vec::new(); layout.flows.len()];
        for unit in self.model.ahead.limits.long_stores().map(|store| store.unit) {
            for (block, columns) in layout.flows[unit].iter().enumerate() {
                let (planned, grid) = (columns.map(|column| self.lp.value(column)), self.model.grid(block));
                columns.iter().zip(planned).for_each(|(&column, value)| self.lp.set_bounds(column, value, value));
                let at = (grid.topology.nodes().of_unit(UnitId(unit)), -1.0);
                let (network, offer) = (&mut self.networks[block], (-worth, 0.0, planned[0]));
                withheld[unit].push(network.add_feed(&mut self.lp, grid, at, offer, &[]));
            }
        }
        self.solve();
        let needed = |(unit, columns): (usize, &Vec<Col>)| {
            let of_block = |(block, &column)| self.drawn_mwh(unit, block) - self.lp.value(column) / self.weight(block);
            columns.iter().enumerate().map(of_block).collect()
        };
        withheld.iter().enumerate().map(needed).collect()
    }
}
