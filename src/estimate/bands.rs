//! Time bands: hours of like net demand within one week and one season of every energy budget.

use std::ops::Range;

use super::availability::{outage_rate, service_mw, service_mw_at};
use super::gaussian::Residual;
use super::uncertainty::{hourly_noise_mw, level_factors};
use crate::model::{HOURS_PER_WEEK, System, Unit, UnitKind};

/// Bands aimed at over the horizon. A horizon of no more hours gets a band for each hour.
const BANDS: usize = 1000;
const FEWEST_BANDS_IN_PERIOD: usize = 8;

#[derive(Clone, Debug)]
pub struct Band {
    /// The stretch of the horizon that `hours` come from.
    pub period: Range<usize>,
    pub hours: Vec<usize>,
    pub demand_mw: f64,
    /// Of demand net of variable output: its spread within the band, and its uncertainty.
    pub variance: f64,
}

impl Band {
    pub fn length_h(&self) -> f64 {
        self.hours.len() as f64
    }

    pub(super) fn demand(&self) -> Residual {
        Residual { mean_mw: self.demand_mw, variance: self.variance }
    }

    fn mean(&self, value: impl Fn(usize) -> f64) -> f64 {
        self.hours.iter().map(|&hour| value(hour)).sum::<f64>() / self.length_h()
    }
}

/// What one unit offers in one band.
#[derive(Clone, Copy, Debug, Default)]
pub struct Offer {
    /// p·(1 − v): the chance that it is neither failed nor in maintenance.
    pub availability: f64,
    pub capacity_mw: f64,
    /// What it must produce whenever it is available.
    pub forced_mw: f64,
}

impl Offer {
    /// The supply from `mw` of this unit.
    pub fn supply(self, mw: f64) -> Residual {
        Residual { mean_mw: self.availability * mw, variance: self.availability * (1.0 - self.availability) * mw * mw }
    }
}

pub fn offers(system: &System, unit: &Unit, bands: &[Band]) -> Vec<Offer> {
    let unit_mw = Vec::from_iter(service_mw(unit, system.clock.hours).into_iter().map(|mw| mw.max(0.0)));
    let working = 1.0 - outage_rate(system, unit);
    let must_produce = unit.must_run || !unit.is_thermal();
    let offer_in = |band: &Band| {
        // The changing output of a variable unit is in the band's variance already.
        let in_service = if varies(unit) { 1.0 } else { band.mean(|hour| if unit_mw[hour] > 0.0 { 1.0 } else { 0.0 }) };
        if in_service == 0.0 || unit.storage().is_some() {
            return Offer::default();
        }
        let forced_at = |hour| if must_produce { unit.min_mw_at(hour).max(0.0).min(unit_mw[hour]) } else { 0.0 };
        Offer {
            availability: working * in_service,
            capacity_mw: band.mean(|hour| unit_mw[hour]) / in_service,
            forced_mw: band.mean(forced_at) / in_service,
        }
    };
    bands.iter().map(offer_in).collect()
}

fn varies(unit: &Unit) -> bool {
    unit.kind == UnitKind::Variable || (unit.kind == UnitKind::Hydro && unit.energy_budgets.is_empty())
}

/// Bands in the order of their periods, and by rising net demand within each.
pub fn bands(system: &System) -> Vec<Band> {
    let hours = system.clock.hours;
    let demand_mw: Vec<f64> = (0..hours).map(|hour| system.demand.total_mw(hour)).collect();
    let net_mw = net_demand_mw(system, &demand_mw);
    let noise_mw = hourly_noise_mw(system);
    let level_variance: f64 = level_factors(system).iter().map(|(f, weight)| weight * (f - 1.0) * (f - 1.0)).sum();
    let mut bands = Vec::new();
    for period in periods(system) {
        let count = (BANDS * period.len() / hours).max(FEWEST_BANDS_IN_PERIOD);
        for hours in group_by_level(period.clone(), &net_mw, count) {
            let mut band = Band { period: period.clone(), hours, demand_mw: 0.0, variance: 0.0 };
            let mean_net_mw = band.mean(|hour| net_mw[hour]);
            band.demand_mw = band.mean(|hour| demand_mw[hour]);
            band.variance = band.mean(|hour| {
                (net_mw[hour] - mean_net_mw).powi(2)
                    + level_variance * demand_mw[hour].powi(2)
                    + (1.0 + level_variance) * noise_mw[hour].powi(2)
            });
            bands.push(band);
        }
    }
    bands
}

/// Less every maximum that changes, so that no band averages over one.
fn net_demand_mw(system: &System, demand_mw: &[f64]) -> Vec<f64> {
    let mut net_mw = demand_mw.to_vec();
    for unit in
        system.units.iter().filter(|unit| varies(unit) || (unit.storage().is_none() && unit.has_changing_maximum()))
    {
        let working = 1.0 - outage_rate(system, unit);
        let offered_mw = |hour| if varies(unit) { service_mw_at(unit, hour) } else { unit.max_mw_at(hour) }.max(0.0);
        net_mw.iter_mut().enumerate().for_each(|(hour, net)| *net -= working * offered_mw(hour));
    }
    net_mw
}

/// Weeks, cut again wherever an energy budget or a unit's service starts or ends.
fn periods(system: &System) -> Vec<Range<usize>> {
    let hours = system.clock.hours;
    let seasons = system.units.iter().flat_map(|unit| &unit.energy_budgets).map(|budget| budget.span.within(hours));
    let seasons = seasons.chain(system.units.iter().map(|unit| unit.service.within(hours)));
    let mut cuts: Vec<usize> = seasons.flat_map(|season| [season.start, season.end]).collect();
    cuts.extend((0..hours).step_by(HOURS_PER_WEEK).chain([hours]));
    cuts.sort_unstable();
    cuts.dedup();
    cuts.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

/// At most `count` groups of equal width in MW, which keeps the rare peak hours apart.
fn group_by_level(period: Range<usize>, net_mw: &[f64], count: usize) -> Vec<Vec<usize>> {
    let mut hours: Vec<usize> = period.collect();
    hours.sort_by(|&a, &b| net_mw[a].total_cmp(&net_mw[b]));
    if hours.len() <= count {
        return hours.into_iter().map(|hour| vec![hour]).collect();
    }
    let (lowest_mw, highest_mw) = (net_mw[hours[0]], net_mw[hours[hours.len() - 1]]);
    let width_mw = ((highest_mw - lowest_mw) / count as f64).max(f64::MIN_POSITIVE);
    let group = |hour: usize| (((net_mw[hour] - lowest_mw) / width_mw) as usize).min(count - 1);
    hours.chunk_by(|&a, &b| group(a) == group(b)).map(<[usize]>::to_vec).collect()
}
