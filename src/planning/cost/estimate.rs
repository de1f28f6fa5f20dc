//! A plan's cost, starts and EOH, estimated from the demand levels of each week.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::commit::{Bid, Commitment, Committed};
use super::levels::{DayType, day_types};
use super::market::Market;
use super::shaving::shave_peaks;
use super::usage::Usage;
use crate::lp::Lp;
use crate::model::{System, Unit, overlap};
use crate::network::Topology;
use crate::planning::outages::{Added, with_outages};
use crate::planning::weeks::{Grid, Period, weeks_touched};

pub struct Estimator<'a> {
    market: Market<'a>,
    weeks: &'a [Period],
    /// Whether an outage counts in full against each week that it touches.
    whole_weeks: bool,
    /// By week.
    pub day_types: Vec<Vec<DayType>>,
    /// By week, then level in the order of `day_types`, then unit.
    bids: Vec<Vec<Vec<Bid>>>,
}

/// Lists are by unit. For a unit that the plan takes out, `eoh` is what it would have gathered.
#[derive(Clone, Debug, Default)]
pub struct WeekEstimate {
    pub out: Vec<bool>,
    /// In a plan by days or hours: each unit that is out, and when.
    parts: Vec<(usize, Range<usize>)>,
    /// Fuel, starts, stops and penalties.
    pub cost: f64,
    pub start_cost: f64,
    pub unserved_mwh: f64,
    pub hours_on: Vec<f64>,
    pub energy_mwh: Vec<f64>,
    /// By level: its hours, and the flow on each line.
    flows_mw: Vec<(f64, Vec<f64>)>,
    pub starts: Vec<f64>,
    pub eoh: Vec<f64>,
    /// The cost with commitment relaxed, and what each unit's absence adds to it at the margin.
    pub relaxed_cost: f64,
    pub worth: Vec<f64>,
}

#[derive(Clone, Debug, Default)]
pub struct Estimate {
    pub weeks: Vec<Arc<WeekEstimate>>,
}

impl Estimate {
    pub fn cost(&self) -> f64 {
        self.weeks.iter().map(|week| week.cost).sum()
    }

    pub fn usage(&self, system: &System) -> Usage {
        let mut usage = Usage::none(system);
        for week in &self.weeks {
            for unit in 0..system.units.len() {
                usage.energy_mwh[unit] += week.energy_mwh[unit];
                usage.eoh_added[unit] += week.eoh_added(system, unit);
            }
            for (weight_h, flow_mw) in &week.flows_mw {
                usage.add_flows(flow_mw.iter().copied(), weight_h / system.clock.hours as f64);
            }
        }
        usage
    }
}

impl<'a> Estimator<'a> {
    pub fn new(system: &'a System, weeks: &'a [Period], grid: &Grid) -> Self {
        let (day_types, bids) = weeks.par_iter().map(|week| levels_and_bids(system, week)).unzip();
        let market = Market { system, topology: Topology::new(system, &[]) };
        Estimator { market, weeks, whole_weeks: grid.is_weekly(), day_types, bids }
    }

    /// Takes over the weeks of `known` that have the same units out.
    pub fn estimate(&self, added: &Added, known: &Estimate) -> Estimate {
        let system = self.market.system;
        let mut out = vec![vec![false; system.units.len()]; self.day_types.len()];
        let mut parts = vec![Vec::new(); self.weeks.len()];
        for (unit, spans) in added.iter().enumerate() {
            for hours in spans.iter().map(|span| span.within(system.clock.hours)) {
                for week in weeks_touched(&hours) {
                    out[week][unit] = true;
                    parts[week].extend((!self.whole_weeks).then(|| (unit, overlap(&hours, &self.weeks[week].hours))));
                }
            }
        }
        let planned = (!self.whole_weeks).then(|| with_outages(system, added));
        let week = |lp: &mut Lp, (week, out): (usize, Vec<bool>)| match known.weeks.get(week) {
            Some(estimate) if estimate.out == out && estimate.parts == parts[week] => Arc::clone(estimate),
            _ => {
                let whole = self.week(lp, &self.day_types[week], &self.bids[week], out);
                let Some(planned) = planned.as_ref().filter(|_| !parts[week].is_empty()) else {
                    return Arc::new(whole);
                };
                // The outages are costed as fixed ones are. BendersCuts and EOH rates remain those of whole weeks.
                let (day_types, bids) = levels_and_bids(planned, &self.weeks[week]);
                let costed = self.week(lp, &day_types, &bids, vec![false; system.units.len()]);
                let WeekEstimate { out, eoh, relaxed_cost, worth, .. } = whole;
                Arc::new(WeekEstimate { parts: parts[week].clone(), out, eoh, relaxed_cost, worth, ..costed })
            }
        };
        Estimate { weeks: out.into_par_iter().enumerate().map_init(Lp::default, week).collect() }
    }

