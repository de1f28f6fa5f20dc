//! The ascent of the dual function.
//!
//! Each multiplier moves by its running mean subgradient over the running size of that subgradient. So energy,
//! reserve, lines and caps all move at the pace of prices, whatever their size in MW, and no step needs a known
//! upper bound.

use super::dual::Dual;
use super::problem::{Problem, Schedule};
use super::tune;
use crate::dispatch::{OFF, Prices};
use crate::model::{BusId, LineId};

/// The running mean and mean square of one constraint's activity and violation.
#[derive(Clone, Copy, Default)]
struct Trend {
    mean: f64,
    square: f64,
}

/// The weights of the newest iteration, and the step as a share of a price.
#[derive(Clone, Copy)]
struct Pace {
    mean_weight: f64,
    square_weight: f64,
    step: f64,
    typical_price: f64,
}

impl Pace {
    /// How far to move `price`, given the newest `activity` and how any activity violates the constraint.
    fn moved(self, price: f64, trend: &mut Trend, activity: f64, violation: impl Fn(f64) -> f64) -> f64 {
        trend.mean += self.mean_weight * (activity - trend.mean);
        trend.square += self.square_weight * (violation(activity).powi(2) - trend.square);
        let direction = (violation(trend.mean) / (trend.square.sqrt() + 1e-9)).clamp(-1.0, 1.0);
        price + self.step * direction * self.typical_price.max(price.abs())
    }
}

/// What the relaxation leaves for the search.
#[derive(Clone, Default)]
pub struct Relaxed {
    pub prices: Prices,
    pub lower_bound: f64,
    pub schedule: Schedule,
    /// By thermal unit, then hour: the share of late iterations in which the unit was on.
    pub on_share: Vec<f64>,
    /// By store, then hour at the problem's stride: mean output.
    pub store_mw: Vec<f64>,
    /// The middle of the units' costs for each MWh: the scale of prices.
    pub typical_price: f64,
}

#[derive(Default)]
pub struct Relaxation {
    dual: Dual,
    energy: Vec<Trend>,
    reserve: Vec<Trend>,
    lines: Vec<Trend>,
    caps: Vec<Trend>,
    mean_injection_mw: Vec<f64>,
    hourly_mw: Vec<f64>,
    island_mw: Vec<f64>,
}

impl Relaxation {
    /// Climbs from `prices` with steps that shrink from `first_step`, a share of the typical price.
    pub fn solve(&mut self, problem: &Problem, mut prices: Prices, iterations: usize, first_step: f64) -> Relaxed {
        self.reset(problem, &prices);
        let mut relaxed = Relaxed {
            lower_bound: f64::NEG_INFINITY,
            on_share: vec![0.0; problem.rules.len() * problem.hours],
            store_mw: vec![0.0; problem.window.stores.len() * problem.stride],
            typical_price: super::first_prices::typical_price(problem, &prices.caps),
            ..Relaxed::default()
        };
        let use_per_mwh: Vec<f64> = problem.window.caps().iter().map(|cap| problem.window.use_per_mwh(cap)).collect();
        let last_step = tune("LAST", 1.2) / iterations as f64;
        let shrink = libm::pow((last_step / first_step).min(1.0), 1.0 / iterations as f64);
        let mut step = first_step;
        let (mw, sw) = (tune("MEANW", 0.33), tune("SQW", 0.25));
        for iteration in 0..iterations {
            let value = self.dual.evaluate(problem, &prices);
            if value > relaxed.lower_bound || iteration == 0 {
                relaxed.lower_bound = value;
                relaxed.prices.clone_from(&prices);
                relaxed.schedule.clone_from(&self.dual.schedule);
            }
            let share = 1.0 / (iteration + 1) as f64;
            self.blend(problem, &mut relaxed, share.max(0.15), (iteration + 1).saturating_sub(iterations / 2));
            if [iterations / 6, iterations / 2].contains(&iteration) {
                self.watch_overloads(problem, &mut prices);
            }
            let typical_price = relaxed.typical_price;
            let pace = Pace { mean_weight: share.max(mw), square_weight: share.max(sw), step, typical_price };
            self.move_energy(problem, pace, &mut prices);
            self.move_reserve(problem, pace, &mut prices);
            self.move_lines(problem, pace, &mut prices);
            self.move_caps(problem, pace, &use_per_mwh, &mut prices);
            step *= shrink;
        }
        relaxed
    }

