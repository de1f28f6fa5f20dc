//! One unit's best schedule against given hourly costs: a dynamic program over its runs.

use super::rules::{Access, UnitRules};
use crate::dispatch::{Before, Mode, OFF, STEADY};

/// As the start of a run, the run that was carried in; as the stop before a start, none.
const CARRIED: u32 = u32::MAX;

/// A cost and the hour that it came from.
#[derive(Clone, Copy)]
struct Best(f64, u32);

const NONE: Best = Best(f64::INFINITY, CARRIED);

impl Best {
    #[inline(always)]
    fn or(self, other: Best) -> Best {
        if other.0 < self.0 { other } else { self }
    }

    #[inline(always)]
    fn plus(self, cost: f64) -> Best {
        Best(self.0 + cost, self.1)
    }
}

/// By hour, what each unit of start cost weighs and what is added to it. Empty where caps put no price on starts.
pub type StartWeights = Vec<(f64, f64)>;

#[inline(always)]
pub fn weighed_start(weights: &[(f64, f64)], hour: usize, cost: f64) -> f64 {
    weights.get(hour).map_or(cost, |(scale, extra)| scale * cost + extra)
}

#[derive(Default)]
pub struct UnitProgram {
    /// The cost of being steadily on in all hours before each.
    on_sum: Vec<f64>,
    /// By hour, what a start in it, a stop after it, or both, add to steady running.
    extras: Vec<[f64; 3]>,
    /// By start hour: the cost up to the start, less `on_sum`, and the stop before it.
    starts: Vec<Best>,
    /// By first hour off: the cost up to the stop, and the start before it.
    stops: Vec<Best>,
    /// Stops that are recent enough for a warm start, and not worse than a later one.
    warm: Vec<u32>,
}

impl UnitProgram {
    /// `costs` has a list of `stride` for each mode from `STEADY` on: the cost of that hour in that mode, over being
    /// off. Gives the least total, and writes its hours on and off as `STEADY` and `OFF`.
    pub fn solve(
        &mut self,
        rules: &UnitRules,
        (costs, stride): (&[f64], usize),
        start_weights: &[(f64, f64)],
        schedule: &mut [Mode],
    ) -> f64 {
        let hours = schedule.len();
        self.prepare(rules, costs, stride, hours);
        let (open_run, last_stop) = if self.extras.is_empty() && start_weights.is_empty() {
            self.advance::<false>(rules, start_weights, hours)
        } else {
            self.extras.resize(hours, [0.0; 3]);
            self.advance::<true>(rules, start_weights, hours)
        };
        schedule.fill(OFF);
        let mut run = if open_run.0 < last_stop.0 {
            Some((open_run.1, hours))
        } else {
            self.stops.get(last_stop.1 as usize).map(|stop| (stop.1, last_stop.1 as usize))
        };
        while let Some((start, end)) = run {
            schedule[if start == CARRIED { 0 } else { start as usize }..end].fill(STEADY);
            let stop = self.starts.get(start as usize).map_or(CARRIED, |start| start.1) as usize;
            run = self.stops.get(stop).map(|before| (before.1, stop));
        }
        open_run.0.min(last_stop.0)
    }

    fn prepare(&mut self, rules: &UnitRules, costs: &[f64], stride: usize, hours: usize) {
        self.on_sum.resize(hours + 1, 0.0);
        let mut sum = 0.0;
        for (hour, (total, cost)) in self.on_sum[1..].iter_mut().zip(costs).enumerate() {
            sum += cost + rules.bias.get(hour).unwrap_or(&0.0);
            *total = sum;
        }
        self.starts.resize(hours, NONE);
        self.stops.resize(hours, NONE);
        self.extras.clear();
        let modes = rules.modes;
        if modes.count() == 2 && rules.edge_weights.is_empty() {
            return;
        }
        let extra = |mode: Mode, hour: usize| costs[(mode - STEADY) as usize * stride + hour] - costs[hour];
        self.extras.extend((0..hours).map(|hour| {
            let (start_weight, stop_weight) = rules.edge_weights.get(hour).copied().unwrap_or((0.0, 0.0));
            let open = |&step: &usize| rules.access.get(hour + step) == Some(&Access::Open);
            let starting = (0..modes.starting_h).take_while(open).map(|step| extra(modes.starting(step), hour + step));
            let stopping = (0..modes.stopping_h.min(hour + 1)).map(|step| extra(modes.stopping(step), hour - step));
            let (starting, stopping) = (starting.sum::<f64>(), stopping.sum::<f64>());
            [start_weight + starting, stop_weight + stopping, stop_weight + extra(modes.single(), hour) - starting]
        }));
    }

