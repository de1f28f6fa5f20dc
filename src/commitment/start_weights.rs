//! What caps charge for starts.

use super::crowding::Bend;
use super::problem::Problem;
use super::unit_program::{StartWeight, StartWeights, UNWEIGHED, weighed_start};
use crate::dispatch::{Mode, Rate};
use crate::model::Outlay;

impl Problem<'_> {
    /// A start that passes a cap all by itself pays for that excess in full, whatever the cap's price.
    pub fn fill_start_weights(&self, thermal: usize, cap_prices: &[f64], weights: &mut StartWeights) {
        self.fill_bent_start_weights(thermal, (cap_prices, |_, _| None), weights);
    }

    /// `bend` may give, for a cap and the most that a start's hour uses of it, where the unit's use gets dear sooner.
    pub fn fill_bent_start_weights(
        &self,
        thermal: usize,
        (cap_prices, bend): (&[f64], impl Fn(usize, f64) -> Option<Bend>),
        weights: &mut StartWeights,
    ) {
        weights.clear();
        let (window, bidder) = (self.window, &self.bidders[thermal]);
        let unit = &window.system.units[bidder.unit];
        for &place in &bidder.priced_caps {
            let (cap, price) = (&window.caps()[place], cap_prices[place]);
            let (rate, most) = (cap.rates[bidder.unit], cap.most().max(0.0));
            if !rate.counts_starts() && unit.min_output_mw.is_none() && rate.per_mwh * unit.min_mw <= most {
                continue;
            }
            weights.resize(self.hours, UNWEIGHED);
            let tiers = unit.start_costs.0.iter().map(|tier| Outlay { cost: 0.0, money: tier.cost, fuel: tier.fuel });
            let heaviest_start = tiers.map(|start| rate.starting(start)).fold(rate.per_start, f64::max);
            let of_starts = Rate { per_mwh: 0.0, ..rate };
            for (hour, [within, beyond]) in cap.hours.clone().zip(&mut weights[cap.hours.clone()]) {
                let running = self.use_at_minimum(bidder.unit, hour, rate);
                // What minimum outputs pass is no doing of the start's, unless it is this unit's alone.
                let sooner = bend(place, running + heaviest_start).filter(|_| running <= most);
                let (room, dear) =
                    sooner.map_or((most - running, cap.excess_price), |own| ((own.load - running).max(0.0), own.price));
                (*within, *beyond) = (within.plus(price, of_starts), beyond.plus(price, of_starts));
                if heaviest_start > room {
                    *beyond =
                        beyond.plus((dear - price).max(0.0), Rate { per_start: rate.per_start - room, ..of_starts });
                }
            }
        }
        if weights.iter().all(|weight| *weight == UNWEIGHED) {
            weights.clear();
        }
    }

    /// The least that a unit uses in an hour in which it is on.
    pub fn use_at_minimum(&self, index: usize, hour: usize, rate: Rate) -> f64 {
        let (window, unit) = (self.window, &self.window.system.units[index]);
        let min_mw = unit.min_mw_at(window.first_hour + hour);
        let is_least = min_mw == unit.min_mw && window.marginal_outlay(index, hour, min_mw).money >= 0.0;
        rate.running(min_mw, if is_least { window.outlay(index, hour, min_mw) } else { Outlay::default() })
    }

    /// What a unit's schedule weighs apart from running.
    pub fn switching_cost(&self, thermal: usize, modes: &[Mode], start_weights: &[StartWeight]) -> f64 {
        let (rules, mut starts) = (&self.rules[thermal], 0.0);
        let add_start = |hour, start| starts += weighed_start(start_weights, hour, start);
        rules.walk(&self.window.system.units[rules.unit], modes, add_start) + starts
    }

    /// Adds what a unit's starts use of each cap.
    pub fn add_use_by_starts(&self, thermal: usize, modes: &[Mode], used: &mut [f64]) {
        let (rules, window) = (&self.rules[thermal], self.window);
        if self.bidders[thermal].is_counted {
            rules.walk(&window.system.units[rules.unit], modes, |hour, start| {
                window
                    .caps_at(hour)
                    .iter()
                    .for_each(|&cap| used[cap] += window.caps()[cap].rates[rules.unit].starting(start));
            });
        }
    }
}
