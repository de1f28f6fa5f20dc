//! Each hour: apply its events, plan again if one broke the plan, dispatch, advance the counters, emit.

use super::calendar::{Calendar, Surprise};
use super::quick_starts;
use super::redispatch::Redispatcher;
use super::step::{Cause, Step, StepMaker};
use super::{Event, EventKind, Guide, Hour, State, accounts, bookings, causes, emission_accounts};
use crate::dispatch::HourDispatch;
use crate::limits::{Charges, Ladder};
use crate::model::{Area, NetworkModel, PollutantId, Redispatch, System};

pub struct Simulation<'a> {
    system: &'a System,
    guide: &'a Guide,
    state: State,
    calendar: Calendar,
    maker: StepMaker<'a>,
    step: Option<Step<'a>>,
    redispatcher: Redispatcher,
    result: HourDispatch,
    emission_accounts: Vec<(Area, PollutantId)>,
    record: Hour,
}

impl<'a> Simulation<'a> {
    pub fn new(system: &'a System, guide: &'a Guide) -> Self {
        Self::resume(system, guide, State::new(system))
    }

    /// Goes on from `state`. From a checkpoint, on the same system, the hours are those of an unbroken run.
    /// From any other hour, or with other demand, failures or settings, it plans afresh: a branch.
    /// `state` must fit the system: see [`State::fits`].
    pub fn resume(system: &'a System, guide: &'a Guide, state: State) -> Self {
        Simulation {
            system,
            guide,
            calendar: Calendar::new(system, &state),
            state,
            maker: StepMaker::new(system, guide),
            step: None,
            redispatcher: Redispatcher::default(),
            result: HourDispatch::default(),
            emission_accounts: emission_accounts(system).collect(),
            record: Hour::empty(system),
        }
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    /// Makes this a rehearsal, whose next planning steps pay `charges`.
    pub(super) fn charge(&mut self, charges: Charges) {
        self.maker.limits.charges = Some(charges);
    }

    pub(super) fn with_ladder(mut self, ladder: Ladder) -> Self {
        self.maker.ladder = Some(ladder);
        self
    }

    /// Whether the next hour begins a planning step, so that `state` resumes exactly.
    pub fn at_checkpoint(&self) -> bool {
        self.state.hour.is_multiple_of(self.system.settings.commitment.step_hours)
    }

    /// Simulates one hour, or gives `None` at the horizon's end.
    pub fn next_hour(&mut self) -> Option<&Hour> {
        let (system, now) = (self.system, self.state.hour);
        if now >= system.clock.hours {
            return None;
        }
        (self.record.hour, self.record.step) = (now, None);
        self.record.events.clear();
        let mut step = self.plan_for_this_hour();
        if self.maker.limits.is_on_forecast {
            step = self.meet_what_comes(step);
        } else {
            step.plan.dispatch.read_hour(&step.window, now - step.window.first_hour, &mut self.result);
        }
        self.carry_out(&mut step);
        self.state.totals.add(system, &self.record);
        self.state.hour += 1;
        self.step = Some(step);
        Some(&self.record)
    }

    fn plan_for_this_hour(&mut self) -> Step<'a> {
        let (system, now) = (self.system, self.state.hour);
        let surprises = self.calendar.advance(system, &mut self.state, &mut self.record.events);
        let (cause, old) = match self.step.take() {
            Some(step) if now < step.window.first_hour + step.fixed_h => {
                let broken_by = surprises.into_iter().find_map(|surprise| match surprise {
                    Surprise::UnitLost(unit) => step.uses(unit, now).then(|| &system.units[unit].name),
                    Surprise::LineLost(line) => {
                        (system.settings.network.model != NetworkModel::Copperplate).then(|| &system.lines[line].name)
                    }
                });
                let Some(subject) = broken_by.cloned() else { return step };
                let detail = "its loss broke the plan, which is made again from this hour".into();
                self.record.events.push(Event { kind: EventKind::Replan, subject, detail });
                (Cause::Surprise, Some(step))
            }
            old => (Cause::Step, old),
        };
        let mut step = self.maker.make(&mut self.state, &self.calendar, cause, old);
        if quick_starts::are_needed(self.guide, &step) {
            step = self.maker.make(&mut self.state, &self.calendar, Cause::CommitmentFellShort, Some(step));
        }
        self.record.step = step.record(self.guide);
        step
    }

