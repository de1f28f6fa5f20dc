//! Sparse LU factors, of a susceptance matrix or a simplex basis, and hypersparse solves with them.
//!
//! Elimination takes singletons first, and then, after Markowitz, the shortest column and in it the shortest row
//! whose entry is large enough to be stable. A solve visits only the pivots whose value is not zero.

use std::array::from_fn;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A pivot is at least this share of the largest entry in its column: less is sparser, more is more accurate.
const STABLE_SHARE: f64 = 0.1;
/// A column with no entry over this depends on the others.
const LEAST_PIVOT: f64 = 1e-11;
/// A solution is dense from this share of values that are not zero.
const DENSE_SHARE: f64 = 0.25;
/// Smaller values are cancellations.
pub const DROP: f64 = 1e-14;

/// For each pivot, `(other pivot, weight)`.
#[derive(Clone, Default)]
struct Triangle {
    starts: Vec<u32>,
    entries: Vec<(u32, f64)>,
}

impl Triangle {
    /// `triplets` are a list's pivot, the other pivot and the weight.
    fn fill(&mut self, size: usize, triplets: impl Iterator<Item = (u32, u32, f64)> + Clone) {
        self.starts.clear();
        self.starts.resize(size + 2, 0);
        triplets.clone().for_each(|(list, ..)| self.starts[list as usize + 2] += 1);
        (2..size + 2).for_each(|list| self.starts[list] += self.starts[list - 1]);
        self.entries.resize(self.starts[size + 1] as usize, (0, 0.0));
        for (list, other, weight) in triplets {
            self.entries[self.starts[list as usize + 1] as usize] = (other, weight);
            self.starts[list as usize + 1] += 1;
        }
    }

    fn of(&self, pivot: usize) -> &[(u32, f64)] {
        &self.entries[self.starts[pivot] as usize..self.starts[pivot + 1] as usize]
    }
}

/// A vector by pivot, with a bit for each value that may not be zero.
#[derive(Clone, Default)]
pub struct Pivots {
    values: Vec<f64>,
    marks: Vec<u64>,
    /// Whether the last solution was so full that marking the next costs more than it saves.
    is_dense: bool,
}

impl Pivots {
    pub fn add(&mut self, pivot: u32, value: f64) {
        self.values[pivot as usize] += value;
        self.marks[pivot as usize / 64] |= 1 << (pivot % 64);
    }

    /// Substitutes through `triangle`, from the first pivot if `FORWARD` and else from the last.
    fn substitute<const FORWARD: bool>(&mut self, triangle: &Triangle, reciprocals: Option<&[f64]>) -> usize {
        let (mut visited, size) = (0, self.values.len());
        let mut solved = |values: &mut [f64], pivot: usize| {
            let value = values[pivot] * reciprocals.map_or(1.0, |reciprocals| reciprocals[pivot]);
            let (value, entries) = if value.abs() > DROP { (value, triangle.of(pivot)) } else { (0.0, &[][..]) };
            (values[pivot], visited) = (value, visited + entries.len());
            entries.iter().map(move |&(other, weight)| (other, -weight * value))
        };
        for step in 0..if self.is_dense { size } else { 0 } {
            let values = &mut self.values[..];
            let changes = solved(values, if FORWARD { step } else { size - 1 - step });
            changes.for_each(|(other, change)| values[other as usize] += change);
        }
        for step in 0..if self.is_dense { 0 } else { self.marks.len() } {
            let (word, mut done) = (if FORWARD { step } else { self.marks.len() - 1 - step }, 0);
            while let open @ 1.. = self.marks[word] & !done {
                let bit = if FORWARD { open.trailing_zeros() } else { open.ilog2() };
                done |= 1 << bit;
                solved(&mut self.values, 64 * word + bit as usize).for_each(|(other, change)| self.add(other, change));
            }
        }
        visited
    }

    /// Hands over the values, and leaves zeros.
    pub fn drain(&mut self, mut visit: impl FnMut(usize, f64)) {
        let mut count = 0;
        for (word, (marks, values)) in self.marks.iter_mut().zip(self.values.chunks_mut(64)).enumerate() {
            *marks |= if self.is_dense { u64::MAX >> (64 - values.len()) } else { 0 };
            while *marks != 0 {
                let bit = marks.trailing_zeros() as usize;
                *marks &= *marks - 1;
                let value = std::mem::take(&mut values[bit]);
                if value != 0.0 {
                    visit(64 * word + bit, value);
                    count += 1;
                }
            }
        }
        self.is_dense = f64::from(count) > DENSE_SHARE * self.values.len() as f64;
    }
}

