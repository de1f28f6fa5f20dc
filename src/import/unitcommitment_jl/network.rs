//! Buses, lines and contingencies.

use super::entry::Entry;
use super::for_each;
use crate::import::draft::{Draft, Row, highest, varies};
use crate::input::columns::{BUSES, CONTINGENCIES, DEMAND, LINE_LIMITS, LINES};

/// The package's own stand-in for no limit.
const NO_LIMIT_MW: f64 = 1e8;
const DEFAULT_OVERLOAD_PENALTY: f64 = 5000.0;
/// Susceptance is in MW for each degree, so a reactance of 1 p.u. on 100 MVA has this much.
const SUSCEPTANCE_OF_1_PU: f64 = 100.0 * std::f64::consts::PI / 180.0;

pub fn add(draft: &mut Draft, instance: &Entry) {
    for_each(draft, instance, instance.need("Buses"), |draft, bus| {
        let mw = bus.series(bus.need("Load (MW)"), 0.0);
        draft.add(&BUSES, Row::of("bus", bus.name).number("demand_share", mw.iter().sum::<f64>() / mw.len() as f64));
        draft.add_series(&DEMAND, bus.name, mw);
    });
    let mut penalties: Vec<(String, f64)> = Vec::new();
    for_each(draft, instance, "Transmission lines", |draft, line| {
        let penalty = line.steady("Flow limit penalty ($/MW)", DEFAULT_OVERLOAD_PENALTY, draft);
        if add_line(draft, line) {
            penalties.push((line.name.into(), penalty));
        }
    });
    if let Some(dearest) = penalties.iter().map(|line| line.1).reduce(f64::max) {
        draft.set("network.soft_limits", true);
        draft.set("penalty.overload", dearest);
        for (name, _) in penalties.iter().filter(|line| line.1 != dearest) {
            draft.warn_for(
                name,
                &format!("all lines have one `Flow limit penalty ($/MW)`, so it rises to {dearest} for"),
            );
        }
    }
    for_each(draft, instance, "Contingencies", |draft, contingency| {
        let lines = contingency.names("Affected lines");
        if !contingency.names("Affected generators").is_empty() || !contingency.names("Affected units").is_empty() {
            return draft.warn_for(contingency.name, "left out: contingencies that lose a generator");
        }
        lines
            .iter()
            .for_each(|line| draft.add(&CONTINGENCIES, Row::of("contingency", contingency.name).text("line", line)));
    });
}

/// Whether the line has a limit.
fn add_line(draft: &mut Draft, line: &Entry) -> bool {
    // The package's flows come from the susceptance alone.
    line.get("Reactance (ohms)");
    let susceptance = line.number(line.need("Susceptance (S)")).unwrap_or(1.0);
    let [normal_mw, emergency_mw] =
        ["Normal flow limit (MW)", "Emergency flow limit (MW)"].map(|field| line.series(field, NO_LIMIT_MW));
    let [limit_mw, most_mw] = [&normal_mw, &emergency_mw].map(|series| highest(series));
    // An hour's limit scales the emergency limit with it.
    if most_mw < NO_LIMIT_MW
        && normal_mw
            .iter()
            .zip(&emergency_mw)
            .any(|(normal, emergency)| (normal * most_mw - emergency * limit_mw).abs() > 1e-9 * most_mw * limit_mw)
    {
        draft.warn_for(line.name, "`Emergency flow limit (MW)` changes only in proportion to the normal limit");
    }
    let row = Row::of("line", line.name)
        .text("from_bus", line.text(line.need("Source bus")))
        .text("to_bus", line.text(line.need("Target bus")));
    let row = row
        .number("reactance_pu", SUSCEPTANCE_OF_1_PU / susceptance)
        .number("limit_mw", (limit_mw < NO_LIMIT_MW || varies(&normal_mw)).then_some(limit_mw));
    draft.add(&LINES, row.number("emergency_limit_mw", (most_mw != limit_mw).then_some(most_mw)));
    draft.add_if_varying(&LINE_LIMITS, line.name, normal_mw);
    limit_mw.min(most_mw) < NO_LIMIT_MW
}
