//! Demand's uncertainty, as weighted steps and variances.

use crate::model::System;

/// The normal distribution in the seven steps customary in reliability studies: `(deviations, weight)`.
pub const SEVEN_STEPS: [(f64, f64); 7] =
    [(-3.0, 0.006), (-2.0, 0.061), (-1.0, 0.242), (0.0, 0.382), (1.0, 0.242), (2.0, 0.061), (3.0, 0.006)];

/// Factors on the level of demand, each with its weight.
pub fn level_factors(system: &System) -> Vec<(f64, f64)> {
    let sigma = system.settings.uncertainty.demand_level_sigma;
    if sigma == 0.0 {
        return vec![(1.0, 1.0)];
    }
    SEVEN_STEPS.iter().map(|&(deviations, weight)| ((1.0 + sigma * deviations).max(0.0), weight)).collect()
}

/// The standard normal distribution on a fine grid, for hourly noise: `(deviations, weight)`.
pub fn noise_steps(system: &System) -> Vec<(f64, f64)> {
    if system.settings.uncertainty.demand_hourly_sigma == 0.0 {
        return vec![(0.0, 1.0)];
    }
    let grid = (-40..=40).map(|step| f64::from(step) / 8.0).map(|z| (z, libm::exp(-0.5 * z * z)));
    let total: f64 = grid.clone().map(|step| step.1).sum();
    grid.map(|(z, density)| (z, density / total)).collect()
}

/// The standard deviation that hourly noise gives to the system's demand in each hour.
pub fn hourly_noise_mw(system: &System) -> Vec<f64> {
    let uncertainty = &system.settings.uncertainty;
    if uncertainty.demand_hourly_sigma == 0.0 {
        return vec![0.0; system.clock.hours];
    }
    let correlation = uncertainty.demand_region_correlation;
    let mut bus_mw = vec![0.0; system.buses.len()];
    let deviation_mw = |hour| {
        system.demand.fill_by_bus(hour, &mut bus_mw);
        let mut region_mw = vec![0.0; system.regions.len()];
        for (bus, mw) in system.buses.iter().zip(&bus_mw) {
            region_mw[bus.region.0] += mw;
        }
        let total_mw: f64 = region_mw.iter().sum();
        let squares: f64 = region_mw.iter().map(|mw| mw * mw).sum();
        let variance = correlation * total_mw * total_mw + (1.0 - correlation) * squares;
        uncertainty.demand_hourly_sigma * variance.max(0.0).sqrt()
    };
    (0..system.clock.hours).map(deviation_mw).collect()
}
