//! When each thermal unit may start and stop in a window, and what that costs.

use super::unit_program::UnitProgram;
use crate::dispatch::{Before, Mode, Modes, OFF, STEADY, Window, start_ceiling_mw, stop_ceiling_mw};
use crate::model::{Outlay, Tariff, Unit};

/// The weight of a start or stop that a limit forbids. It is finite so that a conflict still has an answer.
pub const FORBIDDEN: f64 = 1e13;
const NO_START: Outlay = Outlay { cost: f64::INFINITY, money: 0.0, fuel: 0.0 };
const SLACK_MW: f64 = 1e-5;
/// What an hour on weighs in the nearest schedule, where it is wanted and where not. They are multiples of the
/// dearest stop and start. A missing unit is the worse, since it can shed demand.
const NEAREST_WEIGHTS: (f64, f64) = (-20.0, 2.0);

/// What a caller asks of one unit's commitment, by hour of the window.
#[derive(Clone, Debug, Default)]
pub enum Steering {
    #[default]
    Free,
    /// The unit cannot start in the first hour.
    TooSlow,
    /// These states, whatever rule they break, except while the unit is away.
    Fixed(Vec<bool>),
    /// Each hour that differs from these states has this weight.
    Preferred(Vec<bool>, f64),
    /// By hour, the weight of being on rather than off.
    Weighted(Vec<f64>),
    /// These states, as nearly as the unit's rules allow.
    Nearest(Vec<bool>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Open,
    /// The hour's maximum is under its minimum.
    Blocked,
    /// Maintenance or a failure, which overrides the rules of stopping.
    Away,
}

pub struct UnitRules {
    pub unit: usize,
    pub modes: Modes,
    pub before: Before,
    pub min_up_h: usize,
    pub min_down_h: usize,
    pub access: Vec<Access>,
    pub is_always_open: bool,
    /// The first hour that a unit which begins on can be off.
    pub earliest_stop: usize,
    first_hour: usize,
    /// By hour, the first start of a unit that begins off; its cost is infinite where there can be none.
    pub first_starts: Vec<Outlay>,
    /// By hours off, up to the last at which it changes, at the prices of the window's first hour.
    pub restarts: Vec<Outlay>,
    /// By hour. Empty unless they change what a start costs within the window.
    pub tariffs: Vec<Tariff>,
    /// Whether a longer rest never makes a start cheaper, whatever it is charged.
    pub cools_steadily: bool,
    /// No start in the window takes less of any part.
    pub least_start: Outlay,
    pub stop_cost: f64,
    /// By hour, the weights of starting in it and of making it the last hour on, with `FORBIDDEN` added where a limit
    /// forbids that. Empty if all are 0.
    pub edge_weights: Vec<(f64, f64)>,
    /// By hour, the weight of being on rather than off. Empty if there is none.
    pub bias: Vec<f64>,
    /// The schedule of a unit that has no choice.
    pub pinned: Option<Vec<Mode>>,
}

impl UnitRules {
    pub fn new(window: &Window, index: usize, steering: &Steering) -> Self {
        let (unit, own) = (&window.system.units[index], &window.units[index]);
        let access_at = |hour: usize| match window.first_hour + hour {
            _ if own.away[hour] => Access::Away,
            at if window.max_mw(index, hour) < unit.min_mw_at(at) => Access::Blocked,
            _ => Access::Open,
        };
        let last_tier_h = unit.start_costs.0.last().map_or(0, |tier| tier.after_off_h).min(window.hours as u32);
        let (first_hour, hours) = (window.first_hour, window.first_hour..window.first_hour + window.hours);
        let restarts: Vec<Outlay> = (0..=last_tier_h).map(|off_h| unit.start_outlay(first_hour, off_h)).collect();
        let tiers_at =
            |hour: usize| unit.start_costs.0.iter().map(move |tier| unit.start_outlay(hour, tier.after_off_h));
        let changes =
            unit.cost.changes_in(hours.clone()) && hours.clone().any(|hour| !tiers_at(hour).eq(tiers_at(first_hour)));
        let priced_hours = if changes { hours.clone() } else { first_hour..first_hour + 1 };
        let rises = |a: &Outlay, b: &Outlay| a.cost <= b.cost && a.money <= b.money && a.fuel <= b.fuel;
        let least = |a: Outlay, b: Outlay| Outlay {
            cost: a.cost.min(b.cost),
            money: a.money.min(b.money),
            fuel: a.fuel.min(b.fuel),
        };
        let mut rules = UnitRules {
            unit: index,
            modes: window.modes[index],
            before: own.before,
            min_up_h: unit.min_up_h as usize,
            min_down_h: unit.min_down_h as usize,
            access: (0..window.hours).map(access_at).collect(),
            is_always_open: true,
            earliest_stop: earliest_stop(unit, own.before, window.hours),
            first_hour,
            first_starts: (0..window.hours).map(|hour| first_start(unit, own.before, first_hour, hour)).collect(),
            cools_steadily: restarts.is_sorted_by(rises)
                && (!changes || hours.clone().all(|hour| tiers_at(hour).is_sorted_by(rises))),
            restarts,
            tariffs: if changes { hours.map(|hour| unit.tariff(hour)).collect() } else { Vec::new() },
            least_start: priced_hours.flat_map(tiers_at).reduce(least).unwrap_or_default(),
            stop_cost: unit.stop_cost,
            edge_weights: edge_weights(window, unit),
            bias: Vec::new(),
            pinned: None,
        };
        if let Some(closed) = rules.access.iter().position(|&access| access != Access::Open) {
            rules.earliest_stop = rules.earliest_stop.min(closed);
        }
        rules.steer(window, steering);
        rules.is_always_open = rules.access.iter().all(|&access| access == Access::Open);
        if let (Steering::Nearest(states), None) = (steering, &rules.pinned) {
            rules.pin_nearest(window, states);
        }
        rules.charge_eoh(unit, &own.eoh_price);
        rules
    }

