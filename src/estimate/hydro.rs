//! Shares of budgeted units: peak shaving, then gradient projection with conjugate directions.
//!
//! Minimises expected cost over each unit's output in each band, within its bounds and Σ hours·output ≤ budget.
//! A budget's multiplier is its water value.

use super::expected_cost::{Objective, Point, Schedule};

/// Smoothing of each stage, as a share of peak demand. Each stage starts from the last one's result.
const SMOOTHING: [f64; 5] = [1e-2, 1e-3, 1e-4, 1e-5, 1e-6];
const MOST_ROUNDS: usize = 150;
const MOST_CONJUGATE_STEPS: usize = 10;
const MOST_HALVINGS: usize = 40;
/// A stage ends when a round saves less than this share of the cost.
const TOLERANCE: f64 = 1e-10;
/// The share of the saving promised by the gradient that a step must bring.
const SUFFICIENT: f64 = 0.1;

pub struct Shares {
    pub mw: Schedule,
    /// By unit and season.
    pub water_values: Vec<Vec<f64>>,
    pub rounds: usize,
}

/// Each unit in turn cuts the highest net demand that is left down to one level in each season.
pub fn peak_shaving(objective: Objective) -> Schedule {
    let mut left_mw: Vec<f64> = objective.price_steps.iter().map(|steps| steps.net_demand_mw).collect();
    let reach = vec![1.0; left_mw.len()];
    let mut schedule = Schedule::new();
    for unit in objective.units {
        let (mw, _) = unit.allowed.project(&left_mw, &reach);
        left_mw.iter_mut().zip(&mw).for_each(|(left, mw)| *left -= mw);
        schedule.push(mw);
    }
    schedule
}

/// Improves on `start`, and never gives a dearer schedule. Gives `None` once `stopped` says so.
pub fn gradient_projection(exact: Objective, start: &Schedule, stopped: &dyn Fn() -> bool) -> Option<Shares> {
    let peak_mw = exact.price_steps.iter().map(|steps| steps.net_demand_mw.abs()).fold(1.0, f64::max);
    let start = exact.at(start.clone());
    let prices = start.gradient.iter().flatten().map(|price| price.abs());
    let typical_price = (prices.clone().sum::<f64>() / prices.count().max(1) as f64).max(1e-6);
    let mut shares = Shares { mw: start.mw.clone(), water_values: Vec::new(), rounds: 0 };
    for share in SMOOTHING {
        let objective = Objective { smoothing_mw: share * peak_mw, ..exact };
        let search = Search { objective, least_curvature: 0.01 * typical_price / peak_mw };
        let mut point = objective.at(shares.mw);
        let mut step = 1.0;
        for _ in 0..MOST_ROUNDS {
            if stopped() {
                return None;
            }
            let cost = point.cost;
            point = search.conjugate_steps(search.projection_step(point, &mut step));
            shares.rounds += 1;
            if cost - point.cost <= TOLERANCE * cost.abs() {
                break;
            }
        }
        shares.water_values = search.project(&point, 1.0).1;
        shares.mw = point.mw;
    }
    if exact.at(shares.mw.clone()).cost > start.cost {
        shares.mw = start.mw;
    }
    Some(shares)
}

struct Search<'a> {
    objective: Objective<'a>,
    /// Bounds the step in bands where the price is flat.
    least_curvature: f64,
}