    /// The dual function at `prices`.
    pub fn bound_at(&mut self, problem: &Problem, prices: &Prices) -> f64 {
        self.dual.evaluate(problem, prices)
    }

    fn reset(&mut self, problem: &Problem, prices: &Prices) {
        self.dual.reset(problem);
        for (trends, count) in [
            (&mut self.energy, prices.energy.len() * problem.hours),
            (&mut self.reserve, prices.reserve.len() * problem.hours),
            (&mut self.lines, 0),
            (&mut self.caps, prices.caps.len()),
        ] {
            trends.clear();
            trends.resize(count, Trend::default());
        }
        self.mean_injection_mw.clear();
        self.mean_injection_mw.resize(problem.net_demand_mw.len(), 0.0);
    }

    /// `late_count` counts the iterations of the second half, this one included.
    fn blend(&mut self, problem: &Problem, relaxed: &mut Relaxed, weight: f64, late_count: usize) {
        let response = &self.dual.response;
        let pairs = self.mean_injection_mw.iter_mut().zip(&response.injection_mw);
        pairs.for_each(|(mean, mw)| *mean += weight * (mw - *mean));
        if late_count == 0 {
            return;
        }
        let weight = 1.0 / late_count as f64;
        relaxed.store_mw.iter_mut().zip(&response.store_mw).for_each(|(mean, mw)| *mean += weight * (mw - *mean));
        for (thermal, shares) in relaxed.on_share.chunks_exact_mut(problem.hours).enumerate() {
            for (share, &mode) in shares.iter_mut().zip(self.dual.schedule.of(thermal)) {
                *share += weight * (f64::from(u8::from(mode != OFF)) - *share);
            }
        }
    }

    /// Gives multipliers to the line that the mean injections overload most in each hour.
    fn watch_overloads(&mut self, problem: &Problem, prices: &mut Prices) {
        let window = problem.window;
        let (mut flow_mw, mut injection_mw) = (vec![0.0; window.system.lines.len()], Vec::new());
        for hour in (0..problem.hours).step_by(2).filter(|&hour| window.topologies[hour].ac_lines().len() > 0) {
            injection_mw.clear();
            injection_mw.extend(self.mean_injection_mw.iter().skip(hour).step_by(problem.stride));
            // Any imbalance is spread over demand, or it would overload the lines of the reference bus.
            let demand_mw = window.demand_mw(hour);
            let excess = injection_mw.iter().sum::<f64>() / demand_mw.iter().map(|mw| mw.abs()).sum::<f64>().max(1.0);
            injection_mw.iter_mut().zip(demand_mw).for_each(|(mw, demand_mw)| *mw -= excess * demand_mw.abs());
            window.topologies[hour].fill_flows(&injection_mw, &mut flow_mw);
            let over_mw = |line: &LineId| {
                let (low_mw, high_mw) = window.system.lines[line.0].flow_range_mw();
                (flow_mw[line.0] - high_mw).max(low_mw - flow_mw[line.0])
            };
            let overloaded = window.topologies[hour].ac_lines().filter(|line| over_mw(line) > 0.0);
            let unwatched = overloaded.filter(|line| prices.lines.iter().all(|known| known.0 != *line));
            if let Some(line) = unwatched.max_by(|a, b| over_mw(a).total_cmp(&over_mw(b))) {
                prices.line_mut(line, problem.hours);
            }
        }
    }

    fn move_energy(&mut self, problem: &Problem, pace: Pace, prices: &mut Prices) {
        let (hours, penalty) = (problem.hours, problem.window.penalty);
        self.island_mw.clear();
        self.island_mw.resize(self.energy.len(), 0.0);
        for era in &problem.eras {
            let topology = &problem.window.topologies[era.start];
            for (bus, injection_mw) in self.dual.response.injection_mw.chunks_exact(problem.stride).enumerate() {
                let sums = &mut self.island_mw[topology.island_of(BusId(bus)) * hours..][era.clone()];
                sums.iter_mut().zip(&injection_mw[era.clone()]).for_each(|(sum, mw)| *sum += mw);
            }
        }
        // Links swing from limit to limit on the least price difference, which drowns an island's own imbalance.
        // So islands also move together, by the imbalance of the whole.
        self.hourly_mw.clear();
        self.hourly_mw.extend((0..hours).map(|hour| self.island_mw.iter().skip(hour).step_by(hours).sum::<f64>()));
        let together = f64::from(u8::from(prices.energy.len() > 1)) * tune("TOGETHER", 1.0);
        let lists = prices.energy.iter_mut().zip(self.energy.chunks_exact_mut(hours));
        for ((prices, trends), island_mw) in lists.zip(self.island_mw.chunks_exact(hours)) {
            for (hour, (price, trend)) in prices.iter_mut().zip(trends).enumerate() {
                let linked = !problem.window.topologies[hour].links().is_empty();
                let spare_mw = island_mw[hour] + if linked { together * self.hourly_mw[hour] } else { 0.0 };
                *price = pace.moved(*price, trend, spare_mw, |mw| -mw).min(penalty.unserved).max(-penalty.surplus);
            }
        }
    }

