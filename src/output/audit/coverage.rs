//! How much of a schedule was supplied, what gridreplay filled in, and which rules went unchecked.

use serde::Serialize;

use crate::audit::{PlanCover, Rule, Supplied, loops_covered};
use crate::model::{EmissionMode, NetworkModel, Series, System, Unit};
use crate::words::{counted, listed, number};

/// What a verdict rests on: `coverage` in the summary.
#[derive(Default, Serialize)]
pub struct Coverage {
    /// Of thermal units.
    commitment: Option<Share>,
    /// Of units.
    dispatch: Option<Share>,
    /// Of lines.
    flows: Option<Share>,
    /// A phrase for each file that leaves something out.
    pub partial: Vec<String>,
    chosen: Vec<String>,
    assumed: Vec<String>,
    not_checked: Vec<Unchecked>,
}

#[derive(Serialize)]
struct Share {
    supplied: usize,
    total: usize,
}

#[derive(Serialize)]
struct Unchecked {
    rule: Rule,
    /// Where or why.
    detail: String,
}

fn has_column(columns: &[Option<Series>], index: usize) -> bool {
    columns.get(index).is_some_and(Option::is_some)
}

/// `2 thermal units (gas, oil)`
fn named(names: &[&str], noun: &str) -> String {
    format!("{} ({})", counted(names.len(), noun), listed(names))
}

fn units_where(system: &System, test: impl Fn(usize, &Unit) -> bool) -> Vec<&str> {
    let units = system.units.iter().enumerate();
    units.filter(|&(index, unit)| test(index, unit)).map(|(_, unit)| unit.name.as_str()).collect()
}

impl Coverage {
    pub fn of(system: &System, supplied: Supplied) -> Self {
        let mut coverage = Coverage::default();
        coverage.add_states(system, supplied);
        coverage.add_outputs(system, supplied);
        coverage.add_flows(system, supplied);
        coverage.add_security(system, supplied);
        coverage.add_maintenance(system, supplied);
        if !system.emission_limits.is_empty() && system.settings.emissions.mode != EmissionMode::Strict {
            coverage.skip(Rule::EmissionLimit, "because emissions.mode is not strict");
        }
        coverage
    }

    /// A line for each topic that has something to say.
    pub fn lines(&self) -> Vec<String> {
        let unchecked: Vec<_> =
            self.not_checked.iter().map(|Unchecked { rule, detail }| format!("{} {detail}", rule.name())).collect();
        let topics = [("Chosen by gridreplay", &self.chosen), ("Assumed", &self.assumed), ("Not checked", &unchecked)];
        let filled = topics.into_iter().filter(|(_, phrases)| !phrases.is_empty());
        filled.map(|(topic, phrases)| format!("{topic}: {}", phrases.join("; "))).collect()
    }

    fn skip(&mut self, rule: Rule, detail: impl Into<String>) {
        self.not_checked.push(Unchecked { rule, detail: detail.into() });
    }

    /// `fate` is what becomes of the subjects that are missing.
    fn share(&mut self, missing: usize, total: usize, noun: &str, fate: &str) -> Option<Share> {
        let supplied = total - missing;
        if missing > 0 {
            let [supplied, missing] = [supplied, missing].map(|count| number(count as f64, 0));
            self.partial.push(format!("{supplied} of {} supplied, {missing} {fate}", counted(total, noun)));
        }
        Some(Share { supplied, total })
    }

    fn add_states(&mut self, system: &System, supplied: Supplied) {
        let is_missing = |index, unit: &Unit| unit.is_thermal() && !has_column(supplied.commitment, index);
        let missing = units_where(system, is_missing);
        if !supplied.commitment.is_empty() {
            let total = units_where(system, |_, unit| unit.is_thermal()).len();
            let fate = if supplied.dispatch.is_some() { "read from the dispatch" } else { "chosen by gridreplay" };
            self.commitment = self.share(missing.len(), total, "thermal unit", fate);
        }
        if missing.is_empty() {
            return;
        }
        if supplied.dispatch.is_none() {
            return self.chosen.push(format!("the commitment of {}", named(&missing, "thermal unit")));
        }
        self.assumed.push(format!("on where there is output, for {}", named(&missing, "thermal unit")));
        let idles = |index, unit: &Unit| (0..system.clock.hours).any(|hour| supplied.may_idle(index, unit, hour));
        let idle = units_where(system, |index, unit| is_missing(index, unit) && unit.must_run && idles(index, unit));
        if !idle.is_empty() {
            self.skip(Rule::MustRun, format!("for {}, taken as on at a minimum of 0 MW", named(&idle, "unit")));
        }
    }