    /// Dispatches the planned units on actual demand and maximum outputs, and starts quick ones if they fall short.
    fn meet_what_comes(&mut self, mut step: Step<'a>) -> Step<'a> {
        let (system, hour) = (self.system, self.state.hour - step.window.first_hour);
        let planned = step.misses(hour);
        step.plan.dispatch.free_stores_for(&step.window, hour);
        step.terms.release_cushion(&mut step.window, &mut step.plan.dispatch, hour);
        if system.demand_forecast.is_some() {
            step.plan.dispatch.change_demand(&mut step.window, hour, &system.demand);
        }
        let fits = step.plan.dispatch.reveal_max_output(&mut step.window, hour);
        step.plan.dispatch.finish(&step.window, hour..hour + 1);
        step.plan.dispatch.read_hour(&step.window, hour, &mut self.result);
        let is_limited = self.result.cap_price.iter().any(|&price| price > 0.0);
        if fits && !step.misses(hour).outgrow(&planned, is_limited) {
            return step;
        }
        let planned_on = self.result.on.clone();
        let mut step = self.maker.make(&mut self.state, &self.calendar, Cause::ForecastMissed, Some(step));
        step.plan.dispatch.free_stores_for(&step.window, 0);
        step.plan.dispatch.finish(&step.window, 0..1);
        step.plan.dispatch.read_hour(&step.window, 0, &mut self.result);
        for (index, unit) in system.units.iter().enumerate() {
            if self.result.on[index] && !planned_on[index] && !self.state.units[index].before.is_on() {
                let detail = "started because the units planned on the forecast fell short".into();
                self.record.events.push(Event { kind: EventKind::QuickStart, subject: unit.name.clone(), detail });
            }
        }
        step
    }

    fn carry_out(&mut self, step: &mut Step<'a>) {
        let (system, window, dispatch) = (self.system, &step.window, &mut step.plan.dispatch);
        let (hour, record, result) = (self.state.hour - window.first_hour, &mut self.record, &mut self.result);
        record.redispatch_cost = self.redispatcher.apply((window, hour), dispatch, result, &mut record.events);
        if let Some(detail) = step.plan.milp_shortfall.take() {
            record.events.push(Event { kind: EventKind::MilpFellShort, subject: "system".into(), detail });
        }
        if dispatch.is_unsolved {
            let detail = "rounding defeated the solver, so this hour's dispatch and prices may not be optimal".into();
            record.events.push(Event { kind: EventKind::SolverFailed, subject: "system".into(), detail });
        }
        let away = |unit: usize| self.calendar.absence(unit, &self.state.units[unit], self.state.hour).is_some();
        causes::log_conflicts(
            system,
            &self.state,
            away,
            |unit| step.terms.shuts(unit, hour),
            result,
            &mut record.events,
        );
        accounts::record_units(system, &self.calendar, result, &mut self.state, record);
        causes::log_missed_levels(system, result, record);
        record.units.iter_mut().zip(&self.redispatcher.merit_mw).for_each(|(unit, &mw)| unit.merit_output_mw = mw);
        for (unit, own) in record.units.iter_mut().zip(&window.units) {
            unit.eoh_price = own.eoh_price.get(hour).copied().unwrap_or(0.0);
        }
        accounts::record_network(window.grid(hour), window.demand_mw(hour), result, record);
        if let Some(prices) = self.state.warm_start.extended_prices() {
            accounts::record_extended_prices(window.grid(hour), (prices, hour), record);
        }
        accounts::record_emissions(system, &self.emission_accounts, record);
        let prices = (&step.terms, &result.cap_price[..]);
        bookings::book(&self.maker.limits, &mut self.state.ledger, prices, &self.emission_accounts, record);
        causes::log_shortfalls(system, &window.topologies[hour], record);
        // Otherwise the plan's own dispatch stands for the whole step, and need not be solved again.
        let departs = system.settings.network.redispatch == Redispatch::Contribution;
        if (departs || self.maker.limits.is_on_forecast) && hour + 1 < step.fixed_h {
            dispatch.close_hour(window, hour, &result.output_mw);
            if departs {
                dispatch.finish(window, hour + 1..hour + 2);
            }
        }
    }
}
