//! The expected cost of the bands as a function of the budgeted units' output.

use rayon::prelude::*;

use super::bands::{Band, Offer};
use super::budgets::Allowed;
use super::gaussian::Residual;
use super::merit::Block;

/// Expected MW by budgeted unit, then by band.
pub type Schedule = Vec<Vec<f64>>;

/// A unit whose output is scheduled within energy budgets.
pub struct Budgeted {
    pub unit: usize,
    pub cost_per_mwh: f64,
    pub offers: Vec<Offer>,
    pub allowed: Allowed,
}

impl Budgeted {
    /// The variance of an output of 1 MW on average.
    fn variance_ratio(&self, band: usize) -> f64 {
        let availability = self.offers[band].availability;
        if availability > 0.0 { (1.0 - availability) / availability } else { 0.0 }
    }

    pub fn supply(&self, band: usize, mean_mw: f64) -> Residual {
        Residual { mean_mw, variance: self.variance_ratio(band) * mean_mw * mean_mw }
    }
}

/// A band's merit order as rises in price, each paid on the residual demand that reaches it.
pub struct Ladder {
    length_h: f64,
    rungs: Vec<(f64, Residual)>,
    /// Demand less all that is forced or costs nothing.
    pub net_demand_mw: f64,
}

impl Ladder {
    /// `residual` is the band's demand less forced output; `supplies` follow `blocks`.
    pub fn new(
        band: &Band,
        mut residual: Residual,
        blocks: &[Block],
        supplies: impl Iterator<Item = Residual>,
        unserved_cost: f64,
    ) -> Self {
        let mut ladder = Ladder { length_h: band.length_h(), rungs: Vec::new(), net_demand_mw: residual.mean_mw };
        let mut price = 0.0;
        for (block, supply) in blocks.iter().zip(supplies).filter(|(_, supply)| supply.mean_mw > 0.0) {
            if block.cost_per_mwh != price {
                ladder.rungs.push((block.cost_per_mwh - price, residual));
                price = block.cost_per_mwh;
            }
            residual = residual.less(supply);
            if price <= 0.0 {
                ladder.net_demand_mw = residual.mean_mw;
            }
        }
        ladder.rungs.push((unserved_cost - price, residual));
        ladder
    }

    /// An hour's cost, marginal price and that price's rise for each MW, once `supply` is taken off.
    fn climb(&self, supply: Residual) -> (f64, f64, f64) {
        self.rungs.iter().fold((0.0, 0.0, 0.0), |(cost, price, curvature), &(rise, residual)| {
            let part = residual.less(supply).positive_part();
            (cost + rise * part.mw, price + rise * part.slope, curvature + rise * part.curvature)
        })
    }
}

/// A schedule with its cost and derivatives.
pub struct Point {
    pub mw: Schedule,
    pub cost: f64,
    /// What one more MWh adds to the cost, by unit and band.
    pub gradient: Schedule,
    /// The rise of that for each further MW, by band.
    pub curvature: Vec<f64>,
}

#[derive(Clone, Copy)]
pub struct Objective<'a> {
    pub ladders: &'a [Ladder],
    pub units: &'a [Budgeted],
    /// A standard deviation added to every band, which rounds the corners of the cost where nothing is uncertain.
    pub smoothing_mw: f64,
}

impl Objective<'_> {
    pub fn at(&self, mw: Schedule) -> Point {
        let climb = |(band, ladder): (usize, &Ladder)| {
            let mut total = Residual { mean_mw: 0.0, variance: self.smoothing_mw * self.smoothing_mw };
            let mut own_cost = 0.0;
            for (unit, mw) in self.units.iter().zip(&mw) {
                total.mean_mw += mw[band];
                total.variance += unit.supply(band, mw[band]).variance;
                own_cost += unit.cost_per_mwh * mw[band];
            }
            let (cost, price, curvature) = ladder.climb(total);
            (ladder.length_h * (cost + own_cost), price, curvature)
        };
        let bands: Vec<_> = self.ladders.par_iter().enumerate().with_min_len(128).map(climb).collect();
        let gradient_of = |(unit, mw): (&Budgeted, &Vec<f64>)| {
            let in_band = |(band, &(_, price, curvature)): (usize, &(f64, f64, f64))| {
                unit.cost_per_mwh - price + curvature * unit.variance_ratio(band) * mw[band]
            };
            bands.iter().enumerate().map(in_band).collect()
        };
        Point {
            cost: bands.iter().map(|band| band.0).sum(),
            gradient: self.units.iter().zip(&mw).map(gradient_of).collect(),
            curvature: bands.iter().map(|band| band.2.max(0.0)).collect(),
            mw,
        }
    }

    /// The sum over units and bands of hours × `a` × `b`.
    pub fn dot(&self, a: &Schedule, b: &Schedule) -> f64 {
        let by_band = |(a, b): (&Vec<f64>, &Vec<f64>)| -> f64 {
            self.ladders.iter().zip(a).zip(b).map(|((ladder, a), b)| ladder.length_h * a * b).sum()
        };
        a.iter().zip(b).map(by_band).sum()
    }

    /// The second derivative of the cost along `direction`, leaving out the units' own variance.
    pub fn curvature_along(&self, point: &Point, direction: &Schedule) -> f64 {
        let in_band = |(band, ladder): (usize, &Ladder)| {
            let total_mw: f64 = direction.iter().map(|mw| mw[band]).sum();
            ladder.length_h * point.curvature[band] * total_mw * total_mw
        };
        self.ladders.iter().enumerate().map(in_band).sum()
    }
}
