//! Sums: columns that stand for a weighted sum of others.
//!
//! All that is injected at one bus has the same factor in the balance and in each flowgate. Those rows name only the
//! bus's sum, which is never basic, and whose reduced cost is its *price*:
//!
//! ```text
//! a member's reduced cost = the part from its cost and its own rows + its weight · the sum's price
//! ```
//!
//! Only the first part is stored. So a pivot moves one price for each bus, and looks at the members only where that
//! price would leave the *quiet range* in which they all stay on their bounds.

use super::lists::{Lists, PackedLists};
use super::parking::PARKED;
use super::{Col, Lp, Margin, Row};

pub const ANY_PRICE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

#[derive(Clone, Copy)]
pub enum Role {
    Alone,
    /// `place` is that of its sum.
    Member {
        sum: u32,
        place: u32,
        weight: f64,
    },
    /// Its place in `Matrix::sums`.
    Sum(u32),
}

#[derive(Clone, Copy)]
pub struct Sum {
    pub column: u32,
    basic_members: u32,
    /// For the members that are awake, and those asleep. Either may be narrower than it need be: a member that changes
    /// can only narrow it.
    pub quiet_ranges: [(f64, f64); 2],
    /// How far its members have moved since its value and its rows last followed.
    unposted: f64,
}

/// The entries by column.
#[derive(Clone, Default)]
pub struct Matrix {
    /// A member's are without those of its sum.
    pub own: PackedLists,
    pub roles: Vec<Role>,
    pub sums: Vec<Sum>,
    /// By sum, without the constants.
    pub members: Lists<(u32, f64)>,
    unposted: Vec<u32>,
}

impl Matrix {
    pub fn clear(&mut self) {
        self.own.clear();
        self.roles.clear();
        self.sums.clear();
        self.unposted.clear();
    }

    pub fn sum_of(&self, column: usize) -> Option<(usize, f64)> {
        if let Role::Member { sum, weight, .. } = self.roles[column] { Some((sum as usize, weight)) } else { None }
    }

    pub fn is_sum(&self, column: usize) -> bool {
        matches!(self.roles[column], Role::Sum(_))
    }

    /// With those of its sum.
    pub fn entries(&self, column: usize) -> impl Iterator<Item = (u32, f64)> {
        let (shared, scale) = self.sum_of(column).map_or((&[][..], 0.0), |(sum, weight)| (self.own.get(sum), weight));
        self.own.get(column).iter().copied().chain(shared.iter().map(move |&(row, weight)| (row, scale * weight)))
    }

    /// Visits those of a row's `entries`, and of the members of its sums, that are basic.
    pub fn visit_basic(&self, entries: &[(u32, f64)], is_basic: impl Fn(u32) -> bool, mut visit: impl FnMut(u32, f64)) {
        for &(column, scale) in entries {
            match self.roles[column as usize] {
                Role::Sum(place) if self.sums[place as usize].basic_members == 0 => {}
                Role::Sum(place) => {
                    let basic = self.members.0[place as usize].iter().filter(|member| is_basic(member.0));
                    basic.for_each(|&(member, weight)| visit(member, scale * weight));
                }
                _ if is_basic(column) => visit(column, scale),
                _ => {}
            }
        }
    }

    /// Call whenever the stored reduced cost or the freedom of a column changes.
    #[inline(always)]
    pub fn note_change(&mut self, column: usize, margin: Margin) {
        if let Role::Member { place, weight, .. } = self.roles[column] {
            let range = &mut self.sums[place as usize].quiet_ranges[usize::from(margin.is_asleep)];
            *range = narrowed(*range, margin, weight);
        }
    }

    /// Call as a column enters or leaves the basis.
    pub fn note_exchange(&mut self, column: usize, is_basic: bool) {
        if let Role::Member { place, .. } = self.roles[column] {
            let sum = &mut self.sums[place as usize];
            sum.basic_members = if is_basic { sum.basic_members + 1 } else { sum.basic_members - 1 };
        }
    }

    #[inline(always)]
    pub fn note_move(&mut self, column: usize, change: f64) {
        if let Role::Member { place, weight, .. } = self.roles[column] {
            let sum = &mut self.sums[place as usize];
            if sum.unposted == 0.0 {
                self.unposted.push(place);
            }
            sum.unposted += weight * change;
        }
    }
}

/// The part of a range of prices in which a member stays on its bound.
#[inline(always)]
pub fn narrowed((low, high): (f64, f64), Margin { reduced_cost, freedom, .. }: Margin, weight: f64) -> (f64, f64) {
    let (tie, way, is_parked) = (-reduced_cost / weight, f64::from(freedom) * weight, freedom == PARKED);
    let (limits_fall, limits_rise) = ((way > 0.0) | is_parked, (way < 0.0) | is_parked);
    (if limits_fall & (tie > low) { tie } else { low }, if limits_rise & (tie < high) { tie } else { high })
}

impl Lp {
    /// A sum of no columns so far. No row may name both it and one of its members.
    pub fn add_sum(&mut self, entries: &[(Row, f64)]) -> Col {
        let (sum, place) = (self.add_column(0.0, 0.0, 0.0, entries), self.matrix.sums.len());
        self.matrix.members.open(place);
        self.sieve.members.open(place);
        self.matrix.sums.push(Sum { column: sum.0, basic_members: 0, quiet_ranges: [ANY_PRICE; 2], unposted: 0.0 });
        self.matrix.roles[sum.0 as usize] = Role::Sum(place as u32);
        self.margins[sum.0 as usize].reduced_cost = self.price_of_sum(sum.0 as usize);
        sum
    }

    /// Makes the next column that is added a member.
    pub fn join_next(&mut self, sum: Col, weight: f64) {
        self.next_joins = Some((sum, weight));
    }

    /// The role of a column that is being added, and is still at 0.
    #[inline(always)]
    pub(super) fn join(&mut self, column: usize, is_constant: bool) -> Role {
        let Some((Col(sum), weight)) = self.next_joins.take() else { return Role::Alone };
        let Role::Sum(place) = self.matrix.roles[sum as usize] else { return Role::Alone };
        if !is_constant && weight != 0.0 {
            self.matrix.members.0[place as usize].push((column as u32, weight));
        }
        Role::Member { sum, place, weight }
    }

    /// Has the sums and their rows follow the members that have moved.
    pub(super) fn post_sums(&mut self) {
        while let Some(place) = self.matrix.unposted.pop() {
            let sum = &mut self.matrix.sums[place as usize];
            let (column, change) = (sum.column as usize, std::mem::take(&mut sum.unposted));
            self.columns[column].value += change;
            self.move_rows(column, change);
        }
    }

    /// From the duals of its rows.
    pub(super) fn price_of_sum(&self, sum: usize) -> f64 {
        -self.matrix.own.get(sum).iter().map(|&(row, weight)| self.rows[row as usize].dual * weight).sum::<f64>()
    }

    /// What its sum adds to the reduced cost of a member, and to its entry in the pivot row.
    pub(super) fn shared(&self, column: usize) -> (f64, f64) {
        self.matrix.sum_of(column).map_or((0.0, 0.0), |(sum, weight)| {
            (weight * self.margins[sum].reduced_cost, weight * self.margins[sum].rate)
        })
    }
}
