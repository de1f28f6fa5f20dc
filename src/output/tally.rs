//! Running sums for a run's summary.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::settlement::Settlement;
use crate::{
    audit::{Rule, Violation},
    model::{InputOrder, Period, System},
    network::Flowgate,
    simulation::{Hour, Totals, emission_accounts},
};

/// A flow this near its limit is at it.
const AT_LIMIT_MW: f64 = 1e-3;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RunTotals {
    pub totals: Totals,
    pub violations: BTreeMap<Rule, usize>,
    /// By line: hours at or over its limit.
    pub hours_at_limit: Vec<usize>,
    /// The same, for interfaces and for lines after contingencies, by their words.
    #[serde(default)]
    pub hours_by_constraint: BTreeMap<String, usize>,
    /// By unit.
    pub peak_eoh: Vec<f64>,
    /// By emission limit.
    pub limits: Vec<LimitTotals>,
    /// `None` without market prices, and after a checkpoint of release 0.1.0, which kept none of the hours before it.
    #[serde(default)]
    pub settlement: Option<Settlement>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LimitTotals {
    period: i64,
    period_kg: f64,
    pub emitted_kg: f64,
    /// The most in any one period.
    pub peak_kg: f64,
    /// Over the limit, summed over periods.
    pub excess_kg: f64,
}

impl RunTotals {
    pub fn add(&mut self, system: &System, hour: &Hour) {
        if hour.hour == 0 {
            self.settlement = Some(Settlement::new(system));
        }
        self.settlement.take_if(|settlement| !settlement.fits(system));
        self.settlement.iter_mut().for_each(|settlement| settlement.add(system, hour));
        self.totals.add(system, hour);
        self.peak_eoh.resize(system.units.len(), 0.0);
        for (peak, record) in self.peak_eoh.iter_mut().zip(&hour.units) {
            *peak = peak.max(record.eoh);
        }
        self.hours_at_limit.resize(system.lines.len(), 0);
        for ((hours, line), record) in self.hours_at_limit.iter_mut().zip(&system.lines).zip(&hour.lines) {
            let (lowest_mw, highest_mw) = line.rating(hour.hour).normal_mw;
            let at_limit = record.flow_mw > highest_mw - AT_LIMIT_MW || record.flow_mw < lowest_mw + AT_LIMIT_MW;
            // An idle line with a limit of zero is congested only if the limit costs something.
            *hours += usize::from((at_limit && record.flow_mw.abs() > AT_LIMIT_MW) || record.shadow_price > 0.0);
        }
        for own in hour.constraints.iter().filter(|own| !matches!(own.flowgate, Flowgate::Line(_))) {
            *self.hours_by_constraint.entry(own.flowgate.in_words(system)).or_default() += 1;
        }
        self.add_emissions(system, hour);
    }

    /// Sorts lists that were saved in the order of the input.
    pub(super) fn arrange(&mut self, order: &InputOrder) {
        self.totals.arrange(order);
        order.lines.arrange(&mut self.hours_at_limit);
        order.units.arrange(&mut self.peak_eoh);
        order.emission_limits.arrange(&mut self.limits);
    }

    pub fn add_violations(&mut self, violations: &[Violation]) {
        for violation in violations {
            *self.violations.entry(violation.rule).or_default() += 1;
        }
    }

    fn add_emissions(&mut self, system: &System, hour: &Hour) {
        self.limits.resize(system.emission_limits.len(), LimitTotals::default());
        if self.limits.is_empty() {
            return;
        }

        let time = system.clock.civil(hour.hour as i64);
        let year = i64::from(time.year());
        for (tally, limit) in self.limits.iter_mut().zip(&system.emission_limits) {
            if !limit.span().contains(hour.hour) {
                continue;
            }
            let area = system.area_name(limit.area);
            let account =
                emission_accounts(system).position(|(a, p)| p == limit.pollutant && system.area_name(a) == area);
            let kg = account.and_then(|account| hour.emissions.get(account)).map_or(0.0, |record| record.emitted_kg);
            let period = match limit.period {
                Period::Hour => hour.hour as i64,
                Period::Day => year * 400 + i64::from(time.day_of_year()),
                Period::Month => year * 12 + i64::from(time.month()),
                Period::Year => year,
                Period::Total => 0,
            };
            let before_kg = if period == tally.period { tally.period_kg } else { 0.0 };
            (tally.period, tally.period_kg) = (period, before_kg + kg);
            tally.emitted_kg += kg;
            tally.peak_kg = tally.peak_kg.max(tally.period_kg);
            tally.excess_kg += (tally.period_kg - limit.limit_kg).max(0.0) - (before_kg - limit.limit_kg).max(0.0);
        }
    }
}
