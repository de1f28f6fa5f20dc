//! Emission limits and energy budgets in one form: so much use in each of a run of periods.

use std::ops::Range;
use std::sync::Arc;

use super::rehearsal::Charges;
use super::stores::Store;
use crate::dispatch::Rate;
use crate::model::{Clock, EmissionLimit, EmissionMode, EnergyBudget, Outlay, Period, Span, System, Unit};

#[derive(Clone, Copy, PartialEq)]
pub enum Subject {
    /// Rows with this one's area, pollutant and period, whose hours do not overlap.
    Emission(EmissionLimit),
    /// The energy of this unit.
    Energy(usize),
}

/// The part of one period that lies in the horizon, and its share of the period's amount.
#[derive(Clone)]
pub struct Allowance {
    pub hours: Range<usize>,
    pub amount: f64,
    /// The row that it comes from, if it is a limit's.
    pub limit: Option<EmissionLimit>,
}

pub struct Quota {
    pub subject: Subject,
    /// By unit.
    pub rates: Arc<[Rate]>,
    /// In order of time. They do not overlap, and none is without hours.
    pub allowances: Vec<Allowance>,
    /// The most that any unit uses for one more MWh. It puts kg and MWh on one scale.
    pub use_per_mwh: f64,
}

/// What a horizon of `horizon_h` hours may use of a budget: its share by hours, or what the unit cannot avoid.
pub fn horizon_share_mwh(unit: &Unit, budget: &EnergyBudget, horizon_h: usize) -> f64 {
    let hours = budget.span.within(horizon_h);
    if hours.len() as i64 == budget.span.hours() {
        return budget.max_mwh;
    }
    let share_mwh = budget.max_mwh * (hours.len() as f64 / budget.span.hours().max(1) as f64);
    let least_mwh: f64 = hours.map(|hour| standing_minimum_mw(unit, hour)).sum();
    share_mwh.max(least_mwh).min(budget.max_mwh)
}

/// A pure function of the scenario, so it need not be saved.
pub struct Limits<'a> {
    pub system: &'a System,
    /// By unit, and may be empty: states that are followed whatever they cost.
    pub(super) supplied: &'a [Option<Vec<bool>>],
    pub quotas: Vec<Quota>,
    pub(super) stores: Vec<Store>,
    /// See [`System::has_forecast`].
    pub is_on_forecast: bool,
    /// The most that the forecasts miss in any hour, summed over buses and units. 0 where no limit needs it.
    pub(super) worst_miss_mw: f64,
    /// A checksum of what a branch can change, which tells this scenario's outlook from an inherited one.
    pub(super) basis: f64,
    /// Those of the present step, in a rehearsal.
    pub charges: Option<Charges>,
}

impl<'a> Limits<'a> {
    pub fn new(system: &'a System, supplied: &'a [Option<Vec<bool>>]) -> Self {
        let (quotas, settings) = (Quota::all_of(system), &system.settings);
        let demand = system.demand_forecast.as_ref().unwrap_or(&system.demand);
        let stores = Store::all_of(system);
        let looks_ahead = !quotas.is_empty() || stores.iter().any(|store| store.is_long);
        let demand_mw = (0..system.clock.hours).filter(|_| looks_ahead).map(|hour| demand.total_mw(hour));
        let modes = [settings.emissions.mode as u8, settings.network.model as u8].map(f64::from);
        let figures = modes.into_iter().chain([settings.penalty.unserved]).chain(demand_mw);
        let basis = figures.enumerate().map(|(place, figure)| figure * (1.0 + place as f64).sqrt()).sum();
        let is_on_forecast = system.has_forecast();
        let worst_miss_mw =
            if is_on_forecast && !system.emission_limits.is_empty() { worst_miss_mw(system) } else { 0.0 };
        Limits { system, supplied, quotas, stores, is_on_forecast, worst_miss_mw, basis, charges: None }
    }

    pub fn mode(&self) -> EmissionMode {
        self.system.settings.emissions.mode
    }

    pub(super) fn long_stores(&self) -> impl Iterator<Item = &Store> {
        self.stores.iter().filter(|store| store.is_long)
    }

    /// The price that a rehearsal puts in place of an allowance.
    pub(super) fn charge(&self, allowance: (usize, usize)) -> Option<f64> {
        self.charges.as_ref()?.of(allowance)
    }

