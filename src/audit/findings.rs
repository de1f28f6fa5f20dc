//! Where the rules put what they find.

use std::fmt;

use super::{Rule, Violation};
use crate::words::number;

pub const DEFAULT_TOLERANCE_MW: f64 = 1e-3;

/// Energy is a sum over many hours, whose rounding adds up: it may be off by the tolerance for this long.
const TOLERATED_HOURS: f64 = 100.0;

pub struct Findings {
    pub hour: usize,
    pub tolerance_mw: f64,
    pub violations: Vec<Violation>,
}

impl Findings {
    pub fn new(tolerance_mw: f64) -> Self {
        Findings { hour: 0, tolerance_mw, violations: Vec::new() }
    }

    pub fn begin(&mut self, hour: usize) {
        self.hour = hour;
        self.violations.clear();
    }

    pub fn exceeds(&self, mw: f64, limit_mw: f64) -> bool {
        mw > limit_mw + self.tolerance_mw
    }

    pub fn exceeds_energy(&self, mwh: f64, limit_mwh: f64) -> bool {
        mwh > limit_mwh + self.tolerance_mw * TOLERATED_HOURS
    }

    pub fn add(&mut self, rule: Rule, subject: &str, value: f64, limit: f64, message: String) {
        self.add_at(self.hour, rule, subject, value, limit, message);
    }

    #[cold]
    pub fn add_at(&mut self, hour: usize, rule: Rule, subject: &str, value: f64, limit: f64, message: String) {
        self.violations.push(Violation { hour, rule, subject: subject.to_owned(), value, limit, message });
    }

    /// Leaves one violation for each rule, subject and hour: the worst.
    pub fn settle(&mut self) -> &[Violation] {
        self.violations.sort_by(|a, b| a.key().cmp(&b.key()).then(b.excess().total_cmp(&a.excess())));
        self.violations.dedup_by(|later, first| later.key() == first.key());
        &self.violations
    }
}

/// A number in a sentence: two decimals at most, or three digits where it is below 1.
pub struct Figure(pub f64);

impl fmt::Display for Figure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let size = self.0.abs();
        let decimals = if size > 0.0 && size < 1.0 { (2.0 - size.log10().floor()).min(9.0) as usize } else { 2 };
        let text = number(self.0, decimals);
        out.write_str(if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { &text })
    }
}
