//! Dual steepest-edge pricing, for when a pivot reaches far and it pays to compare all faults.
//!
//! A basic variable's *edge* is the squared length of its row `ρ` of the inverse. After `r` leaves,
//!
//! ```text
//! edge ← edge − 2·k·(ρ · ρ_r) + k²·|ρ_r|²,   k being its rate over the pivot
//! ```
//!
//! Edges start at 1 and not at their true values, so they are kept from falling under what they were at first.

use super::pivot::Work;
use super::{Lp, Variable};

const LONGEST_EDGE: f64 = 1e30;

impl Lp {
    pub(super) fn take_steepest(&mut self) -> Option<(Variable, f64)> {
        let (mut best, mut place) = (None::<(usize, f64, f64)>, 0);
        while let Some(&variable) = self.suspects.get(place) {
            let fault = self.fault(variable);
            if fault == 0.0 {
                let last = self.suspects.len() - 1;
                self.suspects.swap(place, last);
                self.release_suspect(last);
                continue;
            }
            let slope = fault * fault / f64::from(*self.edge(variable));
            best = best.filter(|best| best.2 >= slope).or(Some((place, fault, slope)));
            place += 1;
        }
        best.map(|(place, fault, _)| (self.release_suspect(place), fault))
    }

    fn edge(&mut self, variable: Variable) -> &mut f32 {
        match variable {
            Variable::Column(index) => &mut self.columns[index].edge,
            Variable::Row(index) => &mut self.rows[index].edge,
        }
    }

    /// Call as for `update_basis`, and before it.
    pub(super) fn update_edges(&mut self, leaving: Variable, entering: Variable, pivot: f64) {
        let Work { rates, moves, weights: products, by_row, moving_rows, .. } = &mut self.work;
        let own = f64::from(matches!(leaving, Variable::Row(_)));
        let length = own + rates.iter().map(|(_, rate)| rate * rate).sum::<f64>();
        products.clear(self.columns.len());
        self.factors.get_mut().respond(rates, products);
        let update = |edge: &mut f32, [rate, product]: [f64; 2]| {
            let k = rate / pivot;
            let updated = f64::from(*edge) - 2.0 * k * product + k * k * length;
            *edge = updated.max(1.0).max(k * k).min(LONGEST_EDGE) as f32;
        };
        by_row.resize(self.rows.len(), [0.0; 2]);
        let mut add = |column: u32, [rate, product]: [f64; 2]| {
            for (own, scale) in self.matrix.sum_of(column as usize).into_iter().chain([(column as usize, 1.0)]) {
                let (rate, product, by_row) = (scale * rate, scale * product, &mut by_row[..]);
                for &(row, entry) in self.matrix.own.get(own) {
                    let sums = &mut by_row[row as usize];
                    moving_rows.extend((*sums == [0.0; 2]).then_some(row));
                    *sums = [sums[0] + rate * entry, sums[1] + product * entry];
                }
            }
        };
        for (column, rate) in moves.iter() {
            let own = [rate, products.get(column)];
            update(&mut self.columns[column as usize].edge, own);
            add(column, own);
        }
        let others = products.iter().filter(|own| self.columns[own.0 as usize].basic && moves.get(own.0) == 0.0);
        others.for_each(|(column, product)| add(column, [0.0, product]));
        if let Variable::Column(column) = entering {
            add(column as u32, [1.0, 0.0]);
        }
        for row in moving_rows.drain(..) {
            let sums = std::mem::take(&mut by_row[row as usize]);
            if sums[0] != 0.0 {
                update(&mut self.rows[row as usize].edge, sums);
            }
        }
        *self.edge(entering) = (length / (pivot * pivot)).clamp(1.0, LONGEST_EDGE) as f32;
    }
}
