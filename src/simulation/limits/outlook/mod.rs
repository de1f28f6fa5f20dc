//! A look over the rest of each period that is longer than a window: what it will need, and what more would be worth.
//!
//! The hours ahead are grouped into bands and dispatched in one linear program. The *near* hours are those that
//! windows will see before the next look; their use is planned. For the *far* hours, the program is solved again with
//! less and with more, which gives a ladder of prices. A window then pays for what it takes from the far hours.

mod bands;
mod floor;
mod offers;
mod program;
mod setup;
mod sketch;

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{Ledger, Limits};
use crate::model::{EmissionMode, System};
use crate::simulation::State;
use crate::simulation::calendar::Calendar;
use program::Program;
use sketch::Sketch;

/// A look serves for this share of the shortest period's remaining hours, and for a week at most.
const LIFE_SHARE: f64 = 0.125;
const LONGEST_LIFE_H: usize = 168;
/// The rungs of a ladder, as shares taken from the far hours or added to them.
const RUNGS: [f64; 7] = [0.004, 0.012, 0.03, 0.08, 0.2, 0.5, 1.0];
/// Prices lean this much towards the plan, so that a window which gains nothing by leaving it stays.
const LEAN: f64 = 1e-3;

/// The plan for one allowance.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Course {
    quota: usize,
    place: usize,
    price: f64,
    marks: Vec<Mark>,
    /// Falling amounts for the far hours, each with the price of what lies between it and the one before.
    ladder: Vec<(f64, f64)>,
}

/// What comes after the end of one window.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Mark {
    window_end: usize,
    /// Planned for the near hours.
    planned: f64,
    /// What all later hours cannot avoid.
    floor: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Outlook {
    basis: f64,
    courses: Vec<Course>,
    /// The fuzzy level without which some limit cannot last its period.
    least_level: f64,
}

/// A course, from the end of one window.
#[derive(Clone, Copy)]
pub struct Bearing<'a> {
    course: &'a Course,
    mark: Mark,
}

impl Bearing<'_> {
    pub fn price(&self) -> f64 {
        self.course.price
    }

    /// With `left` for the window and all later hours: the window's amounts and prices, and the most that it may use.
    pub fn steps(&self, left: f64) -> (Vec<(f64, f64)>, f64) {
        let steps = self.course.ladder.iter().map(|&(far, price)| (left - self.mark.planned - far, price));
        (steps.collect(), left - self.mark.floor)
    }
}

impl Outlook {
    pub fn course(&self, quota: usize, place: usize, window_end: usize) -> Option<Bearing<'_>> {
        let course = self.courses.iter().find(|course| (course.quota, course.place) == (quota, place))?;
        Some(Bearing { course, mark: *course.marks.iter().find(|mark| mark.window_end == window_end)? })
    }

    /// The fuzzy level that later hours are expected to be planned at.
    pub fn expected_level(&self, limits: &Limits, ledger: &Ledger) -> f64 {
        if limits.mode() == EmissionMode::Fuzzy { ledger.mean_level().max(self.least_level) } else { 0.0 }
    }
}

/// A checksum of what a branch can change and an outlook rests on.
pub fn basis(system: &System) -> f64 {
    let (settings, demand) = (&system.settings, system.demand_forecast.as_ref().unwrap_or(&system.demand));
    let modes = [settings.emissions.mode as u8, settings.network.model as u8].map(f64::from);
    let figures = modes.into_iter().chain([settings.penalty.unserved]);
    let figures = figures.chain((0..system.clock.hours).map(|hour| demand.total_mw(hour)));
    figures.enumerate().map(|(place, figure)| figure * (1.0 + place as f64).sqrt()).sum()
}

/// What is known when a window is planned.
pub struct Ahead<'a> {
    pub limits: &'a Limits<'a>,
    pub state: &'a State,
    pub calendar: &'a Calendar,
    pub fixed_h: usize,
    pub window_h: usize,
}

/// An allowance that the window's fixed hours draw on and that outlasts the window.
pub struct Steered {
    quota: usize,
    place: usize,
    /// From now on.
    hours: Range<usize>,
    left: f64,
}

