//! The outputs that one budgeted unit may have in the bands, and projection onto them.

use std::ops::Range;

use super::bands::{Band, Offer};
use crate::limits::horizon_share_mwh;
use crate::model::Unit;

/// Passes over budgets that overlap. One pass is exact for those that do not.
const MOST_PASSES: usize = 200;

pub struct Season {
    /// The place of its budget in the unit's list.
    pub budget: usize,
    pub bands: Range<usize>,
    pub max_mwh: f64,
}

/// Limits on a unit's expected output in each band.
pub struct FeasibleSet {
    pub length_h: Vec<f64>,
    pub low_mw: Vec<f64>,
    pub high_mw: Vec<f64>,
    pub seasons: Vec<Season>,
}

impl FeasibleSet {
    pub fn new(unit: &Unit, offers: &[Offer], bands: &[Band], hours: usize) -> Self {
        let first_from = |hour: usize| bands.partition_point(|band| band.period.start < hour);
        let seasons = unit.energy_budgets.iter().enumerate().map(|(budget, limit)| {
            let span = limit.span.within(hours);
            Season {
                budget,
                bands: first_from(span.start)..first_from(span.end),
                max_mwh: horizon_share_mwh(unit, limit, hours).max(0.0),
            }
        });
        let mut allowed = FeasibleSet {
            length_h: bands.iter().map(Band::length_h).collect(),
            low_mw: vec![0.0; bands.len()],
            high_mw: offers.iter().map(|offer| offer.availability * offer.capacity_mw).collect(),
            seasons: seasons.filter(|season| !season.bands.is_empty()).collect(),
        };
        // A budget outranks a minimum output that would break it.
        let mut low_mw: Vec<f64> = offers.iter().map(|offer| offer.availability * offer.forced_mw).collect();
        allowed.shrink_into_budgets(&mut low_mw);
        allowed.low_mw = low_mw;
        allowed
    }

    pub fn energy_mwh(&self, season: &Season, mw: &[f64]) -> f64 {
        season.bands.clone().map(|band| self.length_h[band] * mw[band]).sum()
    }

    fn bounded(&self, band: usize, mw: f64) -> f64 {
        mw.min(self.high_mw[band]).max(self.low_mw[band])
    }

    /// The allowed outputs nearest to `target_mw`, and the multiplier of each season.
    /// One unit of multiplier lowers a band by its `reach`, which sets the metric.
    pub fn project(&self, target_mw: &[f64], reach: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let mut shifted_mw = target_mw.to_vec();
        let mut multipliers = vec![0.0; self.seasons.len()];
        for _ in 0..if self.seasons_overlap() { MOST_PASSES } else { 1 } {
            let mut settled = true;
            for (season, multiplier) in self.seasons.iter().zip(&mut multipliers) {
                season.bands.clone().for_each(|band| shifted_mw[band] += reach[band] * *multiplier);
                let least = self.least_multiplier(season, &shifted_mw, reach);
                season.bands.clone().for_each(|band| shifted_mw[band] -= reach[band] * least);
                settled &= (least - *multiplier).abs() <= 1e-12 * least;
                *multiplier = least;
            }
            if settled {
                break;
            }
        }
        let mut mw: Vec<f64> = shifted_mw.iter().enumerate().map(|(band, &mw)| self.bounded(band, mw)).collect();
        self.shrink_into_budgets(&mut mw);
        (mw, multipliers)
    }

    fn seasons_overlap(&self) -> bool {
        let mut spans: Vec<_> = self.seasons.iter().map(|season| (season.bands.start, season.bands.end)).collect();
        spans.sort_unstable();
        spans.windows(2).any(|pair| pair[1].0 < pair[0].1)
    }

    /// Energy falls piecewise linearly as the multiplier rises, with a corner wherever a band meets a bound.
    fn least_multiplier(&self, season: &Season, target_mw: &[f64], reach: &[f64]) -> f64 {
        let excess_mwh = |multiplier: f64| {
            let mwh =
                |band: usize| self.length_h[band] * self.bounded(band, target_mw[band] - reach[band] * multiplier);
            season.bands.clone().map(mwh).sum::<f64>() - season.max_mwh
        };
        if excess_mwh(0.0) <= 0.0 {
            return 0.0;
        }
        let corners_of =
            |band: usize| [self.high_mw[band], self.low_mw[band]].map(|mw| (target_mw[band] - mw) / reach[band]);
        let mut corners: Vec<f64> = season.bands.clone().flat_map(corners_of).filter(|&at| at > 0.0).collect();
        corners.push(0.0);
        corners.sort_unstable_by(f64::total_cmp);
        let within = corners.partition_point(|&corner| excess_mwh(corner) > 0.0);
        let below = corners[within.saturating_sub(1)];
        corners.get(within).map_or(below, |&above| {
            let (over, under) = (excess_mwh(below), excess_mwh(above));
            below + (above - below) * over / (over - under)
        })
    }

    /// Scales output above the minimum so that every budget holds, whatever rounding has left.
    pub fn shrink_into_budgets(&self, mw: &mut [f64]) {
        for season in &self.seasons {
            let (used_mwh, least_mwh) = (self.energy_mwh(season, mw), self.energy_mwh(season, &self.low_mw));
            if used_mwh > season.max_mwh && used_mwh > least_mwh {
                let kept = ((season.max_mwh - least_mwh) / (used_mwh - least_mwh)).max(0.0);
                for band in season.bands.clone() {
                    mw[band] = self.low_mw[band] + kept * (mw[band] - self.low_mw[band]);
                }
            }
        }
    }

    /// Groups of bands among which energy can move freely: each is off its bounds, and all lie in the same spent
    /// budgets. The flag says whether there is any such budget, so that the group's energy must stay as it is.
    pub fn free_groups(&self, mw: &[f64]) -> Vec<(bool, Vec<usize>)> {
        let mut spent_in = vec![Vec::new(); mw.len()];
        for season in self.seasons.iter().filter(|s| self.energy_mwh(s, mw) >= s.max_mwh * (1.0 - 1e-9)) {
            season.bands.clone().for_each(|band| spent_in[band].push(season.budget));
        }
        let is_free = |&band: &usize| self.low_mw[band] + 1e-9 < mw[band] && mw[band] < self.high_mw[band] - 1e-9;
        let mut free: Vec<usize> = (0..mw.len()).filter(is_free).collect();
        free.sort_by_key(|&band| &spent_in[band]);
        let groups = free.chunk_by(|&a, &b| spent_in[a] == spent_in[b]);
        groups.map(|group| (!spent_in[group[0]].is_empty(), group.to_vec())).collect()
    }

    /// How far `mw` can go along `direction` and stay allowed.
    pub fn longest_step(&self, mw: &[f64], direction: &[f64]) -> f64 {
        let to_bound = direction.iter().enumerate().filter(|(_, change)| **change != 0.0).map(|(band, &change)| {
            (if change > 0.0 { self.high_mw[band] } else { self.low_mw[band] } - mw[band]) / change
        });
        let to_budget = self.seasons.iter().filter_map(|season| {
            let (left_mwh, rise_mwh) =
                (season.max_mwh - self.energy_mwh(season, mw), self.energy_mwh(season, direction));
            (left_mwh > 1e-9 * season.max_mwh && rise_mwh > 0.0).then(|| left_mwh / rise_mwh)
        });
        to_bound.chain(to_budget).fold(f64::INFINITY, f64::min).max(0.0)
    }
}
