//! Loss of load by convolution of the units' outage distributions.
//!
//! With X the capacity on outage and s the capacity less demand, an hour has LOLP = P(X > s) and EUE = E[(X − s)⁺].

use std::ops::Range;

use super::availability::{daily_peak_hours, days, outage_rate, service_mw};
use super::outage_table::{OutageTable, OutageTail};
use super::uncertainty::{hourly_noise_mw, level_factors, noise_steps};
use crate::model::System;

/// Levels in one outage table: fewer where capacities change so often that the work would pass `WORK_LEVELS`.
const TABLE_LEVELS: Range<usize> = 1 << 12..1 << 19;
const WORK_LEVELS: usize = 1 << 29;

#[derive(Clone, Copy, Debug)]
pub struct HourRisk {
    pub demand_mw: f64,
    /// Capacity before random failures.
    pub capacity_mw: f64,
    pub probability: f64,
    pub unserved_mwh: f64,
}

pub struct LossOfLoad {
    pub hours: Vec<HourRisk>,
    pub lolh: f64,
    pub lole_days: f64,
    pub eue_mwh: f64,
    /// False where there were too many distinct sums of capacity to keep them all.
    pub exact: bool,
}

/// Hours in which a unit that may fail offers one capacity.
#[derive(Clone)]
struct Stretch {
    hours: Range<usize>,
    mw: f64,
    rate: f64,
}

/// What is wanted of an hour, given the distribution of its capacity on outage.
type Reading<'a, T> = &'a (dyn Fn(usize, &OutageTail) -> T + Sync);

pub(super) struct Convolution<'a> {
    stretches: Vec<Stretch>,
    demand_mw: Vec<f64>,
    capacity_mw: Vec<f64>,
    noise_mw: Vec<f64>,
    level_factors: Vec<(f64, f64)>,
    noise_steps: Vec<(f64, f64)>,
    most_levels: usize,
    stopped: &'a (dyn Fn() -> bool + Sync),
}

/// Gives `None` once `stopped` says so. Storage is left out.
pub fn loss_of_load(system: &System, stopped: &(dyn Fn() -> bool + Sync)) -> Option<LossOfLoad> {
    let convolution = Convolution::new(system, None, stopped);
    let (hours, exact) = convolution.by_hour(&|hour, tail| convolution.risk_at(hour, tail, 0.0))?;
    let peaks = convolution.peak_hours(system);
    Some(LossOfLoad {
        lolh: hours.iter().map(|hour| hour.probability).sum(),
        lole_days: peaks.iter().map(|&peak| hours[peak].probability).sum(),
        eue_mwh: hours.iter().map(|hour| hour.unserved_mwh).sum(),
        hours,
        exact,
    })
}

fn capacity_and_stretches(system: &System, without: Option<usize>) -> (Vec<f64>, Vec<Stretch>) {
    let mut capacity_mw = vec![0.0; system.clock.hours];
    let mut stretches = Vec::new();
    for (_, unit) in
        system.units.iter().enumerate().filter(|&(index, unit)| unit.storage().is_none() && Some(index) != without)
    {
        let unit_mw = service_mw(unit, system.clock.hours);
        capacity_mw.iter_mut().zip(&unit_mw).for_each(|(total, mw)| *total += mw);
        let rate = outage_rate(system, unit);
        let mut start = 0;
        for run in unit_mw.chunk_by(|a, b| a == b) {
            if rate > 0.0 && run[0] > 0.0 {
                stretches.push(Stretch { hours: start..start + run.len(), mw: run[0], rate });
            }
            start += run.len();
        }
    }
    // Small units first keep the table short for longest.
    stretches.sort_by(|a, b| a.mw.total_cmp(&b.mw).then(a.rate.total_cmp(&b.rate)));
    (capacity_mw, stretches)
}

