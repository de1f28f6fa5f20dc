//! Walks the horizon: what is supplied is taken as given, and the rest is simulated around it.

use std::sync::Arc;

use super::given::{FlowSolver, GivenHours};
use super::rules::availability::Wear;
use super::{Checker, Supplied, Violation};
use crate::model::{BusId, DemandColumn, Series, Span, Steps, System, Unit, unbroken};
use crate::simulation::{Guide, Hour, Simulation};

/// Takes each hour with the violations that came to light in it. An error ends the walk.
pub type Visit<'a, E> = &'a mut dyn FnMut(&Hour, &[Violation]) -> Result<(), E>;

pub fn walk<E>(system: &System, supplied: Supplied, visit: Visit<E>) -> Result<(), E> {
    let mut checker = Checker::of_supplied(system, supplied);
    if supplied.dispatch.is_some() {
        let mut given = GivenHours::new(system, supplied);
        return (0..system.clock.hours).try_for_each(|hour| {
            let (record, imbalances) = given.hour(hour);
            visit(record, checker.check_dispatched(record, imbalances))
        });
    }
    let (guide, simulated) = (guide_along(system, supplied), system_around(system, supplied));
    if supplied.flows.is_empty() {
        return simulate(&simulated, &guide, |hour| visit(hour, checker.check(hour)));
    }
    let (mut flows, mut record) = (FlowSolver::new(system, supplied), Hour::empty(system));
    let mut judged = record.clone();
    let mut demand_mw = vec![0.0; system.buses.len()];
    simulate(&simulated, &guide, |hour| {
        record.clone_from(hour);
        system.demand.fill_by_bus(hour.hour, &mut demand_mw);
        record.buses.iter_mut().zip(&demand_mw).for_each(|(bus, &mw)| bus.demand_mw = mw);
        for (link, flow_mw) in supplied_links(system, supplied) {
            (record.lines[link].flow_mw, record.lines[link].shadow_price) = (flow_mw[hour.hour], 0.0);
        }
        judged.clone_from(&record);
        flows.put_supplied(&mut judged);
        visit(&record, checker.check_beside_flows(&record, &judged, flows.consistent_flows(hour.hour)))
    })
}

/// Whether what is supplied narrows the simulator's choice, so that its bounds say nothing of other schedules.
pub fn is_constrained(system: &System, supplied: Supplied) -> bool {
    supplied.commitment.iter().any(Option::is_some) || supplied_links(system, supplied).next().is_some()
}

pub(super) fn simulate<E>(
    system: &System,
    guide: &Guide,
    mut visit: impl FnMut(&Hour) -> Result<(), E>,
) -> Result<(), E> {
    let mut simulation = Simulation::new(system, guide);
    while let Some(hour) = simulation.next_hour() {
        visit(hour)?;
    }
    Ok(())
}

fn guide_along(system: &System, supplied: Supplied) -> Guide {
    let states = |column: &Series| column.iter().map(|&state| state > 0.5).collect();
    let commitment: Vec<Option<Vec<bool>>> =
        supplied.commitment.iter().map(|column| column.as_ref().map(states)).collect();
    let units = system.units.iter().zip(&commitment);
    let foreseen_absences =
        units.map(|(unit, on)| absences_allowed_for(unit, on.as_deref().unwrap_or_default())).collect();
    Guide { commitment, foreseen_absences, ..Guide::default() }
}

/// The hours in which a commitment has the unit off and it could not run anyway.
pub(super) fn absences_allowed_for(unit: &Unit, commitment: &[bool]) -> Vec<Span> {
    let (mut wear, mut hours) = (Wear::new(unit), Vec::new());
    for (hour, &on) in commitment.iter().enumerate() {
        let absent = wear.open_hour(unit, hour).absence.is_some();
        wear.close_hour(unit, on && !absent);
        if absent && !on {
            hours.push(Span { start: hour as i64, end: hour as i64 + 1 });
        }
    }
    unbroken(&hours)
}

fn supplied_links<'a>(system: &'a System, supplied: Supplied<'a>) -> impl Iterator<Item = (usize, &'a Series)> {
    let columns = system.lines.iter().zip(supplied.flows).enumerate();
    columns.filter_map(|(index, (line, column))| Some((index, column.as_ref().filter(|_| system.is_link(line))?)))
}

/// The system as the simulator is to see it. A forecast serves only to commit units, so a whole commitment needs none.
/// A link with a given flow is demand at one end and negative demand at the other.
fn system_around(system: &System, supplied: Supplied) -> System {
    let mut fixed = system.clone();
    let is_settled = |(index, unit): (usize, &Unit)| !unit.is_thermal() || supplied.is_on(index, 0).is_some();
    if !supplied.commitment.is_empty() && system.units.iter().enumerate().all(is_settled) {
        fixed.drop_forecasts();
    }
    for (index, flow_mw) in supplied_links(system, supplied) {
        let line = &mut fixed.lines[index];
        (line.limit_mw, line.reverse_limit_mw, line.changing_limit_mw) = (0.0, None, None);
        let column =
            |bus: BusId, mw: Series| DemandColumn { name: line.name.clone(), mw, shares: Arc::new([(bus, 1.0)]) };
        let taken_mw = |end: usize| flow_mw.iter().map(|&mw| -line.injections_mw(mw)[end]).collect();
        let ends = [column(line.from, taken_mw(0)), column(line.to, taken_mw(1))];
        for interface in &mut fixed.interfaces {
            let Some(&(_, weight)) = interface.lines.iter().find(|term| term.0.0 == index) else { continue };
            let left_mw = |hour: usize| {
                let (min_mw, max_mw) = *interface.range_mw.at(hour);
                (min_mw - weight * flow_mw[hour], max_mw - weight * flow_mw[hour])
            };
            let later = (1..system.clock.hours).map(|hour| (hour, left_mw(hour))).collect();
            interface.range_mw = Steps { first: left_mw(0), later };
        }
        for demand in std::iter::once(&mut fixed.demand).chain(&mut fixed.demand_forecast) {
            demand.columns.extend_from_slice(&ends);
        }
    }
    fixed
}
