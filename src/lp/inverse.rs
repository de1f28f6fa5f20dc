//! The sparse inverse of the working basis: how each basic column moves with each tight row.

use super::Variable;
use super::lists::{Gathered, Lists};

/// Entries smaller than this are cancellations.
const DROP: f64 = 1e-12;

#[derive(Clone, Default)]
pub struct Inverse {
    /// For each basic column, `(tight row, weight)`.
    by_column: Lists<(u32, f64)>,
    /// For each tight row, the basic columns that have an entry for it.
    dependents: Lists<u32>,
    merged: Vec<bool>,
}

impl Inverse {
    /// Few columns have entries, so only those are visited.
    pub fn clear(&mut self) {
        for columns in &mut self.dependents.0 {
            columns.drain(..).for_each(|column| self.by_column.0[column as usize].clear());
        }
    }

    pub fn open_column(&mut self, column: usize) {
        if column == self.by_column.0.len() {
            self.by_column.open(column);
        }
    }

    pub fn open_row(&mut self, row: usize) {
        self.dependents.open(row);
    }

    /// For a column whose only entry is 1, in a row that no other basic column has an entry in.
    pub fn pair(&mut self, column: usize, row: usize) {
        self.by_column.0[column].push((row as u32, 1.0));
        self.dependents.0[row].push(column as u32);
    }

    pub fn row_of(&self, column: usize) -> &[(u32, f64)] {
        &self.by_column.0[column]
    }

    pub fn column_of(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        self.dependents.0[row].iter().filter_map(move |&column| {
            let entry = self.row_of(column as usize).iter().find(|entry| entry.0 as usize == row)?;
            Some((column as usize, entry.1))
        })
    }

    /// Sets `moves`, which comes empty, to how the basic columns follow `shifts` of the tight rows.
    pub fn respond(&self, shifts: &Gathered, moves: &mut Gathered) {
        for &(row, _) in &shifts.entries {
            self.dependents.0[row as usize].iter().for_each(|&column| moves.add(column, 0.0));
        }
        for (column, moved) in &mut moves.entries {
            *moved = self.row_of(*column as usize).iter().map(|&(row, weight)| weight * shifts.get(row)).sum();
        }
    }

    /// Exchanges two variables. `rates` is how the leaving one moves with the tight rows, `pivot` how it moves with
    /// the entering one, and `moves` how the basic columns move with the entering one.
    pub fn exchange(&mut self, leaving: Variable, entering: Variable, pivot: f64, rates: &Gathered, moves: &Gathered) {
        if let Variable::Column(column) = leaving {
            for (row, _) in self.by_column.0[column].drain(..) {
                forget(&mut self.dependents.0[row as usize], column as u32);
            }
        }
        let loosened = if let Variable::Row(row) = entering { row as u32 } else { u32::MAX };
        let entered = if let Variable::Column(column) = entering { Some((column as u32, 1.0)) } else { None };
        for (column, moved) in moves.entries.iter().copied().chain(entered) {
            let unaffected = moved.abs() < DROP && entered.is_some();
            if unaffected || leaving == Variable::Column(column as usize) {
                continue;
            }
            self.eliminate(column, moved / pivot, rates, loosened);
            if let Variable::Row(row) = leaving {
                self.by_column.0[column as usize].push((row as u32, moved / pivot));
                self.dependents.0[row].push(column);
            }
        }
        if let Variable::Row(row) = entering {
            self.dependents.0[row].clear();
        }
    }

    /// Subtracts `factor` times `rates` from one column's entries, and drops its entry for the row `loosened`.
    fn eliminate(&mut self, column: u32, factor: f64, rates: &Gathered, loosened: u32) {
        let (entries, dependents) = (&mut self.by_column.0[column as usize], &mut self.dependents.0);
        self.merged.clear();
        self.merged.resize(rates.entries.len(), false);
        entries.retain_mut(|(row, weight)| {
            if let Some(place) = (rates.place[*row as usize] as usize).checked_sub(1) {
                self.merged[place] = true;
                *weight -= factor * rates.entries[place].1;
                if weight.abs() < DROP && *row != loosened {
                    forget(&mut dependents[*row as usize], column);
                    return false;
                }
            }
            *row != loosened
        });
        for (&(row, rate), &merged) in rates.entries.iter().zip(&self.merged) {
            if !merged && row != loosened && (factor * rate).abs() >= DROP {
                entries.push((row, -factor * rate));
                dependents[row as usize].push(column);
            }
        }
    }
}

fn forget(columns: &mut Vec<u32>, column: u32) {
    if let Some(place) = columns.iter().position(|&known| known == column) {
        columns.swap_remove(place);
    }
}
