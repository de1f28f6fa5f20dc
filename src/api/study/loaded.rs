//! A study with its inputs read, ready to compute any of its samples.

use std::{
    ops::Range,
    path::Path,
    sync::atomic::{AtomicBool, Ordering},
};

use rayon::iter::{ParallelBridge, ParallelIterator};

use super::{
    design::{Design, Request, stem},
    logs::TrialLog,
    options::{StudyMode, StudyOptions},
};
use crate::{
    api::{Error, Progress},
    input::{self, Scenario},
    model::System,
    study::{Adequacy, DemandYear, Draw, Figure, Production, Sample, Sampler, Trial},
};

/// Adequacy samples without a network take microseconds, so threads take them in batches.
const QUICK_SAMPLES_AT_ONCE: u64 = 128;

pub struct Plan {
    pub name: String,
    pub system: System,
    adequacy: Option<Adequacy>,
}

pub struct Study {
    pub design: Design,
    pub scenario: Scenario,
    /// At least one.
    pub plans: Vec<Plan>,
    pub years: Vec<String>,
    pub figures: Vec<Figure>,
    pub sampler: Sampler,
    pub warnings: Vec<String>,
}

impl Study {
    pub fn from_options(scenario: &Path, options: &StudyOptions) -> Result<Self, Error> {
        Self::load(&Request::new(scenario, options)?)
    }

    /// The study whose `design` and copied inputs are in `folder`.
    pub fn from_folder(folder: &Path, design: &Design) -> Result<Self, Error> {
        let mut study = Self::load(&design.request(folder))?;
        if let Some(difference) = design.difference(&study.design) {
            let shown = folder.display();
            return Err(Error::Input(format!("the study in {shown} cannot be repeated: its {difference} has changed")));
        }
        study.design.name.clone_from(&design.name);
        Ok(study)
    }

    fn load(request: &Request) -> Result<Self, Error> {
        let scenario = input::load(&request.scenario, &request.overrides)?;
        let (system, mode) = (&scenario.system, request.method.mode);
        let mut warnings = scenario.warnings.clone();
        let plan = |name: &str, system: System| {
            let adequacy = (mode == StudyMode::Adequacy).then(|| Adequacy::new(&system));
            Plan { name: name.into(), system, adequacy }
        };
        let mut plans = Vec::new();
        for (name, path) in &request.plans {
            let (read, mut system) = (scenario.read_maintenance(path)?, system.clone());
            system.units.iter_mut().zip(read.value).for_each(|(unit, spans)| unit.maintenance = spans);
            warnings.extend(read.warnings);
            plans.push(plan(name, system));
        }
        if plans.is_empty() {
            plans.push(plan("scenario", system.clone()));
        }
        let years = request.years.iter().map(|path| read_year(&scenario, path, &mut warnings));
        let years = years.collect::<Result<Vec<_>, _>>()?;
        let sampler = Sampler::new(system, &years, request.method.sampling);
        warnings.extend(caveats(system, &sampler, mode));
        Ok(Study {
            design: Design::new(request, &scenario)?,
            figures: if mode == StudyMode::Adequacy { Figure::of_adequacy() } else { Figure::of_production(system) },
            years: years.into_iter().map(|year| year.name).collect(),
            scenario,
            plans,
            sampler,
            warnings,
        })
    }

    pub fn system(&self) -> &System {
        &self.scenario.system
    }

    /// Whether a record read from a file can be one of this study's.
    pub fn fits(&self, sample: &Sample) -> bool {
        sample.year.map_or(self.years.is_empty(), |year| year < self.years.len())
            && sample.trials.len() == self.plans.len()
            && sample.trials.iter().all(|trial| trial.fits(self.system(), self.figures.len()))
    }

    /// Computes `samples` on the pool, nearly in order, and hands them to `deliver` until it wants no more.
    pub fn compute(
        &self,
        samples: Range<u64>,
        logs: &Path,
        progress: &dyn Progress,
        deliver: impl Fn(Vec<Sample>) -> Result<bool, Error> + Sync,
    ) -> Result<(), Error> {
        let quick = self.plans[0].adequacy.as_ref().is_some_and(|adequacy| !adequacy.has_network());
        let at_once = if quick { QUICK_SAMPLES_AT_ONCE } else { 1 };
        let (ended, enough) = (AtomicBool::new(false), AtomicBool::new(false));
        let stopped = || ended.load(Ordering::Relaxed) || progress.should_stop();
        let firsts = samples.clone().step_by(at_once as usize).take_while(|_| !ended.load(Ordering::Relaxed));
        let batch = |first: u64| {
            let numbers = first..samples.end.min(first + at_once);
            let computed = numbers.map(|number| self.sample(number, logs, &stopped)).collect::<Result<_, _>>();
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

    fn sample(&self, sample: u64, logs: &Path, stopped: &dyn Fn() -> bool) -> Result<Sample, Error> {
        let draw = self.sampler.draw(sample);
        let trial = |plan: &Plan| match &plan.adequacy {
            Some(adequacy) => adequacy.run(&draw, stopped).filter(|_| !stopped()).ok_or_else(interrupted),
            None => self.simulate(plan, sample, &draw, logs, stopped),
        };
        let trials = self.plans.iter().map(trial).collect::<Result<_, _>>()?;
        Ok(Sample { sample, year: draw.year, level: draw.level, trials })
    }

    fn simulate(
        &self,
        plan: &Plan,
        sample: u64,
        draw: &Draw,
        logs: &Path,
        stopped: &dyn Fn() -> bool,
    ) -> Result<Trial, Error> {
        let system = self.sampler.apply(&plan.system, draw);
        let mut log =
            self.design.method.logs.then(|| TrialLog::create(logs, &plan.name, sample, &system)).transpose()?;
        let trial = Production::run(&system, draw, |hour| {
            if stopped() { Err(interrupted()) } else { log.as_mut().map_or(Ok(()), |log| log.add(hour)) }
        })?;
        log.map_or(Ok(()), TrialLog::finish)?;
        Ok(trial)
    }
}

fn interrupted() -> Error {
    Error::Interrupted("the study was interrupted".into())
}

fn read_year(scenario: &Scenario, path: &Path, warnings: &mut Vec<String>) -> Result<DemandYear, Error> {
    let (read, clock) = (scenario.read_demand(path)?, &scenario.system.clock);
    warnings.extend(read.warnings);
    let span = read.value.span;
    DemandYear::align(stem(path), &read.value.demand, span, clock).map_err(|hour| {
        Error::Input(format!(
            "{} runs from {} to {}, so it has no demand for {} of any year; shorten the horizon or complete the file",
            path.display(),
            clock.label(span.start),
            clock.label(span.end),
            clock.civil(hour as i64).strftime("%B %-d %H:%M"),
        ))
    })
}

fn caveats(system: &System, sampler: &Sampler, mode: StudyMode) -> Vec<String> {
    let wears = system.units.iter().any(|unit| unit.eoh_limit.is_some());
    let caveats = [
        (
            !sampler.is_random(),
            "every sample is the same: no unit fails (mttf_h, mttr_h) and demand is certain ([uncertainty])",
        ),
        (
            wears && mode == StudyMode::Adequacy,
            "adequacy mode commits no units, so it leaves out maintenance forced by eoh_limit",
        ),
    ];
    caveats.into_iter().filter(|caveat| caveat.0).map(|caveat| caveat.1.into()).collect()
}
