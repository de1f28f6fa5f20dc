//! `plan`

mod summary;
mod tables;

use std::path::Path;

use super::{Common, Error, Outcome, Progress};
use crate::model::System;
use crate::output::OutputFolder;
use crate::planning::{Costing, Failure, Period, Plan, Search, Stopped, plan_cost, plan_level, weeks_of, with_outages};

/// What a maintenance plan aims for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum PlanObjective {
    /// The most even weekly reserve margin
    #[default]
    Level,
    /// The least fuel and start cost, with outages driven by EOH where a unit has a limit
    Cost,
}

/// How a plan is searched for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum PlanMethod {
    /// Population annealing with exact neighbourhoods
    #[default]
    Best,
    /// Binary particle swarm optimisation, for levelling only
    Bpso,
    /// An elitist genetic algorithm, for levelling only
    Ga,
}

/// Options of [`plan`]. Each field is the flag of the same name.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PlanOptions {
    /// The options that all commands share.
    pub common: Common,
    /// What the plan aims for.
    pub objective: PlanObjective,
    /// How it is searched for.
    pub method: PlanMethod,
    /// The same seed gives the same plan, on any number of threads.
    pub seed: u64,
    /// With [`PlanObjective::Cost`]: replay the plan over all hours and plan again, until no maintenance is forced.
    pub refine: bool,
}

/// A plan with all that is written about it.
struct Planned<'a> {
    /// As it was read: its maintenance is the fixed outages.
    system: &'a System,
    plan: Plan,
    /// With the plan.
    weeks: Vec<Period>,
    costing: Option<Costing>,
}

/// Makes a maintenance plan for the scenario in the folder `scenario`, and writes it as `maintenance.csv`.
///
/// Where no plan is feasible, the [`Error::Input`] names the constraint and the weeks. Where refining leaves forced
/// maintenance, the plan with the least is written and [`Outcome::found_faults`] is set.
pub fn plan(scenario: &Path, options: &PlanOptions, progress: &dyn Progress) -> Result<Outcome, Error> {
    check_options(options)?;
    let common = &options.common;
    common.on_threads(|| {
        let scenario = common.load(scenario)?;
        let system = &scenario.system;
        let folder = OutputFolder::create(common.out.as_deref(), &system.name, "plan")?;
        let (plan, costing) = search(system, options, progress).map_err(explain)?;
        let planned = Planned { system, weeks: weeks_of(&with_outages(system, &plan.added)), plan, costing };
        tables::write(&folder, &planned)?;
        let warnings = [scenario.warnings.clone(), planned.warnings()].concat();
        let mut outcome = common.publish(folder, planned.summary(options), &planned.text(), warnings)?;
        outcome.found_faults = planned.replay().is_some_and(|replay| replay.totals.forced_maintenances > 0);
        Ok(outcome)
    })
}

fn check_options(options: &PlanOptions) -> Result<(), Error> {
    match options.objective {
        PlanObjective::Level if options.refine => Err(Error::Input("--refine needs --objective cost".into())),
        PlanObjective::Cost if options.method != PlanMethod::Best => {
            Err(Error::Input("the methods bpso and ga are for --objective level; a cost plan uses best".into()))
        }
        _ => Ok(()),
    }
}

fn search(system: &System, options: &PlanOptions, progress: &dyn Progress) -> Result<(Plan, Option<Costing>), Failure> {
    let watch = |done, total| {
        progress.update(done, total);
        if progress.should_stop() { Err(Stopped) } else { Ok(()) }
    };
    let search = match options.method {
        PlanMethod::Best => Search::Anneal,
        PlanMethod::Bpso => Search::Swarm,
        PlanMethod::Ga => Search::Genetic,
    };
    match options.objective {
        PlanObjective::Level => plan_level(system, search, options.seed, &watch).map(|plan| (plan, None)),
        PlanObjective::Cost => {
            plan_cost(system, options.refine, options.seed, &watch).map(|(plan, costing)| (plan, Some(costing)))
        }
    }
}

fn explain(failure: Failure) -> Error {
    match failure {
        Failure::Infeasible(causes) => Error::Input(format!("no feasible plan:\n  {}", causes.join("\n  "))),
        Failure::Stopped => Error::Interrupted("planning was interrupted; no plan was written".into()),
    }
}
