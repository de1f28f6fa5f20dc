//! The factors of a square matrix, for solving with it many times.

use super::lu::{Elimination, Lu, Pivots};

/// A pivot this much smaller than the matrix's entries in its column is a cancellation.
const SINGULAR_RATIO: f64 = 1e-11;

/// LU rather than Cholesky, because reactances may be negative.
#[derive(Default)]
pub struct Factor(Lu);

impl Factor {
    /// `entries` are a row, a column and a value, and those of one place add up. `None` if the matrix is singular.
    pub fn new(size: usize, entries: impl IntoIterator<Item = (usize, usize, f64)>) -> Option<Self> {
        let (mut matrix, mut lu) = (Elimination::default(), Lu::default());
        matrix.columns.resize(size, Vec::new());
        for (row, column, value) in entries {
            match matrix.columns[column].iter_mut().find(|entry| entry.0 as usize == row) {
                Some(entry) => entry.1 += value,
                None => matrix.columns[column].push((row as u32, value)),
            }
        }
        let largest = |entries: &Vec<(u32, f64)>| entries.iter().fold(0.0, |most: f64, entry| most.max(entry.1.abs()));
        let largest = Vec::from_iter(matrix.columns.iter().map(largest));
        let is_sound = |(&(_, column), reciprocal): (&(u32, u32), &f64)| {
            reciprocal.recip().abs() > SINGULAR_RATIO * largest[column as usize]
        };
        let is_regular = lu.factorise(&mut matrix, size, &mut Pivots::default());
        (is_regular && lu.pivots.iter().zip(&lu.reciprocals).all(is_sound)).then_some(Factor(lu))
    }

    /// Replaces `COUNT` right-hand sides with their solutions.
    pub fn solve<const COUNT: usize>(&self, values: &mut [[f64; COUNT]], work: &mut [[f64; COUNT]]) {
        work.iter_mut().zip(&self.0.pivots).for_each(|(own, &(row, _))| *own = values[row as usize]);
        self.0.solve_dense(work);
        work.iter().zip(&self.0.pivots).for_each(|(&solved, &(_, column))| values[column as usize] = solved);
    }
}
