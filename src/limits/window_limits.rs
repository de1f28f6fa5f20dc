//! What one window may use of each allowance, and at what prices.

use std::ops::Range;
use std::sync::Arc;

use super::foresight::Foresight;
use super::quota::{Subject, dearest_mwh_cost};
use crate::commitment::Plan;
use crate::dispatch::{Cap, Dispatch, NO_EXCESS_MWH, Rate, Tier, Window};
use crate::model::{EmissionMode, LOST_LOAD_MW, Period, overlap};

/// Passing a budget weighs this multiple of the window's top price, and the second, above even a ramp, once a plan has.
const BUDGET_WEIGHT: f64 = 100.0;
const PASSED_BUDGET_WEIGHT: f64 = 100_000.0;
/// Energy that later demand needs is worth this share of the penalty, so that present demand comes first.
const KEPT_FOR_DEMAND: f64 = 0.9;
/// The share of a long period's allowance that is left unused, so that rounding cannot pass it.
const ROUNDING_SHARE: f64 = 1e-10;
/// Where demand may pass its forecast, the share of each coming hour's allowance that is held until that hour.
const FORECAST_CUSHION: f64 = 0.05;
/// A long period ends so seldom that it can afford more: that share of demand at the dirtiest unit's rate, up to this
/// share of the hour's allowance.
const LONG_PERIOD_CUSHION: f64 = 0.5;
/// No cushion is more than this multiple of the forecasts' worst miss, at that rate. Over 1, since a miss can start a unit.
const WORST_MISSES: f64 = 2.0;
/// What is left of a cushion that is thinned. A larger share takes more plans to get out of the way.
const THINNED_SHARE: f64 = 0.3;

/// One allowance, as a window sees it.
pub(super) struct WindowLimit {
    pub quota: usize,
    /// The place of the allowance in its quota.
    pub place: usize,
    pub subject: Subject,
    /// Counted from the window's start.
    pub hours: Range<usize>,
    /// Whether the allowance goes on after the window.
    pub outlasts: bool,
    rates: Arc<[Rate]>,
    pub use_per_mwh: f64,
    /// Use up to each amount has this price for each unit. Both rise, and the last price holds up to `most`.
    steps: Vec<(f64, f64)>,
    /// The most that may be used at fuzzy level 0.
    pub most: f64,
    /// What may be used of a budget without taking what later demand needs.
    unneeded: f64,
    /// A rehearsal's price on all use, in place of any amount.
    pub charge: Option<f64>,
    /// What each unit of fuzzy level adds to all amounts.
    pub tolerance: f64,
    /// An excess that could not be avoided, and cushions that have been released.
    pub added: f64,
    cushion_per_h: f64,
    least_cushion_per_h: f64,
    /// A budget that an earlier trial at this plan has passed.
    pub was_passed: bool,
    /// A price on all use, in place of `steps`.
    pub surcharge: Option<f64>,
    first_price: f64,
}

impl WindowLimit {
    fn new(&Foresight { limits, ledger, fixed_h, .. }: &Foresight, seen: &Range<usize>, at: (usize, usize)) -> Self {
        let (quota, place) = (&limits.quotas[at.0], at.1);
        let allowance = &quota.allowances[place];
        let hours = overlap(&allowance.hours, seen);
        let later_h = allowance.hours.end - hours.end;
        let is_long = quota.limit().is_some_and(|limit| !matches!(limit.period, Period::Hour | Period::Day));
        let left = ledger.left(at.0, allowance) - if is_long { ROUNDING_SHARE * allowance.amount } else { 0.0 };
        let allocation = ledger.outlook.allocation(at.0, place, seen.end).filter(|_| later_h > 0);
        let (charge, mut unneeded) = (limits.charge(at), f64::INFINITY);
        let (steps, most) = match allocation {
            _ if charge.is_some() => (Vec::new(), f64::INFINITY),
            Some((own, rest)) => {
                let left = left + ledger.outlook.level * allowance.tolerance(later_h);
                let floor = ledger.reference.floor(at, seen.end).unwrap_or(rest.floor);
                let steps = own.value_curve.iter().map(|&(far, price)| (left - rest.planned - far, price));
                if quota.limit().is_some() || floor <= 0.0 {
                    (steps.collect(), left - floor)
                } else {
                    // Present demand comes before later demand, so a budget's floor is a price and no bound.
                    unneeded = (left - floor).max(0.0);
                    let steps = steps.map(|(up_to, price)| (up_to.min(unneeded), price));
                    (steps.chain([(left, f64::INFINITY)]).collect(), left)
                }
            }
            // Only the look-ahead touches the period: its even share is free, and more costs as the dearest unit does.
            None if later_h > 0 => {
                let share = left * hours.len() as f64 / allowance.hours.len() as f64;
                (vec![(share, 0.0), (f64::INFINITY, dearest_mwh_cost(limits.system, 0.0) / quota.use_per_mwh)], left)
            }
            None => (Vec::new(), left),
        };
        let is_fuzzy = quota.limit().is_some() && limits.mode() == EmissionMode::Fuzzy;
        let most = if is_fuzzy { most } else { most.max(0.0) };
        let has_cushion = hours.start < seen.start + fixed_h && quota.limit().is_some() && !is_fuzzy;
        let demand = limits.system.demand_forecast.as_ref().unwrap_or(&limits.system.demand);
        let least_cushion_per_h = FORECAST_CUSHION * most.max(0.0) / hours.len() as f64;
        let cushion_per_h = Some(demand).filter(|_| has_cushion && limits.is_on_forecast).map_or(0.0, |forecast| {
            let on_demand = || {
                FORECAST_CUSHION * quota.use_per_mwh * hours.clone().map(|hour| forecast.total_mw(hour)).sum::<f64>()
            };
            let more = if is_long { on_demand().min(LONG_PERIOD_CUSHION * most) } else { 0.0 };
            least_cushion_per_h
                .max(more / hours.len() as f64)
                .min(WORST_MISSES * limits.worst_miss_mw * quota.use_per_mwh)
        });
        let is_hourly = quota.limit().is_some_and(|limit| limit.period == Period::Hour);
        let like = place.checked_sub(if is_hourly { 24 } else { 1 }).filter(|_| hours.start >= seen.start + fixed_h);
        let last_price = ledger.last_price(at.0, place).or_else(|| ledger.last_price(at.0, like?));
        WindowLimit {
            quota: at.0,
            place,
            subject: quota.subject,
            hours: hours.start - seen.start..hours.end - seen.start,
            outlasts: allocation.is_some(),
            rates: Arc::clone(&quota.rates),
            use_per_mwh: quota.use_per_mwh,
            steps,
            most: most - cushion_per_h * (hours.len() - 1) as f64,
            unneeded,
            charge,
            tolerance: allowance.tolerance(hours.len()),
            added: 0.0,
            cushion_per_h,
            least_cushion_per_h,
            was_passed: false,
            surcharge: None,
            first_price: charge.or(allocation.map(|(own, _)| own.price)).or(last_price).unwrap_or(0.0),
        }
    }

