//! Flows against their limits, and supplied flows against computed ones.

use crate::audit::{Figure, Findings, Rule};
use crate::model::{Line, System};

pub fn check_limit(system: &System, line: &Line, flow_mw: f64, findings: &mut Findings) {
    let (name, size_mw) = (&line.name, flow_mw.abs());
    let failed = line.is_out(findings.hour);
    let (rating_mw, from, to) =
        if flow_mw >= 0.0 { (line.limit_mw, line.from, line.to) } else { (line.reverse_limit_mw, line.to, line.from) };
    let limit_mw = if failed { Some(0.0) } else { rating_mw };
    let Some(limit_mw) = limit_mw.filter(|&limit_mw| findings.exceeds(size_mw, limit_mw)) else { return };
    let (from, to) = (&system.buses[from.0].name, &system.buses[to.0].name);
    let fault = if failed {
        "though it has failed".to_owned()
    } else {
        format!("{} MW over its limit of {} MW", Figure(size_mw - limit_mw), Figure(limit_mw))
    };
    let message = format!("{name} carries {} MW from {from} to {to}, {fault}", Figure(size_mw));
    findings.add(Rule::LineLimit, name, size_mw, limit_mw, message);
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
