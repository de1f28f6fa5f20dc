//! The solving loop, and the checks that keep rounding from building up in it.

use super::{Kind, Lp, Zone, tie_break};

pub const PIVOTS_BETWEEN_CHECKS: usize = 2000;
/// Attempts from the empty basis before the solver gives up.
const RESTARTS: usize = 2;
/// A precise solve checks again after the pivots that a check caused, this many times at most.
const CHECKS: usize = 4;

impl Lp {
    pub(super) fn solve_checking_every(&mut self, pivots: usize) -> bool {
        for _ in 0..=RESTARTS {
            if self.attempt(pivots) {
                return true;
            }
            self.forget_basis();
        }
        false
    }

    fn attempt(&mut self, pivots_between_checks: usize) -> bool {
        let mut pivots_left = 1000 + 50 * self.rows.len() + 5 * self.columns.len();
        for _ in 0..CHECKS {
            self.settle();
            while let Some((leaving, fault)) = self.take_leaving() {
                if pivots_left == 0 || !self.pivot(leaving, fault) {
                    return false;
                }
                pivots_left -= 1;
                self.pivots_since_check += 1;
            }
            if self.pivots_since_check < pivots_between_checks {
                return true;
            }
            if !self.recompute() {
                return false;
            }
        }
        self.settle();
        self.suspects.is_empty() || self.attempt(usize::MAX)
    }

    /// Computes activities and duals afresh. False if they show that the inverse has decayed.
    fn recompute(&mut self) -> bool {
        self.pivots_since_check = 0;
        for index in 0..self.columns.len() {
            if self.columns[index].basic {
                let residual = self.priced(index).0;
                for &(row, weight) in self.inverse.row_of(index) {
                    self.rows[row as usize].dual += residual * weight;
                }
            }
        }
        for index in 0..self.columns.len() {
            if self.columns[index].kind == Kind::Constant {
                continue;
            }
            let (reduced_cost, magnitude) = self.priced(index);
            self.margins[index].reduced_cost = reduced_cost;
            if self.columns[index].basic && reduced_cost.abs() > 1e-6 + 1e-9 * magnitude {
                return false;
            }
            if reduced_cost * self.margins[index].freedom < -1e-6 - 1e-12 * magnitude {
                self.rest_on_cheaper_bound(index);
            }
        }
        self.recompute_activities();
        self.rows.iter().filter(|row| row.is_tight()).all(|row| {
            let slack = 1e-4 + 1e-9 * row.dual.abs();
            row.dual >= row.next_zone(true).1 - slack && row.dual <= row.next_zone(false).1 + slack
        })
    }

    /// A column's reduced cost from the duals, and the size of the terms in it.
    fn priced(&self, index: usize) -> (f64, f64) {
        let cost = self.columns[index].cost + tie_break(index, self.columns[index].kind);
        self.column_entries.get(index).iter().fold((cost, cost.abs()), |(sum, magnitude), &(row, weight)| {
            let term = self.rows[row as usize].dual * weight;
            (sum - term, magnitude + term.abs())
        })
    }

    fn recompute_activities(&mut self) {
        self.rows.iter_mut().for_each(|row| row.activity = 0.0);
        for (index, column) in self.columns.iter().enumerate().filter(|(_, column)| column.value != 0.0) {
            for &(row, weight) in self.column_entries.get(index) {
                self.rows[row as usize].activity += weight * column.value;
            }
        }
        (0..self.rows.len()).for_each(|index| self.queue_row(index));
    }

    fn forget_basis(&mut self) {
        self.suspects.clear();
        self.unsettled.clear();
        self.pivots_since_check = 0;
        for (index, row) in self.rows.iter_mut().enumerate() {
            (row.zone, row.dual, row.queued, row.suspect) = (Zone::Inside, 0.0, false, false);
            self.inverse.open_row(index);
        }
        for index in 0..self.columns.len() {
            let column = &mut self.columns[index];
            (column.basic, column.suspect) = (false, false);
            self.margins[index].reduced_cost = column.cost + tie_break(index, column.kind);
            self.inverse.open_column(index);
            self.rest_on_cheaper_bound(index);
        }
        self.recompute_activities();
    }
}
