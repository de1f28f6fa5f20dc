//! Demand samples: an error in its level, and hourly noise by region.

use std::{collections::BTreeMap, sync::Arc};

use super::streams::{Streams, Subject};
use crate::model::{Area, BusId, Demand, DemandColumn, RegionId, System, demand_shares};

pub fn scaled(demand: &Demand, factor: f64) -> Demand {
    let scale =
        |column: &DemandColumn| DemandColumn { mw: column.mw.iter().map(|mw| mw * factor).collect(), ..column.clone() };
    if factor == 1.0 { demand.clone() } else { Demand { columns: demand.columns.iter().map(scale).collect() } }
}

/// The system's demand in each hour.
pub fn total_mw(demand: &Demand, hours: usize) -> Vec<f64> {
    let mut total_mw = vec![0.0; hours];
    for column in &demand.columns {
        total_mw.iter_mut().zip(column.mw.iter()).for_each(|(total, mw)| *total += mw);
    }
    total_mw
}

/// The same demand in columns that each lie in one region, named as a demand table would name them.
pub fn split_by_region(system: &System, demand: &Demand) -> Demand {
    let mut columns: BTreeMap<String, DemandColumn> = BTreeMap::new();
    for column in &demand.columns {
        for (name, share, shares) in regional_parts(system, column) {
            let empty = || DemandColumn { name: name.clone(), mw: vec![0.0; column.mw.len()].into(), shares };
            let part = columns.entry(name.clone()).or_insert_with(empty);
            part.mw = part.mw.iter().zip(column.mw.iter()).map(|(sum, mw)| sum + share * mw).collect();
        }
    }
    Demand { columns: columns.into_values().collect() }
}

type Shares = Arc<[(BusId, f64)]>;

/// The name of each part of `column`, its share of the column, and how it spreads over buses.
fn regional_parts(system: &System, column: &DemandColumn) -> Vec<(String, f64, Shares)> {
    let mut by_region: BTreeMap<RegionId, Vec<(BusId, f64)>> = BTreeMap::new();
    for &(bus, share) in column.shares.iter() {
        by_region.entry(system.buses[bus.0].region).or_default().push((bus, share));
    }
    if by_region.len() <= 1 {
        return vec![(column.name.clone(), 1.0, column.shares.clone())];
    }
    let mut parts = Vec::new();
    for (region, members) in by_region {
        let name = &system.regions[region.0];
        // A column called `system` would mean every region.
        if let Some(shares) = demand_shares(&system.buses, Area::Region(region)).filter(|_| name != "system") {
            parts.push((name.clone(), members.iter().map(|member| member.1).sum(), shares));
        } else {
            let alone = |(bus, share): (BusId, f64)| (system.buses[bus.0].name.clone(), share, [(bus, 1.0)].into());
            parts.extend(members.into_iter().map(alone));
        }
    }
    parts
}

/// `demand`, split by region, with each region's noise: a part that all share, and a part of its own.
pub fn with_noise(system: &System, demand: &Demand, streams: Streams) -> Demand {
    let uncertainty = &system.settings.uncertainty;
    let (hours, correlation) = (system.clock.hours, uncertainty.demand_region_correlation);
    let series = |weight: f64, kind: &str, name: &str| {
        if weight <= 0.0 {
            return vec![0.0; hours];
        }
        let scale = uncertainty.demand_hourly_sigma * weight.sqrt();
        let noise = streams.of(Subject::new(kind, name)).autocorrelated(uncertainty.demand_autocorrelation, hours);
        noise.into_iter().map(|deviations| scale * deviations).collect()
    };
    let shared = series(correlation, "demand", "shared noise");
    let mut own = vec![None; system.regions.len()];
    let noisy = |column: &DemandColumn| {
        let Some(region) = column.shares.first().map(|share| system.buses[share.0.0].region.0) else {
            return column.clone();
        };
        let own = own[region].get_or_insert_with(|| series(1.0 - correlation, "region", &system.regions[region]));
        let factors = shared.iter().zip(own.iter()).map(|(shared, own)| (1.0 + shared + own).max(0.0));
        DemandColumn { mw: column.mw.iter().zip(factors).map(|(mw, factor)| mw * factor).collect(), ..column.clone() }
    };
    Demand { columns: demand.columns.iter().map(noisy).collect() }
}
