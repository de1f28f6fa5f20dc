//! A fast stand-in for each week's cost: the highest of the tangent planes met so far (Benders cuts).
//!
//! A cut is the relaxed cost of one plan, plus each unit's profit at that plan's LMPs for taking it out as well.

use std::ops::Range;

use super::estimate::{Estimate, WeekEstimate};
use crate::model::overlap;
use crate::planning::search::{Objective, Task};
use crate::planning::weeks::Grid;

/// Planes kept for each week. A fixed number lets the compiler vectorise.
const PLANES: usize = 32;

type Planes = [f64; PLANES];

/// A plane is `intercept` plus the `slopes` of the units that are out.
struct WeekCuts {
    count: usize,
    intercepts: Planes,
    /// By unit.
    slopes: Vec<Planes>,
}

pub struct BendersCuts {
    weeks: Vec<WeekCuts>,
    periods_per_week: usize,
}

impl BendersCuts {
    pub fn new(first: &Estimate, grid: &Grid) -> Self {
        let week = |week: &WeekEstimate| WeekCuts {
            count: 1,
            intercepts: [intercept(week); PLANES],
            slopes: week.worth.iter().map(|&worth| [worth; PLANES]).collect(),
        };
        BendersCuts {
            weeks: first.weeks.iter().map(|estimate| week(estimate)).collect(),
            periods_per_week: grid.periods_per_week(),
        }
    }

    pub fn add(&mut self, estimate: &Estimate) {
        self.weeks.iter_mut().zip(&estimate.weeks).for_each(|(cuts, week)| cuts.add(week));
    }
}

fn intercept(week: &WeekEstimate) -> f64 {
    week.relaxed_cost - week.worth.iter().zip(&week.out).filter(|unit| *unit.1).map(|unit| unit.0).sum::<f64>()
}

impl WeekCuts {
    /// Once all places are taken, a new plane replaces the one that is lowest at its plan.
    fn add(&mut self, week: &WeekEstimate) {
        let mut heights = self.intercepts;
        self.slopes.iter().zip(&week.out).filter(|unit| *unit.1).for_each(|unit| _ = raise(&mut heights, unit.0, 1.0));
        if week.relaxed_cost - highest(&heights) <= 1e-7 * week.relaxed_cost.abs() {
            return;
        }
        let lowest = || (0..PLANES).min_by(|&a, &b| heights[a].total_cmp(&heights[b])).unwrap_or(0);
        let place = if self.count < PLANES { self.count } else { lowest() };
        self.count += 1;
        self.intercepts[place] = intercept(week);
        self.slopes.iter_mut().zip(&week.worth).for_each(|(slopes, &worth)| slopes[place] = worth);
    }
}

/// Gives the new highest.
#[inline]
fn raise(heights: &mut Planes, slopes: &Planes, sign: f64) -> f64 {
    heights.iter_mut().zip(slopes).for_each(|(height, slope)| *height += sign * slope);
    highest(heights)
}

#[inline]
fn highest(heights: &Planes) -> f64 {
    let higher = |a: f64, b: f64| if a > b { a } else { b };
    let (lanes, _) = heights.as_chunks::<8>();
    let tops = lanes.iter().fold(lanes[0], |tops, lane| std::array::from_fn(|i| higher(tops[i], lane[i])));
    tops.into_iter().fold(tops[0], higher)
}

#[derive(Clone)]
pub struct Heights {
    /// By week: each plane's height, and the highest.
    weeks: Vec<(Planes, f64)>,
    total: f64,
}

impl Objective for BendersCuts {
    type State = Heights;

    fn empty(&self) -> Heights {
        let weeks: Vec<_> = self.weeks.iter().map(|week| (week.intercepts, highest(&week.intercepts))).collect();
        Heights { total: weeks.iter().map(|week| week.1).sum(), weeks }
    }

    /// A unit that is out for part of a week adds that part of its slopes.
    fn shift(&self, tally: &mut Heights, task: &Task, periods: Range<usize>, sign: f64) {
        let count = self.periods_per_week;
        for week in periods.start / count..periods.end.div_ceil(count) {
            let share = overlap(&periods, &(week * count..(week + 1) * count)).len() as f64 / count as f64;
            let (heights, top) = &mut tally.weeks[week];
            let before = std::mem::replace(top, raise(heights, &self.weeks[week].slopes[task.unit], sign * share));
            tally.total += *top - before;
        }
    }

    fn value(&self, tally: &Heights) -> f64 {
        tally.total
    }
}