#[derive(Clone, Default)]
pub struct Lu {
    /// By pivot, its row and its column.
    pub pivots: Vec<(u32, u32)>,
    /// Of the pivots: a chain of divisions is slow.
    pub reciprocals: Vec<f64>,
    lower_columns: Triangle,
    lower_rows: Triangle,
    upper_columns: Triangle,
    upper_rows: Triangle,
    /// Entries visited in making the factors.
    pub effort: usize,
}

/// What is left of the matrix during elimination.
#[derive(Default)]
pub struct Elimination {
    /// `(row, value)`. The caller fills the first `size` lists.
    pub columns: Vec<Vec<(u32, f64)>>,
    /// The columns that have, or had before their own pivot, an entry in each row.
    rows: Vec<Vec<u32>>,
    row_counts: Vec<u32>,
    row_singletons: Vec<u32>,
    by_count: BinaryHeap<Reverse<(u32, u32)>>,
    /// By row and by column, its pivot.
    row_pivots: Vec<u32>,
    column_pivots: Vec<u32>,
    /// By row, one more than its place in the pivot's column, or 0.
    places: Vec<u32>,
    met: Vec<bool>,
    /// A pivot, a row or a column, and the weight.
    lower: Vec<(u32, u32, f64)>,
    upper: Vec<(u32, u32, f64)>,
}

/// It holds nothing between factorisations.
impl Clone for Elimination {
    fn clone(&self) -> Self {
        Elimination::default()
    }
}

const NONE: u32 = u32::MAX;

impl Elimination {
    fn begin(&mut self, size: usize) {
        self.rows.resize_with(size.max(self.rows.len()), Vec::new);
        self.rows[..size].iter_mut().for_each(Vec::clear);
        for (column, entries) in (0..).zip(&self.columns[..size]) {
            entries.iter().for_each(|&(row, _)| self.rows[row as usize].push(column));
        }
        self.row_counts.clear();
        self.row_counts.extend(self.rows[..size].iter().map(|columns| columns.len() as u32));
        self.row_singletons.clear();
        self.row_singletons.extend((0..size as u32).filter(|&row| self.row_counts[row as usize] == 1));
        self.by_count.clear();
        self.by_count.extend((0..).zip(&self.columns[..size]).map(|(column, own)| Reverse((own.len() as u32, column))));
        for (list, value) in [(&mut self.row_pivots, NONE), (&mut self.column_pivots, NONE), (&mut self.places, 0)] {
            list.clear();
            list.resize(size, value);
        }
        self.lower.clear();
        self.upper.clear();
    }

    /// The next pivot's column, and its place in that column. None if the matrix is singular.
    fn choose(&mut self) -> Option<(usize, usize)> {
        let least = |entries: &[(u32, f64)]| {
            (STABLE_SHARE * entries.iter().fold(0.0, |most: f64, entry| most.max(entry.1.abs()))).max(LEAST_PIVOT)
        };
        while let Some(row) = self.row_singletons.pop() {
            let open = self.rows[row as usize].iter().find(|&&column| self.column_pivots[column as usize] == NONE);
            if let Some(&column) = open.filter(|_| self.row_counts[row as usize] == 1) {
                let entries = &self.columns[column as usize];
                let least = least(entries);
                if let Some(place) = entries.iter().position(|entry| entry.0 == row && entry.1.abs() >= least) {
                    return Some((column as usize, place));
                }
            }
        }
        loop {
            let Reverse((count, column)) = self.by_count.pop()?;
            let entries = &self.columns[column as usize];
            if self.column_pivots[column as usize] != NONE || entries.len() < count as usize {
                continue;
            }
            if entries.len() > count as usize {
                self.by_count.push(Reverse((entries.len() as u32, column)));
                continue;
            }
            let least = least(entries);
            let stable = entries.iter().enumerate().filter(|(_, entry)| entry.1.abs() >= least);
            let rank = |entry: &(u32, f64)| (self.row_counts[entry.0 as usize], Reverse(entry.1.abs().to_bits()));
            return Some((column as usize, stable.min_by_key(|(_, entry)| rank(entry))?.0));
        }
    }