    pub fn is_emission(&self) -> bool {
        matches!(self.subject, Subject::Emission(_)) && self.charge.is_none()
    }

    /// The cap, with each MWh's worth of emission beyond it at `excess_per_mwh`.
    fn cap(&self, window: &Window, level: f64, excess_per_mwh: f64) -> Cap {
        if let Some(price) = self.charge {
            return Cap::flat(self.hours.clone(), Arc::clone(&self.rates), price);
        }
        let excess_price = match self.subject {
            Subject::Emission(_) => excess_per_mwh / self.use_per_mwh,
            Subject::Energy(_) if self.was_passed => PASSED_BUDGET_WEIGHT * window.top_price(),
            Subject::Energy(_) => BUDGET_WEIGHT * window.top_price(),
        };
        let is_for_demand = |price: f64| price >= KEPT_FOR_DEMAND * window.system.settings.penalty.unserved;
        let (mut free, mut tiers) = (self.most.min(0.0), Vec::<Tier>::new());
        let mut reached = free;
        let surcharged = self.surcharge.map(|price| [(self.most, price)]);
        let steps = surcharged.as_ref().map_or(&self.steps[..], |step| step);
        for (step, &(up_to, price)) in steps.iter().enumerate() {
            let up_to = if step + 1 == steps.len() { self.most } else { up_to.min(self.most) };
            let price = match self.subject {
                Subject::Energy(_) if is_for_demand(price) => KEPT_FOR_DEMAND * window.penalty.unserved,
                _ => price.min(excess_price),
            };
            let amount = (up_to - reached).max(0.0);
            match tiers.last_mut() {
                None if steps[step].1 <= 0.0 => free += amount,
                Some(last) if last.price >= price => last.amount += amount,
                _ if amount > 0.0 => tiers.push(Tier { amount, price }),
                _ => {}
            }
            reached += amount;
        }
        free += self.most - reached + level * self.tolerance + self.added;
        Cap { hours: self.hours.clone(), rates: Arc::clone(&self.rates), free, tiers, excess_price, is_flat: false }
    }
}

/// The terms of one plan, in the order of its window's caps.
#[derive(Default)]
pub struct WindowLimits {
    pub(super) list: Vec<WindowLimit>,
    /// Each unit and hour of the window in which a budget keeps it off against its own rules.
    pub(super) shut: Vec<(usize, usize)>,
    /// The level and the price of excess that the window's caps were last made for.
    pub(super) level: f64,
    pub(super) excess_per_mwh: f64,
}

impl WindowLimits {
    pub(super) fn new(ahead: &Foresight) -> Self {
        let (limits, seen) = (ahead.limits, ahead.now..ahead.now + ahead.window_h);
        let places = limits.enforced().flat_map(|(index, quota)| quota.places_in(&seen).map(move |at| (index, at)));
        WindowLimits { list: places.map(|at| WindowLimit::new(ahead, &seen, at)).collect(), ..WindowLimits::default() }
    }

    /// Gives the window its caps.
    pub(super) fn impose(&self, window: &mut Window) {
        window.set_caps(self.list.iter().map(|term| term.cap(window, self.level, self.excess_per_mwh)).collect());
    }

