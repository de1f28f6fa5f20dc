//! Seeded systems that mix every feature of commitment and dispatch.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Cost, Line, Renewable, Store, System, Thermal};

#[derive(Clone, Copy)]
pub struct Size {
    pub thermals: usize,
    pub hours: usize,
    pub most_buses: usize,
}

struct Dice(Xoshiro256PlusPlus);

impl Dice {
    fn whole(&mut self, low: i32, high: i32) -> f64 {
        self.0.random_range(low..=high).into()
    }

    fn chance(&mut self, share: f64) -> bool {
        self.0.random_bool(share)
    }

    fn maybe(&mut self, share: f64, low: i32, high: i32) -> Option<f64> {
        self.chance(share).then(|| self.whole(low, high))
    }

    fn below(&mut self, count: usize) -> usize {
        self.0.random_range(0..count as u32) as usize
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}

pub fn draw(seed: u64, size: Size) -> System {
    let dice = &mut Dice(Xoshiro256PlusPlus::seed_from_u64(seed));
    let (hours, buses) = (size.hours, 1 + dice.below(size.most_buses));
    let thermals: Vec<Thermal> = (0..size.thermals).map(|_| thermal(dice, buses, hours)).collect();
    let capacity_mw: f64 = thermals.iter().map(|unit| unit.max_mw).sum();
    let shares: Vec<f64> = (0..buses).map(|_| dice.whole(1, 4)).collect();
    let mut level = dice.whole(30, 70);
    let demand_mw = (0..hours).map(|_| {
        level = (level + dice.whole(-20, 20)).clamp(15.0, 90.0);
        shares.iter().map(|share| (capacity_mw * level / 100.0 * share / shares.iter().sum::<f64>()).ceil()).collect()
    });
    System {
        demand_mw: demand_mw.collect(),
        network: if buses == 1 { "copperplate" } else { dice.pick(&["dc", "dc", "dc", "transport", "copperplate"]) },
        renewables: (0..dice.below(3)).map(|_| renewable(dice, buses, hours)).collect(),
        stores: (0..dice.pick(&[0, 0, 1])).map(|_| store(dice, buses)).collect(),
        lines: lines(dice, buses, hours),
        reserve_mw: vec![[dice.maybe(0.5, 5, 40).unwrap_or(0.0), dice.maybe(0.3, 5, 20).unwrap_or(0.0)]; hours],
        thermals,
    }
}

fn thermal(dice: &mut Dice, buses: usize, hours: usize) -> Thermal {
    let min_mw = dice.maybe(0.8, 5, 40).unwrap_or(0.0);
    let max_mw = min_mw + dice.whole(20, 90);
    let initial_hours = dice.pick(&[None, None, Some(-9), Some(-1), Some(1), Some(9)]);
    let has_output = initial_hours > Some(0) && dice.chance(0.7);
    let hot = dice.whole(0, 600);
    Thermal {
        bus: dice.below(buses),
        min_mw,
        max_mw,
        cost: cost(dice, min_mw, max_mw),
        start_tiers: match dice.below(10) {
            0 => vec![(1, hot + 500.0), (2, hot), (3, hot + 150.0)],
            1..4 => vec![(1, hot), (2, hot + 150.0), (4, hot + 500.0)],
            _ => vec![(0, hot)],
        },
        stop_cost: dice.maybe(0.3, 10, 200).unwrap_or(0.0),
        min_up_h: dice.pick(&[1, 1, 2, 3, 6]),
        min_down_h: dice.pick(&[1, 1, 2, 3]),
        ramp_up_mw: dice.maybe(0.5, 10, 50),
        ramp_down_mw: dice.maybe(0.5, 10, 50),
        start_limit_mw: dice.maybe(0.3, 0, 30).map(|mw| min_mw + mw),
        stop_limit_mw: dice.maybe(0.3, 0, 30).map(|mw| min_mw + mw),
        reserve_max_mw: dice.maybe(0.4, 0, 25),
        must_run: dice.chance(0.1),
        initial_hours,
        initial_mw: has_output.then(|| dice.whole(min_mw as i32, max_mw as i32)),
        maintenance: dice.chance(0.15).then(|| dice.below(hours)),
    }
}

fn cost(dice: &mut Dice, min_mw: f64, max_mw: f64) -> Cost {
    let (fixed, mut linear) = (dice.whole(0, 400), dice.whole(10, 60));
    if dice.chance(0.6) {
        return Cost::Polynomial { fixed, linear, quadratic: dice.maybe(0.5, 1, 20).unwrap_or(0.0) / 100.0 };
    }
    let (mut points, width_mw) = (vec![(min_mw, fixed + linear * min_mw)], (max_mw - min_mw) / 4.0);
    for last in 0..4 {
        points.push((points[last].0 + width_mw, points[last].1 + linear * width_mw));
        linear += dice.whole(0, 12);
    }
    Cost::Points(points)
}

fn renewable(dice: &mut Dice, buses: usize, hours: usize) -> Renewable {
    Renewable {
        bus: dice.below(buses),
        holds_reserve: dice.chance(0.3),
        cost_per_mwh: dice.pick(&[0.0, 0.0, 4.0]),
        max_mw: (0..hours).map(|_| dice.whole(0, 50)).collect(),
    }
}

fn store(dice: &mut Dice, buses: usize) -> Store {
    let capacity_mwh = dice.whole(10, 80);
    Store {
        bus: dice.below(buses),
        power_mw: dice.whole(5, 30),
        capacity_mwh,
        initial_mwh: capacity_mwh * dice.pick(&[0.0, 0.5, 1.0]),
        efficiency: dice.pick(&[1.0, 0.8]),
    }
}

/// A tree with a few branches missing, which leaves islands, and a few more, which close loops.
fn lines(dice: &mut Dice, buses: usize, hours: usize) -> Vec<Line> {
    let mut lines = Vec::new();
    for (round, bus) in (0..2).flat_map(|round| (1..buses).map(move |bus| (round, bus))) {
        if dice.chance([0.9, 0.6][round]) {
            let (other, limit_mw) = (dice.below(bus), dice.whole(15, 120));
            let (from, to) = dice.pick(&[(bus, other), (other, bus)]);
            let is_compensated = round == 1 && dice.chance(0.15);
            let reactance_pu = if is_compensated { -0.0137 } else { dice.whole(5, 40) / 100.0 };
            let reactance_pu = dice.chance(0.85).then_some(reactance_pu);
            let shift_deg = dice.maybe(0.2, -2, 2).filter(|_| reactance_pu.is_some()).unwrap_or(0.0);
            let limits_mw = vec![(limit_mw, dice.maybe(0.25, 0, 60).unwrap_or(limit_mw)); hours];
            lines.push(Line { from, to, reactance_pu, shift_deg, limits_mw });
        }
    }
    lines
}
