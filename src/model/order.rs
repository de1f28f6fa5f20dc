//! A system's lists are sorted, so that no result depends on the order of the input. This remembers that order.

/// The order in which the input gave each list of a [`System`](super::System), which result tables follow.
#[derive(Clone, Debug, Default)]
pub struct InputOrder {
    pub regions: Order,
    pub pollutants: Order,
    pub buses: Order,
    pub lines: Order,
    pub units: Order,
    pub reserves: Order,
    pub emission_limits: Order,
}

/// Ties each *position* in a sorted list to its *row* in the input. The default leaves a list as it is.
#[derive(Clone, Debug, Default)]
pub struct Order {
    /// By row.
    positions: Vec<usize>,
    /// By position.
    rows: Vec<usize>,
}

impl Order {
    /// Sorts `items`, and gives the order that they had.
    pub fn sort<T, K: Ord>(items: &mut Vec<T>, key: impl Fn(&T) -> K) -> Self {
        let rows = sorted_indices(items.len(), |row| key(&items[row]));
        let order = Order { positions: sorted_indices(rows.len(), |position| rows[position]), rows };
        order.arrange(items);
        order
    }

    /// For a sorted list of `count` items, which the input gave by rising `key` of their positions.
    pub fn by_key<K: Ord>(count: usize, key: impl Fn(usize) -> K) -> Self {
        let positions = sorted_indices(count, key);
        Order { rows: sorted_indices(count, |row| positions[row]), positions }
    }

    pub fn position(&self, row: usize) -> usize {
        self.positions.get(row).copied().unwrap_or(row)
    }

    pub fn row(&self, position: usize) -> usize {
        self.rows.get(position).copied().unwrap_or(position)
    }

    /// The items of a list by position, in the order of the input.
    pub fn listed<'a, T>(&'a self, items: &'a [T]) -> impl ExactSizeIterator<Item = &'a T> {
        let fits = items.len() == self.positions.len();
        (0..items.len()).map(move |row| &items[if fits { self.positions[row] } else { row }])
    }

    /// Makes a list by row one by position. A list of another length is left for its reader to refuse.
    pub fn arrange<T>(&self, items: &mut Vec<T>) {
        if items.len() == self.rows.len() {
            let mut by_row: Vec<Option<T>> = items.drain(..).map(Some).collect();
            items.extend(self.rows.iter().filter_map(|&row| by_row[row].take()));
        }
    }
}

fn sorted_indices<K: Ord>(count: usize, key: impl Fn(usize) -> K) -> Vec<usize> {
    let mut indices: Vec<usize> = (0..count).collect();
    indices.sort_by_cached_key(|&index| key(index));
    indices
}
