//! Pacing: a price on each unit's remaining EOH, starts included, that brings it to its next overhaul.
//!
//! The price is read from the unit's demand for EOH over the hours until then, at what it has left. A plan that still
//! gathers more than its window may is made again, with the price a rung higher.

mod ladder;
mod trials;
mod worth;

use ladder::RUNGS;
pub use ladder::{Ladder, is_paced};
pub use worth::Counter;
use worth::Pace;

use super::WindowLimits;
use crate::commitment::Plan;
use crate::dispatch::{Before, OFF, Window};
use crate::model::LOST_LOAD_MW;

/// Plans a window at its EOH prices. The units that are listed keep the given states.
pub type PlanWindow<'p, 'a> = dyn FnMut(&mut Window<'a>, &[(usize, Vec<bool>)]) -> (Plan, WindowLimits) + 'p;

pub struct Pacer<'p> {
    pub ladder: &'p Ladder,
    pub counters: Vec<Counter>,
    /// Whether a unit is left to be forced out where that is cheaper.
    pub may_be_forced: bool,
}

/// What a plan does to one counter before its overhaul.
struct Wear {
    gathered: f64,
    /// The hour of the window at which the unit is forced out.
    forced_at: Option<usize>,
    /// The hours after that in which the plan counts on it.
    lost_h: usize,
}

impl Wear {
    fn of(window: &Window, plan: &Plan, counter: &Counter) -> Self {
        let (unit, own) = (&window.system.units[counter.unit], &window.units[counter.unit]);
        let mut wear = Wear { gathered: 0.0, forced_at: None, lost_h: 0 };
        let mut was_on = !matches!(own.before, Before::Off { .. });
        for hour in 0..counter.overhaul.start.saturating_sub(window.first_hour).min(window.hours) {
            let reach = counter.eoh + wear.gathered + unit.eoh_of_hour(was_on, true);
            if !own.away[hour] && unit.is_worn_out(window.first_hour + hour, reach) {
                wear.forced_at.get_or_insert(hour);
            }
            let on = plan.dispatch.mode(counter.unit, hour) != OFF;
            let is_out = wear.forced_at.is_some_and(|at| hour < at + unit.maintenance_h as usize);
            wear.lost_h += usize::from(on && is_out);
            wear.gathered += unit.eoh_of_hour(std::mem::replace(&mut was_on, on), on);
        }
        wear
    }
}

