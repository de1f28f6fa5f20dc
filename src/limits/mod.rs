//! Emission limits, energy budgets, stored water and EOH: what each plan may use, at what price, and what has been used.

mod allocation;
mod budgets;
mod foresight;
mod fuzzy;
mod least_emission;
mod ledger;
mod outlook;
mod pacing;
mod quota;
mod reference;
mod rehearsal;
mod solver;
mod stores;
mod strict;
mod surcharge;
mod water;
mod window_limits;

use foresight::{Absence, Foresight};
pub use least_emission::least_emission_kg;
pub use ledger::Ledger;
pub use pacing::{Counter, Ladder, Pacer, is_paced};
pub use quota::{Allowance, Limits, Quota, Subject, dearest_mwh_cost, horizon_share_mwh, standing_minimum_mw};
pub use rehearsal::{Charges, Director, RehearsedHour, rehearsal_penalties};
pub use solver::Request;
pub use window_limits::WindowLimits;

use crate::commitment::{Plan, Planner, WarmStart};
use crate::dispatch::Window;
use crate::model::EmissionMode;
use budgets::BudgetGuard;
use fuzzy::FuzzyPlan;
use reference::Reference;
use rehearsal::Rehearse;
use solver::WindowSolver;

impl<'a> Limits<'a> {
    /// Renews the plan for long stores, the outlook and the reference schedule, where the ledger's do not serve
    /// `window`, and tells the window what its stores are worth.
    pub fn look_ahead(&self, window: &mut Window, fixed_h: usize, ledger: &mut Ledger, known: (&Absence, &Rehearse)) {
        let ((absence, rehearse), now, window_h) = (known, window.first_hour, window.hours);
        if self.enforced().next().is_none() {
            ledger.level = 0.0;
        }
        let stored_mwh = &stored_mwh(window);
        let ahead = Foresight { limits: self, ledger, absence, stored_mwh, now, fixed_h, window_h };
        if let Some(water) = outlook::renewed_water_plan(&ahead) {
            ledger.water = water;
        }
        self.set_store_ends(window, ledger);
        let ahead = Foresight { limits: self, ledger, absence, stored_mwh, now, fixed_h, window_h };
        let Some(outlook) = outlook::renewed_outlook(&ahead) else { return };
        ledger.outlook = outlook;
        let ahead = Foresight { limits: self, ledger, absence, stored_mwh, now, fixed_h, window_h };
        if let Some(reference) = self.charges.is_none().then(|| Reference::renewed(&ahead, rehearse)).flatten() {
            ledger.reference = reference;
        }
        ledger.outlook.level =
            Foresight { limits: self, ledger, absence, stored_mwh, now, fixed_h, window_h }.lasting_level();
    }

    /// Whether caps, or the charges that stand for them, take part in planning.
    pub fn steer_plans(&self) -> bool {
        self.enforced().next().is_some() || self.charges.is_some()
    }

    /// Whether every plan stands as it is made, and depends on no earlier use of anything.
    pub fn are_idle(&self) -> bool {
        !self.steer_plans() && self.long_stores().next().is_none() && !self.is_on_forecast
    }

    /// Plans `window` within every limit and budget, and leaves it with the caps that the plan was made for.
    /// The plan's objective and bound are costs: no charge of a cap is in them.
    pub fn plan(
        &self,
        planner: &mut Planner,
        window: &mut Window<'a>,
        request: &Request,
        (ledger, warm, absence): (&mut Ledger, &WarmStart, &Absence),
    ) -> (Plan, WindowLimits) {
        if self.enforced().next().is_none() {
            let mut plan = planner.plan(window, &request.steering, warm, request.depth);
            plan.finish(window, request.finished_hours());
            return (plan, WindowLimits::default());
        }
        let (now, fixed_h, window_h) = (window.first_hour, request.fixed_h, window.hours);
        let stored_mwh = &stored_mwh(window);
        let ahead = Foresight { limits: self, ledger, absence, stored_mwh, now, fixed_h, window_h };
        let mut terms = WindowLimits::new(&ahead);
        let mut guard = BudgetGuard::new(&ahead, &terms, &request.steering);
        guard.restrict(window, &mut terms);
        let FuzzyPlan { plan, level } = loop {
            let mut solver = WindowSolver::new(planner, window, request, &mut terms, &ledger.reference);
            let settled = match self.mode() {
                EmissionMode::Fuzzy => fuzzy::plan(&mut solver, warm),
                _ => FuzzyPlan { plan: strict::plan(&mut solver, warm), level: 0.0 },
            };
            if !guard.tighten(window, &mut terms, &settled.plan.dispatch) {
                break settled;
            }
            planner.recycle(settled.plan);
        };
        ledger.level = level;
        ledger.prices = terms.keyed(&plan.warm_start.cap_prices);
        (plan, terms)
    }
}

fn stored_mwh(window: &Window) -> Vec<f64> {
    window.units.iter().map(|unit| unit.stored_mwh).collect()
}
