//! Tries at one window's plan, under terms that differ from try to try.

use std::ops::Range;

use super::Terms;
use super::quota::last_mwh_cost;
use super::terms::Term;
use crate::commitment::{Depth, Plan, Planner, Steering, WarmStart};
use crate::dispatch::{HourDispatch, OFF, Window};
use crate::model::Penalties;

/// Less excess than this, in MWh of the dirtiest unit, is the solver's rounding.
pub const NO_EXCESS_MWH: f64 = 1e-6;
/// Just more than the solver lets a bound be passed by.
const TRACE_MWH: f64 = 5e-7;
/// Firm terms charge this multiple of the scenario's top price for excess, so that it outweighs a dear start.
const FIRM_EXCESS: f64 = 100.0;
/// Demand then weighs this multiple of the excess, so that it outweighs a unit's minimum output.
const FIRM_DEMAND: f64 = 200.0;

/// What is asked of a plan, limits apart.
pub struct Request {
    /// By unit.
    pub steering: Vec<Steering>,
    pub depth: Depth,
    /// The hours that are carried out before the next planning step.
    pub fixed_h: usize,
    /// Whether the hours are dispatched again, one by one, on actual demand.
    pub is_on_forecast: bool,
}

impl Request {
    pub fn finished_hours(&self) -> Range<usize> {
        0..if self.is_on_forecast { 0 } else { self.fixed_h }
    }
}

/// How hard a try holds the emission limits.
#[derive(Clone, Copy, PartialEq)]
pub enum Grip {
    /// Emissions are only counted.
    None,
    /// Excess costs as much as the dearest unit, so a level that is out of reach takes little work to find so.
    Soft,
    /// Excess is dear, but cheaper than unserved energy at the scenario's own penalty.
    Mild,
    /// Excess outweighs any cost, and the penalties for missing demand are raised above it.
    Firm,
}

/// A plan, with what its dispatch does not know of its cost.
pub struct Try {
    pub plan: Plan,
    switching_cost: f64,
}

/// A try's objective in parts.
#[derive(Clone, Copy)]
pub struct Bill {
    /// At the scenario's penalties.
    pub cost: f64,
    /// What budgets charge: the worth of the energy that later hours lose.
    pub energy_charge: f64,
    /// All that the objective has beyond `cost`.
    pub steering: f64,
}

pub struct Job<'j, 'a> {
    pub planner: &'j mut Planner,
    pub window: &'j mut Window<'a>,
    pub request: &'j Request,
    pub terms: &'j mut Terms,
    top_price: f64,
    hour: HourDispatch,
}

impl<'j, 'a> Job<'j, 'a> {
    pub fn new(
        planner: &'j mut Planner,
        window: &'j mut Window<'a>,
        request: &'j Request,
        terms: &'j mut Terms,
    ) -> Self {
        window.penalty = window.system.settings.penalty;
        terms.list.iter_mut().for_each(|term| term.added = 0.0);
        Job { top_price: window.top_price(), planner, window, request, terms, hour: HourDispatch::default() }
    }

    /// Gives the window its penalties and caps.
    pub fn set(&mut self, grip: Grip, level: f64) {
        let own = self.window.system.settings.penalty;
        let firm = FIRM_EXCESS * self.top_price;
        let raised = FIRM_DEMAND * firm;
        let surplus = raised * (own.surplus / self.top_price);
        self.window.penalty = if grip == Grip::Firm { Penalties { unserved: raised, surplus, ..own } } else { own };
        self.terms.level = level;
        self.terms.excess_per_mwh = match grip {
            Grip::None => 0.0,
            Grip::Mild => self.mild_excess_per_mwh(),
            Grip::Soft => self.mild_excess_per_mwh().min(self.dearest_mwh_cost()),
            Grip::Firm => firm,
        };
        self.terms.impose(self.window);
    }

    /// Whether mild terms charge too little for excess to be sure that every unit's output is moved to avoid it.
    pub fn mild_is_weak(&self) -> bool {
        self.mild_excess_per_mwh() < 10.0 * self.dearest_mwh_cost()
    }

    pub fn dearest_mwh_cost(&self) -> f64 {
        self.window.system.units.iter().map(last_mwh_cost).fold(1.0, f64::max)
    }

    fn mild_excess_per_mwh(&self) -> f64 {
        self.window.system.settings.penalty.unserved / (1.0 + self.emission_quotas() as f64)
    }

    pub fn emission_quotas(&self) -> usize {
        self.terms.list.chunk_by(|a, b| a.quota == b.quota).filter(|same| same[0].is_emission()).count()
    }

