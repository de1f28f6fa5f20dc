//! Searching for the next step's commitment while this step's dispatch is made exact.
//!
//! A search starts from the outputs and levels that the one before it foresaw, so it need not wait for the true ones.
//! It does so on any number of threads: a draft that was made ahead is used only if it is the one that would be made now.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::State;
use super::calendar::Calendar;
use super::state::UnitStatus;
use super::step::StepMaker;
use crate::commitment::{Plan, WarmStart, is_worth_drafting, stops_in_time};
use crate::dispatch::{Before, OFF, UnitWindow, Window};
use crate::model::Unit;

/// What a draft expects as the next step begins.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Foreseen {
    hour: usize,
    /// By unit.
    output_mw: Vec<f64>,
    stored_mwh: Vec<f64>,
}

impl Foreseen {
    /// In place of the true ones in the window that begins at its hour.
    fn enter_in(&self, units: &mut [UnitWindow]) {
        for (own, (&mw, &stored_mwh)) in units.iter_mut().zip(self.output_mw.iter().zip(&self.stored_mwh)) {
            if let Before::On { hours, .. } = own.before {
                own.before = Before::On { hours, mw: Some(mw), reserve_mw: 0.0 };
            }
            own.stored_mwh = stored_mwh;
        }
    }
}

pub struct Draft<'a> {
    window: Window<'a>,
    plan: Plan,
}

impl Draft<'_> {
    /// Whether it is that of `window` with these `units`.
    fn is_of(&self, window: &Window, units: &[UnitWindow]) -> bool {
        let is_same = |(unit, (own, other)): (&Unit, (&UnitWindow, &UnitWindow))| {
            (own.stored_mwh, &own.away) == (other.stored_mwh, &other.away)
                && (!unit.is_thermal() || own.before == other.before)
        };
        self.window.topologies.iter().map(Arc::as_ptr).eq(window.topologies.iter().map(Arc::as_ptr))
            && window.system.units.iter().zip(self.window.units.iter().zip(units)).all(is_same)
    }

    /// The units after its first `hours`, from how they truly are before those.
    fn foresee(&self, hours: usize, statuses: &[UnitStatus]) -> (Foreseen, Vec<UnitStatus>) {
        let (mut statuses, dispatch) = (statuses.to_vec(), &self.plan.dispatch);
        for hour in 0..hours {
            for (index, (unit, status)) in self.window.system.units.iter().zip(&mut statuses).enumerate() {
                let mw = dispatch.output_mw(index, hour);
                status.before = status.before.followed_by((dispatch.mode(index, hour) != OFF).then_some((mw, 0.0)));
                unit.storage().into_iter().for_each(|storage| status.store(storage, mw, 0.0));
            }
        }
        let output_mw = (0..statuses.len()).map(|unit| dispatch.output_mw(unit, hours - 1)).collect();
        let stored_mwh = statuses.iter().map(|status| status.stored_mwh).collect();
        (Foreseen { hour: self.window.first_hour + hours, output_mw, stored_mwh }, statuses)
    }
}

impl<'a> StepMaker<'a> {
    /// The plan of a step by way of a draft, finished for its `fixed_h`. `None` if it must be made directly.
    pub(super) fn plan_by_draft(
        &mut self,
        state: &mut State,
        calendar: &Calendar,
        (window, fixed_h): (&Window<'a>, usize),
    ) -> Option<Plan> {
        // A branch may begin at any hour.
        state.foreseen.take_if(|own| own.hour != state.hour);
        let has_next = state.hour + fixed_h < self.system.clock.hours;
        let is_plain = self.limits.are_idle() && self.guide.is_empty();
        if !((has_next || state.foreseen.is_some()) && is_plain && is_worth_drafting(window)) {
            return None;
        }
        let mut draft = self.present_draft(state, window);
        if state.foreseen.is_some() && !stops_in_time(&draft.plan, window) {
            self.planner.recycle(draft.plan);
            state.foreseen = None;
            draft = self.present_draft(state, window);
        }
        let (foreseen, statuses) = draft.foresee(fixed_h, &state.units);
        // A failure would waste it. This only saves work, so no plan learns of one before its time.
        let goes_ahead = has_next && rayon::current_num_threads() > 1 && !calendar.has_failure_by(foreseen.hour);
        let (warm_start, mut adopter) =
            (goes_ahead.then(|| draft.plan.warm_start.clone()), std::mem::take(&mut self.adopter));
        let draft_ahead = |mut warm_start: WarmStart| {
            let mut window = self.window(foreseen.hour, &statuses, calendar);
            self.limits.set_store_ends(&mut window, &state.ledger);
            warm_start.advance(fixed_h);
            self.draft(window, &warm_start)
        };
        let finish =
            || adopter.adopt(&mut draft.plan, &draft.window, window).then(|| draft.plan.finish(window, 0..fixed_h));
        let (ahead, finished) = rayon::join(|| warm_start.map(draft_ahead), finish);
        (self.adopter, self.ahead, state.foreseen) = (adopter, ahead, Some(foreseen));
        if finished.is_none() {
            self.planner.recycle(draft.plan);
            return None;
        }
        Some(draft.plan)
    }

    /// Call once a plan is made in any other way.
    pub(super) fn forget_drafts(&mut self, state: &mut State) {
        state.foreseen = None;
        self.ahead.take().into_iter().for_each(|ahead| self.planner.recycle(ahead.plan));
    }

    /// Of `window`, as it was foreseen.
    fn present_draft(&mut self, state: &State, window: &Window<'a>) -> Draft<'a> {
        let mut units = window.units.clone();
        state.foreseen.iter().for_each(|foreseen| foreseen.enter_in(&mut units));
        match self.ahead.take() {
            Some(ahead) if ahead.is_of(window, &units) => ahead,
            other => {
                other.into_iter().for_each(|other| self.planner.recycle(other.plan));
                let mut window = window.clone();
                window.units = units;
                self.draft(window, &state.warm_start)
            }
        }
    }

    fn draft(&mut self, mut window: Window<'a>, warm_start: &WarmStart) -> Draft<'a> {
        window.is_draft = true;
        Draft { plan: self.search_step(&window, &[], warm_start), window }
    }
}
