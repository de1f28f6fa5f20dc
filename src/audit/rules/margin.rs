//! Capacity in maintenance: the crew limit, the weekly reserve margin, and the margin that forced maintenance leaves.

use serde::{Deserialize, Serialize};

use crate::audit::{Figure, Findings, Rule};
use crate::model::{HOURS_PER_WEEK, MarginHour, System, Unit, maintenance_room_mw, reserve_margin};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Week {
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
        if let Some(limit_mw) =
            system.crew_limit_mw(findings.hour..findings.hour + 1).filter(|&mw| findings.exceeds(crew_mw, mw))
        {
            let message =
                format!("{} MW is in maintenance; the crew limit is {} MW", Figure(crew_mw), Figure(limit_mw));
            findings.add(Rule::CrewLimit, "system", crew_mw, limit_mw, message);
        }
        self.most_away_mw = self.most_away_mw.max(away_mw);
        self.most_planned_mw = self.most_planned_mw.max(planned_mw);
        let next_hour = findings.hour + 1;
        if next_hour.is_multiple_of(HOURS_PER_WEEK) || next_hour == system.clock.hours {
            // On the stack, since the hourly loop allocates nothing. A short week repeats its last hour.
            let first = findings.hour / HOURS_PER_WEEK * HOURS_PER_WEEK;
            let hours: [MarginHour; HOURS_PER_WEEK] =
                std::array::from_fn(|hour| system.margin_hour((first + hour).min(findings.hour)));
            self.check_margin(system, &hours, findings);
            self.report_forced(system, reserve_margin(&hours, self.most_away_mw), findings);
            (self.most_away_mw, self.most_planned_mw) = (0.0, 0.0);
        }
    }

    fn check_margin(&self, system: &System, hours: &[MarginHour], findings: &mut Findings) {
        let away_mw = self.most_away_mw.max(self.most_planned_mw);
        let margins = hours.iter().filter_map(|hour| Some((hour.margin(away_mw)?, hour)));
        let Some((margin, tightest)) = margins.min_by(|a, b| a.0.total_cmp(&b.0)) else { return };
        let Some(least) = system.settings.maintenance.min_reserve_margin else { return };
        if maintenance_room_mw(hours, least).is_some_and(|room_mw| findings.exceeds(away_mw, room_mw)) {
            let demand = if hours.iter().all(|hour| hour.capacity_mw == tightest.capacity_mw) {
                format!("a peak of {} MW", Figure(tightest.demand_mw))
            } else {
                let (demand, capacity) = (Figure(tightest.demand_mw), Figure(tightest.capacity_mw));
                format!("an hour with {demand} MW of demand and {capacity} MW of capacity")
            };
            let week = findings.hour / HOURS_PER_WEEK;
            let message = format!(
                "week {} has a reserve margin of {}%, under the {}% required, with {} MW in maintenance and {demand}",
                week + 1,
                Figure(100.0 * margin),
                Figure(100.0 * least),
                Figure(away_mw),
            );
            findings.add_at(week * HOURS_PER_WEEK, Rule::ReserveMargin, "system", margin, least, message);
        }
    }

    fn report_forced(&mut self, system: &System, margin: Option<f64>, findings: &mut Findings) {
        let next_hour = findings.hour + 1;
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
