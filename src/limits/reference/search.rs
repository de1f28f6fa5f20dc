//! Finding a reference schedule by column generation.
//!
//! Each round rehearses at one price for each allowance, and the master program gives the next prices. Whole units
//! make use jump with the price, so no one price may keep the allowances. A *dive* then rehearses with the prices that
//! the master picks for each step, given what the steps before it have used.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::master::{Column, Master, Target};
use super::{Reference, Usage};
use crate::dispatch::NO_EXCESS_MWH;
use crate::limits::foresight::{Foresight, LongAllowance};
use crate::limits::quota::dearest_mwh_cost;
use crate::limits::rehearsal::{Charges, Rehearse, RehearsedHour, TOP_PRICE_MULTIPLE};
use crate::model::{Effort, LOST_LOAD_MW};

/// Rounds are counted in thermal unit-hours. The first figure buys a cheaper reference; the second one that holds.
const WORK_FOR_COST: usize = 60_000;
const WORK_TO_HOLD: usize = 2_000_000;
/// Whatever the work, a reference that holds is sought for at least the first and at most the second of these rounds.
const ROUNDS: (usize, usize) = (5, 30);
/// After this many rounds, rehearsals are at normal effort: an allowance may be closer than a fast search gets.
const FAST_ROUNDS: usize = 16;
/// A round moves a price by at most this factor, and this share of the dearest unit's cost. That steadies the master.
const PRICE_FACTOR: f64 = 3.0;
const PRICE_STEP_SHARE: f64 = 0.05;
/// A round that lowers the master's cost by less than this share has found the prices.
const SETTLED_SHARE: f64 = 1e-4;
/// Settled prices would give the same columns again, so each is multiplied by a draw from this range.
const SHAKE: std::ops::Range<f64> = 0.6..1.6;
/// With settled prices, a master that passes the allowances by this share of them is beyond a better search.
const HOPELESS_SHARE: f64 = 0.02;
/// No margin is more than this share of what is left.
const MOST_MARGIN_SHARE: f64 = 0.02;

struct Rehearsed {
    hours: Vec<RehearsedHour>,
    unserved_mwh: f64,
    /// By allowance; negative where it is passed.
    spare_mwh: Vec<f64>,
    cost: f64,
}

impl Rehearsed {
    fn excess_mwh(&self) -> f64 {
        self.spare_mwh.iter().map(|mwh| (-mwh - NO_EXCESS_MWH).max(0.0)).sum()
    }
}

struct Search<'a> {
    ahead: &'a Foresight<'a>,
    long: &'a [LongAllowance],
    rehearse: &'a Rehearse<'a>,
    /// The end of the last window that sees any of `long`.
    end: usize,
    effort: Effort,
    dearest: f64,
    /// By allowance.
    margins_mwh: Vec<f64>,
    /// By step.
    columns: Vec<Vec<Column>>,
    best: Option<Rehearsed>,
}

/// The allowances that are `lumpy` are priced. The `smooth` ones keep their own outlook.
pub fn find(
    ahead: &Foresight,
    (lumpy, smooth): (&[LongAllowance], &[LongAllowance]),
    is_small: bool,
    rehearse: &Rehearse,
) -> Reference {
    let (system, last) = (ahead.limits.system, lumpy.iter().map(|own| own.hours.end).max().unwrap_or(ahead.now));
    let mut search = Search {
        ahead,
        long: lumpy,
        rehearse,
        end: (last + ahead.window_h).min(system.clock.hours),
        effort: Effort::Fast,
        dearest: dearest_mwh_cost(system, 1.0),
        margins_mwh: lumpy.iter().map(|own| margin_mwh(ahead, own)).collect(),
        columns: Vec::new(),
        best: None,
    };
    if is_small {
        search.rehearse_at(&vec![0.0; lumpy.len()]);
    }
    if !search.holds() {
        search.generate_columns();
    }
    search.reference(smooth)
}

/// One more start and shortest run of any one unit.
fn margin_mwh(ahead: &Foresight, long: &LongAllowance) -> f64 {
    let quota = &ahead.limits.quotas[long.quota];
    let thermal = ahead.limits.system.units.iter().zip(quota.rates.iter()).filter(|(unit, _)| unit.is_thermal());
    let runs = thermal.map(|(unit, rate)| {
        let hourly = rate.running(unit.min_mw, unit.outlay(ahead.now, unit.min_mw));
        rate.starting(unit.start_outlay(ahead.now, u32::MAX)) + f64::from(unit.min_up_h) * hourly
    });
    runs.fold(0.0, f64::max).min(MOST_MARGIN_SHARE * long.left) / quota.use_per_mwh
}

