//! Drafts: plans whose search began from outputs and levels that were only foreseen. Their dispatch is then moved to
//! the true ones, and their cost and bound are found again.

use super::dual::Dual;
use super::problem::Problem;
use super::rules::earliest_stop;
use super::{DualBound, Plan};
use crate::dispatch::{OFF, Window};
use crate::model::{Effort, Solver};

/// With fewer quadratic costs than this, exact outputs take too small a part of a step to be worth another thread.
const MANY_CURVED_UNITS: usize = 40;
/// The share of the cost by which the true outputs and levels may widen a draft's gap. Past it, they would probably
/// have led the search elsewhere.
const WIDER_GAP: f64 = 0.001;

/// Whether so much work follows the search that the next one should not wait for it. The slowest searches do wait.
pub fn is_worth_drafting(window: &Window) -> bool {
    let settings = &window.system.settings.commitment;
    let curved = window.offering.iter().filter(|&&unit| window.is_curved(unit));
    settings.effort != Effort::Thorough && settings.solver == Solver::Native && curved.count() >= MANY_CURVED_UNITS
}

/// Whether each unit that a draft stops can come down in time from its true output.
pub fn stops_in_time(plan: &Plan, window: &Window) -> bool {
    let thermal = window.offering.iter().filter(|&&unit| window.system.units[unit].is_thermal());
    thermal.filter(|&&unit| window.units[unit].before.is_on()).all(|&unit| {
        let own = &window.units[unit];
        let earliest = earliest_stop(&window.system.units[unit], own.before, window.hours);
        (0..earliest).find(|&hour| plan.dispatch.mode(unit, hour) == OFF).is_none_or(|hour| own.away[hour])
    })
}

/// A workspace. No result depends on what it held before.
#[derive(Default)]
pub struct Adopter(Dual);

impl Adopter {
    /// Makes `plan`, of the `drafted` window, one of the true `window`. False if it does not suit that.
    pub fn adopt(&mut self, plan: &mut Plan, drafted: &Window, window: &Window) -> bool {
        let (drafted_gap, drafted_misses) =
            (plan.objective - plan.lower_bound, Vec::from_iter(plan.dispatch.misses_by_hour(drafted)));
        let switching_cost = plan.objective - plan.dispatch.cost(drafted);
        plan.dispatch.change_start(drafted, window);
        plan.dispatch.solve(window);
        plan.dispatch.free_stores(window);
        plan.objective = switching_cost + plan.dispatch.cost(window);

        let problem = Problem::new(window, &[]);
        self.0.reset(&problem);
        let relaxed_bound = self.0.evaluate(&problem, &plan.warm_start.prices);
        let bound = DualBound::new(&problem, relaxed_bound, &plan.dispatch, &mut self.0);
        (plan.lower_bound, plan.warm_start.has_extended_prices) = (bound.value, bound.has_extended_prices);
        // The search has weighed only the misses that it saw.
        let misses_anew = plan.dispatch.misses_by_hour(window).zip(drafted_misses).any(|(now, before)| now && !before);
        !(plan.dispatch.is_unsolved || misses_anew)
            && plan.objective - plan.lower_bound <= drafted_gap + WIDER_GAP * plan.objective.abs()
    }
}
