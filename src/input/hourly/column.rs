//! The values of one subject, and the unit that they were written in.

use std::cell::Cell;
use std::sync::Arc;

use crate::input::table::measure::{Measure, Stated};
use crate::model::Span;

/// The file that a column was read from.
pub struct Origin {
    pub file: String,
    /// In the long form, the header of the subjects as a keyword, which tells a bus from a region of the same name;
    /// and the header of the values.
    pub long: Option<(String, String)>,
}

pub struct HourlyColumn {
    pub name: String,
    /// In MW, whatever unit the file states. A cell in error holds 0.
    pub values: Vec<f64>,
    /// For each hour, the number of its first row in the file.
    pub rows: Arc<[u32]>,
    /// In a step table, the hour from which each value holds, counted from the table's start. Else empty.
    pub starts_h: Arc<[i64]>,
    /// The row in which the name is written.
    pub named_in_row: u32,
    /// In a commitment, the first cell that is no state, with its row. It is an error only for a thermal unit.
    pub bad_state: Option<(u32, String)>,
    pub origin: Arc<Origin>,
    /// The unit of the file, if it made the values differ.
    pub converted_from: Option<Measure>,
    /// The values of the file, if only `name` gives their unit: a bus may be named `SUB_KW`, and a region `GW`.
    pub unconverted: Option<Vec<f64>>,
    /// The table's hours that its file has, if it came from a change to the table. Any others hold 0.
    pub covers: Option<Span>,
    is_named_in_full: Cell<bool>,
}

impl HourlyColumn {
    pub(super) fn named(name: &str, named_in_row: u32, origin: Arc<Origin>) -> Self {
        let (values, rows, bad_state, converted_from, unconverted, covers, is_named_in_full) = Default::default();
        let name = name.into();
        HourlyColumn {
            name,
            values,
            rows,
            starts_h: Arc::default(),
            named_in_row,
            bad_state,
            origin,
            converted_from,
            unconverted,
            covers,
            is_named_in_full,
        }
    }

    pub(super) fn state_unit(&mut self, measure: Option<Measure>, is_in_name: bool) {
        self.converted_from = measure;
        let name_states_it = is_in_name && Stated::in_text(&self.name).measure().is_some();
        self.unconverted = name_states_it.then(Vec::new);
    }

    pub(super) fn is_energy(&self) -> bool {
        self.converted_from.is_some_and(|measure| measure.is_energy)
    }

    /// Takes each hour's mean, of as many values as `counts` says, to MW.
    pub(super) fn convert(&mut self, counts: impl Iterator<Item = usize>) {
        let Some(measure) = self.converted_from else { return };
        let in_mw =
            |(&mean, count): (&f64, usize)| measure.in_mega(mean) * if measure.is_energy { count as f64 } else { 1.0 };
        let converted: Vec<f64> = self.values.iter().zip(counts).map(in_mw).collect();
        if converted == self.values {
            (self.converted_from, self.unconverted) = (None, None);
        }
        let written = std::mem::replace(&mut self.values, converted);
        self.unconverted.iter_mut().zip([written]).for_each(|(kept, written)| *kept = written);
    }

    /// `North (GW)` is `North`.
    pub fn bare_name(&self) -> String {
        Stated::in_text(&self.name).rest().unwrap_or(&self.name).into()
    }

    /// What `find` makes of the name in full, else of the name without its unit.
    pub fn find<T>(&self, find: impl Fn(&str) -> Option<T>) -> Option<T> {
        let in_full = find(&self.name);
        self.is_named_in_full.set(in_full.is_some());
        in_full.or_else(|| find(Stated::in_text(&self.name).rest()?))
    }

    /// The values as the last [`find`](Self::find) settled them, and the unit that they were converted from.
    pub fn settled(&self) -> (&[f64], Option<Measure>) {
        match &self.unconverted {
            Some(written) if self.is_named_in_full.get() && written.len() == self.values.len() => (written, None),
            _ => (&self.values, self.converted_from),
        }
    }

    /// Puts a column whose hours are `own` on those of a `table`.
    pub fn move_to(&mut self, table: Span, own: Span) {
        fn moved<T: Copy + Default>(values: &[T], table: Span, own: Span) -> Vec<T> {
            let at = |hour: i64| values.get(usize::try_from(hour - own.start).ok()?).copied();
            (table.start..table.end).map(|hour| at(hour).unwrap_or_default()).collect()
        }
        if !self.starts_h.is_empty() {
            self.starts_h = self.starts_h.iter().map(|hour| hour + own.start - table.start).collect();
        } else if own != table {
            self.values = moved(&self.values, table, own);
            self.rows = moved(&self.rows, table, own).into();
            self.unconverted = self.unconverted.as_ref().map(|values| moved(values, table, own));
            self.covers = Some(Span { start: own.start - table.start, end: own.end - table.start });
        }
    }

    pub fn is_by_bus(&self) -> bool {
        self.origin.long.as_ref().is_some_and(|long| long.0 == "bus")
    }
}
