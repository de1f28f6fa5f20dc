//! Sifting: pivots look only at the columns that are near the margin.
//!
//! Once the basis ties all hours together, a pivot's row reaches every column, though few could enter. The others
//! *sleep*: their reduced costs catch up with the duals only now and then, and always before a solve ends. One that
//! turns out to be on the wrong bound goes to the other, and stays awake for the rest of the solve, so this ends.

use super::lists::Lists;
use super::sums::{ANY_PRICE, Role, narrowed};
use super::{Col, Lp};

/// The share of the free columns that stay awake. Fewer make a pivot cheaper, and more often wrong.
const AWAKE_SHARE: f64 = 0.12;
/// Columns wake and never fall asleep by themselves. Sifting again pays once they have grown by this factor.
const MOST_GROWTH: f64 = 1.2;
/// A column this near the margin is always awake.
const LEAST_MARGIN: f64 = 0.01;

#[derive(Clone, Default)]
pub struct Sieve {
    /// As `Lp::row_entries` and `Matrix::members`, for the columns that are awake.
    pub row_entries: Lists<(u32, f64)>,
    pub members: Lists<(u32, f64)>,
    /// The columns that are awake, now and after the last sifting.
    awake: usize,
    awake_at_first: usize,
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
    pub(super) fn sift_if_worn(&mut self) {
        if self.sieve.margin.is_none() || self.sieve.awake as f64 > MOST_GROWTH * self.sieve.awake_at_first as f64 {
            self.sift();
        }
    }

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
        for (place, sum) in self.matrix.sums.iter_mut().enumerate() {
            self.sieve.members.open(place);
            sum.quiet_ranges = [ANY_PRICE; 2];
        }
        self.margins.iter_mut().for_each(|margin| margin.is_asleep = true);
        self.sieve.awake = 0;
        for index in 0..self.columns.len() {
            self.wake_if_near(index);
            self.matrix.note_change(index, self.margins[index]);
        }
        (0..self.sieve.caught.len()).for_each(|place| self.wake(self.sieve.caught[place] as usize));
        self.sieve.awake_at_first = self.sieve.awake;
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
        if !self.columns[index].is_constant && std::mem::take(&mut self.margins[index].is_asleep) {
            for &(row, weight) in self.matrix.own.get(index) {
                self.sieve.row_entries.0[row as usize].push((index as u32, weight));
            }
            self.sieve.awake += 1;
            if let Role::Member { sum, place, weight } = self.matrix.roles[index] {
                self.sieve.members.0[place as usize].push((index as u32, weight));
                self.matrix.note_change(index, self.margins[index]);
                self.wake(sum as usize);
            }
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
            if self.margins[index].is_asleep {
                self.margins[index].reduced_cost -= change;
                self.matrix.note_change(index, self.margins[index]);
            }
        }
        self.review(&changed);
        changed.clear();
        self.sieve.changed = changed;
        self.sieve.caught.len() > caught
    }

    /// Wakes those of `columns`, and of the members of those that are sums, that are near the margin or past it.
    pub(super) fn review(&mut self, columns: &[u32]) {
        let margin = self.sieve.margin.unwrap_or(0.0);
        for &index in columns {
            let own = self.margins[index as usize];
            match self.matrix.roles[index as usize] {
                Role::Alone => self.review_column(index, own.reduced_cost, margin),
                // Its sum's range has followed it, so it need be looked at only if that shows a need.
                Role::Member { sum, place, .. } if own.is_asleep => self.review_members(sum, place as usize, margin),
                Role::Member { .. } => {}
                Role::Sum(place) => self.review_members(index, place as usize, margin),
            }
        }
    }

    #[inline(always)]
    fn review_members(&mut self, sum: u32, place: usize, margin: f64) {
        let (price, (low, high)) = (self.margins[sum as usize].reduced_cost, self.matrix.sums[place].quiet_ranges[1]);
        if low < price - margin && price + margin < high {
            return;
        }
        let mut range = ANY_PRICE;
        for at in 0..self.matrix.members.0[place].len() {
            let (member, weight) = self.matrix.members.0[place][at];
            self.review_column(member, self.margins[member as usize].reduced_cost + weight * price, margin);
            let own = self.margins[member as usize];
            range = if own.is_asleep { narrowed(range, own, weight) } else { range };
        }
        self.matrix.sums[place].quiet_ranges[1] = range;
    }

    #[inline(always)]
    fn review_column(&mut self, index: u32, reduced_cost: f64, margin: f64) {
        let own = self.margins[index as usize];
        let slack = reduced_cost * f64::from(own.freedom);
        if own.is_asleep & (own.freedom != 0.0) & (slack <= margin) {
            self.wake(index as usize);
            if slack < 0.0 {
                self.rest_on_cheaper_bound(index as usize);
                self.sieve.caught.push(index);
            }
        }
    }
}
