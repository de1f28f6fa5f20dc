//! One unit's best schedule against given hourly costs: a dynamic program over its runs.
//!
//! ```text
//! start[t] = min(first start at t, min over s ≤ t − min_down of stop[s] + start_cost(t − s))
//! stop[t]  = min over s ≤ t − min_up of start[s] + Σ cost[s..t] + stop_cost
//! ```
//!
//! Prefix sums of the costs make each minimum a running one. The forward pass keeps only costs, which needs no branches. The schedule is traced back when it is wanted.

use super::rules::{Access, UnitRules};
use crate::dispatch::{Before, Mode, OFF, STEADY};
use crate::model::{Outlay, Rate};

const NEVER: f64 = f64::INFINITY;

/// Two charges on a start. The greater counts.
pub type StartWeight = [Rate; 2];

pub const UNWEIGHED: StartWeight = [Rate { per_mwh: 0.0, per_cost: 0.0, per_fuel: 0.0, per_start: 0.0 }; 2];

/// By hour. Empty where caps put no price on starts.
pub type StartWeights = Vec<StartWeight>;

#[inline(always)]
pub fn weighed_start(weights: &[StartWeight], hour: usize, start: Outlay) -> f64 {
    weights.get(hour).map_or(start.cost, |[within, beyond]| {
        let (within, beyond) = (within.starting(start), beyond.starting(start));
        start.cost + if beyond > within { beyond } else { within }
    })
}

/// Unlike `f64::min`, this is one instruction.
#[inline(always)]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// What a start in an hour, a stop after it, or a stop after a start in it, adds to steady running.
#[derive(Clone, Copy, Default)]
struct Extras {
    start: f64,
    stop: f64,
    single: f64,
}

#[derive(Default)]
pub struct UnitProgram {
    /// The cost of being steadily on in all hours before each.
    on_sum: Vec<f64>,
    /// Empty if there are none.
    extras: Vec<Extras>,
    /// By start hour: the least cost up to the start, less `on_sum`.
    starts: Vec<f64>,
    /// By first hour off: the least cost up to the stop.
    stops: Vec<f64>,
    /// Stops that are recent enough for a warm start, and not worse than a later one.
    warm: Vec<usize>,
    ends_on: bool,
}

impl UnitProgram {
    /// `costs` has a list of `stride` for each mode from `STEADY` on: the cost of that hour in that mode, over being
    /// off. Gives the least total.
    pub fn solve(&mut self, rules: &UnitRules, (costs, stride): (&[f64], usize), weights: &[StartWeight]) -> f64 {
        self.prepare(rules, costs, stride);
        self.solve_prepared(rules, weights)
    }

    fn solve_prepared(&mut self, rules: &UnitRules, weights: &[StartWeight]) -> f64 {
        let (ending_on, ending_off) = match (self.has_no_extras(rules), rules.has_warm_starts()) {
            (true, false) => self.advance_simply(rules, rules.restarts[rules.restarts.len() - 1], weights),
            (true, true) if weights.is_empty() => self.advance::<true>(rules, weights),
            _ => self.advance::<false>(rules, weights),
        };
        self.ends_on = ending_on < ending_off;
        ending_on.min(ending_off)
    }

    /// As `solve`, but gives `None` as soon as it is plain that no schedule costs less than `rival`.
    pub fn solve_under(
        &mut self,
        rival: f64,
        rules: &UnitRules,
        (costs, stride): (&[f64], usize),
        weights: &[StartWeight],
    ) -> Option<f64> {
        self.prepare(rules, costs, stride);
        if self.has_no_extras(rules) && rules.has_warm_starts() {
            let (ending_on, ending_off) = self.advance_simply(rules, rules.least_start, weights);
            if lesser(ending_on, ending_off) >= rival {
                return None;
            }
        }
        Some(self.solve_prepared(rules, weights)).filter(|&least| least < rival)
    }

    /// Whether every hour is open, starting and stopping add nothing to steady running, and prices stay the same.
    fn has_no_extras(&self, rules: &UnitRules) -> bool {
        self.extras.is_empty() && rules.is_always_open && rules.tariffs.is_empty()
    }

