//! The probability distribution of capacity on forced outage.
//!
//! A unit of capacity c and forced outage rate q turns the table P into P′(x) = (1 − q)·P(x) + q·P(x − c).

/// Capacities are counted in whole watts, so that equal sums are equal exactly.
const WATTS_PER_MW: f64 = 1e6;
/// States less likely than this cannot show in any printed digit.
const NEGLIGIBLE: f64 = 1e-30;

#[derive(Clone, Copy)]
struct Level {
    out_w: f64,
    probability: f64,
}

/// Levels of outage in rising order.
#[derive(Clone)]
pub struct OutageTable {
    levels: Vec<Level>,
    /// Whether neighbouring levels were ever pooled to keep the table small.
    pub pooled: bool,
}

impl OutageTable {
    pub fn without_units() -> Self {
        OutageTable { levels: vec![Level { out_w: 0.0, probability: 1.0 }], pooled: false }
    }

    /// Adds a unit of `mw` that is out with probability `rate`.
    pub fn convolve(&mut self, mw: f64, rate: f64, most_levels: usize) {
        let unit_w = (mw * WATTS_PER_MW).round();
        let mut merged = Vec::with_capacity(2 * self.levels.len());
        let mut keep = |out_w, probability| {
            if probability > NEGLIGIBLE {
                merged.push(Level { out_w, probability });
            }
        };
        let mut working = self.levels.iter().peekable();
        for failed in &self.levels {
            let out_w = failed.out_w + unit_w;
            while let Some(level) = working.next_if(|level| level.out_w < out_w) {
                keep(level.out_w, level.probability * (1.0 - rate));
            }
            let same = working.next_if(|level| level.out_w == out_w).map_or(0.0, |level| level.probability);
            keep(out_w, failed.probability * rate + same * (1.0 - rate));
        }
        working.for_each(|level| keep(level.out_w, level.probability * (1.0 - rate)));
        self.levels = merged;
        if self.levels.len() > most_levels {
            self.pool(most_levels / 2);
        }
    }

    /// Replaces the levels in each of `bins` equal bins by one at their mean.
    fn pool(&mut self, bins: usize) {
        let bin_w = self.levels.last().map_or(1.0, |level| level.out_w / bins as f64);
        let mean = |bin: &[Level]| {
            let probability: f64 = bin.iter().map(|level| level.probability).sum();
            let moment: f64 = bin.iter().map(|level| level.probability * level.out_w).sum();
            Level { out_w: (moment / probability).round(), probability }
        };
        let bin_of = |level: &Level| (level.out_w / bin_w) as u64;
        self.levels = self.levels.chunk_by(|a, b| bin_of(a) == bin_of(b)).map(mean).collect();
        self.pooled = true;
    }

    pub fn into_tail(self) -> OutageTail {
        let mut rows: Vec<TailRow> = Vec::with_capacity(self.levels.len());
        for level in self.levels.iter().rev() {
            let out_mw = level.out_w / WATTS_PER_MW;
            let (above, excess_mw) = rows.last().map_or((0.0, 0.0), |next| (next.at_least, next.excess_over(out_mw)));
            rows.push(TailRow { out_mw, at_least: above + level.probability, excess_mw });
        }
        rows.reverse();
        OutageTail(rows)
    }
}

struct TailRow {
    out_mw: f64,
    /// The probability of this outage or a larger one.
    at_least: f64,
    /// The expected outage beyond this one.
    excess_mw: f64,
}

impl TailRow {
    /// The expected outage beyond `mw`, which lies between the level below and this one.
    fn excess_over(&self, mw: f64) -> f64 {
        self.excess_mw + self.at_least * (self.out_mw - mw)
    }
}

/// An [`OutageTable`] summed from the top.
pub struct OutageTail(Vec<TailRow>);

impl OutageTail {
    /// The probability that more than `spare_mw` is out, and the expected shortfall in MW.
    pub fn beyond(&self, spare_mw: f64) -> (f64, f64) {
        let first = self.0.partition_point(|row| row.out_mw <= spare_mw + 1.0 / WATTS_PER_MW);
        self.0.get(first).map_or((0.0, 0.0), |row| (row.at_least.min(1.0), row.excess_over(spare_mw)))
    }
}