impl Ahead<'_> {
    /// For each hour from now until `end`, whether the unit is known to be away.
    pub fn absence(&self, unit: usize, end: usize) -> Vec<bool> {
        let now = self.state.hour;
        self.calendar.foreseen_absence(self.limits.system, unit, &self.state.units[unit], now, end - now)
    }

    /// A new outlook, unless the ledger's serves this window.
    pub fn renewed_outlook(&self) -> Option<Outlook> {
        let (old, window_end) = (&self.state.ledger.outlook, self.state.hour + self.window_h);
        let steered = self.steered();
        let is_served = |own: &Steered| old.course(own.quota, own.place, window_end).is_some();
        if steered.is_empty() || old.basis == self.limits.basis && steered.iter().all(is_served) {
            return None;
        }
        let window_ends = self.window_ends(&steered);
        Some(self.look(&steered, &window_ends))
    }

    fn steered(&self) -> Vec<Steered> {
        let (now, ledger) = (self.state.hour, &self.state.ledger);
        let level = ledger.outlook.expected_level(self.limits, ledger);
        let of_quota = |(index, quota): (usize, &super::Quota)| {
            let place = quota.places_in(&(now..now + self.fixed_h)).last()?;
            let allowance = &quota.allowances[place];
            let hours = allowance.hours.start.max(now)..allowance.hours.end;
            let left = ledger.left(index, allowance) + level * quota.stretch(allowance, hours.len());
            (hours.end > now + self.window_h).then_some(Steered { quota: index, place, hours, left: left.max(0.0) })
        };
        self.limits.enforced().filter_map(of_quota).collect()
    }

    /// The ends of the windows that a look made now serves.
    fn window_ends(&self, steered: &[Steered]) -> Vec<usize> {
        let first = self.state.hour + self.window_h;
        let rest_h = steered.iter().map(|own| own.hours.end - first).min().unwrap_or(0);
        let life_h = ((LIFE_SHARE * rest_h as f64) as usize).min(LONGEST_LIFE_H - 1);
        (first..=first + life_h).step_by(self.limits.system.settings.commitment.step_hours).collect()
    }

    fn look(&self, steered: &[Steered], window_ends: &[usize]) -> Outlook {
        let near_end = window_ends[window_ends.len() - 1];
        let sketch = Sketch::new(self, steered, near_end);
        let mut program = Program::new(&sketch);
        program.solve();
        let mut outlook = Outlook { basis: self.limits.basis, ..Outlook::default() };
        let (mut budgets, mut groups) = (Vec::new(), Vec::new());
        for (index, own) in steered.iter().enumerate() {
            let quota = &self.limits.quotas[own.quota];
            let planned = program.use_by_hour(index);
            let after = |list: &[f64], hours: Range<usize>| -> f64 {
                list[hours.start - self.state.hour..hours.end - self.state.hour].iter().sum()
            };
            let spare = own.left - after(&planned, own.hours.clone());
            let floor = match quota.limit() {
                // What a budget cannot avoid is known exactly, and kept by its guard.
                None => {
                    budgets.push(index);
                    vec![0.0; planned.len()]
                }
                Some(_) if spare > after(&planned, self.state.hour..near_end) => planned.clone(),
                Some(_) => {
                    groups.push(vec![index]);
                    floor::floor_by_hour(&program, index)
                }
            };
            let allowance = &quota.allowances[own.place];
            let lack = after(&floor, own.hours.clone()) - self.state.ledger.left(own.quota, allowance);
            let stretch = quota.stretch(allowance, own.hours.len());
            outlook.least_level = outlook.least_level.max(if stretch > 0.0 { lack / stretch } else { 0.0 });
            let marks = window_ends.iter().map(|&window_end| Mark {
                window_end,
                planned: after(&planned, window_end..near_end),
                floor: after(&floor, window_end..own.hours.end),
            });
            let (price, marks) = (program.price(index), marks.collect());
            outlook.courses.push(Course { quota: own.quota, place: own.place, price, marks, ladder: Vec::new() });
        }
        program.fix_near_hours();
        // Budgets stand in for each other, so a window that wants more of one wants more of all: they move together.
        for group in groups.iter().chain([&budgets]).filter(|group| !group.is_empty()) {
            for (&index, ladder) in group.iter().zip(ladders(&program, group)) {
                outlook.courses[index].ladder = ladder;
            }
        }
        outlook
    }
}

/// A ladder for each of a `group` of steered allowances. A rung has the price of its end away from the plan.
fn ladders(planned: &Program, group: &[usize]) -> Vec<Vec<(f64, f64)>> {
    let far: Vec<f64> = group.iter().map(|&index| planned.far_use(index)).collect();
    let mut ladders = vec![Vec::new(); group.len()];
    let (mut program, mut inner) = (planned.clone(), far.clone());
    for share in RUNGS {
        let added = |index: usize| share * planned.sketch.steered[index].left;
        group.iter().for_each(|&index| program.allow_beyond_plan(planned, index, added(index)));
        program.solve();
        for (place, &index) in group.iter().enumerate() {
            let price = program.price(index).min(planned.price(index)) * (1.0 - LEAN);
            ladders[place].insert(0, (std::mem::replace(&mut inner[place], far[place] + added(index)), price));
        }
        if group.iter().all(|&index| program.price(index) == 0.0) {
            break;
        }
    }
    program = planned.clone();
    for share in RUNGS {
        group.iter().zip(&far).for_each(|(&index, far)| program.allow_beyond_plan(planned, index, -share * far));
        program.solve();
        for (place, &index) in group.iter().enumerate() {
            let price = program.price(index).max(planned.price(index)) * (1.0 + LEAN);
            ladders[place].push((far[place] * (1.0 - share), price));
        }
    }
    // Beyond the ladder, a window takes what the near hours were to have.
    for (ladder, &index) in ladders.iter_mut().zip(group) {
        ladder.push((0.0, planned.excess_price(index)));
    }
    ladders
}