    fn prepare(&mut self, rules: &UnitRules, costs: &[f64], stride: usize) {
        let (hours, modes) = (rules.access.len(), rules.modes);
        self.on_sum.resize(hours + 1, 0.0);
        let mut sum = 0.0;
        for (total, cost) in self.on_sum[1..].iter_mut().zip(costs) {
            sum += cost;
            *total = sum;
        }
        sum = 0.0;
        for (total, bias) in self.on_sum[1..].iter_mut().zip(&rules.bias) {
            sum += bias;
            *total += sum;
        }
        self.starts.resize(hours, NEVER);
        self.stops.resize(hours, NEVER);
        self.extras.clear();
        if modes.count() == 2 && rules.edge_weights.is_empty() {
            return;
        }
        self.extras.resize(hours, Extras::default());
        let over_steady = |mode: Mode| {
            costs[(mode - STEADY) as usize * stride..][..hours].iter().zip(costs).map(|(cost, steady)| cost - steady)
        };
        // An hour in which the unit is away costs the same in every mode, and ends the run.
        for step in 0..modes.starting_h {
            let later = over_steady(modes.starting(step)).skip(step);
            self.extras.iter_mut().zip(later).for_each(|(extras, cost)| extras.start += cost);
        }
        for step in 0..modes.stopping_h.min(hours) {
            let earlier = over_steady(modes.stopping(step));
            self.extras[step..].iter_mut().zip(earlier).for_each(|(extras, cost)| extras.stop += cost);
        }
        for hour in (0..hours).filter(|_| !rules.is_always_open && modes.starting_h > 2) {
            if rules.access.get(hour + 1) != Some(&Access::Open) {
                self.extras[hour].start = over_steady(modes.starting(0)).nth(hour).unwrap_or(0.0);
            }
        }
        self.extras
            .iter_mut()
            .zip(over_steady(modes.single()))
            .for_each(|(extras, cost)| extras.single = cost - extras.start);
        for (extras, (start, stop)) in self.extras.iter_mut().zip(&rules.edge_weights) {
            *extras = Extras { start: extras.start + start, stop: extras.stop + stop, single: extras.single + stop };
        }
    }

    /// Whether a run of one hour is priced apart, and the shortest of the other runs.
    fn shortest_run(&self, rules: &UnitRules) -> (bool, usize) {
        let has_single = !self.extras.is_empty() && rules.min_up_h == 1;
        (has_single, rules.min_up_h + usize::from(has_single))
    }

    /// As `advance`, for a unit without extras whose restarts all take `restart`. Most solves are of this kind.
    fn advance_simply(&mut self, rules: &UnitRules, restart: Outlay, weights: &[StartWeight]) -> (f64, f64) {
        if weights.is_empty() {
            self.advance_with(rules, restart, |_, start| start.cost)
        } else {
            self.advance_with(rules, restart, |hour, start| weighed_start(weights, hour, start))
        }
    }

    fn advance_with(
        &mut self,
        rules: &UnitRules,
        restart: Outlay,
        weighed: impl Fn(usize, Outlay) -> f64,
    ) -> (f64, f64) {
        let (hours, up_h, down_h) = (rules.access.len(), rules.min_up_h, rules.min_down_h);
        let (on_sum, starts, stops) = (&self.on_sum[..=hours], &mut self.starts[..hours], &mut self.stops[..hours]);
        let first_starts = &rules.first_starts[..hours];
        let carried = if matches!(rules.before, Before::Off { .. }) { NEVER } else { 0.0 };
        let (mut mature, mut running, mut rested) = (NEVER, carried, NEVER);
        let mut stopped = if rules.before.is_on() { NEVER } else { 0.0 };
        let (mut start, mut stop) = (NEVER, NEVER);
        for hour in 0..hours {
            // With a minimum time of one hour, reading back what was just written would stall every step.
            let begun = if up_h == 1 { start } else { starts.get(hour.wrapping_sub(up_h)).copied().unwrap_or(NEVER) };
            let ended = if down_h == 1 { stop } else { stops.get(hour.wrapping_sub(down_h)).copied().unwrap_or(NEVER) };
            mature = lesser(mature, if hour == rules.earliest_stop { lesser(begun, carried) } else { begun });
            rested = lesser(rested, ended);
            stop = mature + (on_sum[hour] + rules.stop_cost);
            start = lesser(weighed(hour, first_starts[hour]), rested + weighed(hour, restart)) - on_sum[hour];
            (starts[hour], stops[hour]) = (start, stop);
            (running, stopped) = (lesser(running, start), lesser(stopped, stop));
        }
        (running + on_sum[hours], stopped)
    }

