//! How much room the other units leave a start under an hourly cap.
//!
//! The cuts weigh a start at the relaxation's price for its hour. That holds only while the dispatch can make way for
//! it, so each cap has a *load*, which is what starts and minimum outputs use of it, and a dearer price past some load.

use super::problem::{Problem, Schedule};
use super::unit_program::StartWeights;
use crate::dispatch::{Dispatch, Mode, OFF, Window};

/// Each unit of a cap's load beyond `load` costs `price`.
#[derive(Clone, Copy)]
pub struct Bend {
    pub load: f64,
    pub price: f64,
}

/// Lists are by cap, and mean nothing for a cap of several hours.
#[derive(Default)]
pub struct Crowding {
    /// The free thermal units whose starts use an hourly cap.
    pub starters: Vec<usize>,
    prices: Vec<f64>,
    loads: Vec<f64>,
    /// What the dispatch has shown.
    bends: Vec<Bend>,
    own_loads: Vec<f64>,
}

impl Crowding {
    pub fn reset(&mut self, problem: &Problem, cap_prices: &[f64]) {
        let caps = problem.window.caps();
        let starts_use = |&thermal: &usize| {
            let own = &problem.bidders[thermal];
            own.priced_caps.iter().any(|&cap| caps[cap].hours.len() == 1 && caps[cap].rates[own.unit].counts_starts())
        };
        self.starters = problem.free.iter().copied().filter(starts_use).collect();
        self.prices = cap_prices.to_vec();
        self.bends = caps.iter().map(|cap| Bend { load: cap.most(), price: cap.excess_price }).collect();
    }

    /// `dispatch` is solved at `schedule`, if there is one.
    pub fn measure(&mut self, problem: &Problem, schedule: &Schedule, dispatch: Option<&Dispatch>) {
        self.loads = vec![0.0; self.bends.len()];
        (0..problem.rules.len()).for_each(|thermal| add_load(problem, thermal, schedule.of(thermal), &mut self.loads));
        let Some(dispatch) = dispatch else { return };
        for (cap, (bend, &load)) in self.bends.iter_mut().zip(&self.loads).enumerate() {
            let shown = Bend::shown_by(dispatch, cap, load);
            if shown.surcharge(load, self.prices[cap]) > bend.surcharge(load, self.prices[cap]) {
                *bend = shown;
            }
        }
    }

    /// For a unit that has `modes` in the schedule last measured.
    pub fn fill_weights(&mut self, problem: &Problem, thermal: usize, modes: &[Mode], weights: &mut StartWeights) {
        self.own_loads.clear();
        self.own_loads.resize(self.loads.len(), 0.0);
        add_load(problem, thermal, modes, &mut self.own_loads);
        let bend = |index: usize, own_load: f64| {
            let (cap, others) = (&problem.window.caps()[index], self.loads[index] - self.own_loads[index]);
            let (hard, shown) = (Bend { load: cap.most(), price: cap.excess_price }, self.bends[index]);
            let surcharge = |bend: Bend| bend.surcharge(others + own_load, self.prices[index]);
            let bend = if surcharge(shown) > surcharge(hard) { shown } else { hard };
            (cap.hours.len() == 1).then_some(Bend { load: bend.load - others, ..bend })
        };
        problem.fill_bent_start_weights(thermal, (&self.prices, bend), weights);
    }
}

impl Bend {
    /// The price rose to the dispatch's somewhere within what the starts use, so this takes the middle.
    fn shown_by(dispatch: &Dispatch, cap: usize, load: f64) -> Self {
        Bend { load: load - 0.5 * dispatch.used_by_starts(cap), price: dispatch.cap_price(cap) }
    }

    fn surcharge(self, load: f64, usual_price: f64) -> f64 {
        (load - self.load).max(0.0) * (self.price - usual_price).max(0.0)
    }
}

/// The part of a solved hour's cost that the weights of starts answer for, beyond the `usual_prices` of caps.
pub fn start_surcharge(window: &Window, dispatch: &Dispatch, hour: usize, usual_prices: &[f64]) -> f64 {
    let hourly = window.caps_at(hour).iter().filter(|&&cap| window.caps()[cap].hours.len() == 1);
    hourly.map(|&cap| Bend::shown_by(dispatch, cap, 0.0).surcharge(0.0, usual_prices[cap])).sum()
}

fn add_load(problem: &Problem, thermal: usize, modes: &[Mode], loads: &mut [f64]) {
    let (bidder, caps) = (&problem.bidders[thermal], problem.window.caps());
    problem.add_use_by_starts(thermal, modes, loads);
    for &cap in bidder.priced_caps.iter().filter(|&&cap| modes[caps[cap].hours.start] != OFF) {
        loads[cap] += problem.use_at_minimum(bidder.unit, caps[cap].hours.start, caps[cap].rates[bidder.unit]);
    }
}
