//! Emission limits. Only `strict` mode makes them rules: `fuzzy` trades them against cost, and `off` drops them.

use serde::{Deserialize, Serialize};

use crate::audit::{Figure, Findings, Rule};
use crate::model::{Area, EmissionLimit, EmissionMode, Period, PollutantId, System};
use crate::simulation::Hour;

/// Limits run to billions of kg, so their tolerance is relative: this share for each MW of tolerance.
const SHARE_PER_TOLERATED_MW: f64 = 1e-3;

/// What has been emitted in a limit's current period.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    period: (i16, i8, i8),
    emitted_kg: f64,
}

/// `accounts` are those of the hour's `emissions`; `tallies` follow the system's limits.
pub fn check(
    system: &System,
    accounts: &[(Area, PollutantId)],
    tallies: &mut [Tally],
    hour: &Hour,
    findings: &mut Findings,
) {
    if tallies.is_empty() {
        return;
    }
    let date = system.clock.civil(hour.hour as i64).date();
    for (limit, tally) in
        system.emission_limits.iter().zip(tallies).filter(|(limit, _)| limit.span().contains(hour.hour))
    {
        let period = match limit.period {
            Period::Hour | Period::Day => (date.year(), date.month(), date.day()),
            Period::Month => (date.year(), date.month(), 0),
            Period::Year => (date.year(), 0, 0),
            Period::Total => (0, 0, 0),
        };
        if limit.period == Period::Hour || tally.period != period {
            *tally = Tally { period, emitted_kg: 0.0 };
        }
        let covered = accounts.iter().zip(&hour.emissions).filter(|((area, pollutant), _)| {
            *pollutant == limit.pollutant && matches!(*area, Area::Region(region) if limit.area.contains(region))
        });
        let added_kg: f64 = covered.map(|(_, record)| record.emitted_kg).sum();
        tally.emitted_kg += added_kg;
        let tolerance_kg = findings.tolerance_mw * (limit.limit_kg * SHARE_PER_TOLERATED_MW).max(1.0);
        let strict = system.settings.emissions.mode == EmissionMode::Strict;
        if strict && added_kg > 0.0 && tally.emitted_kg > limit.limit_kg + tolerance_kg {
            report(system, limit, tally.emitted_kg, findings);
        }
    }
}

fn report(system: &System, limit: &EmissionLimit, emitted_kg: f64, findings: &mut Findings) {
    let when = limit.period.so_far();
    let message = format!(
        "{} has emitted {} kg of {} {when}; its limit is {} kg",
        super::area_in_words(system, limit.area),
        Figure(emitted_kg),
        system.pollutants[limit.pollutant.0],
        Figure(limit.limit_kg)
    );
    findings.add(Rule::EmissionLimit, system.area_name(limit.area), emitted_kg, limit.limit_kg, message);
}
