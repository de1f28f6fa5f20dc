//! Sifting: pivots look only at the columns that are near the margin.
//!
//! Once the basis ties all hours together, a pivot's row reaches every column, though few could enter. The others
//! *sleep*: their reduced costs catch up with the duals only now and then, and always before a solve ends. One that
//! turns out to be on the wrong bound goes to the other, and stays awake for the rest of the solve, so this ends.

use super::Lp;
use super::lists::Lists;

/// The share of the free columns that stay awake. Fewer make a pivot cheaper, and more often wrong.
const AWAKE_SHARE: f64 = 0.12;
/// A column this near the margin is always awake.
const LEAST_MARGIN: f64 = 0.01;

#[derive(Clone, Default)]
pub struct Sieve {
    /// As `Lp::row_entries`, for the columns that are awake.
    pub row_entries: Lists<(u32, f64)>,
    /// A column sleeps only while its reduced cost is further than this from 0. None while all are awake.
    pub margin: Option<f64>,
    /// Whether the next pivot looks at every column.
    pub is_lifted: bool,
    /// The columns that were found on the wrong bound in this solve.
    pub caught: Vec<u32>,
    /// By column, and the columns that have one.
    changes: Vec<f64>,
    changed: Vec<u32>,
    margins: Vec<f64>,
}

impl Lp {
    /// Chooses afresh which columns sleep.
    pub(super) fn sift(&mut self) {
        self.catch_up();
        let free = self.margins.iter().filter(|margin| margin.freedom != 0.0);
        self.sieve.margins.clear();
        self.sieve.margins.extend(free.map(|margin| margin.reduced_cost.abs()));
        let count = (AWAKE_SHARE * self.sieve.margins.len() as f64) as usize;
        if count == 0 {
            return;
        }
        let margin = self.sieve.margins.select_nth_unstable_by(count, f64::total_cmp).1.max(LEAST_MARGIN);
        self.sieve.margin = Some(margin);
        (0..self.rows.len()).for_each(|row| _ = self.sieve.row_entries.open(row));
        self.rows.iter_mut().for_each(|row| row.caught_up_dual = row.dual);
        self.columns.iter_mut().for_each(|column| column.is_asleep = true);
        (0..self.columns.len()).for_each(|index| self.wake_if_near(index));
        (0..self.sieve.caught.len()).for_each(|place| self.wake(self.sieve.caught[place] as usize));
        self.effort += self.columns.len() as u64;
    }

    pub(super) fn wake_if_near(&mut self, index: usize) {
        let (own, margin) = (&self.margins[index], self.sieve.margin.unwrap_or(0.0));
        if self.columns[index].basic || (own.freedom != 0.0 && own.reduced_cost.abs() <= margin) {
            self.wake(index);
        }
    }

    /// Its reduced cost must be up to date.
    pub(super) fn wake(&mut self, index: usize) {
        if !self.columns[index].is_constant && std::mem::take(&mut self.columns[index].is_asleep) {
            for &(row, weight) in self.matrix.own.get(index) {
                self.sieve.row_entries.0[row as usize].push((index as u32, weight));
            }
            self.matrix.sum_of(index).into_iter().for_each(|(sum, _)| self.wake(sum));
        }
    }

    /// Brings the reduced costs of sleeping columns up to date. True if that moved any.
    pub(super) fn catch_up(&mut self) -> bool {
        if self.sieve.margin.is_none() {
            return false;
        }
        self.sieve.changes.resize(self.columns.len(), 0.0);
        let (caught, mut visited) = (self.sieve.caught.len(), 0);
        let (mut changed, changes) = (std::mem::take(&mut self.sieve.changed), &mut self.sieve.changes);
        let add = |changes: &mut [f64], changed: &mut Vec<u32>, change: f64, entries: &[(u32, f64)]| {
            for &(column, weight) in entries {
                if changes[column as usize] == 0.0 {
                    changed.push(column);
                }
                changes[column as usize] += change * weight;
            }
            entries.len()
        };
        for (row, entries) in self.rows.iter_mut().zip(&self.row_entries.0) {
            let change = row.dual - std::mem::replace(&mut row.caught_up_dual, row.dual);
            if change != 0.0 {
                visited += add(changes, &mut changed, change, entries);
            }
        }
        for place in 0..changed.len() {
            let sum = changed[place] as usize;
            if self.matrix.is_sum(sum) {
                let change = std::mem::take(&mut changes[sum]);
                visited += add(changes, &mut changed, change, self.matrix.members(sum));
            }
        }
        for index in changed.drain(..).map(|index| index as usize) {
            let change = std::mem::take(&mut self.sieve.changes[index]);
            if change != 0.0 && self.columns[index].is_asleep {
                self.margins[index].reduced_cost -= change;
                if self.margins[index].reduced_cost * self.margins[index].freedom < 0.0 {
                    self.rest_on_cheaper_bound(index);
                    self.sieve.caught.push(index as u32);
                    self.wake(index);
                }
                self.wake_if_near(index);
            }
        }
        self.sieve.changed = changed;
        self.effort += visited as u64;
        self.sieve.caught.len() > caught
    }
}
