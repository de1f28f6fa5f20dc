//! The expected cost of the bands as a function of the budgeted units' output.
//!
//! A band costs Σ (price of block j − price of block j − 1)·E[R(j − 1)⁺], the last price being VOLL.

use rayon::prelude::*;

use super::bands::{Band, Offer};
use super::budgets::FeasibleSet;
use super::gaussian::Residual;
use super::merit::Block;

/// Expected MW by budgeted unit, then by band.
pub type Schedule = Vec<Vec<f64>>;

/// A unit whose output is scheduled within energy budgets.
pub struct Budgeted {
    pub unit: usize,
    pub cost_per_mwh: f64,
    pub offers: Vec<Offer>,
    pub allowed: FeasibleSet,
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
pub struct PriceSteps {
    length_h: f64,
    rises: Vec<(f64, Residual)>,
    /// Demand less all that is forced or costs nothing.
    pub net_demand_mw: f64,
}

impl PriceSteps {
    /// `residual` is the band's demand less forced output; `supplies` follow `blocks`.
    pub fn new(
        band: &Band,
        mut residual: Residual,
        blocks: &[Block],
        supplies: impl Iterator<Item = Residual>,
        unserved_cost: f64,
    ) -> Self {
        let mut steps = PriceSteps { length_h: band.length_h(), rises: Vec::new(), net_demand_mw: residual.mean_mw };
        let mut price = 0.0;
        for (block, supply) in blocks.iter().zip(supplies).filter(|(_, supply)| supply.mean_mw > 0.0) {
            if block.cost_per_mwh != price {
                steps.rises.push((block.cost_per_mwh - price, residual));
                price = block.cost_per_mwh;
            }
            residual = residual.less(supply);
            if price <= 0.0 {
                steps.net_demand_mw = residual.mean_mw;
            }
        }
        steps.rises.push((unserved_cost - price, residual));
        steps
    }

    /// An hour's cost, marginal price and that price's rise for each MW, once `supply` is taken off.
    fn cost_after(&self, supply: Residual) -> (f64, f64, f64) {
        self.rises.iter().fold((0.0, 0.0, 0.0), |(cost, price, curvature), &(rise, residual)| {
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
    pub price_steps: &'a [PriceSteps],
    pub units: &'a [Budgeted],
    /// A standard deviation added to every band, which rounds the corners of the cost where nothing is uncertain.
    pub smoothing_mw: f64,
}

impl Objective<'_> {
    pub fn at(&self, mw: Schedule) -> Point {
        let cost_after = |(band, steps): (usize, &PriceSteps)| {
            let mut total = Residual { mean_mw: 0.0, variance: self.smoothing_mw * self.smoothing_mw };
            let mut own_cost = 0.0;
            for (unit, mw) in self.units.iter().zip(&mw) {
                total.mean_mw += mw[band];
                total.variance += unit.supply(band, mw[band]).variance;
                own_cost += unit.cost_per_mwh * mw[band];
            }
            let (cost, price, curvature) = steps.cost_after(total);
            (steps.length_h * (cost + own_cost), price, curvature)
        };
        let bands: Vec<_> = self.price_steps.par_iter().enumerate().with_min_len(128).map(cost_after).collect();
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
            self.price_steps.iter().zip(a).zip(b).map(|((steps, a), b)| steps.length_h * a * b).sum()
        };
        a.iter().zip(b).map(by_band).sum()
    }

    /// The second derivative of the cost along `direction`, leaving out the units' own variance.
    pub fn curvature_along(&self, point: &Point, direction: &Schedule) -> f64 {
        let in_band = |(band, steps): (usize, &PriceSteps)| {
            let total_mw: f64 = direction.iter().map(|mw| mw[band]).sum();
            steps.length_h * point.curvature[band] * total_mw * total_mw
        };
        self.price_steps.iter().enumerate().map(in_band).sum()
    }
}
