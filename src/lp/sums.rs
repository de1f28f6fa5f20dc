//! Sums: columns that stand for a weighted sum of others.
//!
//! All that is injected at one bus has the same factor in a flowgate. A row that names the bus's sum needs one entry
//! for it all, so dense rows are several times shorter. A sum is never basic, and adds nothing to the basis.

use super::lists::{Lists, PackedLists};
use super::{Col, Lp, Row};

#[derive(Clone, Copy)]
enum Role {
    Alone,
    /// The sum's column, and the weight in it.
    Member(u32, f64),
    /// Its place in `Matrix::members`.
    Sum(u32),
}

/// The entries by column.
#[derive(Clone, Default)]
pub struct Matrix {
    /// A member's are without those of its sum.
    pub own: PackedLists,
    roles: Vec<Role>,
    /// Without the constants.
    members: Lists<(u32, f64)>,
    pub sums: Vec<u32>,
}

impl Matrix {
    pub fn clear(&mut self) {
        self.own.clear();
        self.roles.clear();
        self.sums.clear();
    }

    pub fn add(&mut self, entries: impl Iterator<Item = (u32, f64)>) {
        self.own.add(entries);
        self.roles.push(Role::Alone);
    }

    pub fn sum_of(&self, column: usize) -> Option<(usize, f64)> {
        if let Role::Member(sum, weight) = self.roles[column] { Some((sum as usize, weight)) } else { None }
    }

    pub fn is_sum(&self, column: usize) -> bool {
        matches!(self.roles[column], Role::Sum(_))
    }

    /// Empty for a column that is no sum.
    pub fn members(&self, column: usize) -> &[(u32, f64)] {
        if let Role::Sum(place) = self.roles[column] { &self.members.0[place as usize] } else { &[] }
    }

    /// With those of its sum.
    pub fn entries(&self, column: usize) -> impl Iterator<Item = (u32, f64)> {
        let (shared, scale) = self.sum_of(column).map_or((&[][..], 0.0), |(sum, weight)| (self.own.get(sum), weight));
        self.own.get(column).iter().copied().chain(shared.iter().map(move |&(row, weight)| (row, scale * weight)))
    }

    /// A row's `entries`, with each sum followed by its members.
    pub fn spelled_out(&self, entries: &[(u32, f64)]) -> impl Iterator<Item = (u32, f64)> {
        entries.iter().flat_map(|&(column, scale)| {
            let members = self.members(column as usize).iter().map(move |&(member, weight)| (member, scale * weight));
            std::iter::once((column, scale)).chain(members)
        })
    }
}

impl Lp {
    /// A sum of no columns so far. No row may name both it and one of its members.
    pub fn add_sum(&mut self, entries: &[(Row, f64)]) -> Col {
        let (sum, place) = (self.add_column(0.0, 0.0, 0.0, entries), self.matrix.sums.len());
        self.matrix.members.open(place);
        self.matrix.sums.push(sum.0);
        self.matrix.roles[sum.0 as usize] = Role::Sum(place as u32);
        entries.iter().for_each(|&(row, _)| self.rows[row.0 as usize].has_sums = true);
        sum
    }

    /// Makes the next column that is added a member.
    pub fn join_next(&mut self, sum: Col, weight: f64) {
        self.next_joins = Some((sum, weight));
    }

    /// For a column that is in no sum, and a sum that is in no row, unless the column is only being added.
    pub fn join(&mut self, Col(column): Col, Col(sum): Col, weight: f64) {
        let (own, Role::Sum(place)) = (self.columns[column as usize], self.matrix.roles[sum as usize]) else { return };
        self.matrix.roles[column as usize] = Role::Member(sum, weight);
        self.columns[sum as usize].value += weight * own.value;
        if !own.is_constant {
            self.matrix.members.0[place as usize].push((column, weight));
            self.margins[column as usize].reduced_cost += weight * self.price_of_sum(sum as usize);
            if !own.is_asleep {
                self.wake(sum as usize);
            }
        }
    }

    /// What a sum's rows add to the reduced cost of a member whose weight is 1.
    pub(super) fn price_of_sum(&self, sum: usize) -> f64 {
        -self.matrix.own.get(sum).iter().map(|&(row, weight)| self.rows[row as usize].dual * weight).sum::<f64>()
    }
}