    /// Gives the best that ends on, with its start, and the best that ends off, with its stop.
    #[inline(always)]
    fn advance<const EXTRAS: bool>(&mut self, rules: &UnitRules, weights: &[(f64, f64)], hours: usize) -> (Best, Best) {
        let (on_sum, starts, stops) = (&self.on_sum[..=hours], &mut self.starts[..hours], &mut self.stops[..hours]);
        let (access, first_start_cost) = (&rules.access[..hours], &rules.first_start_cost[..hours]);
        let carried = if matches!(rules.before, Before::Off { .. }) { NONE } else { Best(0.0, CARRIED) };
        let has_single = EXTRAS && rules.min_up_h == 1;
        let up_h = rules.min_up_h + usize::from(has_single);
        let cold_h = (rules.restart_cost.len() - 1).max(rules.min_down_h);
        let cold_cost = rules.restart_cost[rules.restart_cost.len() - 1];
        let weighed = |hour: usize, cost: f64| if EXTRAS { weighed_start(weights, hour, cost) } else { cost };
        // Among the runs still going: those that may stop, and all.
        let (mut mature, mut running, mut open_since) = (NONE, carried, 0);
        let (mut cold, mut stopped) = (NONE, if rules.before.is_on() { NONE } else { Best(0.0, CARRIED) });
        self.warm.clear();
        for hour in 0..hours {
            if hour >= open_since + up_h {
                mature = mature.or(Best(starts[hour - up_h].0, (hour - up_h) as u32));
            }
            if hour == rules.earliest_stop && open_since == 0 {
                mature = mature.or(carried);
            }
            let mut stop = if EXTRAS && hour > 0 { mature.plus(self.extras[hour - 1][1]) } else { mature };
            if has_single && hour > open_since {
                stop = stop.or(Best(starts[hour - 1].0 + self.extras[hour - 1][2], hour as u32 - 1));
            }
            if access[hour] == Access::Away && (hour > 0 || rules.before.is_on()) {
                stop = running;
            } else if hour == 0 && !rules.before.is_on() {
                stop = NONE;
            }
            stops[hour] = stop.plus(on_sum[hour] + rules.stop_cost);
            stopped = stopped.or(Best(stops[hour].0, hour as u32));
            if hour >= cold_h {
                cold = cold.or(Best(stops[hour - cold_h].0, (hour - cold_h) as u32));
            }
            let mut start =
                Best(weighed(hour, first_start_cost[hour]), CARRIED).or(cold.plus(weighed(hour, cold_cost)));
            if cold_h > rules.min_down_h && hour >= rules.min_down_h {
                let rested = hour - rules.min_down_h;
                let is_outdone = |&earlier: &u32| rules.cools_steadily && stops[earlier as usize].0 >= stops[rested].0;
                while self.warm.last().is_some_and(is_outdone) {
                    self.warm.pop();
                }
                // A stop that loses to an earlier one even when that is cold and this is hot is never of use.
                let spread = cold_cost - rules.restart_cost[rules.min_down_h];
                let rival = self.warm.first().map_or(cold.0, |&first| cold.0.min(stops[first as usize].0));
                if !(rules.cools_steadily && weights.is_empty() && stops[rested].0 >= rival + spread) {
                    self.warm.push(rested as u32);
                }
                for &stop in self.warm.iter().rev().take_while(|&&stop| hour - (stop as usize) < cold_h) {
                    let cost = weighed(hour, rules.restart_cost[hour - stop as usize]);
                    start = start.or(Best(stops[stop as usize].0 + cost, stop));
                }
            }
            if access[hour] == Access::Open {
                starts[hour] = start.plus(if EXTRAS { self.extras[hour][0] } else { 0.0 } - on_sum[hour]);
                running = running.or(Best(starts[hour].0, hour as u32));
            } else {
                (mature, running, open_since) = (NONE, NONE, hour + 1);
            }
        }
        (running.plus(on_sum[hours]), stopped)
    }
}
