//! The demand and failures of each sample, which every plan of a study shares.

use std::{collections::BTreeSet, ops::Range};

use super::{
    demand::{scaled, split_by_region, total_mw, with_noise},
    failures::{Component, ForcedOutage, MarkovChain, chains},
    losses::Days,
    streams::{Streams, Subject},
    years::Year,
};
use crate::{
    estimate::{SEVEN_STEPS, daily_peak_hours, days},
    model::{Demand, Span, System, overlap, unbroken},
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
    years: Vec<Year>,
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
    pub fn new(system: &System, years: &[Year], sampling: Sampling) -> Self {
        let days = days(&system.clock);
        let base = |demand: &Demand| Base {
            days: Days::new(&days, daily_peak_hours(&days, &total_mw(demand, system.clock.hours))),
            demand: if has_noise(system) { split_by_region(system, demand) } else { demand.clone() },
        };
        let own = years.is_empty().then_some(&system.demand);
        Sampler {
            system: system.clone(),
            sampling,
            bases: years
                .iter()
                .map(|year| year.demand.as_ref().unwrap_or(&system.demand))
                .chain(own)
                .map(base)
                .collect(),
            years: years.to_vec(),
            chains: chains(system),
            year_subject: Subject::new("demand", "year"),
            level_subject: Subject::new("demand", "level"),
        }
    }

    /// Whether samples differ at all.
    pub fn is_random(&self) -> bool {
        let level_varies = self.system.settings.uncertainty.demand_level_sigma > 0.0;
        self.has_failures() || self.bases.len() > 1 || level_varies || has_noise(&self.system)
    }

    pub fn draw(&self, sample: u64) -> Draw<'_> {
        let streams = Streams::new(self.sampling.seed, sample);
        let mut failures = Vec::new();
        self.chains.iter().for_each(|chain| chain.draw(streams, self.system.clock.hours, &mut failures));
        failures.retain(|ForcedOutage { component, hours }| match *component {
            Component::Unit(unit) => !overlap(hours, &self.system.units[unit].service.within(hours.end)).is_empty(),
            Component::Line(_) => true,
        });
        let (year, level) = (self.year(streams), self.level(streams));
        let base = &self.bases[year.unwrap_or(0)];
        let demand = if has_noise(&self.system) {
            Some(with_noise(&self.system, &scaled(&base.demand, level), streams))
        } else {
            (self.has_historical_demand() || level != 1.0).then(|| scaled(&base.demand, level))
        };
        Draw { year, level, demand, days: &base.days, failures }
    }

    fn year(&self, streams: Streams) -> Option<usize> {
        let last = self.years.len().checked_sub(1)?;
        Some(((streams.of(self.year_subject).uniform() * self.years.len() as f64) as usize).min(last))
    }

    /// The historical years that `samples` draw.
    pub fn years_of(&self, mut samples: Range<u64>) -> BTreeSet<Option<usize>> {
        let mut years = BTreeSet::new();
        while let Some(sample) = samples.next().filter(|_| years.len() < self.bases.len()) {
            years.insert(self.year(Streams::new(self.sampling.seed, sample)));
        }
        years
    }

    /// `plan` in a historical `year`, with nothing else drawn.
    pub fn base_year(&self, plan: &System, year: Option<usize>) -> System {
        let base = &self.bases[year.unwrap_or(0)];
        let demand = self.has_historical_demand().then(|| base.demand.clone());
        self.apply(plan, &Draw { year, level: 1.0, demand, days: &base.days, failures: Vec::new() })
    }

    fn has_historical_demand(&self) -> bool {
        self.years.iter().any(|year| year.demand.is_some())
    }

    /// Whether any unit or line fails at random.
    pub fn has_failures(&self) -> bool {
        !self.chains.is_empty()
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

    /// `plan`, a system like the sampler's, with the weather, demand and failures of `draw`.
    pub fn apply(&self, plan: &System, draw: &Draw) -> System {
        let mut system = draw.year.map_or_else(|| plan.clone(), |year| self.years[year].laid_on(plan));
        if let Some(demand) = &draw.demand {
            system.demand_forecast = self.forecast(draw);
            system.demand = demand.clone();
        }
        for ForcedOutage { component, hours } in &draw.failures {
            let span = Span { start: hours.start as i64, end: hours.end as i64 };
            match *component {
                Component::Unit(unit) => system.units[unit].outages.push(span),
                Component::Line(line) => system.lines[line].outages.push(span),
            }
        }
        let failing = system.lines.iter_mut().filter(|line| line.reliability.is_some());
        failing.for_each(|line| line.outages = unbroken(&line.outages));
        system.units.iter_mut().for_each(|unit| unit.outages = unbroken(&unit.outages));
        system
    }

    fn forecast(&self, draw: &Draw) -> Option<Demand> {
        let own = self.system.demand_forecast.as_ref();
        if self.sampling.unforeseen_demand {
            return Some(own.unwrap_or(&self.system.demand).clone());
        }
        let before_noise = has_noise(&self.system).then(|| &self.bases[draw.year.unwrap_or(0)].demand);
        own.filter(|_| !self.has_historical_demand()).or(before_noise).map(|demand| scaled(demand, draw.level))
    }
}

fn has_noise(system: &System) -> bool {
    system.settings.uncertainty.demand_hourly_sigma > 0.0
}