    /// Whether what a quota's units use depends on which of them are committed, and not on their output alone.
    pub(super) fn is_lumpy(&self, quota: usize) -> bool {
        let mut units = self.system.units.iter().zip(self.quotas[quota].rates.iter()).enumerate();
        units.any(|(index, (unit, rate))| {
            let is_free = unit.is_thermal() && !unit.must_run && self.supplied.get(index).is_none_or(Option::is_none);
            let min_mw = unit.min_output_mw.iter().flat_map(|mw| mw.iter().copied()).fold(unit.min_mw, f64::max);
            let at_minimum = rate.running(min_mw, unit.outlay(0, min_mw));
            is_free && at_minimum + rate.starting(unit.start_outlay(0, u32::MAX)) > 0.0
        })
    }

    /// The quotas that plans must respect, with their places.
    pub(super) fn enforced(&self) -> impl Iterator<Item = (usize, &Quota)> {
        let all = self.quotas.iter().enumerate();
        all.filter(|(_, quota)| quota.limit().is_none() || self.mode() != EmissionMode::Off)
    }
}

impl Quota {
    /// The budgets, then the emission limits. Rows that overlap are in several quotas.
    pub fn all_of(system: &System) -> Vec<Quota> {
        let units = system.units.iter().enumerate();
        let budgets = units.flat_map(|(index, unit)| {
            let chains = chains(&unit.energy_budgets, |budget| budget.span);
            chains.into_iter().map(move |chain| Quota::of_budgets(system, index, &chain))
        });
        let kind = |limit: &EmissionLimit| (limit.area, limit.pollutant, limit.period);
        let alike = system.emission_limits.chunk_by(|a, b| kind(a) == kind(b));
        let limits = alike.flat_map(|rows| chains(rows, EmissionLimit::span));
        budgets.chain(limits.map(|chain| Quota::of_limits(system, &chain))).collect()
    }

    fn of_budgets(system: &System, index: usize, budgets: &[EnergyBudget]) -> Self {
        let rate = |unit: usize| Rate { per_mwh: f64::from(u8::from(unit == index)), ..Rate::default() };
        let allowance = |budget: &EnergyBudget| Allowance {
            hours: budget.span.within(system.clock.hours),
            amount: horizon_share_mwh(&system.units[index], budget, system.clock.hours),
            limit: None,
        };
        let rates = (0..system.units.len()).map(rate).collect();
        let allowances = budgets.iter().map(allowance).filter(|allowance| !allowance.hours.is_empty()).collect();
        Quota { subject: Subject::Energy(index), rates, allowances, use_per_mwh: 1.0 }
    }

    fn of_limits(system: &System, chain: &[EmissionLimit]) -> Self {
        let limit = &chain[0];
        let rate_of = |unit: &Unit| {
            let covered = limit.area.contains(system.region_of(unit));
            let rate = unit.emission_rates.iter().find(|rate| covered && rate.pollutant == limit.pollutant);
            rate.map_or_else(Rate::default, |rate| rate.kg)
        };
        let rates: Arc<[Rate]> = system.units.iter().map(rate_of).collect();
        let uses = system.units.iter().zip(rates.iter()).map(|(unit, rate)| rate.running(1.0, last_mwh(unit)));
        let use_per_mwh = uses.reduce(f64::max).filter(|&most| most > 0.0).unwrap_or(1.0);
        let of_row = |&row: &EmissionLimit| {
            let allowance = move |(hours, share)| Allowance { hours, amount: row.limit_kg * share, limit: Some(row) };
            periods(&system.clock, row).map(allowance)
        };
        let allowances = chain.iter().flat_map(of_row).collect();
        Quota { subject: Subject::Emission(*limit), rates, allowances, use_per_mwh }
    }

    pub fn limit(&self) -> Option<&EmissionLimit> {
        if let Subject::Emission(limit) = &self.subject { Some(limit) } else { None }
    }

    /// The places of the allowances that overlap `hours`.
    pub fn places_in(&self, hours: &Range<usize>) -> Range<usize> {
        let first = self.allowances.partition_point(|allowance| allowance.hours.end <= hours.start);
        first..self.allowances.partition_point(|allowance| allowance.hours.start < hours.end).max(first)
    }
}

