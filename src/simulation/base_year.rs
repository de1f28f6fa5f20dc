//! The plans of a year without chance, from which those of a study's samples start.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::step::StepMaker;
use super::{Guide, Simulation, State, relative_gap};
use crate::commitment::{Depth, Plan, Steering, WarmStart};
use crate::dispatch::Window;
use crate::limits::{Limits, Request};
use crate::model::{EohMode, System};

/// The share of the cost by which a short search's gap may pass the base year's. Half of it sends so many steps to the
/// whole search that no time is saved.
const GAP_OVER_BASE: f64 = 0.01;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct BaseStep {
    start: WarmStart,
    gap: f64,
}

/// By the first hour of each planning step.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct BaseYear(BTreeMap<usize, BaseStep>);

impl BaseYear {
    /// Limits, budgets and pacing price each sample's own use, which the base year knows nothing of.
    pub fn can_serve(system: &System) -> bool {
        !Limits::new(system, &[]).steer_plans() && system.settings.maintenance.eoh != EohMode::Paced
    }

    /// `go_on` is asked each hour.
    pub fn simulate<E>(system: &System, go_on: impl Fn() -> Result<(), E>) -> Result<Self, E> {
        let (guide, mut steps) = (Guide::default(), BTreeMap::new());
        let mut simulation = Simulation::new(system, &guide);
        for hour in 0..system.clock.hours {
            go_on()?;
            let begins_step = simulation.at_checkpoint();
            if let Some(step) = simulation.next_hour().and_then(|hour| hour.step).filter(|_| begins_step) {
                let gap = relative_gap(step.planned_cost, step.lower_bound);
                steps.insert(hour, BaseStep { start: simulation.state().warm_start.as_base(), gap });
            }
        }
        Ok(BaseYear(steps))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether one that was read from a file names only what `system` has.
    pub fn fits(&self, system: &System) -> bool {
        self.0.values().all(|step| step.start.fits(system))
    }
}

impl From<BaseYear> for Guide {
    fn from(base_year: BaseYear) -> Self {
        Guide { base_year, ..Guide::default() }
    }
}

impl StepMaker<'_> {
    /// The finished plan of a step. `None` if no base year serves it.
    pub(super) fn plan_from_base_year(
        &mut self,
        state: &mut State,
        window: &Window,
        request: &Request,
    ) -> Option<Plan> {
        if self.guide.base_year.is_empty() || self.limits.steer_plans() {
            return None;
        }
        self.forget_drafts(state);
        let mut plan = self.search_step(window, &request.steering, &state.warm_start);
        plan.finish(window, request.finished_hours());
        Some(plan)
    }

    /// By a short search from the base year's step, if there is one. The whole search follows where that leaves a wide
    /// gap or any shortfall, lest haste should count as risk.
    pub(super) fn search_step(&mut self, window: &Window, steering: &[Steering], warm: &WarmStart) -> Plan {
        let Some(base) = self.guide.base_year.0.get(&window.first_hour) else {
            return self.planner.plan(window, steering, warm, Depth::Full);
        };
        let mut plan = self.planner.plan(window, steering, &warm.leaning_on(&base.start), Depth::Mend);
        let is_near = relative_gap(plan.objective, plan.lower_bound) <= base.gap + GAP_OVER_BASE;
        if is_near && plan.dispatch.misses_nothing(window) {
            return plan;
        }
        let warm = std::mem::take(&mut plan.warm_start);
        self.planner.recycle(plan);
        self.planner.plan(window, steering, &warm, Depth::Full)
    }
}