impl Search<'_> {
    fn use_per_mwh(&self, long: &LongAllowance) -> f64 {
        self.ahead.limits.quotas[long.quota].use_per_mwh
    }

    fn holds(&self) -> bool {
        self.best.as_ref().is_some_and(|best| best.excess_mwh() == 0.0)
    }

    fn generate_columns(&mut self) {
        let (ahead, top) = (self.ahead, TOP_PRICE_MULTIPLE * self.dearest);
        let thermal = ahead.limits.system.units.iter().filter(|unit| unit.is_thermal()).count();
        let unit_hours = (thermal * (self.end - ahead.now)).max(1);
        let left_mwh: f64 = self.long.iter().map(|own| own.left / self.use_per_mwh(own)).sum();
        let planned = |own: &LongAllowance| {
            let allocation = ahead.ledger.outlook.allocation(own.quota, own.place, ahead.now + ahead.window_h);
            allocation.map_or(0.0, |(allocation, _)| allocation.price * self.use_per_mwh(own)).min(top)
        };
        let (mut prices, mut last_cost) = (Vec::from_iter(self.long.iter().map(planned)), f64::INFINITY);
        let mut random = Xoshiro256PlusPlus::seed_from_u64(ahead.now as u64);
        for round in 1..=(WORK_TO_HOLD / unit_hours).clamp(ROUNDS.0, ROUNDS.1) {
            self.effort = if round > FAST_ROUNDS { Effort::Normal } else { Effort::Fast };
            let spent = self.long.iter().zip(&mut prices).filter(|(own, _)| own.left <= 0.0);
            spent.for_each(|(_, price)| *price = top);
            self.rehearse_at(&prices);
            let master = self.master(|_| (0.0, top));
            let (excess_mwh, cost) = (master.excess_mwh(), master.cost());
            let is_settled = std::mem::replace(&mut last_cost, cost) - cost <= SETTLED_SHARE * cost.abs();
            let is_last = |search: &Self| search.holds() && (is_settled || round >= WORK_FOR_COST / unit_hours);
            if !is_last(self) && excess_mwh <= NO_EXCESS_MWH || is_settled {
                self.dive(master);
            }
            let is_hopeless = is_settled && excess_mwh > HOPELESS_SHARE * left_mwh && prices.contains(&top);
            if is_last(self) || is_hopeless {
                break;
            }
            let most = |price: f64| (PRICE_FACTOR * price + PRICE_STEP_SHARE * self.dearest).min(top);
            prices = self.master(|index| (prices[index] / PRICE_FACTOR, most(prices[index]))).prices();
            if is_settled {
                prices.iter_mut().for_each(|price| *price = (*price * random.random_range(SHAKE)).min(top));
            }
        }
    }

    /// `range` gives that of an allowance's price.
    fn master(&self, range: impl Fn(usize) -> (f64, f64)) -> Master {
        let target = |(index, own): (usize, &LongAllowance)| Target {
            left_mwh: own.left / self.use_per_mwh(own),
            // A dive misses its aim by a little, and should still leave the margin.
            margin_mwh: 2.0 * self.margins_mwh[index],
            margin_price: self.dearest,
            prices: range(index),
        };
        let targets: Vec<Target> = self.long.iter().enumerate().map(target).collect();
        Master::solved(&self.columns, &targets, self.ahead.limits.system.installed_mw().abs().max(1.0))
    }

    /// What the rehearsed `hours` use of each allowance from the one at `first` on.
    fn used_mwh(&self, hours: &[RehearsedHour], first: usize) -> Vec<f64> {
        let used = |own: &LongAllowance| {
            let inside = (self.ahead.now..).zip(hours).skip(first).filter(|(hour, _)| own.hours.contains(hour));
            inside.map(|(_, hour)| hour.used[own.quota]).sum::<f64>() / self.use_per_mwh(own)
        };
        self.long.iter().map(used).collect()
    }

    fn rehearse_at(&mut self, prices: &[f64]) {
        self.rehearse_with(|_, _, _| prices.to_vec());
    }

    fn dive(&mut self, mut master: Master) {
        let mut chosen = 0;
        self.rehearse_with(|search, step, last_used_mwh| {
            if let Some(last) = step.checked_sub(1) {
                let expected_mwh = &search.columns[last][chosen].used_mwh;
                master.book(last_used_mwh.iter().zip(expected_mwh).map(|(mwh, expected)| mwh - expected));
            }
            chosen = master.choose(step);
            search.columns[step][chosen].prices.clone()
        });
    }

    /// `prices_of` is given the number of a step, and what the one before it used.
    fn rehearse_with(&mut self, mut prices_of: impl FnMut(&Self, usize, &[f64]) -> Vec<f64>) {
        let mut steps = Vec::<(usize, Vec<f64>)>::new();
        let hours = (self.rehearse)(self.end, self.effort, &mut |hours| {
            let prices = prices_of(self, steps.len(), &self.used_mwh(hours, steps.last().map_or(0, |step| step.0)));
            let charge = |(own, price): (&LongAllowance, &f64)| ((own.quota, own.place), price / self.use_per_mwh(own));
            let allowances = self.long.iter().zip(&prices).map(charge).collect();
            steps.push((hours.len(), prices));
            Charges { allowances, ..Charges::default() }
        });
        self.columns.resize_with(steps.len(), Vec::new);
        let mut end = hours.len();
        for (step, (first, prices)) in steps.into_iter().enumerate().rev() {
            let cost = hours[first..end].iter().map(|hour| hour.cost).sum();
            let used_mwh = self.used_mwh(&hours[..end], first);
            self.columns[step].push(Column { prices, cost, used_mwh });
            end = first;
        }
        let spare = |(own, mwh): (&LongAllowance, f64)| own.left / self.use_per_mwh(own) - mwh;
        let rehearsed = Rehearsed {
            unserved_mwh: hours.iter().map(|hour| hour.unserved_mwh).sum(),
            spare_mwh: self.long.iter().zip(self.used_mwh(&hours, 0)).map(spare).collect(),
            cost: hours.iter().map(|hour| hour.cost).sum(),
            hours,
        };
        if self.best.as_ref().is_none_or(|best| self.beats(&rehearsed, best)) {
            self.best = Some(rehearsed);
        }
    }

    fn leaves_margins(&self, rehearsed: &Rehearsed) -> bool {
        rehearsed.spare_mwh.iter().zip(&self.margins_mwh).all(|(spare, margin)| spare >= margin)
    }

    /// By demand served, then excess, then margins, then cost.
    fn beats(&self, one: &Rehearsed, other: &Rehearsed) -> bool {
        if (one.unserved_mwh - other.unserved_mwh).abs() > LOST_LOAD_MW {
            return one.unserved_mwh < other.unserved_mwh;
        }
        let rank = |own: &Rehearsed| (own.excess_mwh(), !self.leaves_margins(own), own.cost);
        rank(one) < rank(other)
    }

    fn reference(&self, smooth: &[LongAllowance]) -> Reference {
        let (Some(best), now) = (&self.best, self.ahead.now) else { return Reference::default() };
        let usage = |own: &LongAllowance, margin: f64| {
            let counted = |(hour, rehearsed): (usize, &RehearsedHour)| {
                if own.hours.contains(&hour) { rehearsed.used[own.quota] } else { 0.0 }
            };
            let mut later: Vec<f64> = (now..own.hours.end).zip(&best.hours).map(counted).collect();
            (1..later.len()).rev().for_each(|hour| later[hour - 1] += later[hour]);
            Usage { quota: own.quota, place: own.place, later, margin }
        };
        let margins = best.spare_mwh.iter().zip(&self.margins_mwh).map(|(spare, margin)| margin.min(spare.max(0.0)));
        let mut usages: Vec<Usage> =
            self.long.iter().zip(margins).map(|(own, mwh)| usage(own, mwh * self.use_per_mwh(own))).collect();
        // Each window's dispatch may yet make up a miss that is within the margins.
        let is_followed = best.excess_mwh() <= self.margins_mwh.iter().sum() && !self.leaves_margins(best);
        // A commitment that is followed counts on the water that it was made with.
        usages.extend(smooth.iter().filter(|own| is_followed && own.hours.end <= self.end).map(|own| usage(own, 0.0)));
        let switches = |unit: usize| {
            let is_on = |hour: usize| hour >= now && best.hours[hour - now].on[unit];
            let switches_at = |&hour: &usize| is_on(hour) != hour.checked_sub(1).is_some_and(is_on);
            (now..now + best.hours.len()).filter(switches_at).collect()
        };
        Reference {
            basis: self.ahead.limits.basis,
            first_hour: now,
            switches: (0..self.ahead.limits.system.units.len()).map(switches).collect(),
            end: self.end,
            usages,
            holds: self.holds(),
            is_followed,
        }
    }
}
