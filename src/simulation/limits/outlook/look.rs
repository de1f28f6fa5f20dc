//! When a look is made, and how its program becomes a course for each allowance.

use std::ops::Range;

use super::program::Program;
use super::sketch::Sketch;
use super::{Course, Mark, Outlook, floor};
use crate::model::EmissionMode;
use crate::simulation::State;
use crate::simulation::calendar::Calendar;
use crate::simulation::limits::Limits;
use crate::simulation::limits::quota::Quota;

/// A look serves for this share of the shortest period's remaining hours, and for a week at most.
const LIFE_SHARE: f64 = 0.125;
const LONGEST_LIFE_H: usize = 168;
/// The rungs of a ladder, as shares taken from the far hours or added to them.
const RUNGS: [f64; 7] = [0.004, 0.012, 0.03, 0.08, 0.2, 0.5, 1.0];
/// Prices lean this much towards the plan, so that a window which gains nothing by leaving it stays.
const LEAN: f64 = 1e-3;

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
    pub quota: usize,
    place: usize,
    /// From now on.
    pub hours: Range<usize>,
    pub left: f64,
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
        let level = self.expected_level();
        let of_quota = |(index, quota): (usize, &Quota)| {
            let place = quota.places_in(&(now..now + self.fixed_h)).last()?;
            let allowance = &quota.allowances[place];
            let hours = allowance.hours.start.max(now)..allowance.hours.end;
            if hours.end <= now + self.window_h {
                return None;
            }
            let left = (ledger.left(index, allowance) + level * quota.stretch(allowance, hours.len())).max(0.0);
            Some(Steered { quota: index, place, hours, left })
        };
        self.limits.enforced().filter_map(of_quota).collect()
    }

    /// The mean of the fuzzy levels so far.
    fn expected_level(&self) -> f64 {
        self.state.ledger.mean_level().filter(|_| self.limits.mode() == EmissionMode::Fuzzy).unwrap_or(0.0)
    }

    /// The ends of the windows that a look made now serves.
    fn window_ends(&self, steered: &[Steered]) -> Vec<usize> {
        let first = self.state.hour + self.window_h;
        let rest_h = steered.iter().map(|own| own.hours.end - first).min().unwrap_or(0);
        let life_h = ((LIFE_SHARE * rest_h as f64) as usize).min(LONGEST_LIFE_H - 1);
        let knows_no_level = self.limits.mode() == EmissionMode::Fuzzy && self.state.ledger.mean_level().is_none();
        (first..=first + if knows_no_level { 0 } else { life_h })
            .step_by(self.limits.system.settings.commitment.step_hours)
            .collect()
    }

    fn look(&self, steered: &[Steered], window_ends: &[usize]) -> Outlook {
        let near_end = window_ends[window_ends.len() - 1];
        let sketch = Sketch::new(self, steered, near_end);
        let mut program = Program::new(&sketch);
        program.solve();
        let mut outlook = Outlook { basis: self.limits.basis, courses: Vec::new(), level: self.expected_level() };
        let (mut budgets, mut groups) = (Vec::new(), Vec::new());
        for (index, own) in steered.iter().enumerate() {
            let (quota, planned) = (&self.limits.quotas[own.quota], program.use_by_hour(index));
            let spare = own.left - self.sum(&planned, own.hours.clone());
            let floor = match quota.limit() {
                // What a budget cannot avoid is known exactly, and kept by its guard.
                None => {
                    budgets.push(index);
                    vec![0.0; planned.len()]
                }
                // A limit that is far from binding needs no ladder.
                Some(_) if spare > self.sum(&planned, self.state.hour..near_end) => planned.clone(),
                Some(_) => {
                    groups.push(vec![index]);
                    floor::floor_by_hour(&program, index)
                }
            };
            let allowance = &quota.allowances[own.place];
            let lack = self.sum(&floor, own.hours.clone()) - self.state.ledger.left(own.quota, allowance);
            let stretch = quota.stretch(allowance, own.hours.len());
            // A fuzzy limit that cannot last its period sets a level for all of it.
            if self.limits.mode() == EmissionMode::Fuzzy && stretch > 0.0 && groups.last() == Some(&vec![index]) {
                outlook.level = outlook.level.max(lack / stretch);
            }
            outlook.courses.push(self.course(own, program.price(index), (&planned, &floor), window_ends));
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

    /// A course without its ladder. The lists are by hour from now.
    fn course(&self, own: &Steered, price: f64, (planned, floor): (&[f64], &[f64]), window_ends: &[usize]) -> Course {
        let near_end = window_ends[window_ends.len() - 1];
        let marks = window_ends.iter().map(|&window_end| Mark {
            window_end,
            planned: self.sum(planned, window_end..near_end),
            floor: self.sum(floor, window_end..own.hours.end),
        });
        Course { quota: own.quota, place: own.place, price, marks: marks.collect(), ladder: Vec::new() }
    }

    fn sum(&self, by_hour: &[f64], hours: Range<usize>) -> f64 {
        by_hour[hours.start - self.state.hour..hours.end - self.state.hour].iter().sum()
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
