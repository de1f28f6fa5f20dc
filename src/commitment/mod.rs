//! Security-constrained unit commitment (SCUC): which units run in a window, and a lower bound on its cost.
//!
//! Lagrangian relaxation gives the bound and fractional schedules; local search on Benders cuts makes them whole.

mod benders;
mod blend;
mod budget;
mod crowding;
mod cuts;
mod demand_terms;
mod descent;
mod draft;
mod dual;
mod first_prices;
mod flows;
mod grid_ascent;
mod kicks;
#[cfg(feature = "milp")]
mod milp;
mod parabola;
mod passive;
mod polish;
mod pricing;
mod problem;
mod providers;
mod reach;
mod relaxation;
mod rules;
mod search;
mod shortfall_charge;
mod stack;
mod start_weights;
mod store_program;
mod subgradient;
mod unit_program;
mod vector;
mod warm_start;

use std::ops::Range;

use rayon::prelude::*;

pub use budget::Depth;
pub use draft::{Adopter, is_worth_drafting, stops_in_time};
pub use rules::Steering;
pub use warm_start::WarmStart;

use crate::dispatch::{Dispatch, Prices, Window};
use budget::SearchBudget;
use dual::Dual;
use problem::{Problem, Schedule};
use relaxation::Relaxation;
use search::{Search, Task};

/// Where meeting the caps adds more than this share to the cost at their prices, the commitment does not suit them, and
/// is searched for again with the caps in every dispatch.
const MISPRICED_SHARE: f64 = 0.0015;
/// Unless it adds less than this share of the gap that the search left anyway, which another would hardly close.
const MISPRICED_GAP: f64 = 0.5;

/// A window's commitment. Its modes and outputs are in `dispatch`.
pub struct Plan {
    pub dispatch: Dispatch,
    /// Running, starts, stops and penalties, with the charges of caps and the weights of steering.
    pub objective: f64,
    /// On `objective`.
    pub lower_bound: f64,
    /// For the next plan of the same hours; see [`WarmStart::advance`].
    pub warm_start: WarmStart,
    /// Why HiGHS, if it was asked, did not prove its gap.
    pub milp_shortfall: Option<String>,
}

impl Plan {
    /// Makes `hours` of a window without caps fit to be carried out.
    pub fn finish(&mut self, window: &Window, hours: Range<usize>) {
        let unfinished_cost = self.dispatch.cost(window);
        self.dispatch.finish(window, hours);
        // Such as where a store may no longer burn energy.
        self.objective += (self.dispatch.cost(window) - unfinished_cost).max(0.0);
    }
}

/// Workspaces that are built once. No result depends on what they held before.
#[derive(Default)]
pub struct Planner {
    relaxation: Relaxation,
    searches: Vec<Search>,
    spare: Vec<Dispatch>,
}

impl Planner {
    /// `steering` is by unit, and may be empty.
    pub fn plan(&mut self, window: &Window, steering: &[Steering], warm: &WarmStart, depth: Depth) -> Plan {
        let mut problem = Problem::new(window, steering);
        let budget = SearchBudget::new(window.system, depth, warm.hours() == 0);
        // With nothing to choose, the dispatch's own prices give the bound.
        let iterations = if problem.free.is_empty() && depth == Depth::Mend {
            1
        } else if problem.has_lumpy_choices() {
            budget.iterations_for((problem.bidders.len() + window.stores.len()) * problem.hours)
        } else {
            budget.iterations
        };
        let prices = first_prices::first_prices(&problem, warm);
        let relaxed = self.relaxation.solve(&problem, prices, iterations, budget.first_step);
        let (plan, priced_cost) = self.search(&Task { problem: &problem, relaxed: &relaxed, budget: &budget }, warm);
        let bearable = (MISPRICED_SHARE * priced_cost.abs()).max(MISPRICED_GAP * (priced_cost - relaxed.lower_bound));
        if !std::mem::take(&mut problem.prices_caps) || plan.objective - priced_cost <= bearable {
            return plan;
        }
        let other = self.search(&Task { problem: &problem, relaxed: &relaxed, budget: &budget }, warm).0;
        let (best, other) = if other.objective < plan.objective { (other, plan) } else { (plan, other) };
        self.recycle(other);
        best
    }

    /// With what the plan cost before its dispatch met the caps that the search only priced.
    fn search(&mut self, task: &Task, warm: &WarmStart) -> (Plan, f64) {
        let (&Task { problem, relaxed, budget }, window) = (task, task.problem.window);
        self.searches.resize_with(budget.searches.max(self.searches.len()), Search::default);
        let searches = &mut self.searches[..if problem.free.is_empty() { 1 } else { budget.searches }];
        searches.par_iter_mut().enumerate().for_each(|(index, search)| {
            // Only the first search starts from the last plan, so that the others are not drawn to it.
            let known = |thermal: usize, hour| warm.is_on(problem.rules[thermal].unit, hour).filter(|_| index == 0);
            search.run(task, (window.first_hour * budget.searches + index) as u64, known);
        });
        let cheaper =
            |best: usize, other: usize| if searches[other].best.cost < searches[best].best.cost { other } else { best };
        let search = &mut searches[(1..searches.len()).fold(0, cheaper)];
        let schedule = std::mem::take(&mut search.best.schedule);
        let Solved { schedule, proved_bound, milp_shortfall } = by_chosen_solver(problem, schedule);
        let priced_cost = search.conclude(problem, &schedule);
        let objective = search.meet_caps(problem);
        let dispatch = std::mem::replace(&mut search.dispatch, self.spare.pop().unwrap_or_default());
        let bound = DualBound::new(problem, relaxed.lower_bound, &dispatch, &mut self.relaxation.dual);
        let mut warm_start = WarmStart::new(window, &dispatch, relaxed.prices.clone(), &bound.dispatch_prices);
        warm_start.has_extended_prices = bound.has_extended_prices;
        let lower_bound = bound.value.max(proved_bound);
        (Plan { dispatch, objective, lower_bound, warm_start, milp_shortfall }, priced_cost)
    }

    /// Takes back the memory of a plan that is no longer needed.
    pub fn recycle(&mut self, plan: Plan) {
        self.spare.push(plan.dispatch);
    }
}

/// The dual function at the relaxation's prices or at those of a dispatch, whichever is higher.
struct DualBound {
    value: f64,
    has_extended_prices: bool,
    dispatch_prices: Prices,
}

impl DualBound {
    /// `dual` has been reset to `problem`.
    fn new(problem: &Problem, relaxed_bound: f64, dispatch: &Dispatch, dual: &mut Dual) -> Self {
        let mut dispatch_prices = dispatch.prices(problem.window);
        problem.cap_soft_flowgates(&mut dispatch_prices);
        let dispatch_bound = dual.evaluate(problem, &dispatch_prices);
        // The prices with commitment relaxed are those that give the highest bound.
        let has_extended_prices = problem.has_lumpy_choices() && relaxed_bound > dispatch_bound;
        DualBound { value: relaxed_bound.max(dispatch_bound), has_extended_prices, dispatch_prices }
    }
}

struct Solved {
    schedule: Schedule,
    proved_bound: f64,
    milp_shortfall: Option<String>,
}

/// The search's schedule, improved by HiGHS if the scenario asks for that.
fn by_chosen_solver(problem: &Problem, schedule: Schedule) -> Solved {
    match problem.window.system.settings.commitment.solver {
        #[cfg(feature = "milp")]
        crate::model::Solver::Milp => milp::solve(problem, schedule),
        _ => Solved { schedule, proved_bound: f64::NEG_INFINITY, milp_shortfall: None },
    }
}