    /// Moves each term of a solved plan by `by`, after a change to the terms that adds as much.
    pub(super) fn follow(&self, window: &mut Window, dispatch: &mut Dispatch, by: impl Fn(usize, &WindowLimit) -> f64) {
        self.list.iter().enumerate().for_each(|(cap, term)| dispatch.shift_cap(cap, by(cap, term)));
        self.impose(window);
    }

    /// Adds `by` to each term of a solved plan.
    pub(super) fn loosen(
        &mut self,
        window: &mut Window,
        dispatch: &mut Dispatch,
        by: impl Fn(usize, &WindowLimit) -> f64,
    ) {
        self.list.iter_mut().enumerate().for_each(|(cap, term)| term.added += by(cap, term));
        self.follow(window, dispatch, by);
    }

    /// The place among the window's caps of a quota's allowance.
    pub fn cap_of(&self, (quota, place): (usize, usize)) -> Option<usize> {
        self.list.binary_search_by_key(&(quota, place), |term| (term.quota, term.place)).ok()
    }

    pub(super) fn first_prices(&self) -> Vec<f64> {
        self.list.iter().map(|term| term.first_price).collect()
    }

    /// Multipliers by cap, as the ledger keeps them.
    pub(super) fn keyed(&self, prices: &[f64]) -> Vec<((usize, usize), f64)> {
        let pairs = self.list.iter().zip(prices).filter(|(_, price)| **price > 0.0);
        pairs.map(|(term, &price)| ((term.quota, term.place), price)).collect()
    }

    /// By how much a plan passes a term; negative if it keeps within it.
    pub(super) fn excess(&self, window: &Window, dispatch: &Dispatch, cap: usize) -> f64 {
        let term = &self.list[cap];
        dispatch.cap_used(window, cap) - (term.most + self.level * term.tolerance + term.added)
    }

    /// Whether that is more than the solver's rounding.
    pub(super) fn is_passed(&self, window: &Window, dispatch: &Dispatch, cap: usize) -> bool {
        self.excess(window, dispatch, cap) > NO_EXCESS_MWH * self.list[cap].use_per_mwh
    }

    /// What a plan takes of a term beyond what it may, or of what later demand needs, as MWh of the dirtiest unit.
    pub(super) fn overdraft_mwh(&self, window: &Window, dispatch: &Dispatch, cap: usize) -> f64 {
        let needed = dispatch.cap_used(window, cap) - self.list[cap].unneeded;
        self.excess(window, dispatch, cap).max(needed).max(0.0) / self.list[cap].use_per_mwh
    }

    /// By how much a plan passes the emission limits that begin in its first `hours`, as MWh of the dirtiest unit.
    pub fn excess_mwh(&self, window: &Window, dispatch: &Dispatch, hours: usize) -> f64 {
        let begun = self.list.iter().enumerate().filter(|(_, term)| term.is_emission() && term.hours.start < hours);
        begun.map(|(cap, term)| self.excess(window, dispatch, cap).max(0.0) / term.use_per_mwh).sum()
    }

    /// A long period's wider cushion is only a precaution. This gives back part of each that `plan` cannot keep, or pays
    /// for while it falls short of demand or reserve. False if there is none.
    pub(super) fn thin_cushions(&mut self, window: &mut Window, Plan { dispatch, warm_start, .. }: &Plan) -> bool {
        let is_in_the_way = |&cap: &usize| {
            let is_priced = warm_start.cap_prices[cap].max(dispatch.cap_price(cap)) > 0.0;
            let falls_short = || self.list[cap].hours.clone().any(|hour| dispatch.miss_mw(hour) > LOST_LOAD_MW);
            let is_wide = self.list[cap].cushion_per_h > self.list[cap].least_cushion_per_h;
            is_wide && (self.is_passed(window, dispatch, cap) || is_priced && falls_short())
        };
        let thinned = Vec::from_iter((0..self.list.len()).filter(is_in_the_way));
        for &cap in &thinned {
            let term = &mut self.list[cap];
            let thin = (THINNED_SHARE * term.cushion_per_h).max(term.least_cushion_per_h);
            term.most += (std::mem::replace(&mut term.cushion_per_h, thin) - thin) * (term.hours.len() - 1) as f64;
        }
        if !thinned.is_empty() {
            self.impose(window);
        }
        !thinned.is_empty()
    }

    /// Frees what was held back for `hour` of the window, now that its demand is known.
    pub fn release_cushion(&mut self, window: &mut Window, dispatch: &mut Dispatch, hour: usize) {
        let due = |term: &WindowLimit| {
            if term.hours.start < hour && hour < term.hours.end { term.cushion_per_h } else { 0.0 }
        };
        if self.list.iter().any(|term| due(term) > 0.0) {
            self.loosen(window, dispatch, |_, term| due(term));
        }
    }

    /// Whether a budget keeps the unit off in `hour` of the window, against its own rules.
    pub fn shuts(&self, unit: usize, hour: usize) -> bool {
        self.shut.contains(&(unit, hour))
    }
}
