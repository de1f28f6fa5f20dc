//! The working basis as LU factors and a product of updates, for when its inverse has filled in.
//!
//! Whichever kinds of variable are exchanged, the new solution is the old one plus a multiple of the entering
//! variable's direction `u`: `x += u · (target − f·x) / pivot`, where `f·x` is the leaving variable's value and
//! `target` is the right-hand side of a leaving row, or 0. So the basis can grow and shrink between factorisations.

use std::ops::Range;

use super::Variable;
use super::lists::Gathered;
use crate::network::lu::{DROP, Elimination, Lu, Pivots};

/// More updates than this cost accuracy, however sparse they are.
const MOST_UPDATES: usize = 400;
/// An entry costs this many times as much in a factorisation as in an update.
const FACTORISING_COST: usize = 4;
const NONE: u32 = u32::MAX;

#[derive(Clone)]
struct Update {
    leaving: Variable,
    reciprocal: f64,
    /// Both are in `Factors::entries`, by column: `u`, and the `f` of a leaving row.
    direction: Range<usize>,
    row: Range<usize>,
}

#[derive(Clone, Default)]
pub struct Factors {
    lu: Lu,
    matrix: Elimination,
    vector: Pivots,
    /// The rows and the columns that were factorised, as `lu` numbers them.
    rows: Vec<u32>,
    columns: Vec<u32>,
    /// By row and by column of the problem, its pivot.
    row_pivots: Vec<u32>,
    column_pivots: Vec<u32>,
    updates: Vec<Update>,
    entries: Vec<(u32, f64)>,
    /// Entries of updates visited since the factorisation.
    updating_effort: usize,
    /// Entries visited in all, for the caller to take.
    pub effort: usize,
}

impl Factors {
    /// `sizes` are the problem's rows and columns. False if the basis is singular.
    pub fn factorise(
        &mut self,
        sizes: (usize, usize),
        tight_rows: impl Iterator<Item = u32>,
        basic_columns: impl Iterator<Item = (u32, impl Iterator<Item = (u32, f64)>)>,
    ) -> bool {
        for (list, size) in [(&mut self.row_pivots, sizes.0), (&mut self.column_pivots, sizes.1)] {
            list.clear();
            list.resize(size, NONE);
        }
        self.rows.clear();
        self.rows.extend(tight_rows);
        (0..).zip(&self.rows).for_each(|(number, &row)| self.row_pivots[row as usize] = number);
        self.columns.clear();
        for (number, (column, entries)) in basic_columns.enumerate() {
            self.columns.push(column);
            self.matrix.columns.resize_with(self.matrix.columns.len().max(number + 1), Vec::new);
            let numbered = entries.map(|(row, weight)| (self.row_pivots[row as usize], weight));
            self.matrix.columns[number].clear();
            self.matrix.columns[number].extend(numbered.filter(|entry| entry.0 != NONE));
        }
        self.updates.clear();
        self.entries.clear();
        let size = self.rows.len();
        if self.columns.len() != size || !self.lu.factorise(&mut self.matrix, size, &mut self.vector) {
            return false;
        }
        for (pivot, (row, column)) in (0..).zip(&mut self.lu.pivots) {
            (*row, *column) = (self.rows[*row as usize], self.columns[*column as usize]);
            (self.row_pivots[*row as usize], self.column_pivots[*column as usize]) = (pivot, pivot);
        }
        self.lu.effort += (sizes.0 + sizes.1) / 2;
        (self.updating_effort, self.effort) = (0, self.effort + self.lu.effort);
        true
    }

    /// Whether the updates have cost as much as factorising again would.
    pub fn is_worn(&self) -> bool {
        self.updates.len() >= MOST_UPDATES || self.updating_effort > FACTORISING_COST * self.lu.effort
    }

    /// `direction` is how the columns move with the entering variable, and `row` holds the basic entries of a
    /// leaving row.
    pub fn exchange(
        &mut self,
        (leaving, pivot): (Variable, f64),
        direction: impl Iterator<Item = (u32, f64)>,
        row: impl Iterator<Item = (u32, f64)>,
    ) {
        let first = self.entries.len();
        self.entries.extend(direction.filter(|entry| entry.1.abs() > DROP));
        let middle = self.entries.len();
        self.entries.extend(row);
        let (direction, row) = (first..middle, middle..self.entries.len());
        self.updates.push(Update { leaving, reciprocal: pivot.recip(), direction, row });
    }

    /// Sets `moves`, which comes empty, to how the basic columns follow `shifts` of the tight rows.
    pub fn respond(&mut self, shifts: &Gathered, moves: &mut Gathered) {
        load(&mut self.vector, &self.row_pivots, shifts);
        self.effort += self.lu.solve(&mut self.vector);
        self.vector.drain(|pivot, value| moves.add(self.lu.pivots[pivot].1, value));
        let mut visited = self.updates.len();
        for update in &self.updates {
            let miss = match update.leaving {
                Variable::Column(column) => -moves.get(column as u32),
                Variable::Row(row) => shifts.get(row as u32) - moves.dot(&self.entries[update.row.clone()]),
            };
            visited += update.row.len();
            if miss.abs() > DROP {
                visited += update.direction.len();
                moves.add_all(miss * update.reciprocal, &self.entries[update.direction.clone()]);
            }
        }
        self.count(visited);
    }

    /// Sets `rates`, which comes empty, to how the sum of the basic columns at `weights` moves with each tight row.
    /// It uses up `weights`.
    pub fn price(&mut self, weights: &mut Gathered, rates: &mut Gathered) {
        for update in self.updates.iter().rev() {
            let rate = weights.dot(&self.entries[update.direction.clone()]) * update.reciprocal;
            match update.leaving {
                _ if rate.abs() <= DROP => {}
                Variable::Column(column) => weights.add(column as u32, -rate),
                Variable::Row(row) => {
                    rates.add(row as u32, rate);
                    weights.add_all(-rate, &self.entries[update.row.clone()]);
                }
            }
        }
        self.count(self.entries.len());
        load(&mut self.vector, &self.column_pivots, weights);
        self.effort += self.lu.solve_transposed(&mut self.vector);
        self.vector.drain(|pivot, value| rates.add(self.lu.pivots[pivot].0, value));
    }

    fn count(&mut self, visited: usize) {
        self.updating_effort += visited;
        self.effort += visited;
    }
}

/// Puts in `vector` those of `values` that have a pivot.
fn load(vector: &mut Pivots, pivots: &[u32], values: &Gathered) {
    for (index, value) in values.iter() {
        pivots.get(index as usize).filter(|&&pivot| pivot != NONE).into_iter().for_each(|&own| vector.add(own, value));
    }
}