impl Search<'_> {
    /// The MW by which each band moves for each unit of gradient: Newton's step, times `step`.
    fn reach(&self, point: &Point, step: f64) -> Vec<f64> {
        point.curvature.iter().map(|curvature| step / (curvature + self.least_curvature)).collect()
    }

    /// A step down the gradient, brought back within bounds and budgets; and the budgets' multipliers.
    fn project(&self, point: &Point, step: f64) -> (Schedule, Vec<Vec<f64>>) {
        let reach = self.reach(point, step);
        let units = self.objective.units.iter().zip(&point.mw).zip(&point.gradient);
        let projected = units.map(|((unit, mw), gradient)| {
            let target_mw: Vec<f64> = mw.iter().zip(gradient).zip(&reach).map(|((mw, g), r)| mw - r * g).collect();
            unit.allowed.project(&target_mw, &reach)
        });
        projected.unzip()
    }

    /// Finds which bounds and budgets bind. `step` carries the length that worked to the next round.
    fn projection_step(&self, point: Point, step: &mut f64) -> Point {
        *step = (*step * 2.0).min(1.0);
        for _ in 0..MOST_HALVINGS {
            let next = self.objective.at(self.project(&point, *step).0);
            let promised = self.objective.dot(&point.gradient, &moved(&next.mw, -1.0, &point.mw));
            if promised >= -TOLERANCE * 1e-3 * point.cost.abs() {
                break;
            }
            if next.cost <= point.cost + SUFFICIENT * promised {
                return next;
            }
            *step /= 2.0;
        }
        point
    }

    /// Polak–Ribière steps that keep what binds, until something new does.
    fn conjugate_steps(&self, mut point: Point) -> Point {
        let objective = &self.objective;
        let reach = self.reach(&point, 1.0);
        let groups: Vec<_> = objective.units.iter().zip(&point.mw).map(|(u, mw)| u.allowed.free_groups(mw)).collect();
        let mut descent = self.descent(&point, &groups, &reach);
        let mut direction = descent.clone();
        for _ in 0..MOST_CONJUGATE_STEPS {
            let Some((next, blocked)) = self.line_search(&point, &direction) else { break };
            let next_descent = self.descent(&next, &groups, &reach);
            let change = objective.dot(&next.gradient, &moved(&next_descent, -1.0, &descent));
            let weight = (change / objective.dot(&point.gradient, &descent)).max(0.0);
            direction = moved(&next_descent, weight, &direction);
            (point, descent) = (next, next_descent);
            if blocked || !weight.is_finite() {
                break;
            }
        }
        point
    }

    /// The steepest way down that moves only free bands and keeps the energy of spent budgets.
    fn descent(&self, point: &Point, groups: &[Vec<(bool, Vec<usize>)>], reach: &[f64]) -> Schedule {
        let units = self.objective.units.iter().zip(groups).zip(&point.gradient);
        let of_unit = units.map(|((unit, groups), gradient)| {
            let mut change_mw = vec![0.0; gradient.len()];
            for (spent, bands) in groups {
                let weight = |&band: &usize| unit.allowed.length_h[band] * reach[band];
                let weighted: f64 = bands.iter().map(|band| weight(band) * gradient[*band]).sum();
                let mean = if *spent { weighted / bands.iter().map(weight).sum::<f64>() } else { 0.0 };
                bands.iter().for_each(|&band| change_mw[band] = reach[band] * (mean - gradient[band]));
            }
            change_mw
        });
        of_unit.collect()
    }

    /// A cheaper point along `direction`, and whether a bound or budget ended the step.
    fn line_search(&self, point: &Point, direction: &Schedule) -> Option<(Point, bool)> {
        let objective = &self.objective;
        let slope = objective.dot(&point.gradient, direction);
        let units = objective.units.iter().zip(&point.mw).zip(direction);
        let longest = units.map(|((unit, mw), along)| unit.allowed.longest_step(mw, along)).fold(f64::MAX, f64::min);
        let mut step = (-slope / objective.curvature_along(point, direction)).min(longest);
        while slope < 0.0 && -slope * step > TOLERANCE * 1e-3 * point.cost.abs().max(1.0) {
            let mut mw = moved(&point.mw, step, direction);
            objective.units.iter().zip(&mut mw).for_each(|(unit, mw)| unit.allowed.shrink_into_budgets(mw));
            let next = objective.at(mw);
            if next.cost <= point.cost + SUFFICIENT * step * slope {
                return Some((next, step == longest));
            }
            step /= 2.0;
        }
        None
    }
}

/// `from` + `step` × `direction`.
fn moved(from: &Schedule, step: f64, direction: &Schedule) -> Schedule {
    let by_band = |(from, along): (&Vec<f64>, &Vec<f64>)| from.iter().zip(along).map(|(a, b)| a + step * b).collect();
    from.iter().zip(direction).map(by_band).collect()
}