impl Allowance {
    /// What one unit of the fuzzy level adds to it over `hours` of its hours.
    pub fn tolerance(&self, hours: usize) -> f64 {
        self.limit.map_or(0.0, |limit| self.amount / limit.weight * (hours as f64 / self.hours.len() as f64))
    }
}

fn worst_miss_mw(system: &System) -> f64 {
    let [mut actual_mw, mut forecast_mw] = [(); 2].map(|()| vec![0.0; system.buses.len()]);
    let miss_mw = |hour: usize| -> f64 {
        system.demand.fill_by_bus(hour, &mut actual_mw);
        system.demand_forecast.as_ref().unwrap_or(&system.demand).fill_by_bus(hour, &mut forecast_mw);
        let of_buses = actual_mw.iter().zip(&forecast_mw).map(|(actual, forecast)| actual - forecast);
        let of_units = system.units.iter().map(|unit| unit.max_mw_at(hour) - unit.forecast_max_mw_at(hour));
        of_buses.chain(of_units).map(f64::abs).sum()
    };
    (0..system.clock.hours).map(miss_mw).fold(0.0, f64::max)
}

/// What the unit's last MWh of an hour at full output takes: a scale for prices.
fn last_mwh(unit: &Unit) -> Outlay {
    if unit.priced.is_some() {
        return unit.steepest_outlay();
    }
    let width_mw = (1e-3 * (unit.max_mw - unit.min_mw).abs()).max(1e-6);
    Outlay::of_money(((unit.cost.first.at(unit.max_mw) - unit.cost.first.at(unit.max_mw - width_mw)) / width_mw).abs())
}

/// The highest marginal cost of any unit, or `least` if that is more.
pub fn dearest_mwh_cost(system: &System, least: f64) -> f64 {
    system.units.iter().map(|unit| last_mwh(unit).cost).fold(least, f64::max)
}

/// What a unit that is available produces whatever the price.
pub fn standing_minimum_mw(unit: &Unit, hour: usize) -> f64 {
    let (min_mw, max_mw) = (unit.min_mw_at(hour), unit.max_mw_at(hour));
    match (unit.is_thermal(), unit.storage()) {
        (true, _) if unit.must_run && min_mw <= max_mw => min_mw.max(0.0),
        (false, None) => min_mw.min(max_mw).max(0.0),
        _ => 0.0,
    }
}

/// Sorts rows into the fewest lists in which none overlap.
fn chains<T: Copy>(rows: &[T], span: impl Fn(&T) -> Span) -> Vec<Vec<T>> {
    let mut sorted = rows.to_vec();
    sorted.sort_by_key(&span);
    let mut chains: Vec<Vec<T>> = Vec::new();
    for row in sorted {
        match chains.iter_mut().find(|chain| chain.last().is_some_and(|last| span(last).end <= span(&row).start)) {
            Some(chain) => chain.push(row),
            None => chains.push(vec![row]),
        }
    }
    chains
}

/// Each period's hours in the horizon, and the share that they are of all its hours in which the limit applies.
/// A total with an open end stops where the horizon does.
fn periods(clock: &Clock, limit: EmissionLimit) -> impl Iterator<Item = (Range<usize>, f64)> {
    const LONGEST_PERIOD_H: i64 = 367 * 24;
    let name = move |hour: i64| {
        let date = clock.civil(hour).date();
        (limit.span().start..limit.span().end).contains(&hour).then(|| match limit.period {
            Period::Hour => (hour, 0, 0),
            Period::Day => (date.year().into(), date.month(), date.day()),
            Period::Month => (date.year().into(), date.month(), 0),
            Period::Year | Period::Total => (date.year().into(), 0, 0),
        })
    };
    let mut rest = limit.span().within(clock.hours);
    std::iter::from_fn(move || {
        let first = (!rest.is_empty()).then_some(rest.start as i64)?;
        let whole = if limit.period == Period::Total {
            Span { start: limit.start.unwrap_or(0), end: limit.end.unwrap_or(clock.hours as i64) }
        } else {
            let own = name(first);
            let run_h = |way: i64| (1..LONGEST_PERIOD_H).take_while(|h| name(first + way * h) == own).count() as i64;
            Span { start: first - run_h(-1), end: first + 1 + run_h(1) }
        };
        let hours = rest.start..whole.within(clock.hours).end;
        rest.start = hours.end;
        Some((hours.clone(), hours.len() as f64 / whole.hours() as f64))
    })
}