    /// Gives the pivot's row and value, and adds the entries visited to `effort`.
    fn eliminate(&mut self, pivot: u32, (column, place): (usize, usize), effort: &mut usize) -> (u32, f64) {
        let mut below = std::mem::take(&mut self.columns[column]);
        let (row, value) = below.swap_remove(place);
        (self.row_pivots[row as usize], self.column_pivots[column], self.row_counts[row as usize]) = (pivot, pivot, 0);
        for (place, (other, weight)) in (1..).zip(&mut below) {
            *weight /= value;
            self.places[*other as usize] = place;
            self.row_counts[*other as usize] -= 1;
            self.lower.push((pivot, *other, *weight));
        }
        let beside = std::mem::take(&mut self.rows[row as usize]);
        for &other in beside.iter().filter(|&&other| self.column_pivots[other as usize] == NONE) {
            let entries = &mut self.columns[other as usize];
            let Some(place) = entries.iter().position(|entry| entry.0 == row) else { continue };
            let (count, weight) = (entries.len(), entries.swap_remove(place).1);
            self.upper.push((pivot, other, weight));
            *effort += count + below.len();
            self.met.clear();
            self.met.resize(below.len(), false);
            for entry in entries.iter_mut().filter(|_| !below.is_empty()) {
                if let Some(place) = (self.places[entry.0 as usize] as usize).checked_sub(1) {
                    entry.1 -= weight * below[place].1;
                    self.met[place] = true;
                }
            }
            for (&(filled, multiplier), _) in below.iter().zip(&self.met).filter(|(_, met)| !**met) {
                entries.push((filled, -weight * multiplier));
                self.rows[filled as usize].push(other);
                self.row_counts[filled as usize] += 1;
            }
            // One that has grown is put back when it comes up.
            if entries.len() < count {
                self.by_count.push(Reverse((entries.len() as u32, other)));
            }
        }
        for &(other, _) in &below {
            self.places[other as usize] = 0;
            self.row_singletons.extend((self.row_counts[other as usize] == 1).then_some(other));
        }
        (self.columns[column], self.rows[row as usize]) = (below, beside);
        (row, value)
    }
}

impl Lu {
    /// Factorises the first `size` of the columns in `matrix`, which it uses up. False if they are singular.
    pub fn factorise(&mut self, matrix: &mut Elimination, size: usize, vector: &mut Pivots) -> bool {
        matrix.begin(size);
        self.pivots.clear();
        self.reciprocals.clear();
        // Each pivot has its bookkeeping, worth about this many entries.
        self.effort = 40 * size;
        for pivot in 0..size as u32 {
            let Some(choice) = matrix.choose() else { return false };
            let (row, value) = matrix.eliminate(pivot, choice, &mut self.effort);
            self.pivots.push((row, choice.0 as u32));
            self.reciprocals.push(value.recip());
        }
        let renumbered = |pivots: &[u32], &(pivot, other, weight): &(u32, u32, f64)| {
            (weight.abs() > DROP).then(|| (pivot, pivots[other as usize], weight))
        };
        let lower = matrix.lower.iter().filter_map(|entry| renumbered(&matrix.row_pivots, entry));
        let upper = matrix.upper.iter().filter_map(|entry| renumbered(&matrix.column_pivots, entry));
        let across = |(pivot, other, weight)| (other, pivot, weight);
        self.lower_columns.fill(size, lower.clone());
        self.lower_rows.fill(size, lower.map(across));
        self.upper_rows.fill(size, upper.clone());
        self.upper_columns.fill(size, upper.map(across));
        vector.values.resize(size, 0.0);
        vector.marks.resize(size.div_ceil(64), 0);
        true
    }

    /// Turns a right-hand side by row into the solution by column. Gives the entries visited.
    pub fn solve(&self, vector: &mut Pivots) -> usize {
        vector.substitute::<true>(&self.lower_columns, None)
            + vector.substitute::<false>(&self.upper_columns, Some(&self.reciprocals))
    }

    /// As `solve`, for `COUNT` right-hand sides at once, which are mostly not zero.
    pub fn solve_dense<const COUNT: usize>(&self, values: &mut [[f64; COUNT]]) {
        for pivot in 0..self.pivots.len() {
            let solved = values[pivot];
            for &(other, weight) in self.lower_columns.of(pivot) {
                let own = &mut values[other as usize];
                *own = from_fn(|side| own[side] - weight * solved[side]);
            }
        }
        for (pivot, reciprocal) in self.reciprocals.iter().enumerate().rev() {
            let known = self.upper_rows.of(pivot).iter().fold([-0.0; COUNT], |known, &(other, weight)| {
                let solved = values[other as usize];
                from_fn(|side| known[side] + weight * solved[side])
            });
            values[pivot] = from_fn(|side| (values[pivot][side] - known[side]) * reciprocal);
        }
    }

    /// As `solve`, with the transpose: from columns to rows.
    pub fn solve_transposed(&self, vector: &mut Pivots) -> usize {
        vector.substitute::<true>(&self.upper_rows, Some(&self.reciprocals))
            + vector.substitute::<false>(&self.lower_rows, None)
    }
}