    fn week(&self, lp: &mut Lp, day_types: &[DayType], bids: &[Vec<Bid>], out: Vec<bool>) -> WeekEstimate {
        let units = &self.market.system.units;
        let zeros = || vec![0.0; units.len()];
        let mut estimate = WeekEstimate { out, worth: zeros(), energy_mwh: zeros(), ..WeekEstimate::default() };
        // By unit: the hours on in each day type.
        let mut hours_on = vec![vec![0.0; day_types.len()]; units.len()];
        let levels = day_types.iter().enumerate().flat_map(|(i, d)| d.levels.iter().map(move |l| (i, l)));
        for ((day_type, level), bids) in levels.zip(bids) {
            let committed = Commitment { market: &self.market, lp, level, bids }.solve(&estimate.out);
            estimate.cost += level.weight_h() * committed.dispatch.cost;
            estimate.unserved_mwh += level.weight_h() * committed.dispatch.unserved_mw;
            estimate.relaxed_cost += level.weight_h() * committed.relaxed.cost;
            for (index, (unit, bid)) in units.iter().zip(bids).enumerate() {
                let profit = bid.undecided().profit(committed.relaxed.prices[unit.bus.0]);
                estimate.worth[index] += level.weight_h() * profit;
                estimate.energy_mwh[index] += level.weight_h() * committed.dispatch.output_mw[index].max(0.0);
                let would_run =
                    if estimate.out[index] { unit.must_run || profit > 0.0 } else { runs(unit, index, &committed) };
                if would_run && level.offers[index].available > 0.0 {
                    hours_on[index][day_type] += level.weight_h();
                }
            }
            estimate.flows_mw.push((level.weight_h(), committed.dispatch.flow_mw));
        }
        units.iter().zip(&hours_on).for_each(|(unit, hours_on)| estimate.add_unit(unit, day_types, hours_on));
        estimate.cost += estimate.start_cost;
        estimate
    }
}

fn levels_and_bids(system: &System, week: &Period) -> (Vec<DayType>, Vec<Vec<Bid>>) {
    let mut day_types = day_types(system, week.hours.clone());
    shave_peaks(system, &mut day_types);
    let bids = day_types.iter().flat_map(|day_type| &day_type.levels).map(|level| Bid::all(system, level)).collect();
    (day_types, bids)
}

fn runs(unit: &Unit, index: usize, committed: &Committed) -> bool {
    if unit.is_thermal() { committed.on[index] } else { committed.dispatch.output_mw[index].abs() > 1e-5 }
}

impl WeekEstimate {
    /// Unlike `eoh`, 0 for a unit that is out.
    pub fn eoh_added(&self, system: &System, unit: usize) -> f64 {
        self.hours_on[unit] + system.units[unit].eoh_per_start * self.starts[unit]
    }

    /// Appends the next unit. One that runs at some levels of a day type and not at others starts on each such
    /// day; one that runs through all weekdays and none of the weekend, or the reverse, starts once.
    fn add_unit(&mut self, unit: &Unit, day_types: &[DayType], hours_on: &[f64]) {
        let (mut starts, mut start_cost) = (0.0, 0.0);
        let hour = day_types.iter().flat_map(|own| &own.levels).next().map_or(0, |level| level.middle_hour());
        let mut add = |count: f64, off_h: f64| {
            starts += count;
            start_cost += count * (unit.start_outlay(hour, off_h.round() as u32).cost + unit.stop_cost);
        };
        let hours_off: Vec<f64> = day_types.iter().zip(hours_on).map(|(d, on)| (24.0 * d.days - on).round()).collect();
        for ((day_type, &on_h), &off_h) in day_types.iter().zip(hours_on).zip(&hours_off) {
            if on_h > 0.0 && off_h > 0.0 {
                add(day_type.days, off_h / day_type.days);
            } else if on_h == 0.0 && hours_off.contains(&0.0) {
                add(1.0, off_h);
            }
        }
        let on_h: f64 = hours_on.iter().sum();
        let is_out = self.out[self.eoh.len()];
        self.eoh.push(on_h + unit.eoh_per_start * starts);
        self.hours_on.push(if is_out { 0.0 } else { on_h });
        self.starts.push(if is_out { 0.0 } else { starts });
        if unit.is_thermal() && !is_out {
            self.start_cost += start_cost;
        }
    }
}