impl Pacer<'_> {
    /// The plan's objective and bound are costs: no price of EOH is in them.
    pub fn plan<'a>(&self, window: &mut Window<'a>, plan_window: &mut PlanWindow<'_, 'a>) -> (Plan, WindowLimits) {
        let (seen, units) = (window.first_hour..window.first_hour + window.hours, window.units.clone());
        let may_be_forced = self.may_be_forced && self.ladder.forcing_pays;
        let pace = |counter: &Counter| counter.pace(window.system, self.ladder, &seen, may_be_forced);
        let paces: Vec<Pace> = self.counters.iter().map(pace).collect();
        let mut plan_at = |window: &mut Window<'a>, prices: &[f64], forced: &[(usize, Vec<bool>)]| {
            window.units.clone_from(&units);
            for (counter, &price) in self.counters.iter().zip(prices).filter(|(_, price)| **price > 0.0) {
                let hourly = seen.clone().map(|hour| if hour < counter.overhaul.start { price } else { 0.0 });
                window.units[counter.unit].eoh_price = hourly.collect();
            }
            let cut_short = |(unit, on): &(usize, Vec<bool>)| {
                window.units[*unit].away[on.len()..].fill(true);
                (*unit, on.iter().copied().chain(std::iter::repeat(false)).take(seen.len()).collect())
            };
            let kept: Vec<_> = forced.iter().map(cut_short).collect();
            plan_window(window, &kept)
        };
        // The bound of a plan for the whole horizon is reported as that of any schedule, whatever EOH it gathers.
        let free_bound = (seen.len() == window.system.clock.hours).then(|| plan_at(window, &[], &[]).0.lower_bound);
        let (mut prices, mut tried) = (Vec::from_iter(paces.iter().map(|pace| pace.price)), Vec::new());
        let mut planned = loop {
            let planned = plan_at(window, &prices, &[]);
            let (rank, next) = self.judge(window, &planned.0, &paces, &prices);
            tried.push((rank, std::mem::replace(&mut prices, next)));
            if tried.len() > RUNGS.len() || tried.iter().any(|own| own.1 == prices) {
                break planned;
            }
        };
        let best = (1..tried.len()).fold(0, |best, at| if tried[at].0 < tried[best].0 { at } else { best });
        if best + 1 < tried.len() {
            planned = plan_at(window, &tried[best].1, &[]);
        }
        let forced = self.foreseen_forced(window, &planned.0);
        if !forced.is_empty() {
            // With some units held to their states, the new bound is none for the window.
            let lower_bound = planned.0.lower_bound;
            planned = plan_at(window, &tried[best].1, &forced);
            planned.0.lower_bound = lower_bound;
        }
        self.take_off_charges(window, &mut planned.0, &tried[best].1);
        if let Some(bound) = free_bound {
            planned.0.lower_bound = bound.min(planned.0.objective);
        }
        planned
    }

    /// How a plan ranks, the least being best, and the prices to try next.
    fn judge(&self, window: &Window, plan: &Plan, paces: &[Pace], prices: &[f64]) -> ([usize; 3], Vec<f64>) {
        let missed_mw: Vec<f64> = (0..window.hours).map(|hour| plan.dispatch.unserved_or_surplus_mw(hour)).collect();
        let (mut lost_h, mut overdrawn, mut next) = (0, 0, prices.to_vec());
        for ((counter, pace), price) in self.counters.iter().zip(paces).zip(&mut next) {
            let Some(most_eoh) = pace.most_eoh else { continue };
            let (wear, rungs) =
                (Wear::of(window, plan, counter), RUNGS.map(|share| share * self.ladder.scales[counter.unit]));
            let is_missed = |hour: usize| {
                let is_idle = plan.dispatch.mode(counter.unit, hour) == OFF && !window.units[counter.unit].away[hour];
                is_idle && missed_mw[hour] > LOST_LOAD_MW
            };
            lost_h += wear.lost_h;
            if wear.forced_at.is_some() || wear.gathered > most_eoh {
                overdrawn += 1;
                *price = rungs.into_iter().find(|rung| *rung > *price).unwrap_or(*price);
            } else if (0..window.hours).any(is_missed) {
                // Demand comes before any price.
                *price = price.min(rungs[1]);
            }
        }
        ([lost_h, (missed_mw.iter().sum::<f64>() / LOST_LOAD_MW) as usize, overdrawn], next)
    }

    /// The units that the plan counts on after they are forced out for the rest of the window, with their states until
    /// then. Those are kept, so that the counter does fill when it was seen to.
    fn foreseen_forced(&self, window: &Window, plan: &Plan) -> Vec<(usize, Vec<bool>)> {
        let forced = |counter: &Counter| {
            let (wear, out_h) = (Wear::of(window, plan, counter), window.system.units[counter.unit].maintenance_h);
            let at = wear.forced_at.filter(|at| wear.lost_h > 0 && at + out_h as usize >= window.hours)?;
            Some((counter.unit, (0..at).map(|hour| plan.dispatch.mode(counter.unit, hour) != OFF).collect()))
        };
        self.counters.iter().filter_map(forced).collect()
    }

    /// The bound is then one on the schedules that are charged no more than this one, as it is under limits.
    fn take_off_charges(&self, window: &Window, plan: &mut Plan, prices: &[f64]) {
        let charges = self.counters.iter().zip(prices).map(|(own, price)| price * Wear::of(window, plan, own).gathered);
        let charge: f64 = charges.sum();
        plan.objective -= charge;
        plan.lower_bound = (plan.lower_bound - charge).min(plan.objective);
    }
}
