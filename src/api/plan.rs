//! `plan`

use std::path::Path;

use super::{Common, Error, Outcome, Progress};
use crate::model::System;
use crate::output::OutputFolder;
use crate::output::plan::{Planned, write_tables};
use crate::planning::{
    Failure, MaintenancePlan, PlanCosting, PlanMethod, PlanObjective, plan_cost, plan_level, weeks_of, with_outages,
};

/// Options of [`plan`]. Each field is the flag of the same name.
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct PlanOptions {
    /// What the plan aims for
    #[arg(long, value_enum, default_value_t)]
    pub objective: PlanObjective,
    /// How to search
    #[arg(long, value_enum, default_value_t)]
    pub method: PlanMethod,
    /// The same seed gives the same plan
    #[arg(long, value_name = "S", default_value_t = 0)]
    pub seed: u64,
    /// Replay a cost plan over all hours and plan again, until no maintenance is forced
    #[arg(long)]
    pub refine: bool,
    /// The options that all commands share.
    #[command(flatten)]
    pub common: Common,
}

/// Makes a maintenance plan for the scenario in the folder `scenario`, and writes it as `maintenance.csv`.
///
/// Where no plan is feasible, the [`Error::Input`] names the constraint and the weeks. Where refining leaves forced
/// maintenance, the plan with the least is written and [`Outcome::found_faults`] is set.
pub fn plan(scenario: &Path, options: &PlanOptions, progress: &dyn Progress) -> Result<Outcome, Error> {
    check_options(options)?;
    let common = &options.common;
    common.on_threads_heeding(progress, || {
        let scenario = common.load(scenario)?;
        let system = &scenario.system;
        let folder = OutputFolder::create(common.out.as_deref(), &system.name, "plan")?;
        let (plan, costing) = search(system, options, progress).map_err(explain)?;
        let planned = Planned { system, weeks: weeks_of(&with_outages(system, &plan.added)), plan, costing };
        write_tables(&folder, &planned)?;
        let warnings = [scenario.warnings.clone(), planned.warnings()].concat();
        let mut outcome = common.publish(
            folder,
            planned.summary(options.objective, options.method, options.seed),
            &planned.text(),
            warnings,
        )?;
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

fn search(
    system: &System,
    options: &PlanOptions,
    progress: &dyn Progress,
) -> Result<(MaintenancePlan, Option<PlanCosting>), Failure> {
    let watch = |done, total| {
        progress.update(done, total);
        if progress.should_stop() { Err(Failure::Stopped) } else { Ok(()) }
    };
    match options.objective {
        PlanObjective::Level => plan_level(system, options.method, options.seed, &watch).map(|plan| (plan, None)),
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
