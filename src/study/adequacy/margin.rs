//! Firm capacity against one demand, before random failures.

use std::ops::Range;

use crate::{
    model::{Demand, HOURS_PER_WEEK, MarginHour},
    study::demand::total_mw,
};

const BLOCK_HOURS: usize = 24;

pub struct CapacityMargin {
    /// Firm capacity less demand, by hour.
    pub spare_mw: Vec<f64>,
    /// The least of that in each block of hours.
    block_spare_mw: Vec<f64>,
    pub peak_mw: f64,
    pub min_reserve_margin: Option<f64>,
    pub demand_mwh: f64,
}

impl CapacityMargin {
    /// `capacity_mw` is by hour, and `maintenance_mw` is the most at once in each week.
    pub fn new(firm_mw: &[f64], capacity_mw: &[f64], maintenance_mw: &[f64], demand: &Demand) -> Self {
        let mut mw = total_mw(demand, firm_mw.len());
        let margins = capacity_mw.iter().zip(&mw).enumerate().filter_map(|(hour, (&capacity_mw, &demand_mw))| {
            MarginHour { capacity_mw, demand_mw }.margin(maintenance_mw[hour / HOURS_PER_WEEK])
        });
        let min_reserve_margin = margins.reduce(|least, margin| if margin < least { margin } else { least });
        let peak_mw = highest(&mw);
        let demand_mwh = mw.chunks(BLOCK_HOURS).map(|block| block.iter().sum::<f64>()).sum();
        mw.iter_mut().zip(firm_mw).for_each(|(mw, firm_mw)| *mw = firm_mw - *mw);
        let lowest = |block: &[f64]| block.iter().fold(f64::MAX, |low, &mw| if mw < low { mw } else { low });
        CapacityMargin {
            block_spare_mw: mw.chunks(BLOCK_HOURS).map(lowest).collect(),
            spare_mw: mw,
            peak_mw,
            min_reserve_margin,
            demand_mwh,
        }
    }

    /// The first of `hours` with less than `mw` to spare.
    pub fn first_short_of(&self, mw: f64, hours: Range<usize>) -> Option<usize> {
        let blocks = hours.start / BLOCK_HOURS..hours.end.div_ceil(BLOCK_HOURS);
        blocks.filter(|&block| self.block_spare_mw[block] < mw).find_map(|block| {
            let mut within = hours.start.max(block * BLOCK_HOURS)..hours.end.min((block + 1) * BLOCK_HOURS);
            within.find(|&hour| self.spare_mw[hour] < mw)
        })
    }
}

pub fn highest(values: &[f64]) -> f64 {
    values.iter().fold(f64::MIN, |high, &value| if value > high { value } else { high })
}
