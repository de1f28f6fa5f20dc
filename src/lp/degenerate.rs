//! Choosing among the duals of a degenerate optimum.
//!
//! While a basic variable rests on a bound, the cost rises at one rate as a row's bounds rise and falls at another
//! as they fall, and the basis gives either. It gives the rate in a direction once no such variable *blocks* that
//! direction. A pivot that lets a blocker leave moves the duals and no value.

use super::{FEASIBILITY, Lp, Row, Variable, Zone};

/// A basic variable on one of its bounds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Blocker {
    pub(super) variable: Variable,
    pub(super) is_at_low: bool,
}

impl Lp {
    /// Visits each blocker with the rate at which it passes its bound as the bounds of `row` rise.
    pub fn visit_blockers(&mut self, row: Row, mut visit: impl FnMut(Blocker, f64)) {
        let work = &mut self.work;
        work.shifts.clear(self.rows.len());
        work.rates.clear(self.rows.len());
        if self.rows[row.0 as usize].is_tight() {
            work.shifts.add(row.0, 1.0)
        } else {
            work.rates.add(row.0, -1.0)
        }
        self.respond();
        let mut work = std::mem::take(&mut self.work);
        let mut check = |variable: Variable, rate: f64| {
            let Some((value, low, high)) = self.range_of_basic(variable) else { return };
            for (is_at_low, room, outward) in [(true, value - low, -rate), (false, high - value, rate)] {
                if room <= 2.0 * FEASIBILITY && rate != 0.0 {
                    visit(Blocker { variable, is_at_low }, outward);
                }
            }
        };
        for &(column, rate) in &work.moves.entries {
            check(Variable::Column(column as usize), rate);
            self.matrix.entries(column as usize).for_each(|(row, entry)| work.rates.add(row, entry * rate));
        }
        work.rates.entries.iter().for_each(|&(row, rate)| check(Variable::Row(row as usize), rate));
        self.work = work;
    }

    /// False if rounding left no variable to take its place.
    pub fn pivot_out(&mut self, blocker: Blocker) -> bool {
        self.sieve.is_lifted = self.sieve.margin.is_some();
        self.pivot(blocker.variable, if blocker.is_at_low { 0.1 } else { -0.1 } * FEASIBILITY)
    }

    /// Moves the cost of a column that is not basic towards the one at which it would enter, by at most `by`.
    pub fn narrow_margin(&mut self, column: super::Col, by: f64) {
        let (by, margin) = (by.min(self.reduced_cost(column).abs()), &mut self.margins[column.0 as usize]);
        margin.reduced_cost -= f64::from(margin.freedom) * by;
        self.matrix.note_change(column.0 as usize, self.margins[column.0 as usize]);
    }

    /// The value and bounds of a basic column or a loose row.
    pub(super) fn range_of_basic(&self, variable: Variable) -> Option<(f64, f64, f64)> {
        match variable {
            Variable::Column(index) => {
                let column = &self.columns[index];
                column.basic.then_some((column.value, column.low, column.high))
            }
            Variable::Row(index) => {
                let row = &self.rows[index];
                match row.zone {
                    Zone::Below => Some((row.activity, f64::NEG_INFINITY, row.low)),
                    Zone::Inside => Some((row.activity, row.low, row.high)),
                    Zone::Above => Some((row.activity, row.high, f64::INFINITY)),
                    Zone::AtLow | Zone::AtHigh => None,
                }
            }
        }
    }
}
