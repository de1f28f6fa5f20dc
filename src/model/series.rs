//! Hourly values. Every series has one value for each hour of the horizon, and is cheap to clone.

use std::ops::Range;
use std::sync::Arc;

use super::{Area, Bus, BusId};

pub type Series = Arc<[f64]>;

/// A value that changes now and then.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Steps<T> {
    pub first: T,
    /// Each holds from its hour of the horizon on. Hours rise.
    pub later: Vec<(usize, T)>,
}

impl<T> Steps<T> {
    pub fn constant(first: T) -> Self {
        Steps { first, later: Vec::new() }
    }

    pub fn at(&self, hour: usize) -> &T {
        self.later[..self.later.partition_point(|step| step.0 <= hour)].last().map_or(&self.first, |step| &step.1)
    }

    pub fn map<U>(&self, change: impl Fn(&T) -> U) -> Steps<U> {
        Steps { first: change(&self.first), later: self.later.iter().map(|step| (step.0, change(&step.1))).collect() }
    }

    pub fn changes_in(&self, hours: Range<usize>) -> bool {
        !hours.is_empty() && !std::ptr::eq(self.at(hours.start), self.at(hours.end - 1))
    }
}

/// One column of a demand table and how it spreads over buses.
#[derive(Clone, Debug)]
pub struct DemandColumn {
    pub name: String,
    pub mw: Series,
    /// A bus takes `share` times the column. A share may be negative.
    pub shares: Arc<[(BusId, f64)]>,
}

/// How the demand of `area` spreads over its buses: by `demand_share`, or all to its only bus.
/// `None` where several buses have no share in total.
pub fn demand_shares(buses: &[Bus], area: Area) -> Option<Arc<[(BusId, f64)]>> {
    let members = || buses.iter().enumerate().filter(|(_, bus)| area.contains(bus.region));
    if members().count() == 1 {
        return Some(members().map(|(bus, _)| (BusId(bus), 1.0)).collect());
    }
    let total: f64 = members().map(|(_, bus)| bus.demand_share).sum();
    let size: f64 = members().map(|(_, bus)| bus.demand_share.abs()).sum();
    let loaded = members().filter(|(_, bus)| bus.demand_share != 0.0);
    (total.abs() > 1e-9 * size).then(|| loaded.map(|(id, bus)| (BusId(id), bus.demand_share / total)).collect())
}

/// Demand is kept by column, so that a large grid with one profile stays small.
#[derive(Clone, Debug, Default)]
pub struct Demand {
    pub columns: Vec<DemandColumn>,
}

impl Demand {
    pub fn fill_by_bus(&self, hour: usize, bus_mw: &mut [f64]) {
        bus_mw.fill(0.0);
        for column in &self.columns {
            let mw = column.mw[hour];
            for &(bus, share) in column.shares.iter() {
                bus_mw[bus.0] += share * mw;
            }
        }
    }

    /// Shares add up to 1 in every column, so the total needs no buses.
    pub fn total_mw(&self, hour: usize) -> f64 {
        self.columns.iter().map(|column| column.mw[hour]).sum()
    }
}
