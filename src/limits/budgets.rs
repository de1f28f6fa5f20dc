//! Holding an energy budget against a unit that cannot turn down at will.

use std::ops::Range;

use super::foresight::Foresight;
use super::quota::{Subject, standing_minimum_mw};
use super::window_limits::WindowLimits;
use crate::commitment::Steering;
use crate::dispatch::{Before, Dispatch, OFF, Window, stop_ceiling_mw};
use crate::model::{Unit, overlap};

const SLACK_MWH: f64 = 1e-4;

/// What has been done about a plan that passed a budget. Each remedy is used once, so replanning ends.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Remedy {
    None,
    Weighed,
    Shut,
}

/// A budget that the window touches.
struct Watched {
    /// Its place among the window's caps.
    cap: usize,
    unit: usize,
    left_mwh: f64,
    /// The hours of the period after the window, and what the unit cannot avoid producing in them.
    later_h: usize,
    later_mwh: f64,
    holds_back: bool,
    remedy: Remedy,
}

pub struct BudgetGuard {
    watched: Vec<Watched>,
    fixed_h: usize,
}

/// The least output, hour by hour, of a unit that has been on for `on_h` and is at `mw`, until it can be off.
fn run_out_mw(unit: &Unit, on_h: u32, mw: f64) -> impl Iterator<Item = f64> {
    let next = |&(on_h, mw): &(u32, f64)| {
        let can_stop = on_h >= unit.min_up_h && mw <= stop_ceiling_mw(unit, 0) + SLACK_MWH;
        let lower_mw = unit.ramp_down_mw.map_or(unit.min_mw, |ramp_mw| (mw - ramp_mw).max(unit.min_mw));
        (unit.is_thermal() && !can_stop).then_some((on_h.saturating_add(1), lower_mw))
    };
    std::iter::successors(Some((on_h, mw)), next).skip(1).map(|(_, mw)| mw)
}

/// By hour of the window, what the unit's rules make it produce.
fn least_output_mw(window: &Window, index: usize) -> Vec<f64> {
    let (unit, own) = (&window.system.units[index], &window.units[index]);
    let standing = (0..window.hours).map(|hour| standing_minimum_mw(unit, window.first_hour + hour));
    let mut least_mw: Vec<f64> = standing.zip(&own.away).map(|(mw, &away)| if away { 0.0 } else { mw }).collect();
    if let Before::On { hours, mw, .. } = own.before {
        let until_away = (0..window.hours).take_while(|&hour| !own.away[hour]);
        for (hour, mw) in until_away.zip(run_out_mw(unit, hours, mw.unwrap_or(unit.min_mw))) {
            let at = window.first_hour + hour;
            let mw = if mw > unit.min_mw { mw } else { unit.min_mw_at(at) };
            least_mw[hour] = least_mw[hour].max(mw.min(window.max_mw(index, hour)));
        }
    }
    least_mw
}

/// Keeps the unit off from the first of `hours` in which `output_mw` would pass what is left.
fn shut(window: &mut Window, terms: &mut WindowLimits, watched: &Watched, hours: Range<usize>, output_mw: &[f64]) {
    let mut left_mwh = watched.left_mwh.max(0.0) + SLACK_MWH;
    let spent = hours.clone().find(|&hour| {
        left_mwh -= output_mw[hour].max(0.0);
        left_mwh < 0.0
    });
    let away = &mut window.units[watched.unit].away;
    let open = spent.into_iter().flat_map(|first| first..hours.end).filter(|&hour| !away[hour]).collect::<Vec<_>>();
    for hour in open {
        away[hour] = true;
        terms.shut.push((watched.unit, hour));
    }
}

