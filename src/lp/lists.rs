//! Many short lists, and sparse vectors, that keep their memory when a problem is cleared.

/// Lists that each have an allocation of their own.
#[derive(Clone)]
pub struct Lists<T>(pub Vec<Vec<T>>);

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Lists(Vec::new())
    }
}

impl<T> Lists<T> {
    /// Empties the list at `index`, which is at most one past the last.
    pub fn open(&mut self, index: usize) -> &mut Vec<T> {
        if index == self.0.len() {
            self.0.push(Vec::new());
        }
        self.0[index].clear();
        &mut self.0[index]
    }
}

#[derive(Clone, Copy)]
struct Span {
    start: u32,
    length: u32,
    room: u32,
}

/// The entries of all columns side by side, since neighbours are visited together.
#[derive(Clone, Default)]
pub struct PackedLists {
    spans: Vec<Span>,
    entries: Vec<(u32, f64)>,
}

impl PackedLists {
    /// The room that a list gains, beyond twice its length, when it is full. Most lists never grow.
    const SPARE: u32 = 4;

    pub fn clear(&mut self) {
        self.spans.clear();
        self.entries.clear();
    }

    #[inline(always)]
    pub fn add(&mut self, entries: impl Iterator<Item = (u32, f64)>) {
        let start = self.entries.len();
        entries.for_each(|entry| self.entries.push(entry));
        let length = (self.entries.len() - start) as u32;
        self.spans.push(Span { start: start as u32, length, room: length });
    }

    pub fn push(&mut self, index: usize, entry: (u32, f64)) {
        let span = &mut self.spans[index];
        if span.length == span.room {
            let start = self.entries.len();
            self.entries.extend_from_within(span.start as usize..(span.start + span.length) as usize);
            (span.start, span.room) = (start as u32, 2 * span.room + Self::SPARE);
            self.entries.resize(start + span.room as usize, (0, 0.0));
        }
        self.entries[(span.start + span.length) as usize] = entry;
        span.length += 1;
    }

    pub fn get(&self, index: usize) -> &[(u32, f64)] {
        let Span { start, length, .. } = self.spans[index];
        &self.entries[start as usize..(start + length) as usize]
    }
}

/// A sparse vector that is summed into by position.
#[derive(Clone, Default)]
pub struct Gathered {
    pub entries: Vec<(u32, f64)>,
    /// One more than the place in `entries`, or 0.
    pub place: Vec<u32>,
}

impl Gathered {
    pub fn clear(&mut self, size: usize) {
        self.entries.drain(..).for_each(|(index, _)| self.place[index as usize] = 0);
        if self.place.len() < size {
            self.place.resize(size, 0);
        }
    }

    pub fn add(&mut self, index: u32, value: f64) {
        match self.place[index as usize] {
            0 => {
                self.entries.push((index, value));
                self.place[index as usize] = self.entries.len() as u32;
            }
            place => self.entries[place as usize - 1].1 += value,
        }
    }

    pub fn add_all(&mut self, scale: f64, entries: &[(u32, f64)]) {
        entries.iter().for_each(|&(index, value)| self.add(index, scale * value));
    }

    pub fn dot(&self, entries: &[(u32, f64)]) -> f64 {
        entries.iter().map(|&(index, value)| value * self.get(index)).sum()
    }

    pub fn iter(&self) -> impl Iterator<Item = (u32, f64)> {
        self.entries.iter().copied()
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Also drops what has cancelled.
    pub fn retain(&mut self, keeps: impl Fn(u32) -> bool) {
        let mut count = 0;
        self.entries.retain(|&(index, value)| {
            let stays = value.abs() > crate::network::lu::DROP && keeps(index);
            count += u32::from(stays);
            self.place[index as usize] = if stays { count } else { 0 };
            stays
        });
    }

    pub fn get(&self, index: u32) -> f64 {
        self.entries.get((self.place[index as usize] as usize).wrapping_sub(1)).map_or(0.0, |entry| entry.1)
    }
}
