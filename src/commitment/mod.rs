//! Which units run in a window, and a lower bound on its cost.

mod cuts;
mod descent;
mod dual;
mod first_prices;
mod kicks;
mod learning;
mod pricing;
mod problem;
mod relaxation;
mod rules;
mod search;
mod store_program;
mod unit_program;
mod vector;
mod warm_start;

use rayon::prelude::*;

pub use rules::Steering;
pub use warm_start::WarmStart;

use crate::dispatch::{Dispatch, Window};
use crate::model::Effort;
use problem::Problem;
use relaxation::Relaxation;
use search::Search;

pub(crate) fn tune(name: &'static str, default: f64) -> f64 {
    static ALL: std::sync::LazyLock<Vec<(String, f64)>> = std::sync::LazyLock::new(|| {
        std::env::vars().filter_map(|(k, v)| Some((k.strip_prefix("T_")?.to_string(), v.parse().ok()?))).collect()
    });
    ALL.iter().find(|pair| pair.0 == name).map_or(default, |pair| pair.1)
}

/// How much a plan may cost to make.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Depth {
    /// A planning step at the scenario's effort.
    Full,
    /// A plan that is mostly known already, after a surprise or a change of caps.
    Mend,
}

/// Work for one plan, never counted in seconds.
struct Budget {
    iterations: usize,
    first_step: f64,
    /// Searches are independent, so they can run side by side and give the same on any number of threads.
    searches: usize,
    /// For each search, for each unit-hour of the window.
    effort: f64,
}

impl Budget {
    fn new(effort: Effort, depth: Depth) -> Self {
        let (iterations, searches, effort) = match (depth, effort) {
            (Depth::Mend, Effort::Fast | Effort::Normal) => (8, 1, 30.0),
            (Depth::Mend, Effort::Thorough) => (30, 1, 1000.0),
            (Depth::Full, Effort::Fast) => (25, 1, 0.0),
            (Depth::Full, Effort::Normal) => (60, 2, 400.0),
            (Depth::Full, Effort::Thorough) => (400, 2, 40_000.0),
        };
        let first_step = if depth == Depth::Mend { 0.05 } else { tune("FIRST", 0.4) };
        Budget {
            iterations: tune("ITER", iterations as f64) as usize,
            first_step,
            searches,
            effort: tune("EFFORT", effort),
        }
    }
}

/// A window's commitment. Its modes and outputs are in `dispatch`.
pub struct Plan {
    pub dispatch: Dispatch,
    /// Running, starts, stops and penalties, with the charges of caps and the weights of steering.
    pub objective: f64,
    /// On `objective`.
    pub lower_bound: f64,
    /// For the next plan of the same hours; see [`WarmStart::advance`].
    pub warm_start: WarmStart,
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
        let t0 = std::time::Instant::now();
        let problem = Problem::new(window, steering);
        let budget = Budget::new(window.system.settings.commitment.effort, depth);
        let prices = first_prices::first_prices(&problem, warm);
        let mut relaxed = self.relaxation.solve(&problem, prices, budget.iterations, budget.first_step);
        let t1 = t0.elapsed();
        self.searches.resize_with(budget.searches.max(self.searches.len()), Search::default);
        let searches = &mut self.searches[..if problem.free.is_empty() { 1 } else { budget.searches }];
        let effort = (budget.effort * (problem.free.len() * problem.hours) as f64) as u64;
        searches.par_iter_mut().enumerate().for_each(|(index, search)| {
            let mut kicker =
                kicks::Kicker::new((window.first_hour * 64 + index) as u64 + 1000 * tune("SEED", 0.0) as u64);
            search.begin(&problem, &relaxed, &mut kicker, |thermal, hour| {
                let known = warm.is_on(problem.rules[thermal].unit, hour).filter(|_| index == 0);
                known.or((index == 0).then(|| relaxed.on_share[thermal * problem.hours + hour] > 0.5))
            });
            let first = search.best.cost;
            let t2 = t0.elapsed();
            search.explore(&problem, &relaxed, &mut kicker, effort);
            if tune("LOG", 0.0) > 0.0 {
                eprintln!(
                    "lb {:.0} first {first:.0} best {:.0} stats {:?} lp {} t {t1:?} {t2:?} {:?}",
                    relaxed.lower_bound,
                    search.best.cost,
                    search.stats,
                    search.dispatch.effort(),
                    t0.elapsed()
                );
            }
        });
        let winner = (1..searches.len())
            .fold(0, |best, i| if searches[i].best.cost < searches[best].best.cost { i } else { best });
        let search = &mut searches[winner];
        search.conclude(&problem);
        let dispatch = std::mem::replace(&mut search.dispatch, self.spare.pop().unwrap_or_default());
        let final_prices = dispatch.prices(window);
        relaxed.lower_bound = relaxed.lower_bound.max(self.relaxation.bound_at(&problem, &final_prices));
        let warm_start = WarmStart::new(window, &dispatch, relaxed.prices, &final_prices);
        Plan { dispatch, objective: search.best.cost, lower_bound: relaxed.lower_bound, warm_start }
    }

    /// Takes back the memory of a plan that is no longer needed.
    pub fn recycle(&mut self, plan: Plan) {
        self.spare.push(plan.dispatch);
    }
}
