//! The hours ahead as bands, with the means of demand and of each unit's range in them.

use std::ops::Range;

use super::bands::Tightness;
use super::offers::{Means, Offer};
use super::{Ahead, Steered};
use crate::model::System;
use crate::network::Topology;

/// The program gets about this many columns, as far as the bounds on its bands allow.
const COLUMNS: usize = 6000;
const BANDS: (usize, usize) = (24, 160);
const LEAST_BANDS_OF_ERA: usize = 6;

pub struct Band {
    /// Counted from now.
    pub hours: Vec<usize>,
    /// By bus.
    pub demand_mw: Vec<f64>,
    /// By unit.
    pub units: Vec<Means>,
}

/// Hours in which no steered allowance begins or ends.
pub struct Era {
    pub hours: Range<usize>,
    pub bands: Range<usize>,
    pub is_near: bool,
}

pub struct Sketch<'a> {
    pub ahead: &'a Ahead<'a>,
    pub system: &'a System,
    pub steered: &'a [Steered],
    /// From now to the end of the longest steered allowance.
    pub hours: Range<usize>,
    /// With every line in service.
    pub topology: Topology,
    pub offers: Vec<Offer>,
    pub eras: Vec<Era>,
    pub bands: Vec<Band>,
}

impl<'a> Sketch<'a> {
    pub fn new(ahead: &'a Ahead<'a>, steered: &'a [Steered], near_end: usize) -> Self {
        let (system, now) = (ahead.limits.system, ahead.state.hour);
        let mut cuts: Vec<usize> = steered.iter().flat_map(|own| [own.hours.start, own.hours.end]).collect();
        cuts.extend([now, near_end]);
        cuts.sort_unstable();
        cuts.dedup();
        let hours = now..cuts[cuts.len() - 1];
        let demand = system.demand_forecast.as_ref().unwrap_or(&system.demand);
        let offers = Offer::all(ahead, &hours);
        let tightness = Tightness::new(system, demand, &offers, &hours);
        let pieces: usize = offers.iter().map(|offer| offer.pieces.len()).sum();
        let count = (COLUMNS / pieces.max(1)).clamp(BANDS.0, BANDS.1);
        let size = |pair: &[usize]| ((pair[1] - pair[0]) as f64).sqrt().sqrt();
        let total_size: f64 = cuts.windows(2).map(size).sum();
        let (mut eras, mut bands) = (Vec::new(), Vec::new());
        for pair in cuts.windows(2) {
            let own_count = ((count as f64 * size(pair) / total_size) as usize).max(LEAST_BANDS_OF_ERA);
            let first = bands.len();
            for hours in tightness.bands(pair[0] - now..pair[1] - now, own_count) {
                let mut demand_mw = vec![0.0; system.buses.len()];
                for column in &demand.columns {
                    let mw = hours.iter().map(|hour| column.mw[now + hour]).sum::<f64>() / hours.len() as f64;
                    column.shares.iter().for_each(|&(bus, share)| demand_mw[bus.0] += share * mw);
                }
                let units = system.units.iter().zip(&offers).map(|(unit, offer)| offer.means(unit, now, &hours));
                bands.push(Band { units: units.collect(), hours, demand_mw });
            }
            eras.push(Era { hours: pair[0]..pair[1], bands: first..bands.len(), is_near: pair[1] <= near_end });
        }
        Sketch { ahead, system, steered, hours, topology: Topology::new(system, &[]), offers, eras, bands }
    }

    /// The bands of a steered allowance, each with whether it is near.
    pub fn bands_of(&self, steered: usize) -> impl Iterator<Item = (usize, bool)> {
        let eras = self.eras.iter().filter(move |era| self.steered[steered].hours.contains(&era.hours.start));
        eras.flat_map(|era| era.bands.clone().map(|band| (band, era.is_near)))
    }
}