    /// Plans under the terms last `set`.
    pub fn attempt(&mut self, warm: &WarmStart, depth: Depth) -> Try {
        let mut warm = warm.clone();
        if warm.cap_prices.len() != self.terms.list.len() {
            warm.cap_prices = self.terms.first_prices();
        }
        let first = self.plan(&self.request.steering, &warm, depth);
        super::pressure::relieve(self, first, depth)
    }

    pub fn plan(&mut self, steering: &[Steering], warm: &WarmStart, depth: Depth) -> Try {
        let plan = self.planner.plan(self.window, steering, warm, depth);
        Try { switching_cost: plan.objective - plan.dispatch.cost(self.window), plan }
    }

    /// The commitment of a try, dispatched on the terms last `set`.
    pub fn dispatch_again(&mut self, mut attempt: Try) -> Try {
        let hours_on =
            |unit: usize| (0..self.window.hours).map(|hour| attempt.plan.dispatch.mode(unit, hour) != OFF).collect();
        let steering: Vec<Steering> =
            (0..self.window.units.len()).map(|unit| Steering::Fixed(hours_on(unit))).collect();
        let mut again = self.plan(&steering, &attempt.plan.warm_start, Depth::Mend);
        std::mem::swap(&mut attempt.plan.dispatch, &mut again.plan.dispatch);
        self.planner.recycle(again.plan);
        attempt.plan.objective = attempt.switching_cost + attempt.plan.dispatch.cost(self.window);
        attempt
    }

    pub fn finish(&self, attempt: &mut Try) {
        attempt.plan.dispatch.finish(self.window, self.request.finished_hours());
    }

    /// Unserved and surplus energy in the window's first `hours`.
    pub fn imbalance_mwh(&mut self, attempt: &Try, hours: usize) -> (f64, f64) {
        let (dispatch, mut sums) = (&attempt.plan.dispatch, (0.0, 0.0));
        for hour in (0..hours).filter(|&hour| dispatch.miss_mw(hour) > 0.0) {
            dispatch.read_hour(self.window, hour, &mut self.hour);
            sums.0 += self.hour.unserved_mw.iter().sum::<f64>();
            sums.1 += self.hour.surplus_mw.iter().sum::<f64>();
        }
        sums
    }

    pub fn bill(&mut self, attempt: &Try) -> Bill {
        let (unserved_mwh, surplus_mwh) = self.imbalance_mwh(attempt, self.window.hours);
        let (window, dispatch) = (&*self.window, &attempt.plan.dispatch);
        let (own, used) = (window.system.settings.penalty, window.penalty);
        let mut steering = (used.unserved - own.unserved) * unserved_mwh + (used.surplus - own.surplus) * surplus_mwh;
        let mut energy_charge = 0.0;
        for (index, (cap, term)) in window.caps().iter().zip(&self.terms.list).enumerate() {
            let charge = cap.charge(dispatch.cap_used(window, index));
            steering += charge;
            energy_charge += if term.is_emission() { 0.0 } else { charge };
        }
        Bill { cost: attempt.switching_cost + dispatch.cost(window) - steering, energy_charge, steering }
    }

    /// A bound on the cost of any schedule that is charged no more than this one, under the terms of its try.
    pub fn bound(&mut self, attempt: &Try) -> f64 {
        attempt.plan.lower_bound - self.bill(attempt).steering
    }

    /// A budget that just covers what the committed units leave may be priced by the demand that one MWh less would
    /// shed. A trace more of it gives the worth of one MWh more.
    fn with_true_water_values(&mut self, mut attempt: Try) -> Try {
        let (dispatch, scarce) = (&mut attempt.plan.dispatch, 0.5 * self.window.system.settings.penalty.unserved);
        let is_tight = |cap: usize, term: &Term| !term.is_emission() && dispatch.cap_price(cap) >= scarce;
        let traces: Vec<f64> = self
            .terms
            .list
            .iter()
            .enumerate()
            .map(|(cap, term)| if is_tight(cap, term) { TRACE_MWH } else { 0.0 })
            .collect();
        if traces.contains(&TRACE_MWH) {
            self.terms.list.iter_mut().zip(&traces).for_each(|(term, trace)| term.added += trace);
            self.terms.follow(self.window, dispatch, |cap, _| traces[cap]);
            self.finish(&mut attempt);
        }
        attempt
    }

    /// The plan of a finished try, with its cost as its objective.
    pub fn conclude(&mut self, attempt: Try, lower_bound: f64) -> Plan {
        let attempt = self.with_true_water_values(attempt);
        let objective = self.bill(&attempt).cost;
        Plan { objective, lower_bound: lower_bound.min(objective), ..attempt.plan }
    }
}
