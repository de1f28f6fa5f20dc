//! Making a plan from the present hour to the end of the look-ahead.

use std::sync::Arc;

use super::calendar::Calendar;
use super::drafts::Draft;
use super::rehearsal::{ladder, rehearse};
use super::state::UnitStatus;
use super::{Guide, LOST_LOAD_MW, State, StepRecord, quick_starts};
use crate::commitment::{Adopter, Depth, Plan, Planner, Steering};
use crate::dispatch::{NO_EXCESS_MWH, OFF, StoreEnd, UnitWindow, Window};
use crate::limits::{Counter, Director, Ladder, Ledger, Limits, Pacer, Request, WindowLimits, is_paced};
use crate::model::{EohMode, System, Unit};
use crate::network::{Topologies, Topology};

/// A plan that leaves reserve short under a binding limit has already weighed the starts that could help, and making
/// it again takes many trials. So that waits until the shortfall has grown by this factor.
const BORNE_GROWTH: f64 = 2.0;

/// Why a plan is made.
#[derive(Clone, Copy, PartialEq)]
pub enum Cause {
    /// A planning step begins.
    Step,
    /// A unit or a line was lost.
    Surprise,
    /// The units planned on the forecast cannot meet this hour's demand, or not within an emission limit.
    ForecastMissed,
    /// The commitment that is followed needs quick starts in the step that was just planned.
    CommitmentFellShort,
}

/// What a plan misses in one hour of its window.
pub struct Misses {
    imbalance_mw: f64,
    /// With reserve and soft limits.
    all_mw: f64,
    /// Beyond the emission limits that have begun by then.
    excess_mwh: f64,
}

impl Misses {
    /// Whether they are so much worse than `planned` that quick starts may help. `is_limited` says that a cap binds.
    pub fn outgrow(&self, planned: &Misses, is_limited: bool) -> bool {
        let sheds = self.imbalance_mw > planned.imbalance_mw + LOST_LOAD_MW;
        let borne_mw = planned.all_mw * if is_limited && !sheds { BORNE_GROWTH } else { 1.0 };
        self.all_mw > borne_mw + LOST_LOAD_MW || self.excess_mwh > planned.excess_mwh + NO_EXCESS_MWH
    }
}

/// A plan that is being carried out.
pub struct Step<'a> {
    pub window: Window<'a>,
    pub plan: Plan,
    pub terms: WindowLimits,
    /// The hours of the window that are carried out before the next planning step.
    pub fixed_h: usize,
}

impl Step<'_> {
    /// `None` under a guide's weights, where the objective is no cost.
    pub fn record(&self, guide: &Guide) -> Option<StepRecord> {
        let is_weighted = guide.change_cost.is_some() || guide.allows_quick_starts || !guide.output_mw.is_empty();
        let (planned_cost, lower_bound) = (self.plan.objective, self.plan.lower_bound);
        (!is_weighted).then_some(StepRecord { hours: self.window.hours, planned_cost, lower_bound })
    }

    pub fn misses(&self, hour: usize) -> Misses {
        let dispatch = &self.plan.dispatch;
        Misses {
            imbalance_mw: dispatch.unserved_or_surplus_mw(hour),
            all_mw: dispatch.miss_mw(hour),
            excess_mwh: self.terms.excess_mwh(&self.window, dispatch, hour + 1),
        }
    }

    /// Whether the plan counts on a unit at any time from `hour` of the horizon on.
    pub fn uses(&self, unit: usize, hour: usize) -> bool {
        let mut rest = hour - self.window.first_hour..self.window.hours;
        !self.window.system.units[unit].is_thermal()
            || self.window.stands_by(unit)
            || rest.any(|hour| self.plan.dispatch.mode(unit, hour) != OFF)
    }
}

/// For a unit and each hour from the present one up to an end, whether it is known to be away.
fn absence(system: &System, calendar: &Calendar, state: &State) -> impl Fn(usize, usize) -> Vec<bool> {
    move |unit, end| calendar.foreseen_absence(system, unit, &state.units[unit], state.hour, end - state.hour)
}

