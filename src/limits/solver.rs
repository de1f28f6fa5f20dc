//! Trial plans of one window, each minimising cost + the charges of its caps + a penalty on excess.

use std::ops::Range;

use super::quota::dearest_mwh_cost;
use super::reference::Reference;
use super::window_limits::{WindowLimit, WindowLimits};
use crate::commitment::{Depth, Plan, Planner, Steering, WarmStart};
use crate::dispatch::{HourDispatch, OFF, Window};
use crate::model::Penalties;

/// Just more than the solver lets a bound be passed by.
const TRACE_MWH: f64 = 5e-7;
/// Big-M penalties charge this multiple of the scenario's top price for excess, so that it outweighs a dear start.
const BIG_M_EXCESS: f64 = 100.0;
/// Demand then weighs this multiple of the excess, so that it outweighs a unit's minimum output.
const BIG_M_DEMAND: f64 = 200.0;

/// What is asked of a plan, limits apart.
#[derive(Clone)]
pub struct Request {
    /// By unit.
    pub steering: Vec<Steering>,
    pub depth: Depth,
    /// The hours that are carried out before the next planning step.
    pub fixed_h: usize,
    /// Whether the hours are dispatched again, one by one, on what actually comes.
    pub is_on_forecast: bool,
}

impl Request {
    pub fn finished_hours(&self) -> Range<usize> {
        0..if self.is_on_forecast { 0 } else { self.fixed_h }
    }
}

/// What a trial pays for passing an emission limit.
#[derive(Clone, Copy, PartialEq)]
pub enum ExcessPenalty {
    /// Emissions are only counted.
    Zero,
    /// Excess is dear, but cheaper than unserved energy at the scenario's own penalty.
    BelowVoll,
    /// Excess outweighs any cost, and the penalties for missing demand are raised above it.
    BigM,
}

/// A plan, with what its dispatch does not know of its cost.
pub struct Trial {
    pub plan: Plan,
    switching_cost: f64,
}

/// A trial's objective in parts.
#[derive(Clone, Copy)]
pub struct CostParts {
    /// At the scenario's penalties.
    pub cost: f64,
    /// What budgets charge: the worth of the energy that later hours lose.
    pub energy_charge: f64,
    /// The same for emission limits, with any excess.
    pub emission_charge: f64,
    /// All that the objective has beyond `cost`.
    pub steering: f64,
}

pub struct WindowSolver<'j, 'a> {
    pub planner: &'j mut Planner,
    pub window: &'j mut Window<'a>,
    pub request: &'j Request,
    pub terms: &'j mut WindowLimits,
    pub reference: &'j Reference,
    top_price: f64,
    hour: HourDispatch,
}

impl<'j, 'a> WindowSolver<'j, 'a> {
    pub fn new(
        planner: &'j mut Planner,
        window: &'j mut Window<'a>,
        request: &'j Request,
        terms: &'j mut WindowLimits,
        reference: &'j Reference,
    ) -> Self {
        window.penalty = window.system.settings.penalty;
        terms.list.iter_mut().for_each(|term| term.added = 0.0);
        WindowSolver {
            top_price: window.top_price(),
            planner,
            window,
            request,
            terms,
            reference,
            hour: HourDispatch::default(),
        }
    }

    /// Gives the window its penalties and caps.
    pub fn set(&mut self, penalty: ExcessPenalty, level: f64) {
        let own = self.window.system.settings.penalty;
        let big_m = BIG_M_EXCESS * self.top_price;
        let raised = BIG_M_DEMAND * big_m;
        let surplus = raised * (own.surplus / self.top_price);
        self.window.penalty =
            if penalty == ExcessPenalty::BigM { Penalties { unserved: raised, surplus, ..own } } else { own };
        self.terms.level = level;
        self.terms.excess_per_mwh = match penalty {
            ExcessPenalty::Zero => 0.0,
            ExcessPenalty::BelowVoll => self.below_voll_per_mwh(),
            ExcessPenalty::BigM => big_m,
        };
        self.terms.impose(self.window);
    }

    /// Whether a penalty below VOLL is too small to be sure that every unit's output is moved to avoid it.
    pub fn voll_is_low(&self) -> bool {
        self.below_voll_per_mwh() < 10.0 * dearest_mwh_cost(self.window.system, 1.0)
    }

    fn below_voll_per_mwh(&self) -> f64 {
        self.window.system.settings.penalty.unserved / (1.0 + self.emission_quotas() as f64)
    }

    pub fn emission_quotas(&self) -> usize {
        self.terms.list.chunk_by(|a, b| a.quota == b.quota).filter(|same| same[0].is_emission()).count()
    }