    fn add_outputs(&mut self, system: &System, supplied: Supplied) {
        let Some(dispatch) = supplied.dispatch else {
            return self.chosen.push("the output of every unit".into());
        };
        let missing = units_where(system, |index, _| !has_column(dispatch, index));
        self.dispatch = self.share(missing.len(), system.units.len(), "unit", "taken as 0 MW");
        if !missing.is_empty() {
            self.assumed.push(format!("0 MW for {}", named(&missing, "unit")));
        }
        if system.products().next().is_some() {
            self.assumed.push("reserve is shared among the products so as to leave the least penalty".into());
            if system.units.iter().any(|unit| unit.inflow_mwh.is_some()) {
                self.assumed.push("a store with inflow spills late, but keeps room for downward reserve".into());
            }
        } else if !system.reserves.is_empty() {
            self.assumed.push("every unit holds all the reserve that it can".into());
        }
    }

    fn add_flows(&mut self, system: &System, supplied: Supplied) {
        if system.settings.network.model == NetworkModel::Copperplate {
            if !system.lines.is_empty() {
                self.skip(Rule::LineLimit, "because network.model is copperplate");
                self.skip(Rule::FlowMismatch, "for the same reason");
            }
            return;
        }
        let missing = || system.lines.iter().enumerate().filter(|&(index, _)| !has_column(supplied.flows, index));
        let links: Vec<_> =
            missing().filter(|(_, line)| system.is_link(line)).map(|(_, line)| line.name.as_str()).collect();
        if !links.is_empty() {
            self.chosen.push(format!("the flow on {}", named(&links, "link")));
        }
        if supplied.flows.is_empty() {
            return;
        }
        self.flows = self.share(missing().count(), system.lines.len(), "line", "computed by gridreplay");
        if supplied.dispatch.is_none() {
            self.skip(Rule::Balance, "of the supplied flows at each bus, which needs --dispatch");
            let (covered, all) = loops_covered(system, supplied);
            if covered < all {
                let (open, all) = (number((all - covered) as f64, 0), counted(all, "independent loop"));
                self.skip(Rule::FlowMismatch, format!("(the voltage law) on {open} of {all}"));
            }
        }
    }

    fn add_security(&mut self, system: &System, supplied: Supplied) {
        let lacks_flow = |(index, line)| !system.is_link(line) && !has_column(supplied.flows, index);
        if system.applied_contingencies().len() < system.contingencies.len() {
            self.skip(Rule::ContingencyLimit, "because network.model is not dc");
        } else if !system.contingencies.is_empty()
            && supplied.dispatch.is_none()
            && !supplied.flows.is_empty()
            && system.lines.iter().enumerate().any(lacks_flow)
        {
            self.skip(Rule::ContingencyLimit, "of the supplied flows, which needs every ac line or --dispatch");
        }
        if system.applied_interfaces().len() < system.interfaces.len() {
            self.skip(Rule::InterfaceLimit, "because network.model is copperplate");
        } else if supplied.dispatch.is_none() && !supplied.flows.is_empty() {
            let open = system.interfaces.iter().filter(|own| !supplied.gives_all_of(own)).map(|own| own.name.as_str());
            let open = Vec::from_iter(open);
            if !open.is_empty() {
                let names = named(&open, "interface");
                self.skip(Rule::InterfaceLimit, format!("of the supplied flows on {names}, which needs --dispatch"));
            }
        }
    }

    fn add_maintenance(&mut self, system: &System, supplied: Supplied) {
        let any = |test: fn(&Unit) -> bool| system.units.iter().any(test);
        match supplied.plan {
            None if any(|unit| !unit.maintenance.is_empty()) => {
                self.skip(Rule::MaintenanceDuration, "without --maintenance");
                if any(|unit| !unit.maintenance_windows.is_empty()) {
                    self.skip(Rule::MaintenanceWindow, "without --maintenance");
                }
            }
            Some(PlanCover::Part) if any(|unit| unit.maintenance_h > 0) => {
                self.skip(Rule::MaintenanceDuration, "for missing outages, as the horizon is part of a year");
            }
            _ => {}
        }
    }
}
