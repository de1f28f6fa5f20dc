//! Buses and lines.

use super::named_rows;
use crate::input::names::{Names, loose};
use crate::input::problems::listed;
use crate::input::records::{Record, Records};
use crate::model::{Bus, BusId, Line, LineKind, NetworkModel, RegionId, System};
use crate::network::Topology;

/// A smaller reactance is a closed switch, and would swamp the others in the susceptance matrix.
pub const LEAST_REACTANCE_PU: f64 = 1e-9;

/// The buses, their names and those of their regions.
pub fn buses(records: &Records) -> (Vec<Bus>, Names, Names) {
    let (rows, names) = named_rows(records, "bus");
    if rows.is_empty() && records.complete && !records.log.has_errors() {
        records.log.error("the table has no rows; a scenario needs at least one bus");
    }
    let mut regions = Names::of_labels("region", rows.iter().map(|(_, row)| region(*row)));
    regions.complete = records.complete;
    let bus = |(name, row): (String, Record)| Bus {
        name,
        region: RegionId(regions.find(region(row)).unwrap_or(0)),
        demand_share: row.number("demand_share").unwrap_or(0.0),
        latitude: row.number("latitude"),
        longitude: row.number("longitude"),
    };
    let (buses, names) = names.sorted_with(rows.into_iter().map(bus).collect());
    regions.warn_of_lookalikes(&records.log);
    (buses, names, regions)
}

fn region(row: Record<'_>) -> &str {
    row.text("region").filter(|region| loose(region) != "system").unwrap_or("system")
}

pub fn lines(records: &Records, buses: &Names, model: NetworkModel) -> (Vec<Line>, Names) {
    records.warn_of_unused();
    let (rows, names) = named_rows(records, "line");
    let line = |(name, row): (String, Record)| {
        let [from, to] = ["from_bus", "to_bus"].map(|column| row.reference(column, buses));
        if from.is_some() && from == to {
            row.error("to_bus", "it is the same as from_bus; a line must join two buses");
        }
        let limit_mw = |column| (!row.is_blank(column)).then(|| row.number(column).unwrap_or(f64::INFINITY));
        let of_link = |column| row.number(column).filter(|_| row.text("kind") == Some("link")).unwrap_or(0.0);
        let ends = [from, to].map(|bus| BusId(bus.unwrap_or(0)));
        let line = Line {
            reverse_limit_mw: limit_mw("reverse_limit_mw"),
            emergency_limit_mw: limit_mw("emergency_limit_mw").filter(|_| row.text("kind") == Some("ac")),
            reliability: super::units::reliability(row, "line"),
            loss: of_link("loss"),
            cost_per_mwh: of_link("cost_linear"),
            ..Line::new(name, ends, line_kind(row, model), limit_mw("limit_mw").unwrap_or(f64::INFINITY))
        };
        if line.emergency_limit_mw.is_some_and(|mw| mw < line.limit_mw && line.limit_mw.is_finite()) {
            row.warn_by_name("emergency_limit_mw is under limit_mw for {}");
        }
        line
    };
    names.sorted_with(rows.into_iter().map(line).collect())
}

/// Only a `dc` network needs reactances; on the others, a line without one is as good as a link.
fn line_kind(row: Record, model: NetworkModel) -> LineKind {
    let problem = match (row.text("kind"), row.number("reactance_pu")) {
        (Some("ac"), Some(reactance_pu)) if reactance_pu.abs() >= LEAST_REACTANCE_PU => {
            return LineKind::Ac { reactance_pu, shift_deg: row.number("shift_deg").unwrap_or(0.0) };
        }
        (Some("ac"), Some(_)) => {
            "an ac line cannot have zero reactance; for a closed switch, give it a small one such as 0.00001, or merge its buses"
        }
        (Some("ac"), None) if row.is_blank("reactance_pu") => {
            "an ac line needs a reactance; give one, make its kind `link`, or set network.model to \"transport\""
        }
        _ => return LineKind::Link,
    };
    if model == NetworkModel::Dc {
        row.error("reactance_pu", problem);
    }
    LineKind::Link
}

/// Shares spread only the demand of a region or the system. Where all demand is by bus, as after an import, a bus with
/// a column may keep its share for `--demand`.
pub fn warn_of_unused_shares(system: &System, records: &Records) {
    let columns = || std::iter::once(&system.demand).chain(&system.demand_forecast).flat_map(|demand| &demand.columns);
    let is_spread = |name: &String| name == "system" || system.regions.contains(name);
    let is_all_by_bus = !columns().any(|column| is_spread(&column.name));
    let mut is_used = vec![false; system.buses.len()];
    for column in columns().filter(|column| is_all_by_bus || is_spread(&column.name)) {
        column.shares.iter().for_each(|(bus, _)| is_used[bus.0] = true);
    }
    for (bus, _) in system.buses.iter().zip(is_used).filter(|(bus, is_used)| bus.demand_share != 0.0 && !is_used) {
        let message = "demand_share is ignored for {}: demand has no column for the region or the system";
        records.log.warn_of("bus", &bus.name, message);
    }
}

/// Only negative reactances can cancel the others, in the whole grid or in what outages leave of it.
pub fn check_flows_exist(system: &System, records: &Records) {
    let is_negative = |line: &&Line| matches!(line.kind, LineKind::Ac { reactance_pu, .. } if reactance_pu < 0.0);
    let negative: Vec<&str> = system.lines.iter().filter(is_negative).map(|line| line.name.as_str()).collect();
    if negative.is_empty() {
        return;
    }
    if let Some((out, &hour)) = system.line_states().iter().find(|(out, _)| Topology::new(system, out).is_singular()) {
        let when = if out.contains(&true) {
            format!(" with the lines that are out at {}", system.clock.label(hour as i64))
        } else {
            String::new()
        };
        records.log.error(format!(
            "column reactance_pu: negative reactances ({}) cancel the others{when}, so the susceptance matrix is singular and flows have no single value; change one of them",
            listed(&negative)
        ));
    }
}
