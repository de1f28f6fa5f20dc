//! The hours ahead as blocks, with the means of demand and of each unit's range in them.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use super::net_load::{NetLoad, is_foreseen_out};
use super::offers::{Means, Offer};
use crate::limits::foresight::{Foresight, LongAllowance};
use crate::model::System;
use crate::network::{GridHour, Topologies, Topology};

/// The LP gets about this many columns, within the bounds on its blocks. More see shorter peaks, and take longer.
const COLUMNS: usize = 6000;
const BLOCKS: RangeInclusive<usize> = 24..=160;
const LEAST_BLOCKS_OF_STAGE: usize = 6;

pub struct LoadBlock {
    /// Counted from now.
    pub hours: Vec<usize>,
    /// By bus.
    pub demand_mw: Vec<f64>,
    /// By unit.
    pub units: Vec<Means>,
    /// The hour of the horizon whose lines and limits it has, which is its middle one, and their topology.
    grid: (usize, Arc<Topology>),
}

/// Hours in which no long allowance begins or ends, and no other rule changes.
pub struct Stage {
    pub hours: Range<usize>,
    pub blocks: Range<usize>,
    pub is_near: bool,
}

pub struct BlockModel<'a> {
    pub ahead: &'a Foresight<'a>,
    pub system: &'a System,
    pub long: &'a [LongAllowance],
    /// From now to the end of the last stage.
    pub hours: Range<usize>,
    pub offers: Vec<Offer>,
    pub stages: Vec<Stage>,
    pub blocks: Vec<LoadBlock>,
    /// By hour from now.
    pub block_of_hour: Vec<usize>,
}

impl<'a> BlockModel<'a> {
    pub fn new(ahead: &'a Foresight<'a>, long: &'a [LongAllowance], near_end: usize) -> Self {
        Self::in_stages(ahead, long, near_end, &[], 0)
    }

    /// With further stages that end at `ends`, and at least `blocks_of_stage` for each of those on average.
    pub fn in_stages(
        ahead: &'a Foresight<'a>,
        long: &'a [LongAllowance],
        near_end: usize,
        ends: &[usize],
        blocks_of_stage: usize,
    ) -> Self {
        let (system, now) = (ahead.limits.system, ahead.now);
        let mut cuts: Vec<usize> = long.iter().flat_map(|own| [own.hours.start, own.hours.end]).collect();
        cuts.extend([now, near_end].iter().chain(ends));
        cuts.extend(ahead.changes_of_rule(cuts.iter().copied().fold(now, usize::max)));
        cuts.sort_unstable();
        cuts.dedup();
        let hours = now..cuts[cuts.len() - 1];
        let demand = system.demand_forecast.as_ref().unwrap_or(&system.demand);
        let offers = Offer::all(ahead, &hours);
        let net_load = NetLoad::new(system, demand, &offers, &hours);
        let pieces: usize = offers.iter().map(|offer| offer.pieces.len()).sum();
        let count = (COLUMNS / pieces.max(1)).clamp(*BLOCKS.start(), *BLOCKS.end()).max(blocks_of_stage * ends.len());
        let size = |pair: &[usize]| ((pair[1] - pair[0]) as f64).sqrt().sqrt();
        let total_size: f64 = cuts.windows(2).map(size).sum();
        let (mut stages, mut blocks, mut topologies) = (Vec::new(), Vec::new(), Topologies::default());
        for pair in cuts.windows(2) {
            let own_count = ((count as f64 * size(pair) / total_size) as usize).max(LEAST_BLOCKS_OF_STAGE);
            let first = blocks.len();
            for hours in net_load.blocks(pair[0] - now..pair[1] - now, own_count) {
                let mut demand_mw = vec![0.0; system.buses.len()];
                for column in &demand.columns {
                    let mw = hours.iter().map(|hour| column.mw[now + hour]).sum::<f64>() / hours.len() as f64;
                    column.shares.iter().for_each(|&(bus, share)| demand_mw[bus.0] += share * mw);
                }
                let units = system.units.iter().zip(&offers).map(|(unit, offer)| offer.means(unit, now, &hours));
                let middle = now + hours[hours.len() / 2];
                let out = Vec::from_iter(system.lines.iter().map(|line| is_foreseen_out(line, now, middle)));
                let grid = (middle, topologies.get(system, &out));
                blocks.push(LoadBlock { units: units.collect(), hours, demand_mw, grid });
            }
            stages.push(Stage { hours: pair[0]..pair[1], blocks: first..blocks.len(), is_near: pair[1] <= near_end });
        }
        let mut block_of_hour = vec![0; hours.len()];
        for (block, own) in blocks.iter().enumerate() {
            own.hours.iter().for_each(|&hour| block_of_hour[hour] = block);
        }
        BlockModel { ahead, system, long, hours, offers, stages, blocks, block_of_hour }
    }

    pub fn grid(&self, block: usize) -> GridHour<'_> {
        let (hour, topology) = &self.blocks[block].grid;
        topology.at(self.system, *hour)
    }

    /// The blocks of a long allowance, each with whether it is near.
    pub fn blocks_of(&self, long: usize) -> impl Iterator<Item = (usize, bool)> {
        let stages = self.stages.iter().filter(move |stage| self.long[long].hours.contains(&stage.hours.start));
        stages.flat_map(|stage| stage.blocks.clone().map(|block| (block, stage.is_near)))
    }
}
