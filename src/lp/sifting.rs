//! Sifting: pivots look only at the columns that are near the margin.
//!
//! Once the basis ties all hours together, a pivot's row reaches every column, though few could enter. The others
//! *sleep*: their reduced costs catch up with the duals only now and then, and always before a solve ends. One that
//! turns out to be on the wrong bound goes to the other, and stays awake for the rest of the solve, so this ends.

use super::lists::Lists;
use super::sums::Role;
use super::{Col, Lp};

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
        let mut margins = std::mem::take(&mut self.sieve.margins);
        let free = (0..).zip(&self.margins).filter(|(_, margin)| margin.freedom != 0.0);
        margins.clear();
        margins.extend(free.map(|(index, _)| self.reduced_cost(Col(index)).abs()));
        self.sieve.margins = margins;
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
        let is_near = || self.reduced_cost(Col(index as u32)).abs() <= self.sieve.margin.unwrap_or(0.0);
        if self.columns[index].basic || (self.margins[index].freedom != 0.0 && is_near()) {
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
        let (caught, mut changed) = (self.sieve.caught.len(), std::mem::take(&mut self.sieve.changed));
        for (row, entries) in self.rows.iter_mut().zip(&self.row_entries.0) {
            let change = row.dual - std::mem::replace(&mut row.caught_up_dual, row.dual);
            for &(column, weight) in entries.iter().take_while(|_| change != 0.0) {
                let sum = &mut self.sieve.changes[column as usize];
                changed.extend((*sum == 0.0).then_some(column));
                *sum += change * weight;
            }
            self.effort += if change != 0.0 { entries.len() as u64 } else { 0 };
        }
        for index in changed.iter().map(|&index| index as usize) {
            let change = std::mem::take(&mut self.sieve.changes[index]);
            if self.columns[index].is_asleep {
                self.margins[index].reduced_cost -= change;
                self.matrix.note_change(index, self.margins[index]);
            }
        }
        changed.drain(..).for_each(|index| self.review(index as usize));
        self.sieve.changed = changed;
        self.sieve.caught.len() > caught
    }

    /// Wakes a column, or the members of a sum, that are near the margin or past it.
    pub(super) fn review(&mut self, index: usize) {
        let Role::Sum(place) = self.matrix.roles[index] else { return self.review_column(index) };
        let (price, margin) = (self.margins[index].reduced_cost, self.sieve.margin.unwrap_or(0.0));
        let is_near = |(low, high): (f64, f64)| price - margin <= low || price + margin >= high;
        if is_near(self.matrix.sums[place as usize].quiet_range) {
            for member in 0..self.matrix.members.0[place as usize].len() {
                self.review_column(self.matrix.members.0[place as usize][member].0 as usize);
            }
        }
    }

    fn review_column(&mut self, index: usize) {
        if self.margins[index].freedom == 0.0 || !self.columns[index].is_asleep {
            return;
        }
        if self.reduced_cost(Col(index as u32)) * self.margins[index].freedom < 0.0 {
            self.rest_on_cheaper_bound(index);
            self.sieve.caught.push(index as u32);
            self.wake(index);
        }
        self.wake_if_near(index);
    }
}
