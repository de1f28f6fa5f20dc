//! The levelling objective, kept up to date as outages come and go.

use std::ops::Range;

use super::search::{Objective, Task};
use super::weeks::{Grid, Period};
use crate::model::{MarginHour, reserve_margin};

/// The sum over weeks of (margin − mean margin)². Weeks without demand are left out.
pub fn margin_spread(weeks: &[Period]) -> f64 {
    let margins: Vec<f64> = weeks.iter().filter_map(Period::margin).collect();
    let mean = margins.iter().sum::<f64>() / margins.len().max(1) as f64;
    margins.iter().fold(0.0, |sum, margin| sum + (margin - mean) * (margin - mean))
}

/// `margin_spread` for any outages: a week's margin follows its fullest period and its tightest hour.
pub struct MarginSpread {
    periods_per_week: usize,
    /// By period.
    fixed_mw: Vec<f64>,
    /// By week: the hours that can be its tightest.
    tight_hours: Vec<Vec<MarginHour>>,
    before: Sums,
    /// Of the margins before the plan. Taking it off keeps the sums small.
    mean: f64,
    counted_weeks: f64,
}

#[derive(Clone)]
pub struct Sums {
    /// By week, less the mean before the plan; 0 without demand.
    margins: Vec<f64>,
    sum: f64,
    squares: f64,
}

impl MarginSpread {
    /// The plan takes out at most `planned_mw` at once.
    pub fn new(grid: &Grid, planned_mw: f64) -> Self {
        let (mut margins, mut tight_hours) = (Vec::new(), Vec::new());
        for week in grid.periods.chunks(grid.periods_per_week()) {
            let fixed_mw = week.iter().map(|period| period.maintenance_mw).fold(0.0, f64::max);
            margins.push(reserve_margin(&week[0].margin_hours, fixed_mw));
            tight_hours.push(tightest(&week[0].margin_hours, [fixed_mw, fixed_mw + planned_mw]));
        }
        let counted_weeks = margins.iter().flatten().count().max(1) as f64;
        let mean = margins.iter().flatten().sum::<f64>() / counted_weeks;
        let margins: Vec<f64> = margins.iter().map(|margin| margin.map_or(0.0, |margin| margin - mean)).collect();
        let before = Sums { sum: margins.iter().sum(), squares: margins.iter().map(|m| m * m).sum(), margins };
        let fixed_mw = grid.periods.iter().map(|period| period.maintenance_mw).collect();
        MarginSpread { periods_per_week: grid.periods_per_week(), fixed_mw, tight_hours, before, mean, counted_weeks }
    }

    /// The same objective in its faster form, where it has one.
    pub fn linear(&self) -> Option<LinearSpread<'_>> {
        let per_mw = |hours: &Vec<MarginHour>| hours.first().map_or(0.0, |hour| 1.0 / hour.demand_mw);
        (self.periods_per_week == 1 && self.tight_hours.iter().all(|hours| hours.len() <= 1))
            .then(|| LinearSpread { spread: self, per_mw: self.tight_hours.iter().map(per_mw).collect() })
    }

    fn of(&self, sums: &Sums) -> f64 {
        sums.squares - sums.sum * sums.sum / self.counted_weeks
    }
}

/// An hour's margin is linear in the MW out, so one that another matches at both ends of `out_mw` is never the least.
fn tightest(week: &[MarginHour], out_mw: [f64; 2]) -> Vec<MarginHour> {
    /// Margins that differ by less are equal but for rounding.
    const ROUNDING: f64 = 1e-12;
    let ends = |&hour: &MarginHour| Some((hour.margin(out_mw[0])?, hour.margin(out_mw[1])?, hour));
    let mut hours: Vec<_> = week.iter().filter_map(ends).collect();
    hours.sort_by(|a, b| a.0.total_cmp(&b.0));
    hours.dedup_by(|next, kept| next.1 >= kept.1 - ROUNDING);
    hours.into_iter().map(|(_, _, hour)| hour).collect()
}

impl Objective for MarginSpread {
    /// With the MW out in each period.
    type State = (Sums, Vec<f64>);

    fn empty(&self) -> Self::State {
        (self.before.clone(), self.fixed_mw.clone())
    }

    fn shift(&self, (sums, out_mw): &mut Self::State, task: &Task, periods: Range<usize>, sign: f64) {
        let count = self.periods_per_week;
        out_mw[periods.clone()].iter_mut().for_each(|mw| *mw += sign * task.mw);
        for week in periods.start / count..periods.end.div_ceil(count) {
            let own = &out_mw[week * count..out_mw.len().min((week + 1) * count)];
            let most_mw = own.iter().fold(0.0, |most, &mw| if mw > most { mw } else { most });
            let margin = reserve_margin(&self.tight_hours[week], most_mw).map_or(0.0, |margin| margin - self.mean);
            let before = std::mem::replace(&mut sums.margins[week], margin);
            sums.sum += margin - before;
            sums.squares += margin * margin - before * before;
        }
    }

    fn value(&self, tally: &Self::State) -> f64 {
        self.of(&tally.0)
    }
}

/// For outages of whole weeks, where one hour of each week is its tightest whatever is out.
pub struct LinearSpread<'a> {
    spread: &'a MarginSpread,
    /// What one MW takes off each week's margin; 0 in a week without demand.
    per_mw: Vec<f64>,
}

impl Objective for LinearSpread<'_> {
    type State = Sums;

    fn empty(&self) -> Sums {
        self.spread.before.clone()
    }

    #[inline]
    fn shift(&self, sums: &mut Sums, task: &Task, weeks: Range<usize>, sign: f64) {
        let (mut sum, mut squares) = (0.0, 0.0);
        for (margin, per_mw) in sums.margins[weeks.clone()].iter_mut().zip(&self.per_mw[weeks]) {
            let change = -sign * task.mw * per_mw;
            sum += change;
            squares += change * (2.0 * *margin + change);
            *margin += change;
        }
        sums.sum += sum;
        sums.squares += squares;
    }

    fn value(&self, sums: &Sums) -> f64 {
        self.spread.of(sums)
    }
}
