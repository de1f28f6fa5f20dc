//! What is said about a plan: its summary, its text and its warnings.

use clap::ValueEnum;
use serde_json::{Value, json};

use super::{Planned, comparison};
use crate::model::{HOURS_PER_WEEK, Span};
use crate::planning::{
    COST_SCOPE, LEVEL_SCOPE, PlanCosting, PlanMethod, PlanObjective, Replay, has_faulty_outage, margin_spread,
    unit_list,
};
use crate::words::{aligned, counted, number, percent};

/// A short last one included.
const WEEKS_IN_A_YEAR: usize = 53;

fn keyword(value: impl ValueEnum) -> Option<String> {
    value.to_possible_value().map(|value| value.get_name().to_string())
}

impl Planned<'_> {
    /// The replay of the plan that is written.
    pub fn replay(&self) -> Option<&Replay> {
        self.costing.as_ref().and_then(|costing| costing.replays.get(costing.kept_replay))
    }

    fn planned_outages(&self) -> usize {
        self.plan.added.iter().map(Vec::len).sum()
    }

    fn fixed_outages(&self) -> usize {
        self.system.units.iter().map(|unit| unit.maintenance.len()).sum()
    }

    /// The least margin and its week, counted from 1.
    fn least_margin(&self) -> Option<(f64, usize)> {
        let margins = self.weeks.iter().zip(1..).filter_map(|(week, number)| Some((week.margin()?, number)));
        margins.min_by(|a, b| a.0.total_cmp(&b.0))
    }

    fn most_out_mw(&self) -> f64 {
        self.weeks.iter().map(|week| week.maintenance_mw).fold(0.0, f64::max)
    }

    fn unserved_mwh(costing: &PlanCosting) -> f64 {
        costing.estimate.weeks.iter().map(|week| week.unserved_mwh).sum()
    }

    pub fn summary(&self, objective: PlanObjective, method: PlanMethod, seed: u64) -> Value {
        let (system, limits) = (self.system, &self.system.settings.maintenance);
        let spread = margin_spread(&self.weeks);
        let mut summary = json!({
            "name": system.name,
            "currency": system.currency,
            "start": system.clock.label(0),
            "hours": system.clock.hours,
            "objective_kind": keyword(objective),
            "method": keyword(method),
            "seed": seed,
            "objective": self.costing.as_ref().map_or(spread, |costing| costing.estimate.cost()),
            "margin_spread": spread,
            "min_reserve_margin": self.least_margin().map(|least| least.0),
            "max_maintenance_mw": self.most_out_mw(),
            "installed_mw": system.installed_mw(),
            "required_reserve_margin": limits.min_reserve_margin,
            "crew_limit_mw": limits.crew_limit_mw.filter(|_| system.crew_limits.is_empty()),
            "planned_outages": self.planned_outages(),
            "fixed_outages": self.fixed_outages(),
            "evaluations": self.plan.steps.last().map_or(0, |step| step.evaluations),
        });
        if let Some(costing) = &self.costing {
            summary["network"] = json!(system.settings.network.model);
            summary["planned_cost"] = json!(costing.estimate.cost());
            summary["planned_unserved_mwh"] = json!(Self::unserved_mwh(costing));
            summary["replays"] = json!(costing.replays.len());
        }
        if let Some(replay) = self.replay() {
            summary["replayed_cost"] = json!(replay.totals.total_cost());
            summary["replayed_min_reserve_margin"] = json!(replay.totals.min_reserve_margin(system));
            summary["estimate_errors"] =
                self.costing.iter().flat_map(|costing| comparison::errors(self, costing)).collect();
            summary["forced_maintenances"] = json!(replay.totals.forced_maintenances);
        }
        summary
    }

    pub fn text(&self) -> String {
        let system = self.system;
        let money = |amount: f64| format!("{} {}", number(amount, 0), system.currency);
        let mut rows = Vec::new();
        let mut row = |label: &str, value: String| rows.push(vec![label.to_string(), value]);
        match &self.costing {
            Some(costing) => row("Objective (planned cost)", money(costing.estimate.cost())),
            None => row("Objective (margin spread)", number(margin_spread(&self.weeks), 6)),
        }
        if let Some((margin, week)) = self.least_margin() {
            row("Least reserve margin", format!("{} in week {week}", percent(margin)));
        }
        row("Most in maintenance", format!("{} MW", number(self.most_out_mw(), 0)));
        if let (Some(replay), Some(costing)) = (self.replay(), &self.costing) {
            let forced = costing.replays.iter().map(|replay| replay.totals.forced_maintenances.to_string());
            row("Replayed cost", money(replay.totals.total_cost()));
            let errors = comparison::errors(self, costing).map(|(figure, share)| {
                format!("{} {}", figure.replace('_', " ").replace("eoh", "EOH"), percent(share))
            });
            row("Estimates are off the replay by", errors.collect::<Vec<_>>().join(", "));
            row("Forced maintenances, by replay", forced.collect::<Vec<_>>().join(", "));
        }
        format!(
            "{}: {} planned and {} fixed, over {}\n{}",
            system.name,
            counted(self.planned_outages(), "outage"),
            self.fixed_outages(),
            counted(self.weeks.len(), "week"),
            aligned(&rows, 2),
        )
    }

    pub fn warnings(&self) -> Vec<String> {
        let (system, mut warnings) = (self.system, Vec::new());
        let mut warn_of = |is_one: &dyn Fn(usize) -> bool, what: &str| {
            let units = unit_list(system, (0..system.units.len()).filter(|&unit| is_one(unit)));
            warnings.extend((!units.is_empty()).then(|| format!("{units}: {what}")));
        };
        warn_of(
            &|unit| has_faulty_outage(system, &system.units[unit]),
            "a fixed outage does not match maintenance_h or lies outside its window; it stays, and if shorter is no overhaul",
        );
        let is_off_grid = |span: &Span| [span.start, span.end].iter().any(|hour| hour % HOURS_PER_WEEK as i64 != 0);
        warn_of(
            &|unit| self.plan.period_h == HOURS_PER_WEEK && self.plan.added[unit].iter().any(is_off_grid),
            "no whole weeks of the horizon fit the window, so the outage lasts exactly maintenance_h",
        );
        warn_of(
            &|unit| self.costing.is_none() && system.units[unit].eoh_limit.is_some(),
            "a levelled plan ignores eoh_limit, so a run may force maintenance; --objective cost plans for it",
        );
        warn_of(
            &|unit| self.replay().is_some_and(|replay| replay.forced.contains(&unit)),
            "still forced into maintenance after refining",
        );
        if self.plan.period_h < HOURS_PER_WEEK {
            let step_h = self.plan.period_h;
            warnings.push(format!(
                "no plan of whole weeks was found, so outages last exactly maintenance_h and are placed in steps of {step_h} h"
            ));
        }
        if system.units.iter().all(|unit| unit.maintenance_h == 0) {
            warnings.push("no unit has a maintenance_h, so there is nothing to plan".into());
        }
        if self.weeks.len() > WEEKS_IN_A_YEAR {
            warnings.push("the horizon is longer than a year, but a unit gets one fixed-length outage in all".into());
        }
        warnings.extend(if self.costing.is_some() { COST_SCOPE } else { LEVEL_SCOPE }.warning(system));
        let Some(costing) = &self.costing else { return warnings };
        warnings.extend(costing.obstacles.iter().map(|cause| format!("refining found no further plan: {cause}")));
        let unserved_mwh = Self::unserved_mwh(costing);
        if unserved_mwh >= 0.5 {
            warnings.push(format!("the plan expects {} MWh of unserved demand", number(unserved_mwh, 0)));
        }
        warnings
    }
}
