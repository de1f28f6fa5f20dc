//! Flows against their limits, and supplied flows against computed ones.

use crate::audit::{Figure, Findings, Rule};
use crate::model::{Interface, Line, System};
use crate::network::Flowgate;
use crate::simulation::Hour;
use crate::words::listed;

pub fn check_limit(system: &System, line: &Line, flow_mw: f64, findings: &mut Findings) {
    let (name, size_mw) = (&line.name, flow_mw.abs());
    let is_out = line.is_out(findings.hour);
    let (from, to) = if flow_mw >= 0.0 { (line.from, line.to) } else { (line.to, line.from) };
    let limit_mw = if is_out { Some(0.0) } else { line.limit_along(findings.hour, flow_mw) };
    let Some(limit_mw) = limit_mw.filter(|&limit_mw| findings.exceeds(size_mw, limit_mw)) else { return };
    let (from, to) = (&system.buses[from.0].name, &system.buses[to.0].name);
    let fault = if line.maintenance.iter().any(|span| span.contains(findings.hour)) {
        "though it is in maintenance".to_owned()
    } else if is_out {
        "though it has failed".to_owned()
    } else {
        format!("{} MW over its limit of {} MW", Figure(size_mw - limit_mw), Figure(limit_mw))
    };
    let message = format!("{name} carries {} MW from {from} to {to}, {fault}", Figure(size_mw));
    findings.add(Rule::LineLimit, name, size_mw, limit_mw, message);
}

/// The flows after contingencies are those that the network gave for the hour's flows.
pub fn check_contingencies(system: &System, hour: &Hour, findings: &mut Findings) {
    for own in &hour.constraints {
        let Flowgate::After(line, contingency) = own.flowgate else { continue };
        let (line, contingency) = (&system.lines[line.0], &system.contingencies[contingency.0]);
        let (low_mw, high_mw) = line.rating(hour.hour).emergency_mw;
        let (size_mw, limit_mw) = if own.flow_mw >= 0.0 { (own.flow_mw, high_mw) } else { (-own.flow_mw, -low_mw) };
        if findings.exceeds(size_mw, limit_mw) {
            let lost = listed(&Vec::from_iter(contingency.lines.iter().map(|line| &*system.lines[line.0].name)));
            let lost = if lost == contingency.name { lost } else { format!("{lost} ({})", contingency.name) };
            let (name, [size, over, limit]) = (&line.name, [size_mw, size_mw - limit_mw, limit_mw].map(Figure));
            let message = format!(
                "if {lost} were lost, {name} would carry {size} MW, {over} MW over its emergency limit of {limit} MW"
            );
            findings.add(Rule::ContingencyLimit, name, size_mw, limit_mw, message);
        }
    }
}

pub fn check_interface(interface: &Interface, hour: &Hour, findings: &mut Findings) {
    let flows = interface.lines.iter().map(|&(line, weight)| weight * hour.lines[line.0].flow_mw);
    let outputs = interface.units.iter().map(|&(unit, weight)| weight * hour.units[unit.0].output_mw);
    let (mw, &(min_mw, max_mw)) = (flows.chain(outputs).sum::<f64>(), interface.range_mw.at(hour.hour));
    let (limit_mw, side) = if mw > max_mw { (max_mw, "over its maximum") } else { (min_mw, "under its minimum") };
    if findings.exceeds(mw, max_mw) || findings.exceeds(min_mw, mw) {
        let (name, [value, gap, limit]) = (&interface.name, [mw, (mw - limit_mw).abs(), limit_mw].map(Figure));
        findings.add(
            Rule::InterfaceLimit,
            name,
            mw,
            limit_mw,
            format!("{name} is at {value} MW, {gap} MW {side} of {limit} MW"),
        );
    }
}

pub fn check_match(line: &Line, supplied_mw: f64, computed_mw: f64, findings: &mut Findings) {
    if findings.exceeds((supplied_mw - computed_mw).abs(), 0.0) {
        let (name, supplied, computed) = (&line.name, Figure(supplied_mw), Figure(computed_mw));
        let gap = Figure((supplied_mw - computed_mw).abs());
        let message =
            format!("{name} is supplied as {supplied} MW, {gap} MW from the {computed} MW that the network gives");
        findings.add(Rule::FlowMismatch, name, supplied_mw, computed_mw, message);
    }
}
