//! Starting from guessed duals.
//!
//! From duals of 0, the first pivots carry nearly every column across its range, and most of them back. A *stand-in* is
//! a column that is fixed at 0 and basic in one row, whose dual is then its cost. Other columns rest on the bounds that
//! suit that dual, and the pivots that drive the stand-ins out are short.

use super::{Blocker, Lp, Row, Variable, Zone};

/// A smaller guess would save nothing, and the tie-break could turn its sign.
const LEAST_GUESS: f64 = 1e-4;

impl Lp {
    /// Has the next solve start with this dual for a row, if the row may have it. Call before the row is first solved,
    /// and while it names no sum and no basic column.
    pub fn guess_dual(&mut self, row: Row, dual: f64) {
        let (index, own) = (row.0 as usize, self.rows[row.0 as usize]);
        let (zone, bound) = if dual > 0.0 { (Zone::AtLow, own.low) } else { (Zone::AtHigh, own.high) };
        if self.is_factorised || !bound.is_finite() || !(LEAST_GUESS..own.penalty - LEAST_GUESS).contains(&dual.abs()) {
            return;
        }
        let others = self.row_entries.0[index].len();
        let stand_in = self.add_column(dual, 0.0, 0.0, &[(row, 1.0)]);
        let column = stand_in.0 as usize;
        let dual = std::mem::take(&mut self.margins[column].reduced_cost);
        (self.rows[index].zone, self.rows[index].dual, self.columns[column].basic) = (zone, dual, true);
        self.inverse.pair(column, index);
        self.stand_ins.push((stand_in, row));
        for place in 0..others {
            let (other, weight) = self.row_entries.0[index][place];
            self.margins[other as usize].reduced_cost -= dual * weight;
            self.rest_on_cheaper_bound(other as usize);
        }
    }

    /// One that stayed in the basis of a degenerate optimum would pass its guess off as a price. False if none has.
    pub(super) fn drive_out_stand_in(&mut self) -> bool {
        while let Some((column, Row(row))) = self.stand_ins.pop() {
            if !self.is_basic(column) {
                continue;
            }
            // The dual moves towards 0, and stops there only if the row has room to come loose.
            let own = &mut self.rows[row as usize];
            let (is_at_low, range) = (own.zone == Zone::AtLow, (own.low, own.high));
            (own.low, own.high) = if is_at_low { (own.low, f64::INFINITY) } else { (f64::NEG_INFINITY, own.high) };
            let has_left = self.pivot_out(Blocker { variable: Variable::Column(column.0 as usize), is_at_low });
            (self.rows[row as usize].low, self.rows[row as usize].high) = range;
            self.queue_row(row as usize);
            if has_left {
                return true;
            }
        }
        false
    }
}
