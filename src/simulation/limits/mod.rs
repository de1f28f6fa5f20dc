//! Emission limits and energy budgets: what each plan may use, at what price, and what has been used.

mod books;
mod budgets;
mod fuzzy;
mod job;
mod ledger;
mod outlook;
mod pressure;
mod quota;
mod strict;
mod terms;

pub use job::{NO_EXCESS_MWH, Request};
pub use ledger::Ledger;
pub use quota::{horizon_share_mwh, standing_minimum_mw};
pub use terms::Terms;

use super::calendar::Calendar;
use super::{Guide, State};
use crate::commitment::{Plan, Planner};
use crate::dispatch::Window;
use crate::model::{EmissionMode, System};
use budgets::Guard;
use fuzzy::Settled;
use job::Job;
use outlook::Ahead;
use quota::Quota;

/// A pure function of the scenario, so it need not be saved.
pub struct Limits<'a> {
    system: &'a System,
    guide: &'a Guide,
    quotas: Vec<Quota>,
    /// Tells an outlook that was made for this scenario from one that a branch has inherited.
    basis: f64,
}

impl<'a> Limits<'a> {
    pub fn new(system: &'a System, guide: &'a Guide) -> Self {
        let quotas = Quota::all_of(system);
        let basis = if quotas.is_empty() { 0.0 } else { outlook::basis(system) };
        Limits { system, guide, quotas, basis }
    }

    fn mode(&self) -> EmissionMode {
        self.system.settings.emissions.mode
    }

    /// The quotas that plans must respect, with their places.
    fn enforced(&self) -> impl Iterator<Item = (usize, &Quota)> {
        let all = self.quotas.iter().enumerate();
        all.filter(|(_, quota)| quota.limit().is_none() || self.mode() != EmissionMode::Off)
    }

    /// Plans `window` within every limit and budget, and leaves it with the caps that the plan was made for.
    /// The plan's objective and bound are costs: no charge of a cap is in them.
    pub fn plan(
        &self,
        planner: &mut Planner,
        window: &mut Window<'a>,
        request: &Request,
        (state, calendar): (&mut State, &Calendar),
    ) -> (Plan, Terms) {
        if self.enforced().next().is_none() {
            state.ledger.level = 0.0;
            let mut plan = planner.plan(window, &request.steering, &state.warm_start, request.depth);
            plan.dispatch.finish(window, request.finished_hours());
            return (plan, Terms::default());
        }
        let ahead = Ahead { limits: self, state, calendar, fixed_h: request.fixed_h, window_h: window.hours };
        let fresh = ahead.renewed_outlook();
        let mut guard = Guard::new(&ahead, window, &request.steering);
        if let Some(outlook) = fresh {
            state.ledger.outlook = outlook;
        }
        let mut terms = Terms::new(self, &state.ledger, window, request.fixed_h);
        guard.restrict(window, &mut terms);
        let Settled { plan, level, cost_level } = loop {
            let mut job = Job::new(planner, window, request, &mut terms);
            let settled = match self.mode() {
                EmissionMode::Fuzzy => fuzzy::plan(&mut job, &state.warm_start, state.ledger.guess),
                _ => Settled { plan: strict::plan(&mut job, &state.warm_start), level: 0.0, cost_level: 0.0 },
            };
            if !guard.tighten(window, &mut terms, &settled.plan.dispatch) {
                break settled;
            }
            planner.recycle(settled.plan);
        };
        // An excess that set this plan's level may be over by the next.
        (state.ledger.level, state.ledger.guess) = (level, 0.5 * (level + cost_level));
        state.ledger.prices = terms.keyed(&plan.warm_start.cap_prices);
        (plan, terms)
    }
}
