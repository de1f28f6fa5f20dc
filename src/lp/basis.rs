//! Solves with the working basis, which is the tight rows by the basic columns.
//!
//! While hours barely touch, its inverse is close to block diagonal, and holding that explicitly is quickest. Stores
//! and caps fill the inverse in, and the basis then goes over to LU factors for good.

use super::lists::Gathered;
use super::{Lp, Variable};

/// The mean entries that an exchange changes in the inverse, past which factors are quicker.
const DENSEST_EXCHANGE: f64 = 300.0;
/// The weight of the newest exchange in that mean.
const NEWEST_WEIGHT: f64 = 0.05;

impl Lp {
    /// Sets `work.moves` to how the basic columns follow `work.shifts` of the tight rows.
    pub(super) fn respond(&mut self) {
        let (shifts, moves) = (&self.work.shifts, &mut self.work.moves);
        moves.clear(self.columns.len());
        if self.is_factorised {
            self.factors.get_mut().respond(shifts, moves);
            moves.retain(|column| self.columns[column as usize].basic);
        } else {
            self.inverse.respond(shifts, moves);
        }
    }

    /// Sets `work.rates` to how the sum of the basic columns at `work.weights` moves with each tight row.
    pub(super) fn price_weights(&mut self) {
        let (weights, rates) = (&mut self.work.weights, &mut self.work.rates);
        rates.clear(self.rows.len());
        if self.is_factorised {
            self.factors.get_mut().price(weights, rates);
            rates.retain(|row| self.rows[row as usize].is_tight());
        } else {
            weights.iter().for_each(|(column, weight)| rates.add_all(weight, self.inverse.row_of(column as usize)));
        }
    }

    /// Call before the two change places, with `work.rates` for the leaving and `work.moves` for the entering one.
    pub(super) fn update_basis(&mut self, leaving: Variable, entering: Variable, pivot: f64) {
        let (rates, moves) = (&self.work.rates, &self.work.moves);
        if self.is_factorised {
            let entered = if let Variable::Column(column) = entering { Some((column as u32, 1.0)) } else { None };
            let row = if let Variable::Row(row) = leaving { &self.row_entries.0[row][..] } else { &[] };
            let (basic, is_basic) = (&mut self.work.basic_entries, |column| self.columns[column as usize].basic);
            basic.clear();
            self.matrix.visit_basic(row, is_basic, |column, entry| basic.push((column, entry)));
            self.dual_offsets.take();
            self.factors.get_mut().exchange((leaving, pivot), moves.iter().chain(entered), basic.iter().copied());
        } else {
            self.exchange_size += NEWEST_WEIGHT * ((rates.len() * moves.len()) as f64 - self.exchange_size);
            self.inverse.exchange(leaving, entering, pivot, rates, moves);
        }
    }

    /// By row, how the sum of the basic columns at `weight` moves with it. The basis must be factorised.
    pub(super) fn spread_over_rows(&self, weight: impl Fn(usize) -> f64) -> Vec<f64> {
        let (mut weights, mut rates) = (Gathered::default(), Gathered::default());
        weights.clear(self.columns.len());
        rates.clear(self.rows.len());
        let basic = (0..self.columns.len()).filter(|&column| self.columns[column].basic);
        basic.for_each(|column| weights.add(column as u32, weight(column)));
        self.factors.borrow_mut().price(&mut weights, &mut rates);
        (0..).zip(&self.rows).map(|(index, row)| if row.is_tight() { rates.get(index) } else { 0.0 }).collect()
    }

    /// For a basis that is about to be empty.
    pub(super) fn return_to_inverse(&mut self) {
        self.inverse.clear();
        (self.is_factorised, self.is_inaccurate, self.exchange_size) = (false, false, 0.0);
        (self.sieve.margin, self.sieve.is_lifted, self.factors.get_mut().effort) = (None, false, 0);
    }

    pub(super) fn needs_factorising(&self) -> bool {
        self.is_inaccurate
            || if self.is_factorised { self.factors.borrow().is_worn() } else { self.exchange_size > DENSEST_EXCHANGE }
    }

    /// False if the basis is singular; it must then be forgotten.
    pub(super) fn factorise(&mut self) -> bool {
        let tight = (0..).zip(&self.rows).filter(|(_, row)| row.is_tight()).map(|(index, _)| index);
        let basic = (0..).zip(&self.columns).filter(|(_, column)| column.basic);
        let basic = basic.map(|(index, _)| (index, self.matrix.entries(index as usize)));
        (self.is_factorised, self.is_inaccurate) = (true, false);
        self.dual_offsets.take();
        self.factors.get_mut().factorise((self.rows.len(), self.columns.len()), tight, basic)
    }
}
