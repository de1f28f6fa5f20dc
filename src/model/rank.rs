//! Stable sorting that is compiled once.
//!
//! The standard sorts are compiled afresh for every comparison, and a hundred of them would be a tenth of this crate.
//! Only a list that is sorted in every step, or that is as long as the horizon, is worth that.

use std::cmp::Ordering;

pub trait Rank<T> {
    fn rank_by(&mut self, compare: impl Fn(&T, &T) -> Ordering);

    fn rank_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K) {
        self.rank_by(|a, b| key(a).cmp(&key(b)));
    }

    fn rank(&mut self)
    where
        T: Ord,
    {
        self.rank_by(T::cmp);
    }
}

impl<T> Rank<T> for [T] {
    fn rank_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        let sorted = sorted_indices(self.len(), &|a, b| compare(&self[a], &self[b]));
        gather(sorted, &mut |a, b| self.swap(a, b));
    }
}

pub(super) fn sorted_indices(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut indices = Vec::from_iter(0..count);
    indices.sort_by(|&a, &b| compare(a, b));
    indices
}

/// Brings to each place the item at its source, one cycle of the permutation after another.
fn gather(mut sources: Vec<usize>, swap: &mut dyn FnMut(usize, usize)) {
    for first in 0..sources.len() {
        let mut place = first;
        loop {
            let source = std::mem::replace(&mut sources[place], place);
            if source == first || source == place {
                break;
            }
            swap(place, source);
            place = source;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Rank;

    #[test]
    fn every_short_list_ends_as_the_standard_stable_sort_leaves_it() {
        for length in 0..=6u32 {
            for digits in 0..4u32.pow(length) {
                let mut ranked = Vec::from_iter((0..length).map(|place| (digits >> (2 * place) & 3, place)));
                let mut sorted = ranked.clone();
                ranked.rank_by_key(|item| item.0);
                sorted.sort_by_key(|item| item.0);
                assert_eq!(ranked, sorted);
            }
        }
    }
}