    fn pin_nearest(&mut self, window: &Window, states: &[bool]) {
        let (mut program, mut schedule) = (UnitProgram::default(), vec![OFF; window.hours]);
        let unit = &window.system.units[self.unit];
        let starts = unit.start_costs.0.iter().map(|tier| unit.start_outlay(self.first_hour, tier.after_off_h));
        let cycle = 1.0 + self.stop_cost.abs() + starts.map(|start| start.cost.abs()).fold(0.0, f64::max);
        let weights = states.iter().map(|&on| cycle * if on { NEAREST_WEIGHTS.0 } else { NEAREST_WEIGHTS.1 });
        program.solve(self, (&Vec::from_iter(weights).repeat(self.modes.count()), window.hours), &[]);
        program.trace(self, &[], &mut schedule);
        window.mark_transients(self.unit, &mut schedule);
        self.pinned = Some(schedule);
    }

    fn charge_eoh(&mut self, unit: &Unit, prices: &[f64]) {
        if !prices.is_empty() {
            self.bias.resize(prices.len(), 0.0);
            self.edge_weights.resize(prices.len(), (0.0, 0.0));
            for ((bias, edges), price) in self.bias.iter_mut().zip(&mut self.edge_weights).zip(prices) {
                (*bias, edges.0) = (*bias + price, edges.0 + price * unit.eoh_per_start);
            }
        }
    }

    fn steer(&mut self, window: &Window, steering: &Steering) {
        let mut on = window.system.units[self.unit].must_run.then(|| self.whenever_allowed());
        match steering {
            Steering::Free | Steering::Nearest(_) => {}
            Steering::TooSlow if self.before == Before::Free => self.access[0] = Access::Blocked,
            Steering::TooSlow => self.first_starts[0] = NO_START,
            Steering::Fixed(states) => {
                on = Some(states.iter().zip(&self.access).map(|(&on, &access)| on && access != Access::Away).collect());
            }
            Steering::Weighted(weights) => self.bias.clone_from(weights),
            Steering::Preferred(states, weight) => {
                self.bias = states.iter().map(|&on| if on { -weight } else { *weight }).collect();
            }
        }
        self.pinned = on.map(|on| {
            let mut schedule: Vec<Mode> = on.into_iter().map(|on| if on { STEADY } else { OFF }).collect();
            window.mark_transients(self.unit, &mut schedule);
            schedule
        });
    }

    fn whenever_allowed(&self) -> Vec<bool> {
        let mut off_h = if let Before::Off { hours } = self.before { Some(hours as usize) } else { None };
        let mut was_on = self.before.is_on();
        let runs = |&access: &Access| {
            let on = access == Access::Open && off_h.is_none_or(|hours| hours >= self.min_down_h);
            off_h = if on { None } else { off_h.or(was_on.then_some(0)).map(|hours| hours.saturating_add(1)) };
            was_on = on;
            on
        };
        self.access.iter().map(runs).collect()
    }

    /// Whether a unit that begins off can never earn a start back from `gains`, the sum of the hours in which steady
    /// running pays. That is so for most peaking units most of the time, and spares them the dynamic program.
    pub fn stays_off(&self, gains: f64) -> bool {
        let first_run_is_free = self.before == Before::Free && gains > 0.0;
        !self.before.is_on() && !first_run_is_free && self.bias.is_empty() && gains <= self.least_start.cost
    }

    /// Whether a unit that is on throughout can gain by no stop: `losses`, the sum of the hours in which steady
    /// running costs, do not pay for a restart, and no last stretch of `costs` is a loss.
    pub fn stays_on(&self, losses: f64, costs: &[f64]) -> bool {
        let ends_in_loss = || {
            let mut sum = 0.0;
            costs.iter().rev().any(|cost| {
                sum += cost;
                sum > self.stop_cost
            })
        };
        let may_stay =
            self.before.is_on() && self.is_always_open && self.bias.is_empty() && self.least_start.cost >= 0.0;
        may_stay && (losses == 0.0 || (losses <= self.least_start.cost + self.stop_cost && !ends_in_loss()))
    }