impl BudgetGuard {
    /// A supplied commitment is followed even where it passes a budget, so those units are not watched.
    pub fn new(ahead: &Foresight, terms: &WindowLimits, steering: &[Steering]) -> Self {
        let (seen, mut watched) = (ahead.now..ahead.now + ahead.window_h, Vec::new());
        for (cap, term) in terms.list.iter().enumerate() {
            let Subject::Energy(unit) = term.subject else { continue };
            let model = &ahead.limits.system.units[unit];
            let is_fixed = model.is_thermal() && matches!(steering[unit], Steering::Fixed(_));
            if !is_fixed && term.charge.is_none() {
                let allowance = &ahead.limits.quotas[term.quota].allowances[term.place];
                let later = overlap(&allowance.hours, &(seen.end..usize::MAX));
                let mut later_mwh = 0.0;
                if later.clone().any(|hour| standing_minimum_mw(model, hour) > 0.0) {
                    let away = (ahead.absence)(unit, later.end);
                    let present = later.clone().filter(|hour| !away[hour - seen.start]);
                    later_mwh = present.map(|hour| standing_minimum_mw(model, hour)).sum();
                }
                let (left_mwh, later_h) = (ahead.ledger.left(term.quota, allowance), later.len());
                watched.push(Watched {
                    cap,
                    unit,
                    left_mwh,
                    later_h,
                    later_mwh,
                    holds_back: false,
                    remedy: Remedy::None,
                });
            }
        }
        BudgetGuard { watched, fixed_h: ahead.fixed_h }
    }

    /// Keeps what later hours cannot avoid, and shuts a unit whose own rules would pass its budget.
    pub fn restrict(&self, window: &mut Window, terms: &mut WindowLimits) {
        for watched in &self.watched {
            let hours = terms.list[watched.cap].hours.clone();
            shut(window, terms, watched, hours, &least_output_mw(window, watched.unit));
        }
        self.watched.iter().for_each(|watched| Self::keep(window, terms, watched, watched.later_mwh));
    }

    fn keep(window: &Window, terms: &mut WindowLimits, watched: &Watched, kept_mwh: f64) {
        let term = &mut terms.list[watched.cap];
        let least_mwh: f64 = least_output_mw(window, watched.unit)[term.hours.clone()].iter().sum();
        term.most = term.most.min(watched.left_mwh - kept_mwh).max(least_mwh);
    }

    /// True if the plan passes a budget, or commits the unit to passing it later, and the terms are now tighter.
    pub fn tighten(&mut self, window: &mut Window, terms: &mut WindowLimits, dispatch: &Dispatch) -> bool {
        let (fixed_h, mut changed) = (self.fixed_h, false);
        for watched in &mut self.watched {
            let (cap, unit) = (watched.cap, &window.system.units[watched.unit]);
            let hours = terms.list[cap].hours.clone();
            if hours.start >= fixed_h {
                continue;
            }
            let output_mw: Vec<f64> = (0..window.hours).map(|hour| dispatch.output_mw(watched.unit, hour)).collect();
            let used_mwh = |end: usize| output_mw[hours.start..end].iter().map(|mw| mw.max(0.0)).sum::<f64>();
            let passes = |mwh: f64| mwh > watched.left_mwh.max(0.0) + 2.0 * SLACK_MWH;
            if passes(used_mwh(hours.end)) && watched.remedy < Remedy::Shut {
                if watched.remedy == Remedy::None {
                    (watched.remedy, terms.list[cap].was_passed) = (Remedy::Weighed, true);
                } else {
                    watched.remedy = Remedy::Shut;
                    shut(window, terms, watched, hours, &output_mw);
                }
                changed = true;
            } else if let Some(on_h) = hours_on(window, dispatch, watched.unit, fixed_h)
                && watched.later_h > 0
                && !watched.holds_back
            {
                let (seen_h, rest_h) = (window.hours - fixed_h, window.hours - fixed_h + watched.later_h);
                let owed_mwh: f64 = run_out_mw(unit, on_h, output_mw[fixed_h - 1]).take(rest_h).sum();
                if passes(used_mwh(fixed_h) + owed_mwh) {
                    let at_worst_mwh = run_out_mw(unit, 1, unit.max_mw).take(rest_h).skip(seen_h).sum();
                    Self::keep(window, terms, watched, at_worst_mwh);
                    (watched.holds_back, changed) = (true, true);
                }
            }
        }
        changed
    }
}

/// How long the unit has been on after the window's first `hours`, if it is on then.
fn hours_on(window: &Window, dispatch: &Dispatch, unit: usize, hours: usize) -> Option<u32> {
    let on_h = (0..hours).rev().take_while(|&hour| dispatch.mode(unit, hour) != OFF).count();
    let before_h = match window.units[unit].before {
        Before::On { hours: before_h, .. } if on_h == hours => before_h,
        Before::Free if on_h == hours => u32::MAX,
        _ => 0,
    };
    (on_h > 0).then(|| before_h.saturating_add(on_h as u32))
}
