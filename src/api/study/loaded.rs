//! A study with its inputs read, ready to compute any of its samples.

use std::{ops::Range, path::Path};

use super::{base_years::BaseYears, options::StudyOptions};
use crate::{
    api::{Error, Progress},
    estimate::Questions,
    input::{self, Scenario, weather_years},
    model::System,
    output::study::{Design, Request, TrialLog},
    simulation::BaseYear,
    study::{Draw, Sample, Study, production_trial},
};

pub struct Loaded {
    pub study: Study,
    pub design: Design,
    pub scenario: Scenario,
    pub questions: Questions,
    pub warnings: Vec<String>,
    /// Whether `--warm-start` was given, and applies.
    pub starts_warm: bool,
}

impl Loaded {
    pub fn from_options(scenario: &Path, options: &StudyOptions) -> Result<Self, Error> {
        Self::load(&options.request(scenario)?)
    }

    /// The study whose `design` and copied inputs are in `folder`.
    pub fn from_folder(folder: &Path, design: &Design) -> Result<Self, Error> {
        let mut loaded = Self::load(&design.request(folder))?;
        if let Some(difference) = design.difference(&loaded.design) {
            let shown = folder.display();
            return Err(Error::Input(format!("the study in {shown} cannot be repeated: its {difference} has changed")));
        }
        loaded.design.name.clone_from(&design.name);
        Ok(loaded)
    }

    fn load(request: &Request) -> Result<Self, Error> {
        let scenario = input::load(&request.scenario, &request.overrides)?;
        let (system, mut warnings) = (&scenario.system, scenario.warnings.clone());
        let mut plans = Vec::new();
        for (name, path) in &request.plans {
            let read = scenario.with_maintenance(path)?;
            warnings.extend(read.warnings);
            plans.push((name.clone(), read.value));
        }
        let years = request.years.iter().map(|path| scenario.read_demand_year(path, &mut warnings));
        let mut years = years.collect::<Result<Vec<_>, _>>()?;
        let weather = request.weather.as_deref().map_or(Ok(Vec::new()), weather_years)?;
        years.extend(scenario.read_weather(&weather, &mut warnings)?);
        let questions = scenario.questions(request.asked.target_lole, &request.asked.elcc)?;
        let study = Study::new(system, plans, years, request.method.mode, request.method.sampling);
        warnings.extend(study.warnings().chain(questions.warning(system)));
        let starts_warm = request.method.warm_start && BaseYear::can_serve(system);
        if request.method.warm_start && !starts_warm {
            warnings.push(
                "--warm-start changes nothing: emission limits, budgets and paced EOH need the whole search".into(),
            );
        }
        let design = Design::new(request, &scenario, &weather)?;
        Ok(Loaded { study, design, scenario, questions, warnings, starts_warm })
    }

    /// As [`Study::compute`], with each trial's hours written under `logs` if the design asks for that.
    pub fn compute(
        &self,
        (samples, base_years): (Range<u64>, &BaseYears),
        logs: &Path,
        progress: &dyn Progress,
        deliver: impl Fn(Vec<Sample>) -> Result<bool, Error> + Sync,
    ) -> Result<(), Error> {
        let simulate = |plan: usize, sample, system: &System, draw: &Draw, go_on: &dyn Fn() -> Result<(), Error>| {
            let (name, guide) = (&self.study.plans[plan].name, base_years.guide(plan, draw.year));
            let mut log = self.design.method.logs.then(|| TrialLog::create(logs, name, sample, system)).transpose()?;
            let trial = production_trial((system, guide), draw, |hour| {
                go_on().and_then(|()| log.as_mut().map_or(Ok(()), |log| log.add(hour)))
            })?;
            log.map_or(Ok(()), TrialLog::finish).map(|()| trial)
        };
        self.study.compute(samples, &simulate, progress, deliver)
    }
}
