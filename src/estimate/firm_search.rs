//! The least firm capacity that is enough, to the kilowatt.

const KW_PER_MW: f64 = 1e3;
/// No system is this large, so a search that has no other bound ends here.
const MOST_MW: f64 = 1e9;

pub struct FirmSearch {
    /// The answer is held to this range.
    pub range_mw: (f64, f64),
    /// The first step away from 0. Each further one is twice as long, until the answer lies between two.
    pub step_mw: f64,
    /// How many capacities are tried in one call.
    pub at_once: usize,
}

impl FirmSearch {
    pub const ANY_MW: (f64, f64) = (-MOST_MW, MOST_MW);

    /// `are_enough` judges rising capacities in MW. More capacity must never be worse.
    pub fn least_mw<E>(&self, mut are_enough: impl FnMut(&[f64]) -> Result<Vec<bool>, E>) -> Result<f64, E> {
        let in_kw = |mw: f64| (mw.clamp(-MOST_MW, MOST_MW) * KW_PER_MW).ceil() as i64;
        let (lowest_kw, highest_kw) = (in_kw(self.range_mw.0), in_kw(self.range_mw.1));
        // The most that is known to be too little, and the least that is known to be enough.
        let (mut short_kw, mut enough_kw) = (None, None);
        let mut step_kw = in_kw(self.step_mw).max(1);
        loop {
            let mut farther = |from_kw: i64, sign: i64| {
                let mut next = || {
                    step_kw = (2 * step_kw).min(in_kw(MOST_MW));
                    (from_kw + sign * step_kw / 2).clamp(lowest_kw, highest_kw)
                };
                Vec::from_iter((0..self.at_once).map(|_| next()))
            };
            let parts = self.at_once as i64 + 1;
            let mut trials_kw = match (short_kw, enough_kw) {
                (None, None) => vec![0.clamp(lowest_kw, highest_kw)],
                (Some(kw), None) if kw >= highest_kw => return Ok(kw as f64 / KW_PER_MW),
                (None, Some(kw)) if kw <= lowest_kw => return Ok(kw as f64 / KW_PER_MW),
                (Some(short), Some(kw)) if kw - short <= 1 => return Ok(kw as f64 / KW_PER_MW),
                (Some(kw), None) => farther(kw, 1),
                (None, Some(kw)) => farther(kw, -1),
                (Some(short), Some(kw)) => {
                    (1..parts).map(|part| short + ((kw - short) * part / parts).max(1)).collect()
                }
            };
            trials_kw.sort_unstable();
            trials_kw.dedup();
            let verdicts = are_enough(&Vec::from_iter(trials_kw.iter().map(|&kw| kw as f64 / KW_PER_MW)))?;
            let too_little = verdicts.iter().take_while(|&&is_enough| !is_enough).count();
            short_kw = trials_kw[..too_little].last().copied().or(short_kw);
            enough_kw = trials_kw.get(too_little).copied().or(enough_kw);
        }
    }
}