    /// Gives the least cost that ends on, and the least that ends off. `PLAIN` says that every hour is open and
    /// that there are no extras or weights.
    fn advance<const PLAIN: bool>(&mut self, rules: &UnitRules, weights: &[StartWeight]) -> (f64, f64) {
        let (hours, (has_single, up_h)) = (rules.access.len(), self.shortest_run(rules));
        let (on_sum, starts, stops) = (&self.on_sum[..=hours], &mut self.starts[..hours], &mut self.stops[..hours]);
        let (first_starts, down_h) = (&rules.first_starts[..hours], rules.min_down_h);
        let (cold_h, coldest) = ((rules.restarts.len() - 1).max(down_h), rules.restarts[rules.restarts.len() - 1]);
        let spread = rules.restarts.get(down_h).map_or(0.0, |hot| coldest.cost - hot.cost);
        let weighed = |hour: usize, start: Outlay| if PLAIN { start.cost } else { weighed_start(weights, hour, start) };
        let restart =
            |hour: usize, start: Outlay| weighed(hour, if PLAIN { start } else { rules.repriced(hour, start) });
        let extras = |hour: usize| self.extras.get(hour).copied().unwrap_or_default();
        let carried = if matches!(rules.before, Before::Off { .. }) { NEVER } else { 0.0 };
        // Among the runs still going: those that may stop, and all.
        let (mut mature, mut running, mut open_since) = (NEVER, carried, 0);
        let (mut cold, mut stopped) = (NEVER, if rules.before.is_on() { NEVER } else { 0.0 });
        self.warm.clear();
        for hour in 0..hours {
            if hour >= open_since + up_h {
                mature = lesser(mature, starts[hour - up_h]);
            }
            if hour == rules.earliest_stop && open_since == 0 {
                mature = lesser(mature, carried);
            }
            let mut stop = mature;
            if !PLAIN {
                stop += extras(hour.wrapping_sub(1)).stop;
                if has_single && hour > open_since {
                    stop = lesser(stop, starts[hour - 1] + extras(hour - 1).single);
                }
                if rules.access[hour] == Access::Away {
                    stop = running;
                }
                if hour == 0 && !rules.before.is_on() {
                    stop = NEVER;
                }
            }
            stops[hour] = stop + (on_sum[hour] + rules.stop_cost);
            stopped = lesser(stopped, stops[hour]);
            if hour >= cold_h {
                cold = lesser(cold, stops[hour - cold_h]);
            }
            let mut start = lesser(weighed(hour, first_starts[hour]), cold + restart(hour, coldest));
            if cold_h > down_h && hour >= down_h {
                let rested = stops[hour - down_h];
                while rules.cools_steadily && self.warm.last().is_some_and(|&earlier| stops[earlier] >= rested) {
                    self.warm.pop();
                }
                // A stop that loses to an earlier one even when that is cold and this is hot is never of use.
                let rival = self.warm.first().map_or(cold, |&first| lesser(cold, stops[first]));
                if !(PLAIN && rules.cools_steadily && rested >= rival + spread) {
                    self.warm.push(hour - down_h);
                }
                // Nor is a restart that loses, even when hot, to a run that goes on.
                let is_futile = PLAIN
                    && rules.cools_steadily
                    && lesser(rival, rested) + rules.least_start.cost - on_sum[hour] >= mature;
                for &stop in self.warm.iter().rev().take_while(|&&stop| !is_futile && hour - stop < cold_h) {
                    start = lesser(start, stops[stop] + restart(hour, rules.restarts[hour - stop]));
                }
            }
            if PLAIN || rules.access[hour] == Access::Open {
                starts[hour] = start + (if PLAIN { 0.0 } else { extras(hour).start } - on_sum[hour]);
                running = lesser(running, starts[hour]);
            } else {
                (starts[hour], mature, running, open_since) = (NEVER, NEVER, NEVER, hour + 1);
            }
        }
        (running + on_sum[hours], stopped)
    }

    /// Writes the hours on and off, as `STEADY` and `OFF`, of the schedule last solved for.
    pub fn trace(&self, rules: &UnitRules, weights: &[StartWeight], schedule: &mut [Mode]) {
        schedule.fill(OFF);
        let stays_off = if rules.before.is_on() { NEVER } else { 0.0 };
        let mut end =
            if self.ends_on { Some(schedule.len()) } else { least(stays_off, self.stops.iter().copied().enumerate()) };
        while let Some(stop) = end {
            let start = self.start_before(rules, stop);
            schedule[start.unwrap_or(0)..stop].fill(STEADY);
            end = start.and_then(|start| {
                let restart =
                    |stop: usize| rules.repriced(start, rules.restarts[(start - stop).min(rules.restarts.len() - 1)]);
                let stops = 0..(start + 1).saturating_sub(rules.min_down_h);
                let costs = stops.map(|stop| (stop, self.stops[stop] + weighed_start(weights, start, restart(stop))));
                least(weighed_start(weights, start, rules.first_starts[start]), costs)
            });
        }
    }

    /// The start of the best run that ends before `stop`, or none if that is the run carried in.
    fn start_before(&self, rules: &UnitRules, stop: usize) -> Option<usize> {
        let closed =
            (!rules.is_always_open).then(|| rules.access[..stop].iter().rposition(|&access| access != Access::Open));
        let open_since = closed.flatten().map_or(0, |hour| hour + 1);
        let is_chosen = rules.access.get(stop).is_some_and(|&access| access != Access::Away);
        let (has_single, up_h) = if is_chosen { self.shortest_run(rules) } else { (false, 1) };
        let may_carry = open_since == 0 && (!is_chosen || stop >= rules.earliest_stop);
        let carried = if may_carry && !matches!(rules.before, Before::Off { .. }) { 0.0 } else { NEVER };
        let mature = (open_since..(stop + 1).saturating_sub(up_h)).map(|start| (start, self.starts[start]));
        let single = stop.checked_sub(1).filter(|_| has_single);
        let single =
            single.map(|start| (start, self.starts[start] + self.extras[start].single - self.extras[start].stop));
        least(carried, mature.chain(single))
    }
}

/// The hour with the least cost, if that is under `rival`.
fn least(rival: f64, costs: impl Iterator<Item = (usize, f64)>) -> Option<usize> {
    costs.fold((None, rival), |best, (hour, cost)| if cost < best.1 { (Some(hour), cost) } else { best }).0
}
