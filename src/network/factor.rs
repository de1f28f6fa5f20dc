//! The sparse LU factors of a reduced susceptance matrix.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::perm::PermRef;
use faer::sparse::linalg::{amd, lu::simplicial};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use sprs::CsMat;

/// A pivot this much smaller than the matrix's entries in its column is a cancellation.
const SINGULAR_RATIO: f64 = 1e-11;

/// LU rather than Cholesky, because reactances may be negative.
#[derive(Default)]
pub struct Factor {
    row_order: Vec<usize>,
    column_order: Vec<usize>,
    lower: Triangle,
    upper: Triangle,
}

/// A triangular factor by columns, its diagonal apart.
#[derive(Default)]
struct Triangle {
    /// Of the diagonal: a chain of divisions is slow.
    reciprocals: Vec<f64>,
    ends: Vec<usize>,
    entries: Vec<(usize, f64)>,
}

impl Triangle {
    fn new(matrix: SparseColMatRef<'_, usize, f64>) -> Self {
        let mut triangle =
            Triangle { reciprocals: vec![f64::INFINITY; matrix.ncols()], ends: vec![0], entries: Vec::new() };
        for column in 0..matrix.ncols() {
            for (row, &value) in matrix.row_idx_of_col(column).zip(matrix.val_of_col(column)) {
                if row == column {
                    triangle.reciprocals[column] = value.recip();
                } else {
                    triangle.entries.push((row, value));
                }
            }
            triangle.ends.push(triangle.entries.len());
        }
        triangle
    }

    fn substitute(&self, columns: impl Iterator<Item = usize>, values: &mut [f64]) {
        for column in columns {
            // Right-hand sides with one or two entries are common, and stay sparse.
            if values[column] != 0.0 {
                let solved = values[column] * self.reciprocals[column];
                values[column] = solved;
                for &(row, value) in &self.entries[self.ends[column]..self.ends[column + 1]] {
                    values[row] -= value * solved;
                }
            }
        }
    }
}

impl Factor {
    /// `None` if the matrix, which is square and stored by columns, is singular.
    pub fn new(matrix: &CsMat<f64>) -> Option<Self> {
        let size = matrix.cols();
        if size == 0 {
            return Some(Factor::default());
        }
        let starts = matrix.proper_indptr();
        let pattern = SymbolicSparseColMatRef::new_checked(size, size, &starts, None, matrix.indices());
        let mut memory = MemBuffer::new(StackReq::any_of(&[
            amd::order_scratch::<usize>(size, matrix.nnz()),
            simplicial::factorize_simplicial_numeric_lu_scratch::<usize, f64>(size, size),
        ]));
        let stack = MemStack::new(&mut memory);
        let (mut column_order, mut column_place) = (vec![0; size], vec![0; size]);
        amd::order(&mut column_order, &mut column_place, pattern, amd::Control::default(), stack).ok()?;
        let (mut row_order, mut row_place) = (vec![0; size], vec![0; size]);
        let mut lu = simplicial::SimplicialLu::new();
        simplicial::factorize_simplicial_numeric_lu(
            &mut row_order,
            &mut row_place,
            &mut lu,
            SparseColMatRef::new(pattern, matrix.data()),
            PermRef::new_checked(&column_order, &column_place, size),
            stack,
        )
        .ok()?;
        let (lower, upper) = (Triangle::new(lu.l_factor_unsorted()), Triangle::new(lu.u_factor_unsorted()));
        let largest = |column: usize| {
            matrix.data()[starts[column]..starts[column + 1]].iter().fold(0.0, |most: f64, v| most.max(v.abs()))
        };
        let regular =
            upper.reciprocals.iter().zip(&column_order).all(|(r, &c)| r.recip().abs() > SINGULAR_RATIO * largest(c));
        regular.then_some(Factor { row_order, column_order, lower, upper })
    }

    /// Replaces a right-hand side with its solution.
    pub fn solve(&self, values: &mut [f64], work: &mut [f64]) {
        let size = self.row_order.len();
        for (permuted, &row) in work.iter_mut().zip(&self.row_order) {
            *permuted = values[row];
        }
        self.lower.substitute(0..size, work);
        self.upper.substitute((0..size).rev(), work);
        for (&solved, &column) in work.iter().zip(&self.column_order) {
            values[column] = solved;
        }
    }
}