impl<'a> Convolution<'a> {
    /// `without` is a unit to leave out.
    pub fn new(system: &System, without: Option<usize>, stopped: &'a (dyn Fn() -> bool + Sync)) -> Self {
        let (capacity_mw, stretches) = capacity_and_stretches(system, without);
        Convolution {
            demand_mw: (0..system.clock.hours).map(|hour| system.demand.total_mw(hour)).collect(),
            capacity_mw,
            noise_mw: hourly_noise_mw(system),
            level_factors: level_factors(system),
            noise_steps: noise_steps(system),
            most_levels: (WORK_LEVELS / stretches.len().max(1)).clamp(TABLE_LEVELS.start, TABLE_LEVELS.end),
            stretches,
            stopped,
        }
    }

    pub fn peak_hours(&self, system: &System) -> Vec<usize> {
        daily_peak_hours(&days(&system.clock), &self.demand_mw)
    }

    /// For each further firm capacity, the sum of LOLP over `hours`, which rise.
    pub fn summed_probabilities(&self, hours: &[usize], firm_mw: &[f64]) -> Option<Vec<f64>> {
        let (by_hour, _) = self.by_hour(&|hour, tail| {
            let wanted = if hours.binary_search(&hour).is_ok() { firm_mw } else { &[] };
            Vec::from_iter(wanted.iter().map(|&mw| self.risk_at(hour, tail, mw).probability))
        })?;
        Some((0..firm_mw.len()).map(|trial| hours.iter().map(|&hour| by_hour[hour][trial]).sum()).collect())
    }

    fn by_hour<T: Send>(&self, read: Reading<T>) -> Option<(Vec<T>, bool)> {
        self.risks(0..self.demand_mw.len(), OutageTable::without_units(), &self.stretches, read)
    }

    /// Convolves the stretches that cover all of `hours` once, then halves `hours` for the rest,
    /// so that a change in one unit does not cost a whole new table. Also tells whether the result is exact.
    fn risks<T: Send>(
        &self,
        hours: Range<usize>,
        mut table: OutageTable,
        stretches: &[Stretch],
        read: Reading<T>,
    ) -> Option<(Vec<T>, bool)> {
        let mut partial = Vec::new();
        for stretch in stretches.iter().filter(|s| s.hours.start < hours.end && hours.start < s.hours.end) {
            if stretch.hours.start > hours.start || stretch.hours.end < hours.end {
                partial.push(stretch.clone());
            } else if (self.stopped)() {
                return None;
            } else {
                table.convolve(stretch.mw, stretch.rate, self.most_levels);
            }
        }
        let ends = partial.iter().flat_map(|stretch| [stretch.hours.start, stretch.hours.end]);
        let mut changes: Vec<usize> = ends.filter(|&hour| hours.start < hour && hour < hours.end).collect();
        changes.sort_unstable();
        let Some(&middle) = changes.get(changes.len() / 2) else {
            let (exact, tail) = (!table.pooled, table.into_tail());
            return Some((hours.map(|hour| read(hour, &tail)).collect(), exact));
        };
        let copy = table.clone();
        let (early, late) = rayon::join(
            || self.risks(hours.start..middle, copy, &partial, read),
            || self.risks(middle..hours.end, table, &partial, read),
        );
        let (mut early, late) = (early?, late?);
        early.0.extend(late.0);
        Some((early.0, early.1 && late.1))
    }

    fn risk_at(&self, hour: usize, tail: &OutageTail, firm_mw: f64) -> HourRisk {
        let (demand_mw, capacity_mw) = (self.demand_mw[hour], self.capacity_mw[hour] + firm_mw);
        let mut risk = HourRisk { demand_mw, capacity_mw, probability: 0.0, unserved_mwh: 0.0 };
        for &(factor, level_weight) in &self.level_factors {
            for &(deviations, noise_weight) in &self.noise_steps {
                let spare_mw = capacity_mw - factor * (demand_mw + deviations * self.noise_mw[hour]);
                let (probability, short_mw) = tail.beyond(spare_mw);
                risk.probability += level_weight * noise_weight * probability;
                risk.unserved_mwh += level_weight * noise_weight * short_mw;
            }
        }
        risk
    }
}
