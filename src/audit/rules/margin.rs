//! Capacity in maintenance: the crew limit, the weekly reserve margin, and the margin that forced maintenance leaves.

use serde::{Deserialize, Serialize};

use crate::audit::{Figure, Findings, Rule};
use crate::model::{HOURS_PER_WEEK, System, Unit};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Week {
    peak_mw: f64,
    most_away_mw: f64,
    most_planned_mw: f64,
    forced: Vec<Forced>,
}

/// A forced maintenance. It is reported when its last week is over, since only then is its margin known.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Forced {
    unit: String,
    hour: usize,
    hours: u32,
    eoh: f64,
    eoh_limit: f64,
    least_margin: Option<f64>,
}

impl Week {
    pub fn note_forced(&mut self, unit: &Unit, hour: usize, eoh: f64) {
        let (hours, eoh_limit) = (unit.maintenance_h, unit.eoh_limit.unwrap_or(eoh));
        self.forced.push(Forced { unit: unit.name.clone(), hour, hours, eoh, eoh_limit, least_margin: None });
    }

    /// `away_mw` is in maintenance, planned or forced. `planned_mw` is what a supplied plan has there, cancelled or not.
    pub fn check(&mut self, system: &System, away_mw: f64, planned_mw: f64, findings: &mut Findings) {
        let crew_mw = away_mw.max(planned_mw);
        if let Some(limit_mw) = system.settings.maintenance.crew_limit_mw.filter(|&mw| findings.exceeds(crew_mw, mw)) {
            let message =
                format!("{} MW is in maintenance; the crew limit is {} MW", Figure(crew_mw), Figure(limit_mw));
            findings.add(Rule::CrewLimit, "system", crew_mw, limit_mw, message);
        }
        self.peak_mw = self.peak_mw.max(system.demand.total_mw(findings.hour));
        self.most_away_mw = self.most_away_mw.max(away_mw);
        self.most_planned_mw = self.most_planned_mw.max(planned_mw);
        let next_hour = findings.hour + 1;
        if next_hour.is_multiple_of(HOURS_PER_WEEK) || next_hour == system.clock.hours {
            self.check_margin(system, findings);
            self.report_forced(system, next_hour, findings);
            (self.peak_mw, self.most_away_mw, self.most_planned_mw) = (0.0, 0.0, 0.0);
        }
    }

    fn check_margin(&self, system: &System, findings: &mut Findings) {
        let away_mw = self.most_away_mw.max(self.most_planned_mw);
        let margin = system.reserve_margin(away_mw, self.peak_mw);
        let Some((margin, least)) = margin.zip(system.settings.maintenance.min_reserve_margin) else { return };
        if findings.exceeds(least * self.peak_mw, margin * self.peak_mw) {
            let week = findings.hour / HOURS_PER_WEEK;
            let message = format!(
                "week {} has a reserve margin of {}%, under the {}% required, with {} MW in maintenance and a peak of {} MW",
                week + 1,
                Figure(100.0 * margin),
                Figure(100.0 * least),
                Figure(away_mw),
                Figure(self.peak_mw)
            );
            findings.add_at(week * HOURS_PER_WEEK, Rule::ReserveMargin, "system", margin, least, message);
        }
    }

    fn report_forced(&mut self, system: &System, next_hour: usize, findings: &mut Findings) {
        let margin = system.reserve_margin(self.most_away_mw, self.peak_mw);
        self.forced.retain_mut(|forced| {
            forced.least_margin = forced.least_margin.into_iter().chain(margin).reduce(f64::min);
            let goes_on =
                forced.hour.saturating_add(forced.hours as usize) > next_hour && next_hour < system.clock.hours;
            if !goes_on {
                findings.add_at(
                    forced.hour,
                    Rule::EohLimit,
                    &forced.unit,
                    forced.eoh,
                    forced.eoh_limit,
                    forced.message(),
                );
            }
            goes_on
        });
    }
}

impl Forced {
    fn message(&self) -> String {
        let leaves =
            self.least_margin.map(|margin| format!(", which leaves a reserve margin of {}%", Figure(100.0 * margin)));
        format!(
            "{} would pass its limit of {} EOH and is forced into {} h of maintenance{}",
            self.unit,
            Figure(self.eoh_limit),
            self.hours,
            leaves.unwrap_or_default()
        )
    }
}
