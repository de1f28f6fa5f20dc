//! Booking an hour's use, and logging each limit's multiplier, satisfaction and excess.

use super::{Event, EventKind, Hour};
use crate::limits::{Allowance, Ledger, Limits, Quota, Subject, WindowLimits, least_emission_kg};
use crate::model::{Area, EmissionLimit, EmissionMode, PollutantId, shown_limit_kg};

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
                ledger.book(index, allowance, record.units[unit].output_mw.max(0.0));
                record.units[unit].water_value += price;
            }
            Subject::Emission(_) => {
                let Some(limit) = &allowance.limit else { continue };
                let Some(account) = accounts.iter().position(|own| covers(limits, limit, *own)) else { continue };
                let hour_kg = record.emissions[account].emitted_kg;
                let period_kg = ledger.book(index, allowance, hour_kg);
                let passes = |kg: f64| kg > allowance.amount + UNNOTICED_MWH * quota.use_per_mwh;
                let satisfaction = if passes(period_kg) { satisfaction(limit, allowance, period_kg) } else { 1.0 };
                let own = &mut record.emissions[account];
                own.limit_kg = shown_limit_kg(applying(limits, accounts[account], record.hour), record.hour);
                own.multiplier += price;
                own.satisfaction = Some(own.satisfaction.unwrap_or(1.0).min(satisfaction));
                if passes(period_kg) && !passes(period_kg - hour_kg) {
                    record.events.extend(excess_event(limits, (quota, allowance), limit, period_kg));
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

fn applying<'a>(
    limits: &'a Limits,
    account: (Area, PollutantId),
    hour: usize,
) -> impl Iterator<Item = &'a EmissionLimit> {
    let present = limits.quotas.iter().flat_map(move |quota| &quota.allowances[quota.places_in(&(hour..hour + 1))]);
    present.filter_map(|allowance| allowance.limit.as_ref()).filter(move |limit| covers(limits, limit, account))
}

fn excess_event(
    limits: &Limits,
    (quota, allowance): (&Quota, &Allowance),
    limit: &EmissionLimit,
    period_kg: f64,
) -> Option<Event> {
    let cause = match limits.mode() {
        // No one reads a rehearsal's events.
        _ if limits.charges.is_some() => return None,
        EmissionMode::Off => return None,
        EmissionMode::Fuzzy => "the fuzzy level allows it, for the sake of demand or cost".into(),
        EmissionMode::Strict => match least_emission_kg(limits.system, quota, allowance) {
            kg if kg > allowance.amount + UNNOTICED_MWH * quota.use_per_mwh => {
                format!("an excess is unavoidable, since no schedule serves the period's demand with under {kg:.3} kg")
            }
            _ => "no better schedule was found".into(),
        },
    };
    let when = limit.period.so_far();
    let allowed = if allowance.amount < limit.limit_kg { "the horizon's share of the limit," } else { "the limit of" };
    let (pollutant, allowed_kg) = (&limits.system.pollutants[limit.pollutant.0], allowance.amount);
    let excess_kg = period_kg - allowed_kg;
    let detail = format!("{excess_kg:.3} kg of {pollutant} {when} over {allowed} {allowed_kg:.3} kg: {cause}");
    Some(Event { kind: EventKind::EmissionExcess, subject: limits.system.area_name(limit.area).into(), detail })
}

fn satisfaction(limit: &EmissionLimit, allowance: &Allowance, period_kg: f64) -> f64 {
    libm::exp(-limit.weight * (period_kg - allowance.amount) / allowance.amount)
}
