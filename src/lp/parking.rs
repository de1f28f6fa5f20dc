//! Parking: a column that ties stays where it is, between its bounds.
//!
//! Stores that face the same prices tie by the thousand. On the bounds that the tie-break picks, they are far from any
//! solution, and it takes a pivot to bring each back. A *parked* column has a reduced cost of 0, and a narrow deadband
//! about that: it may enter the basis in either direction, and is an ordinary column from then on.

use super::{Col, Lp, PREFERENCE, tie_break};

/// The `freedom` of a parked column.
pub const PARKED: f32 = 2.0;
/// A reduced cost under this is the tie-break's.
const TIED: f64 = 2e-4;

/// It differs from column to column, so that no two reach its edge together.
pub fn deadband(column: usize) -> f64 {
    tie_break(column, 0.0)
}

impl Lp {
    /// As `set_bounds`, for bounds that hold the column's value. It keeps that value unless moving gains.
    pub fn widen(&mut self, column: Col, low: f64, high: f64) {
        let (index, reduced_cost) = (column.0 as usize, self.reduced_cost(column));
        let own = &mut self.columns[index];
        if own.basic || reduced_cost.abs() > TIED || low >= high {
            return self.set_bounds(column, low, high);
        }
        (own.low, own.high, self.margins[index].freedom) = (low, high, PARKED);
        self.offset_cost(index, -reduced_cost);
        self.wake(index);
    }

    /// Lets a column go in the direction `way`, if it is parked.
    pub(super) fn unpark(&mut self, index: usize, way: f64) {
        if self.margins[index].freedom == PARKED {
            self.margins[index].freedom = way as f32;
            self.offset_cost(index, way * deadband(index));
        }
    }

    /// As a part of the tie-break, so that exact duals leave it out.
    fn offset_cost(&mut self, index: usize, by: f64) {
        let preference = &mut self.columns[index].preference;
        let before = std::mem::replace(preference, *preference + (by / PREFERENCE) as f32);
        self.margins[index].reduced_cost += PREFERENCE * (f64::from(*preference) - f64::from(before));
        self.matrix.note_change(index, self.margins[index]);
    }
}