    fn move_reserve(&mut self, problem: &Problem, pace: Pace, prices: &mut Prices) {
        let pace = Pace { typical_price: pace.typical_price * tune("RESPACE", 1.0), ..pace };
        let lists = prices.reserve.iter_mut().zip(self.reserve.chunks_exact_mut(problem.hours));
        for (index, (prices, trends)) in lists.enumerate() {
            let held_mw = &self.dual.response.reserve_mw[index * problem.stride..];
            for (hour, (price, trend)) in prices.iter_mut().zip(trends).enumerate() {
                let required_mw = problem.window.required_reserve_mw(index, hour);
                let moved = pace.moved(*price, trend, held_mw[hour], |mw| required_mw - mw);
                *price = moved.min(problem.window.penalty.reserve).max(0.0);
            }
        }
    }

    fn move_lines(&mut self, problem: &Problem, pace: Pace, prices: &mut Prices) {
        let (window, response) = (problem.window, &self.dual.response);
        let pace = Pace { typical_price: pace.typical_price * tune("LINEPACE", 2.5), ..pace };
        for (place, (line, multipliers)) in prices.lines.iter_mut().enumerate() {
            let flow_mw = &mut self.hourly_mw[..problem.hours];
            for era in &problem.eras {
                let topology = &window.topologies[era.start];
                flow_mw[era.clone()].fill(topology.shift_flow_mw(*line));
                let factors =
                    topology.contributions(*line).iter().zip(response.injection_mw.chunks_exact(problem.stride));
                for (factor, injection_mw) in factors {
                    let pairs = flow_mw[era.clone()].iter_mut().zip(&injection_mw[era.clone()]);
                    pairs.for_each(|(flow_mw, mw)| *flow_mw += factor * mw);
                }
            }
            if self.lines.len() == place * problem.hours {
                self.lines.extend(flow_mw.iter().map(|&mean| Trend { mean, square: 0.0 }));
            }
            let (low_mw, high_mw) = window.system.lines[line.0].flow_range_mw();
            let trends = &mut self.lines[place * problem.hours..];
            for ((multiplier, trend), &flow_mw) in multipliers.iter_mut().zip(trends).zip(flow_mw.iter()) {
                let before = *multiplier;
                let violation = |mw: f64| match before {
                    0.0 => mw.max(low_mw).min(high_mw) - mw,
                    ..0.0 => high_mw - mw,
                    _ => low_mw - mw,
                };
                let moved = pace.moved(before, trend, flow_mw, violation);
                *multiplier = if moved * before < 0.0 { 0.0 } else { moved };
            }
        }
    }

    fn move_caps(&mut self, problem: &Problem, pace: Pace, use_per_mwh: &[f64], prices: &mut Prices) {
        for (index, cap) in problem.window.caps().iter().enumerate() {
            let (price, used) = (prices.caps[index], self.dual.response.used[index]);
            let (least, most) = cap.allowed_at(price);
            let pace = Pace { typical_price: pace.typical_price / use_per_mwh[index], ..pace };
            let moved = pace.moved(price, &mut self.caps[index], used, |used| used - used.max(least).min(most));
            // The dual function bends at each tier's price, so a step stops there.
            let bends = cap.tiers.iter().map(|tier| tier.price).chain([0.0, cap.excess_price]);
            let (floor, ceiling) = bends.fold((0.0, cap.excess_price), |(floor, ceiling): (f64, f64), bend| {
                (
                    if bend < price { floor.max(bend) } else { floor },
                    if bend > price { ceiling.min(bend) } else { ceiling },
                )
            });
            prices.caps[index] = moved.min(ceiling).max(floor);
        }
    }
}
