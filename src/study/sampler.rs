//! The demand and failures of each sample, which every plan of a study shares.

use super::{
    demand::{DemandYear, scaled, split_by_region, total_mw, with_noise},
    failures::{ForcedOutage, MarkovChain, chains},
    losses::Days,
    streams::{Streams, Subject},
};
use crate::{
    estimate::{SEVEN_STEPS, daily_peak_hours, days},
    model::{Demand, Span, System, unbroken},
};

/// How samples are drawn, beyond the scenario's `[uncertainty]`.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Sampling {
    pub seed: u64,
    /// Draw the level from the seven steps that `estimate` uses, not from the normal distribution.
    pub seven_steps: bool,
    /// Commitment plans on the scenario's demand, not knowing the sample's year and level.
    pub unforeseen_demand: bool,
}

/// A demand that samples start from.
struct Base {
    demand: Demand,
    days: Days,
}

pub struct Sampler {
    system: System,
    sampling: Sampling,
    /// The historical years, or else the scenario's own demand.
    bases: Vec<Base>,
    historical: bool,
    chains: Vec<MarkovChain>,
    year_subject: Subject,
    level_subject: Subject,
}

pub struct Draw<'a> {
    /// The place of the historical year.
    pub year: Option<usize>,
    /// The factor on the whole of demand.
    pub level: f64,
    /// `None` where it is the scenario's own.
    pub(super) demand: Option<Demand>,
    pub(super) days: &'a Days,
    pub(super) failures: Vec<ForcedOutage>,
}

impl Sampler {
    pub fn new(system: &System, years: &[DemandYear], sampling: Sampling) -> Self {
        let days = days(&system.clock);
        let base = |demand: &Demand| Base {
            days: Days::new(&days, daily_peak_hours(&days, &total_mw(demand, system.clock.hours))),
            demand: if has_noise(system) { split_by_region(system, demand) } else { demand.clone() },
        };
        let own = years.is_empty().then_some(&system.demand);
        Sampler {
            system: system.clone(),
            sampling,
            bases: years.iter().map(|year| &year.demand).chain(own).map(base).collect(),
            historical: !years.is_empty(),
            chains: chains(system),
            year_subject: Subject::new("demand", "year"),
            level_subject: Subject::new("demand", "level"),
        }
    }

    /// Whether samples differ at all.
    pub fn is_random(&self) -> bool {
        let level_varies = self.system.settings.uncertainty.demand_level_sigma > 0.0;
        !self.chains.is_empty() || self.bases.len() > 1 || level_varies || has_noise(&self.system)
    }

    pub fn draw(&self, sample: u64) -> Draw<'_> {
        let streams = Streams::new(self.sampling.seed, sample);
        let mut failures = Vec::new();
        self.chains.iter().for_each(|chain| chain.draw(streams, self.system.clock.hours, &mut failures));
        let count = self.bases.len();
        let year = ((streams.of(self.year_subject).uniform() * count as f64) as usize).min(count - 1);
        let (base, level) = (&self.bases[year], self.level(streams));
        let demand = if has_noise(&self.system) {
            Some(with_noise(&self.system, &scaled(&base.demand, level), streams))
        } else {
            (self.historical || level != 1.0).then(|| scaled(&base.demand, level))
        };
        Draw { year: self.historical.then_some(year), level, demand, days: &base.days, failures }
    }

    fn level(&self, streams: Streams) -> f64 {
        let mut stream = streams.of(self.level_subject);
        let deviations = if self.sampling.seven_steps {
            let mut left = stream.uniform();
            let reached = |&(_, weight): &(f64, f64)| {
                left -= weight;
                left < 0.0
            };
            SEVEN_STEPS.into_iter().find(reached).map_or(0.0, |step| step.0)
        } else {
            stream.normal()
        };
        (1.0 + self.system.settings.uncertainty.demand_level_sigma * deviations).max(0.0)
    }

    /// `plan`, a system like the sampler's, with the demand and failures of `draw`.
    pub fn apply(&self, plan: &System, draw: &Draw) -> System {
        let mut system = plan.clone();
        if let Some(demand) = &draw.demand {
            system.demand_forecast = self.forecast(draw);
            system.demand = demand.clone();
        }
        for ForcedOutage { unit, hours } in &draw.failures {
            system.units[*unit].outages.push(Span { start: hours.start as i64, end: hours.end as i64 });
        }
        system.units.iter_mut().for_each(|unit| unit.outages = unbroken(&unit.outages));
        system
    }

    fn forecast(&self, draw: &Draw) -> Option<Demand> {
        let own = self.system.demand_forecast.as_ref();
        if self.sampling.unforeseen_demand {
            return Some(own.unwrap_or(&self.system.demand).clone());
        }
        let before_noise = has_noise(&self.system).then(|| &self.bases[draw.year.unwrap_or(0)].demand);
        own.filter(|_| !self.historical).or(before_noise).map(|demand| scaled(demand, draw.level))
    }
}

fn has_noise(system: &System) -> bool {
    system.settings.uncertainty.demand_hourly_sigma > 0.0
}