    /// Whether `modes` keep its minimum times, and have it on only where it can be.
    pub fn keeps_times(&self, modes: &[Mode]) -> bool {
        let mut was_on = if self.before == Before::Free { modes[0] != OFF } else { self.before.is_on() };
        let mut switched_at = None;
        modes.iter().enumerate().all(|(hour, &mode)| {
            let on = mode != OFF;
            let may_switch = on == was_on
                || match (on, switched_at.replace(hour)) {
                    (false, _) if self.access[hour] == Access::Away => true,
                    (false, None) => hour >= self.earliest_stop,
                    (false, Some(at)) => hour - at >= self.min_up_h,
                    (true, None) => self.first_starts[hour].cost.is_finite(),
                    (true, Some(at)) => hour - at >= self.min_down_h,
                };
            was_on = on;
            may_switch && (!on || self.access[hour] == Access::Open)
        })
    }

    /// Whether a restart may cost other than a cold one.
    pub fn has_warm_starts(&self) -> bool {
        self.restarts.len() - 1 > self.min_down_h
    }

    /// One of `restarts`, at the prices of `hour`.
    #[inline(always)]
    pub fn repriced(&self, hour: usize, start: Outlay) -> Outlay {
        self.tariffs.get(hour).map_or(start, |tariff| tariff.of_start(start.money, start.fuel))
    }

    /// Whether the two would behave alike at the same hourly costs.
    pub fn is_like(&self, other: &UnitRules) -> bool {
        let times = |rules: &UnitRules| {
            (rules.min_up_h, rules.min_down_h, rules.earliest_stop, std::mem::discriminant(&rules.before))
        };
        times(self) == times(other)
            && (self.modes, self.stop_cost) == (other.modes, other.stop_cost)
            && (&self.first_starts, &self.restarts, &self.tariffs)
                == (&other.first_starts, &other.restarts, &other.tariffs)
            && (&self.access, &self.edge_weights) == (&other.access, &other.edge_weights)
            && (&self.bias, &self.pinned) == (&other.bias, &other.pinned)
    }

    /// Visits each start of a schedule with its hour and outlay, and gives the weight of all else but running:
    /// stops, forbidden edges and bias.
    pub fn walk(&self, unit: &Unit, schedule: &[Mode], mut visit_start: impl FnMut(usize, Outlay)) -> f64 {
        let (mut was_on, mut stopped_at) = match self.before {
            Before::Free => (schedule[0] != OFF, i64::MIN / 2),
            Before::On { .. } => (true, 0),
            Before::Off { hours } => (false, -i64::from(hours)),
        };
        let edges = |hour: usize| self.edge_weights.get(hour).copied().unwrap_or((0.0, 0.0));
        let mut weight = 0.0;
        for (hour, on) in schedule.iter().map(|&mode| mode != OFF).enumerate() {
            if on && !was_on {
                let off_h = (hour as i64 - stopped_at).min(u32::MAX.into()) as u32;
                visit_start(hour, unit.start_outlay(self.first_hour + hour, off_h));
                weight += edges(hour).0;
            } else if was_on && !on {
                stopped_at = hour as i64;
                let is_chosen = hour > 0 && self.access[hour] != Access::Away;
                weight += self.stop_cost + if is_chosen { edges(hour - 1).1 } else { 0.0 };
            }
            was_on = on;
        }
        weight + self.bias.iter().zip(schedule).filter(|(_, mode)| **mode != OFF).map(|(bias, _)| bias).sum::<f64>()
    }
}

pub fn earliest_stop(unit: &Unit, before: Before, hours: usize) -> usize {
    let Before::On { hours: on_h, mw, reserve_mw } = before else { return 1 };
    let can_stop_at = |&hour: &usize| match (mw, hour) {
        (None, _) => true,
        (Some(mw), 0) => {
            let limit_mw = unit.stop_limit_mw.unwrap_or(f64::INFINITY);
            mw <= stop_ceiling_mw(unit, 0) + SLACK_MW && mw + reserve_mw <= limit_mw + SLACK_MW
        }
        (Some(mw), _) => mw <= stop_ceiling_mw(unit, hour) + SLACK_MW,
    };
    (unit.min_up_h.saturating_sub(on_h) as usize..hours).find(can_stop_at).unwrap_or(hours)
}

fn first_start(unit: &Unit, before: Before, first_hour: usize, hour: usize) -> Outlay {
    match before {
        Before::Free if hour > 0 => unit.start_outlay(first_hour + hour, u32::MAX),
        Before::Off { hours } if hours.saturating_add(hour as u32) >= unit.min_down_h => {
            unit.start_outlay(first_hour + hour, hours.saturating_add(hour as u32))
        }
        _ => NO_START,
    }
}

fn edge_weights(window: &Window, unit: &Unit) -> Vec<(f64, f64)> {
    let hours = window.first_hour..window.first_hour + window.hours;
    let weights = |hour| {
        let weight = |ceiling_mw: f64| if unit.min_mw_at(hour) > ceiling_mw + SLACK_MW { FORBIDDEN } else { 0.0 };
        (weight(start_ceiling_mw(unit, 0)), weight(stop_ceiling_mw(unit, 0)))
    };
    let has_none = unit.hours_of_each_range(hours.clone()).all(|hour| weights(hour) == (0.0, 0.0));
    if has_none { Vec::new() } else { hours.map(weights).collect() }
}