pub struct StepMaker<'a> {
    pub system: &'a System,
    pub guide: &'a Guide,
    pub limits: Limits<'a>,
    pub planner: Planner,
    pub adopter: Adopter,
    /// Of the next step.
    pub ahead: Option<Draft<'a>>,
    topologies: Topologies,
    pub ladder: Option<Ladder>,
}

impl<'a> StepMaker<'a> {
    pub fn new(system: &'a System, guide: &'a Guide) -> Self {
        let limits = Limits::new(system, if guide.change_cost.is_none() { &guide.commitment } else { &[] });
        StepMaker {
            system,
            guide,
            limits,
            planner: Planner::default(),
            adopter: Adopter::default(),
            ahead: None,
            topologies: Topologies::default(),
            ladder: None,
        }
    }

    /// Plans from `state.hour` in place of `old`, and leaves the warm start for the next plan in `state`.
    pub fn make(&mut self, state: &mut State, calendar: &Calendar, cause: Cause, old: Option<Step<'a>>) -> Step<'a> {
        let with_quick_starts = old
            .as_ref()
            .filter(|_| cause == Cause::CommitmentFellShort)
            .map(|old| quick_starts::steering(self.guide, old));
        if let Some(old) = old {
            self.planner.recycle(old.plan);
        }
        let now = state.hour;
        let mut window = self.window(now, &state.units, calendar);
        let fixed_h = self.system.settings.commitment.hours_left_in_step(now).min(window.hours);
        state.warm_start.advance(now - state.warm_start_hour);
        if cause == Cause::ForecastMissed {
            window.set_demand(0, &self.system.demand);
            window.known_h = 1;
        }
        let steering = with_quick_starts.unwrap_or_else(|| {
            (0..window.units.len()).map(|unit| self.steering(state, &window, unit, cause)).collect()
        });
        let depth = if cause == Cause::Step { Depth::Full } else { Depth::Mend };
        let request = Request { steering, depth, fixed_h, is_on_forecast: self.limits.is_on_forecast };
        self.look_ahead(state, calendar, &mut window, fixed_h);
        let counters = self.counters(state);
        let by_short_cut = || {
            self.plan_by_draft(state, calendar, (&window, fixed_h))
                .or_else(|| self.plan_from_base_year(state, &window, &request))
        };
        let (mut plan, terms) = match (cause == Cause::Step && counters.is_empty()).then(by_short_cut).flatten() {
            Some(plan) => (plan, WindowLimits::default()),
            None => self.plan_directly(state, calendar, (&mut window, &request), counters),
        };
        (state.warm_start, state.warm_start_hour) = (std::mem::take(&mut plan.warm_start), now);
        Step { window, plan, terms, fixed_h }
    }

    fn look_ahead(&self, state: &mut State, calendar: &Calendar, window: &mut Window, fixed_h: usize) {
        let mut ledger = std::mem::take(&mut state.ledger);
        let accounts = ledger.accounts_only();
        let from_now = |end, effort, director: &mut Director| {
            let state = State { ledger: accounts.clone(), ..state.clone() };
            rehearse((self.system, self.guide), state, (end, effort), director)
        };
        self.limits.look_ahead(window, fixed_h, &mut ledger, (&absence(self.system, calendar, state), &from_now));
        state.ledger = ledger;
    }

    fn plan_directly(
        &mut self,
        state: &mut State,
        calendar: &Calendar,
        (window, request): (&mut Window<'a>, &Request),
        counters: Vec<Counter>,
    ) -> (Plan, WindowLimits) {
        self.forget_drafts(state);
        let mut ledger = std::mem::take(&mut state.ledger);
        let mut plan_window = |window: &mut Window<'a>, request: &Request, ledger: &mut Ledger| {
            let absence = absence(self.system, calendar, state);
            self.limits.plan(&mut self.planner, window, request, (ledger, &state.warm_start, &absence))
        };
        let planned = if let Some(ladder) = self.ladder.as_ref().filter(|_| !counters.is_empty()) {
            let before = ledger.clone();
            Pacer { ladder, counters, may_be_forced: !self.guide.shuns_forced_maintenance }.plan(
                window,
                &mut |window, kept| {
                    let mut request = request.clone();
                    kept.iter().for_each(|(unit, on)| request.steering[*unit] = Steering::Fixed(on.clone()));
                    ledger.clone_from(&before);
                    plan_window(window, &request, &mut ledger)
                },
            )
        } else {
            plan_window(window, request, &mut ledger)
        };
        state.ledger = ledger;
        planned
    }

    /// Those of the units whose EOH are paced.
    fn counters(&mut self, state: &State) -> Vec<Counter> {
        let (guide, horizon_h) = (self.guide, self.system.clock.hours);
        if self.system.settings.maintenance.eoh == EohMode::Forced && !guide.paces_eoh {
            return Vec::new();
        }
        let counter = |(index, (unit, status)): (usize, (&Unit, &UnitStatus))| {
            let is_supplied = guide.change_cost.is_none() && guide.commitment.get(index).is_some_and(Option::is_some);
            let next = unit.overhauls_left(status.plans_used, state.hour as i64).next();
            let end = unit.service.within(horizon_h).end;
            let overhaul = next.map_or(end..end, |outage| outage.span.within(horizon_h));
            (is_paced(unit) && !is_supplied).then_some(Counter { unit: index, eoh: status.eoh, overhaul })
        };
        let mut counters = Vec::from_iter(self.system.units.iter().zip(&state.units).enumerate().filter_map(counter));
        counters.retain(|own| self.ladder.get_or_insert_with(|| ladder(self.system, guide)).pays[own.unit]);
        counters
    }

    /// From `now` to the end of its step's look-ahead.
    pub fn window(&mut self, now: usize, statuses: &[UnitStatus], calendar: &Calendar) -> Window<'a> {
        let (system, settings) = (self.system, &self.system.settings.commitment);
        let hours =
            settings.hours_left_in_step(now).saturating_add(settings.lookahead_hours).min(system.clock.hours - now);
        let (changes, mut topologies) = (calendar.line_changes(system, now..now + hours), Vec::<Arc<Topology>>::new());
        for (hour, may_change) in (now..).zip(changes) {
            let known = topologies.last().filter(|_| !may_change).cloned();
            topologies.push(
                known.unwrap_or_else(|| self.topologies.get(system, &Vec::from_iter(calendar.lines_out(system, hour)))),
            );
        }
        let units = statuses.iter().enumerate().map(|(unit, status)| UnitWindow {
            before: status.before,
            stored_mwh: status.stored_mwh,
            store_end: StoreEnd::default(),
            away: self.guide.with_absences(unit, now, calendar.foreseen_absence(system, unit, status, now, hours)),
            target: self.guide.output_mw.get(unit).cloned().flatten().map(|mw| (mw, self.guide.deviation_cost_per_mwh)),
            eoh_price: match self.limits.charges.as_ref().and_then(|charges| charges.eoh.get(unit)) {
                Some(&price) if price > 0.0 => vec![price; hours],
                _ => Vec::new(),
            },
        });
        Window::new(system, now, system.demand_forecast.as_ref().unwrap_or(&system.demand), topologies, units.collect())
    }

    fn steering(&self, state: &State, window: &Window, index: usize, cause: Cause) -> Steering {
        if let Some(Some(on)) = self.guide.commitment.get(index) {
            let on = on[window.first_hour..][..window.hours].to_vec();
            return match self.guide.change_cost {
                Some(weight) => Steering::Preferred(on, weight),
                None => Steering::Fixed(on),
            };
        }
        let is_slow = !quick_starts::is_quick(self.system, &self.system.units[index]);
        let is_unplanned = state.warm_start.is_on(index, 0) == Some(false);
        if cause == Cause::ForecastMissed && is_slow && is_unplanned { Steering::TooSlow } else { Steering::Free }
    }
}
