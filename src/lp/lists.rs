//! Many short lists that keep their memory when a problem is cleared.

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
    /// Room for the rows that are added later, such as those of lines.
    const SPARE: usize = 2;

    pub fn clear(&mut self) {
        self.spans.clear();
        self.entries.clear();
    }

    pub fn add(&mut self, entries: impl Iterator<Item = (u32, f64)>) {
        let start = self.entries.len();
        self.entries.extend(entries);
        let length = (self.entries.len() - start) as u32;
        self.entries.extend_from_slice(&[(0, 0.0); Self::SPARE]);
        self.spans.push(Span { start: start as u32, length, room: length + Self::SPARE as u32 });
    }

    pub fn push(&mut self, index: usize, entry: (u32, f64)) {
        let span = &mut self.spans[index];
        if span.length == span.room {
            let start = self.entries.len();
            self.entries.extend_from_within(span.start as usize..(span.start + span.length) as usize);
            (span.start, span.room) = (start as u32, 2 * span.room);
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