    /// Plans under the penalties last `set`.
    pub fn plan(&mut self, steering: &[Steering], warm: &WarmStart, depth: Depth) -> Trial {
        let plan = self.planner.plan(self.window, steering, warm, depth);
        Trial { switching_cost: plan.objective - plan.dispatch.cost(self.window), plan }
    }

    /// The commitment of a trial, dispatched on the terms last `set`.
    pub fn dispatch_again(&mut self, mut trial: Trial) -> Trial {
        let (dispatch, hours) = (&trial.plan.dispatch, self.window.hours);
        let fixed = |unit: usize| Steering::Fixed((0..hours).map(|hour| dispatch.mode(unit, hour) != OFF).collect());
        let steering: Vec<Steering> = (0..self.window.units.len()).map(fixed).collect();
        let mut again = self.plan(&steering, &trial.plan.warm_start, Depth::Mend);
        std::mem::swap(&mut trial.plan.dispatch, &mut again.plan.dispatch);
        self.planner.recycle(again.plan);
        trial.plan.objective = trial.switching_cost + trial.plan.dispatch.cost(self.window);
        trial
    }

    /// Keeps `other` in place of `best` if its objective is lower, and says whether it did.
    pub fn keep_cheaper(&mut self, best: &mut Trial, other: Trial) -> bool {
        let gains = other.plan.objective < best.plan.objective;
        self.planner.recycle(if gains { std::mem::replace(best, other) } else { other }.plan);
        gains
    }

    pub fn finish(&self, trial: &mut Trial) {
        trial.plan.dispatch.finish(self.window, self.request.finished_hours());
    }

    /// Unserved and surplus energy in the window's first `hours`.
    pub fn imbalance_mwh(&mut self, trial: &Trial, hours: usize) -> (f64, f64) {
        let (dispatch, mut sums) = (&trial.plan.dispatch, (0.0, 0.0));
        for hour in (0..hours).filter(|&hour| dispatch.miss_mw(hour) > 0.0) {
            dispatch.read_hour(self.window, hour, &mut self.hour);
            sums.0 += self.hour.unserved_mw.iter().sum::<f64>();
            sums.1 += self.hour.surplus_mw.iter().sum::<f64>();
        }
        sums
    }

    pub fn cost_parts(&mut self, trial: &Trial) -> CostParts {
        let (unserved_mwh, surplus_mwh) = self.imbalance_mwh(trial, self.window.hours);
        let (window, dispatch) = (&*self.window, &trial.plan.dispatch);
        let (own, used) = (window.system.settings.penalty, window.penalty);
        let mut steering = (used.unserved - own.unserved) * unserved_mwh + (used.surplus - own.surplus) * surplus_mwh;
        let (mut energy_charge, mut emission_charge) = (0.0, 0.0);
        for (index, (cap, term)) in window.caps().iter().zip(&self.terms.list).enumerate() {
            let charge = cap.charge(dispatch.cap_used(window, index));
            steering += charge;
            *(if term.is_emission() { &mut emission_charge } else { &mut energy_charge }) += charge;
        }
        CostParts {
            cost: trial.switching_cost + dispatch.cost(window) - steering,
            energy_charge,
            emission_charge,
            steering,
        }
    }

    /// A bound on the cost of any schedule that is charged no more than this one, under the terms of its trial.
    pub fn bound(&mut self, trial: &Trial) -> f64 {
        trial.plan.lower_bound - self.cost_parts(trial).steering
    }

    /// A budget that just covers what the committed units leave may be priced by the demand that one MWh less would
    /// shed. A trace more of it gives the worth of one MWh more.
    fn set_true_water_values(&mut self, trial: &mut Trial) {
        let (dispatch, scarce) = (&mut trial.plan.dispatch, 0.5 * self.window.system.settings.penalty.unserved);
        let is_tight = |(cap, term): (usize, &WindowLimit)| !term.is_emission() && dispatch.cap_price(cap) >= scarce;
        let tight: Vec<bool> = self.terms.list.iter().enumerate().map(is_tight).collect();
        if tight.contains(&true) {
            self.terms.loosen(self.window, dispatch, |cap, _| if tight[cap] { TRACE_MWH } else { 0.0 });
            self.finish(trial);
        }
    }

    /// The plan of a finished trial, with its cost as its objective.
    pub fn conclude(&mut self, mut trial: Trial, lower_bound: f64) -> Plan {
        self.set_true_water_values(&mut trial);
        let objective = self.cost_parts(&trial).cost;
        Plan { objective, lower_bound: lower_bound.min(objective), ..trial.plan }
    }
}
