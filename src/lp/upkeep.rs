//! The solving loop, and the checks that keep rounding from building up in it.

use super::{Lp, Zone, tie_break};

pub const PIVOTS_BETWEEN_CHECKS: usize = 2000;
/// Attempts from the empty basis before the solver gives up.
const RESTARTS: usize = 2;
/// A precise solve checks again after the pivots that a check caused, this many times at most.
const CHECKS: usize = 4;
/// Sleeping columns catch up this often: a catch-up costs a pass over all entries, and a late one a few pivots.
const PIVOTS_BETWEEN_CATCH_UPS: usize = 200;

impl Lp {
    /// As [`Self::solve`], and clears the rounding once that many `pivots` have gathered it.
    pub fn solve_checking_every(&mut self, pivots: usize) -> bool {
        for _ in 0..=RESTARTS {
            if self.attempt(pivots) {
                return true;
            }
            self.forget_basis();
        }
        false
    }

    fn attempt(&mut self, pivots_between_checks: usize) -> bool {
        let mut pivots_left = 1000 + 100 * self.rows.len() + 10 * self.columns.len();
        self.sieve.caught.clear();
        for check in 0.. {
            if !self.pivot_to_optimum(&mut pivots_left) {
                return false;
            }
            if self.pivots_since_check < pivots_between_checks || check == CHECKS {
                break;
            }
            if !(self.recompute() || (self.factorise() && self.recompute())) {
                return false;
            }
        }
        true
    }

    /// False if rounding stopped it, or the pivots ran out.
    fn pivot_to_optimum(&mut self, pivots_left: &mut usize) -> bool {
        loop {
            self.settle();
            while let Some((leaving, fault)) = self.take_leaving() {
                if *pivots_left == 0 || !self.pivot(leaving, fault) {
                    return false;
                }
                *pivots_left -= 1;
                super::Halt::check();
                self.pivots_since_check += 1;
                if self.needs_factorising() {
                    if !self.factorise() {
                        return false;
                    }
                    self.sift_if_worn();
                    self.settle();
                } else if pivots_left.is_multiple_of(PIVOTS_BETWEEN_CATCH_UPS) && self.catch_up() {
                    self.settle();
                }
            }
            self.sieve.is_lifted = false;
            if !self.catch_up() && !self.drive_out_stand_in() {
                return true;
            }
        }
    }

    /// Computes activities and duals afresh. False if they show that the basis has lost accuracy.
    fn recompute(&mut self) -> bool {
        self.pivots_since_check = 0;
        self.work.weights.clear(self.columns.len());
        for index in (0..self.columns.len()).filter(|&index| self.columns[index].basic) {
            let residual = self.priced(index).0;
            self.work.weights.add(index as u32, residual);
        }
        self.price_weights();
        self.work.rates.iter().for_each(|(row, change)| self.rows[row as usize].dual += change);
        self.rows.iter_mut().for_each(|row| row.caught_up_dual = row.dual);
        for sum in self.matrix.sums.iter().map(|sum| sum.column as usize) {
            self.margins[sum].reduced_cost = self.price_of_sum(sum);
        }
        for index in 0..self.columns.len() {
            if self.columns[index].is_constant || self.matrix.is_sum(index) {
                continue;
            }
            let (reduced_cost, magnitude) = self.priced(index);
            self.margins[index].reduced_cost = reduced_cost - self.shared(index).0;
            self.matrix.note_change(index, self.margins[index]);
            if self.columns[index].basic && reduced_cost.abs() > 1e-6 + 1e-9 * magnitude {
                return false;
            }
            if reduced_cost * f64::from(self.margins[index].freedom) < -1e-6 - 1e-12 * magnitude {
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
        let cost = self.columns[index].cost + self.cost_offset(index);
        let add = |(sum, magnitude): (f64, f64), (row, weight): (u32, f64)| {
            let term = self.rows[row as usize].dual * weight;
            (sum - term, magnitude + term.abs())
        };
        match self.matrix.sum_of(index).filter(|_| !self.columns[index].basic) {
            None => self.matrix.entries(index).fold((cost, cost.abs()), add),
            // Its sum has been priced already.
            Some((sum, weight)) => {
                let shared = weight * self.margins[sum].reduced_cost;
                self.matrix.own.get(index).iter().copied().fold((cost + shared, cost.abs() + shared.abs()), add)
            }
        }
    }

    fn recompute_activities(&mut self) {
        self.post_sums();
        self.rows.iter_mut().for_each(|row| row.activity = 0.0);
        self.matrix.sums.iter().for_each(|sum| self.columns[sum.column as usize].value = 0.0);
        for index in 0..self.columns.len() {
            if let Some((sum, weight)) = self.matrix.sum_of(index) {
                self.columns[sum].value += weight * self.columns[index].value;
            }
        }
        for (index, column) in self.columns.iter().enumerate().filter(|(_, column)| column.value != 0.0) {
            for &(row, weight) in self.matrix.own.get(index) {
                self.rows[row as usize].activity += weight * column.value;
            }
        }
        (0..self.rows.len()).for_each(|index| self.queue_row(index));
    }

    fn forget_basis(&mut self) {
        self.suspects.clear();
        self.unsettled.clear();
        self.pivots_since_check = 0;
        self.return_to_inverse();
        for row in &mut self.rows {
            (row.zone, row.dual, row.queued, row.suspect) = (Zone::Inside, 0.0, false, false);
        }
        for index in 0..self.columns.len() {
            let column = &mut self.columns[index];
            if std::mem::take(&mut column.basic) {
                self.matrix.note_exchange(index, false);
            }
            (column.suspect, self.margins[index].is_asleep, self.margins[index].reduced_cost) = (false, false, 0.0);
            // A sum comes before its members.
            if !self.matrix.is_sum(index) {
                self.margins[index].reduced_cost = column.cost + tie_break(index + self.tie_seed, column.preference);
                self.rest_on_cheaper_bound(index);
            }
        }
        self.recompute_activities();
    }
}
