//! Failures of units and lines: a two-state chain in steps of one hour, begun in its steady state.
//!
//! A working unit fails in an hour with probability 1/MTTF, and a failed one returns with probability 1/MTTR.

use std::ops::Range;

use super::streams::{Streams, Subject};
use crate::{
    estimate::failed_share,
    model::{NetworkModel, Reliability, System},
};

/// What can fail, by its place in the system's list.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Component {
    Unit(usize),
    Line(usize),
}

#[derive(Clone, Debug)]
pub struct ForcedOutage {
    pub component: Component,
    pub hours: Range<usize>,
}

pub struct MarkovChain {
    component: Component,
    subject: Subject,
    outage_rate: f64,
    /// The logarithm of the chance to stay another hour: working, then failed.
    log_stay: [f64; 2],
}

/// A chain for each unit that can fail, and for each such line of a network that is modelled.
pub fn chains(system: &System) -> Vec<MarkovChain> {
    let chain = |component, (kind, name): (&str, &str), reliability: Option<Reliability>| {
        let outage_rate = failed_share(system, reliability);
        let times = reliability.filter(|_| outage_rate > 0.0)?;
        // No spell is shorter than an hour, so where a mean is, both are stretched: the outage rate stays right.
        let stretch = times.mttf_h.min(times.mttr_h).min(1.0);
        Some(MarkovChain {
            component,
            subject: Subject::new(kind, name),
            outage_rate,
            log_stay: [times.mttf_h, times.mttr_h].map(|mean_h| libm::log1p(-stretch / mean_h)),
        })
    };
    let units = system.units.iter().enumerate();
    let lines = system.lines.iter().enumerate().filter(|_| system.settings.network.model != NetworkModel::Copperplate);
    let units = units.filter_map(|(index, unit)| chain(Component::Unit(index), ("unit", &unit.name), unit.reliability));
    let lines = lines.filter_map(|(index, line)| chain(Component::Line(index), ("line", &line.name), line.reliability));
    units.chain(lines).collect()
}

impl MarkovChain {
    /// Appends its failures. Each spell's length is geometric, so it takes one draw.
    pub fn draw(&self, streams: Streams, hours: usize, failures: &mut Vec<ForcedOutage>) {
        let mut stream = streams.of(self.subject);
        let mut failed = stream.uniform() < self.outage_rate;
        let mut start = 0;
        while start < hours {
            let further_h = libm::log(stream.uniform()) / self.log_stay[usize::from(failed)];
            let end = (start + 1).saturating_add(further_h as usize).min(hours);
            if failed {
                failures.push(ForcedOutage { component: self.component, hours: start..end });
            }
            (start, failed) = (end, !failed);
        }
    }
}
