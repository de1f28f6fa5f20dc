//! Unit failures: a two-state chain in steps of one hour, begun in its steady state.
//!
//! A working unit fails in an hour with probability 1/MTTF, and a failed one returns with probability 1/MTTR.

use std::ops::Range;

use super::streams::{Streams, Subject};
use crate::{estimate::outage_rate, model::System};

#[derive(Clone, Debug)]
pub struct ForcedOutage {
    pub unit: usize,
    pub hours: Range<usize>,
}

pub struct MarkovChain {
    unit: usize,
    subject: Subject,
    outage_rate: f64,
    /// The logarithm of the chance to stay another hour: working, then failed.
    log_stay: [f64; 2],
}

/// A chain for each unit that can fail.
pub fn chains(system: &System) -> Vec<MarkovChain> {
    let chain = |(index, unit): (usize, &crate::model::Unit)| {
        let times = unit.reliability.filter(|_| outage_rate(system, unit) > 0.0)?;
        // No spell is shorter than an hour, so where a mean is, both are stretched: the outage rate stays right.
        let stretch = times.mttf_h.min(times.mttr_h).min(1.0);
        Some(MarkovChain {
            unit: index,
            subject: Subject::new("unit", &unit.name),
            outage_rate: outage_rate(system, unit),
            log_stay: [times.mttf_h, times.mttr_h].map(|mean_h| libm::log1p(-stretch / mean_h)),
        })
    };
    system.units.iter().enumerate().filter_map(chain).collect()
}

impl MarkovChain {
    /// Appends the unit's failures. Each spell's length is geometric, so it takes one draw.
    pub fn draw(&self, streams: Streams, hours: usize, failures: &mut Vec<ForcedOutage>) {
        let mut stream = streams.of(self.subject);
        let mut failed = stream.uniform() < self.outage_rate;
        let mut start = 0;
        while start < hours {
            let further_h = libm::log(stream.uniform()) / self.log_stay[usize::from(failed)];
            let end = (start + 1).saturating_add(further_h as usize).min(hours);
            if failed {
                failures.push(ForcedOutage { unit: self.unit, hours: start..end });
            }
            (start, failed) = (end, !failed);
        }
    }
}
