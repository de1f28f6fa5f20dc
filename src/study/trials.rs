//! A study ready to compute any of its samples, each under every plan.

use std::{
    ops::Range,
    sync::atomic::{AtomicBool, Ordering},
};

use rayon::iter::{ParallelBridge, ParallelIterator};

use super::{
    adequacy::{self, Adequacy, Firm},
    record::{Figure, Sample, StudyMode, Trial},
    sampler::{Draw, Sampler, Sampling},
    years::Year,
};
use crate::error::{Error, Progress};
use crate::model::System;

/// Adequacy samples without a network take microseconds, so threads take them in batches.
const QUICK_SAMPLES_AT_ONCE: u64 = 128;

/// Runs a production trial, given the plan's place, the sample, its system and draw, and what to ask each hour.
type Simulate<'a> =
    &'a (dyn Fn(usize, u64, &System, &Draw, &dyn Fn() -> Result<(), Error>) -> Result<Trial, Error> + Sync);

/// The system under one maintenance plan.
pub struct PlanCase {
    pub name: String,
    pub system: System,
    /// One for each weather year, or one for all samples. Empty in production mode.
    adequacy: Vec<Adequacy>,
}

impl PlanCase {
    pub(super) fn adequacy(&self, draw: &Draw) -> Option<&Adequacy> {
        self.adequacy.get(draw.year.unwrap_or(0)).or(self.adequacy.first())
    }

    /// The most that `unit` offers in any hour of any year.
    pub(super) fn top_mw(&self, unit: usize) -> f64 {
        self.adequacy.iter().map(|adequacy| adequacy.top_mw_of(unit)).fold(0.0, f64::max)
    }
}

pub struct Study {
    pub system: System,
    pub mode: StudyMode,
    /// At least one.
    pub plans: Vec<PlanCase>,
    pub years: Vec<String>,
    pub figures: Vec<Figure>,
    pub sampler: Sampler,
}

impl Study {
    /// `plans` are names and systems; without any, the study is of `system` as it is.
    pub fn new(
        system: &System,
        mut plans: Vec<(String, System)>,
        years: Vec<Year>,
        mode: StudyMode,
        sampling: Sampling,
    ) -> Self {
        if plans.is_empty() {
            plans.push(("scenario".into(), system.clone()));
        }
        let is_adequacy = mode == StudyMode::Adequacy;
        let adequacy = |plan: &System| match years.iter().any(|year| year.units.is_some()) {
            _ if !is_adequacy => Vec::new(),
            true => years.iter().map(|year| Adequacy::new(&year.laid_on(plan))).collect(),
            false => vec![Adequacy::new(plan)],
        };
        let case = |(name, system)| PlanCase { name, adequacy: adequacy(&system), system };
        Study {
            system: system.clone(),
            mode,
            plans: plans.into_iter().map(case).collect(),
            figures: if is_adequacy { Figure::of_adequacy() } else { Figure::of_production(system) },
            sampler: Sampler::new(system, &years, sampling),
            years: years.into_iter().map(|year| year.name).collect(),
        }
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let same = "every sample is the same: no unit fails (mttf_h, mttr_h) and demand is certain ([uncertainty])";
        let left_out = adequacy::SCOPE.warning(&self.system).filter(|_| self.mode == StudyMode::Adequacy);
        let unfailing = "no unit or line fails in any sample (mttf_h, mttr_h), so the risk of lost load is understated";
        let chance = if self.sampler.is_random() { unfailing } else { same };
        (!self.sampler.has_failures()).then(|| chance.into()).into_iter().chain(left_out)
    }

    /// Whether a record read from a file can be one of this study's.
    pub fn fits(&self, sample: &Sample) -> bool {
        sample.year.map_or(self.years.is_empty(), |year| year < self.years.len())
            && sample.trials.len() == self.plans.len()
            && sample.trials.iter().all(|trial| trial.fits(&self.system, self.figures.len()))
    }

    /// Computes `samples` on the pool, nearly in order, and hands them to `deliver` until it wants no more.
    pub fn compute(
        &self,
        samples: Range<u64>,
        simulate: Simulate,
        progress: &dyn Progress,
        deliver: impl Fn(Vec<Sample>) -> Result<bool, Error> + Sync,
    ) -> Result<(), Error> {
        let quick = self.plans[0].adequacy.first().is_some_and(|adequacy| !adequacy.has_network());
        let at_once = if quick { QUICK_SAMPLES_AT_ONCE } else { 1 };
        let (ended, enough) = (AtomicBool::new(false), AtomicBool::new(false));
        let stopped = || ended.load(Ordering::Relaxed) || progress.should_stop();
        let firsts = samples.clone().step_by(at_once as usize).take_while(|_| !ended.load(Ordering::Relaxed));
        let batch = |first: u64| {
            let numbers = first..samples.end.min(first + at_once);
            let computed = numbers.map(|number| self.sample(number, simulate, &stopped)).collect::<Result<_, _>>();
            let wanted = computed.and_then(&deliver);
            if matches!(wanted, Ok(true)) {
                return None;
            }
            // Those that are stopped by the first to end have nothing to add.
            let first_to_end = !ended.swap(true, Ordering::Relaxed);
            enough.fetch_or(wanted.is_ok(), Ordering::Relaxed);
            wanted.err().filter(|_| first_to_end)
        };
        let errors: Vec<Error> = firsts.par_bridge().filter_map(batch).collect();
        errors.into_iter().next().filter(|_| !enough.into_inner()).map_or(Ok(()), Err)
    }

    fn sample(&self, sample: u64, simulate: Simulate, stopped: &dyn Fn() -> bool) -> Result<Sample, Error> {
        let draw = self.sampler.draw(sample);
        let go_on = || if stopped() { Err(interrupted()) } else { Ok(()) };
        let trial = |(place, plan): (usize, &PlanCase)| match plan.adequacy(&draw) {
            Some(adequacy) => {
                adequacy.run(&draw, Firm::default(), stopped).filter(|_| !stopped()).ok_or_else(interrupted)
            }
            None => simulate(place, sample, &self.sampler.apply(&plan.system, &draw), &draw, &go_on),
        };
        let trials = self.plans.iter().enumerate().map(trial).collect::<Result<_, _>>()?;
        Ok(Sample { sample, year: draw.year, level: draw.level, trials })
    }
}

pub fn interrupted() -> Error {
    Error::Interrupted("the study was interrupted".into())
}
