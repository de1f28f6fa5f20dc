//! Puts each hour through every family of rules.

use serde::{Deserialize, Serialize};

use super::rules::availability::{Availability, Wear};
use super::rules::balance::Imbalance;
use super::rules::{balance, emissions, energy::Energy, lines, margin, output, plan, reserve, switching::Switching};
use super::{Findings, Supplied, Violation};
use crate::model::{Area, InputOrder, NetworkModel, PollutantId, System, Unit};
use crate::simulation::{Hour, UnitHour, UnitState, emission_accounts};

/// What the checker carries from one hour to the next.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Memory {
    units: Vec<UnitMemory>,
    emissions: Vec<emissions::Tally>,
    week: margin::Week,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct UnitMemory {
    wear: Wear,
    switching: Switching,
    last_hour: output::LastHour,
    energy: Energy,
}

impl Memory {
    pub fn new(system: &System) -> Self {
        let remember = |unit| UnitMemory {
            wear: Wear::new(unit),
            switching: Switching::new(unit),
            last_hour: output::LastHour::new(unit),
            energy: Energy::new(unit),
        };
        Memory {
            units: system.units.iter().map(remember).collect(),
            emissions: vec![emissions::Tally::default(); system.emission_limits.len()],
            week: margin::Week::default(),
        }
    }

    /// Sorts lists that were saved in the order of the input.
    pub fn arrange(&mut self, order: &InputOrder) {
        order.units.arrange(&mut self.units);
        order.emission_limits.arrange(&mut self.emissions);
    }

    /// Whether a memory read from a file has the lists that `system` needs.
    pub fn fits(&self, system: &System) -> bool {
        self.units.len() == system.units.len()
            && self.emissions.len() == system.emission_limits.len()
            && self.units.iter().zip(&system.units).all(|(memory, unit)| memory.energy.fits(unit))
    }
}

pub struct Checker<'a> {
    system: &'a System,
    supplied: Supplied<'a>,
    accounts: Vec<(Area, PollutantId)>,
    memory: Memory,
    findings: Findings,
}

impl<'a> Checker<'a> {
    /// For hours that the simulator makes on its own.
    pub fn new(system: &'a System) -> Self {
        Self::of_supplied(system, Supplied::default())
    }

    pub fn resume(system: &'a System, memory: Memory) -> Self {
        Checker { memory, ..Self::new(system) }
    }

    pub(super) fn of_supplied(system: &'a System, supplied: Supplied<'a>) -> Self {
        let findings = Findings::new(supplied.tolerance_mw);
        Checker {
            system,
            supplied,
            accounts: emission_accounts(system).collect(),
            memory: Memory::new(system),
            findings,
        }
    }

    pub fn memory(&self) -> &Memory {
        &self.memory
    }

    /// The violations that come to light with a simulated hour. Hours come in order.
    pub fn check(&mut self, hour: &Hour) -> &[Violation] {
        self.check_all_but_network(hour);
        balance::check_simulated(self.system, hour, &mut self.findings);
        self.check_network(hour, hour);
        self.findings.settle()
    }

    /// For an hour of a supplied dispatch, whose flows are computed.
    pub(super) fn check_dispatched(&mut self, hour: &Hour, imbalances: &[Imbalance]) -> &[Violation] {
        self.check_all_but_network(hour);
        imbalances.iter().for_each(|imbalance| imbalance.check(self.system, &mut self.findings));
        self.check_network(hour, hour);
        self.check_flows_match(hour.lines.iter().map(|line| line.flow_mw));
        self.findings.settle()
    }

    /// For a simulated hour beside flows that came without their dispatch. They are judged on their own: against the
    /// limits, as `judged` holds them, and against `consistent_mw`, the flows that their own injections give.
    pub(super) fn check_beside_flows(
        &mut self,
        hour: &Hour,
        judged: &Hour,
        consistent_mw: Option<&[f64]>,
    ) -> &[Violation] {
        self.check_all_but_network(hour);
        balance::check_simulated(self.system, hour, &mut self.findings);
        self.check_network(hour, judged);
        self.check_flows_match(consistent_mw.into_iter().flatten().copied());
        self.findings.settle()
    }

    fn check_all_but_network(&mut self, hour: &Hour) {
        let Checker { system, supplied, accounts, memory, findings } = self;
        findings.begin(hour.hour);
        let (mut away_mw, mut planned_mw) = (0.0, 0.0);
        for (index, ((unit, record), past)) in system.units.iter().zip(&hour.units).zip(&mut memory.units).enumerate() {
            let availability = past.wear.open_hour(unit, hour.hour);
            let scheduled_on = supplied.is_on(index, hour.hour).unwrap_or(record.state == UnitState::On);
            let mut already_reported = false;
            if let Some(cover) = supplied.plan {
                if hour.hour == 0 {
                    plan::check(unit, &system.clock, cover, findings);
                }
                if let Some(eoh) = availability.newly_forced_at_eoh {
                    memory.week.note_forced(unit, hour.hour, eoh);
                    already_reported = true;
                }
                if unit.maintenance.iter().any(|outage| outage.contains(hour.hour)) {
                    planned_mw += unit.max_mw;
                }
            }
            if availability.in_maintenance() {
                away_mw += unit.max_mw;
            }
            if let Some(absence) = availability.absence.filter(|_| !already_reported)
                && ((scheduled_on && unit.is_thermal()) || findings.exceeds(record.output_mw.abs(), 0.0))
            {
                past.wear.report_use(unit, absence, record.output_mw, findings);
            }
            past.check(system, unit, record, scheduled_on, availability, findings);
        }
        memory.week.check(system, away_mw, planned_mw, findings);
        reserve::check(system, hour, findings);
        emissions::check(system, accounts, &mut memory.emissions, hour, findings);
    }

    /// An interface whose terms are not all supplied flows is judged in `hour` alone, so that no two dispatches mix.
    fn check_network(&mut self, hour: &Hour, judged: &Hour) {
        let Checker { system, supplied, findings, .. } = self;
        if system.settings.network.model != NetworkModel::Copperplate {
            system
                .lines
                .iter()
                .zip(&judged.lines)
                .for_each(|(line, own)| lines::check_limit(system, line, own.flow_mw, findings));
            lines::check_contingencies(system, judged, findings);
            for interface in &system.interfaces {
                lines::check_interface(
                    interface,
                    if supplied.gives_all_of(interface) { judged } else { hour },
                    findings,
                );
            }
        }
    }

    fn check_flows_match(&mut self, computed_mw: impl Iterator<Item = f64>) {
        for (index, (line, computed_mw)) in self.system.lines.iter().zip(computed_mw).enumerate() {
            if let Some(supplied_mw) = self.supplied.flow_mw(index, self.findings.hour) {
                lines::check_match(line, supplied_mw, computed_mw, &mut self.findings);
            }
        }
    }
}

impl UnitMemory {
    /// `scheduled_on` differs from the record only where a supplied commitment runs a unit that cannot run.
    fn check(
        &mut self,
        system: &System,
        unit: &Unit,
        record: &UnitHour,
        scheduled_on: bool,
        availability: Availability,
        findings: &mut Findings,
    ) {
        let absent = availability.absence.is_some();
        if !absent {
            output::check_limits(unit, record, findings);
        }
        if unit.is_thermal() {
            self.switching.check(unit, scheduled_on, absent, findings);
            self.last_hour.check(unit, record, absent, findings);
        }
        self.energy.check(unit, record.output_mw, &system.clock, findings);
        self.wear.close_hour(unit, record.state == UnitState::On);
    }
}
