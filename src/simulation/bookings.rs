//! Booking an hour's use, and logging each limit's multiplier, satisfaction and excess.

use super::{Event, EventKind, Hour};
use crate::limits::{Allowance, Ledger, Limits, Quota, Subject, WindowLimits};
use crate::model::{Area, EmissionLimit, EmissionMode, Period, PollutantId};

/// Less excess than this, in MWh of the dirtiest unit, is rounding.
const UNNOTICED_MWH: f64 = 1e-5;

/// `record` has the hour's outputs and emissions, by `accounts`. `cap_prices` follow `terms`, and are zero for
/// caps of other hours.
pub fn book(
    limits: &Limits,
    ledger: &mut Ledger,
    (terms, cap_prices): (&WindowLimits, &[f64]),
    accounts: &[(Area, PollutantId)],
    record: &mut Hour,
) {
    for (index, quota) in limits.quotas.iter().enumerate() {
        let Some(place) = quota.places_in(&(record.hour..record.hour + 1)).next() else { continue };
        let allowance = &quota.allowances[place];
        let price = terms.cap_of((index, place)).map_or(0.0, |cap| cap_prices[cap]);
        match &quota.subject {
            &Subject::Energy(unit) => {
                ledger.book((index, quota), allowance, record.units[unit].output_mw.max(0.0));
                record.units[unit].water_value += price;
            }
            Subject::Emission(limit) => {
                let Some(account) = accounts.iter().position(|own| covers(limits, limit, *own)) else { continue };
                let hour_kg = record.emissions[account].emitted_kg;
                let period_kg = ledger.book((index, quota), allowance, hour_kg);
                let passes = |kg: f64| kg > allowance.amount + UNNOTICED_MWH * quota.use_per_mwh;
                let satisfaction = if passes(period_kg) { satisfaction(limit, allowance, period_kg) } else { 1.0 };
                let own = &mut record.emissions[account];
                own.limit_kg = shortest_limit_kg(limits, accounts[account]);
                own.multiplier += price;
                own.satisfaction = Some(own.satisfaction.unwrap_or(1.0).min(satisfaction));
                if passes(period_kg) && !passes(period_kg - hour_kg) {
                    record.events.extend(excess_event(limits, limit, allowance, period_kg));
                }
            }
        }
    }
    if limits.mode() == EmissionMode::Fuzzy {
        ledger.count_fuzzy_hour();
    }
}

/// A lone region called `system` shares the system's account.
fn covers(limits: &Limits, limit: &EmissionLimit, (area, pollutant): (Area, PollutantId)) -> bool {
    pollutant == limit.pollutant && (area == limit.area || limits.system.regions == ["system"])
}

fn shortest_limit_kg(limits: &Limits, account: (Area, PollutantId)) -> Option<f64> {
    let own = limits.quotas.iter().filter_map(Quota::limit).filter(|limit| covers(limits, limit, account));
    own.min_by_key(|limit| limit.period as u8).map(|limit| limit.limit_kg)
}

fn excess_event(limits: &Limits, limit: &EmissionLimit, allowance: &Allowance, period_kg: f64) -> Option<Event> {
    let cause = match limits.mode() {
        EmissionMode::Off => return None,
        EmissionMode::Strict => "demand cannot be served with less",
        EmissionMode::Fuzzy => "the fuzzy level allows it, for the sake of demand or cost",
    };
    let when = match limit.period {
        Period::Hour => "in this hour",
        Period::Day => "so far this day",
        Period::Month => "so far this month",
        Period::Year => "so far this year",
    };
    let allowed = if allowance.amount < limit.limit_kg { "the horizon's share of the limit," } else { "the limit of" };
    let (pollutant, allowed_kg) = (&limits.system.pollutants[limit.pollutant.0], allowance.amount);
    let excess_kg = period_kg - allowed_kg;
    let detail = format!("{excess_kg:.3} kg of {pollutant} {when} over {allowed} {allowed_kg:.3} kg: {cause}");
    Some(Event { kind: EventKind::EmissionExcess, subject: limits.system.area_name(limit.area).into(), detail })
}

fn satisfaction(limit: &EmissionLimit, allowance: &Allowance, period_kg: f64) -> f64 {
    libm::exp(-limit.weight * (period_kg - allowance.amount) / allowance.amount)
}
