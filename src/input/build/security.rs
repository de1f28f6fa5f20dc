//! Contingencies, interfaces, and limits that change.

use std::collections::{BTreeMap, BTreeSet};

use super::named_rows;
use super::series::Cut;
use crate::input::hourly::Hourly;
use crate::input::names::Names;
use crate::input::problems::{Log, shown};
use crate::input::records::{Record, Records};
use crate::model::{
    Clock, Contingency, ContingencyId, Interface, Line, LineId, LineKind, NetworkModel, Security, Settings, Steps,
    System, UNLIMITED, UnitId,
};
use crate::network::Topology;

pub fn contingencies(
    records: &Records,
    (lines, line_names): (&[Line], &Names),
    settings: &Settings,
) -> Vec<Contingency> {
    let names = Names::of_labels("contingency", records.iter().filter_map(|row| row.text("contingency")));
    names.warn_of_lookalikes(&records.log);
    let mut lost = vec![BTreeSet::new(); names.list().len()];
    let is_ac = |line: LineId| lines[line.0].kind != LineKind::Link;
    for row in records.iter() {
        let contingency = row.text("contingency").and_then(|name| names.find(name));
        let Some((contingency, line)) = contingency.zip(row.reference("line", line_names).map(LineId)) else {
            continue;
        };
        if !is_ac(line) && settings.network.model == NetworkModel::Dc {
            row.error("line", "it is a link, and only ac lines can be lost in a contingency");
        } else if !lost[contingency].insert(line) {
            row.error("line", "the contingency names this line twice; remove one row");
        }
    }
    let listed = names
        .list()
        .iter()
        .zip(lost)
        .map(|(name, lost)| Contingency { name: name.clone(), lines: Vec::from_iter(lost) });
    let mut all: Vec<Contingency> = listed.filter(|_| settings.network.security != Security::None).collect();
    if settings.network.security == Security::EveryLine {
        let covered: BTreeSet<LineId> = all.iter().filter(|own| own.lines.len() == 1).map(|own| own.lines[0]).collect();
        let others = (0..lines.len()).map(LineId).filter(|line| is_ac(*line) && !covered.contains(line));
        for line in others {
            let name = &lines[line.0].name;
            // Results name a contingency, so no two may share a name.
            let name = if names.find_exact(name).is_some() { format!("{name} alone") } else { name.clone() };
            all.push(Contingency { name, lines: vec![line] });
        }
    }
    all
}

pub fn interfaces([ranges, terms]: [&Records; 2], lines: &Names, units: &Names) -> (Vec<Interface>, Names) {
    let (rows, mut names) = named_rows(ranges, "interface");
    names.complete = ranges.complete;
    let interface = |(name, row): (String, Record)| {
        let range_mw = (row.number("min_mw").unwrap_or(UNLIMITED.0), row.number("max_mw").unwrap_or(UNLIMITED.1));
        if range_mw.0 > range_mw.1 {
            row.error("min_mw", format_args!("{} is above max_mw, {}", range_mw.0, range_mw.1));
        }
        if lines.find(&name).is_some() {
            row.error("interface", format_args!("a line is called {} too; rename one", shown(&name)));
        }
        Interface { name, lines: Vec::new(), units: Vec::new(), range_mw: Steps::constant(range_mw) }
    };
    let (mut interfaces, names) = names.sorted_with(rows.into_iter().map(interface).collect());
    let mut weights = BTreeMap::new();
    for row in terms.iter() {
        let (column, known) = if row.is_blank("unit") { ("line", lines) } else { ("unit", units) };
        if row.is_blank("unit") == row.is_blank("line") {
            row.error("line", "name either a line or a unit in each row");
        } else if let Some((interface, subject)) = row.reference("interface", &names).zip(row.reference(column, known))
            && weights.insert((interface, column, subject), row.number("weight").unwrap_or(1.0)).is_some()
        {
            row.error(column, "the interface counts it twice; keep one row, with the sum of the weights");
        }
    }
    for ((interface, column, subject), weight) in weights {
        match column {
            "line" => interfaces[interface].lines.push((LineId(subject), weight)),
            _ => interfaces[interface].units.push((UnitId(subject), weight)),
        }
    }
    for empty in interfaces.iter().filter(|own| own.lines.is_empty() && own.units.is_empty() && !terms.log.has_errors())
    {
        ranges.log.warn_of("interface", &empty.name, "interface_terms has no row for {}, so the sum is always 0");
    }
    (interfaces, names)
}

/// `clock` comes with whether the scenario declares its time zone.
pub fn add_changing_limits(
    table: &Hourly,
    clock: (Option<&Clock>, bool),
    (lines, line_names): (&mut [Line], &Names),
    (interfaces, interface_names): (&mut [Interface], &Names),
) {
    // Interfaces are numbered on from the lines.
    let find = |name: &str| line_names.find(name).or_else(|| Some(lines.len() + interface_names.find(name)?));
    let all = Names::of("line or interface", line_names.list().iter().chain(interface_names.list()));
    let unknown = |name: &str| (line_names.complete && interface_names.complete).then(|| all.unknown(name));
    let check = |subject: usize, mw: f64| match subject.checked_sub(lines.len()) {
        None => (mw < 0.0).then(|| format!("a line's limit cannot be negative, as {mw} is")),
        Some(own) => Some(interfaces[own].range_mw.first.0)
            .filter(|&min_mw| mw < min_mw)
            .map(|min_mw| format!("{mw} is under the interface's min_mw, {min_mw}")),
    };
    for (subject, steps) in Cut::steps(table, clock, (find, unknown), check) {
        match subject.checked_sub(lines.len()) {
            None => lines[subject].changing_limit_mw = Some(steps),
            Some(own) => {
                let min_mw = interfaces[own].range_mw.first.0;
                interfaces[own].range_mw = steps.map(|&max_mw| (min_mw, max_mw));
            }
        }
    }
}

/// Says which of the rules given will not be applied.
pub fn warn_of_skipped(system: &System, log: &mut Log) {
    let network = &system.settings.network;
    let model = serde_json::json!(network.model);
    let asks_security = !system.contingencies.is_empty() || network.security == Security::EveryLine;
    for (is_skipped, what) in [
        (asks_security && network.model != NetworkModel::Dc, "contingencies are"),
        (network.soft_limits && network.model != NetworkModel::Dc, "network.soft_limits is"),
        (system.applied_interfaces().len() < system.interfaces.len(), "interfaces are"),
    ] {
        if is_skipped {
            log.warn(format!("{what} not applied, because network.model is {model}"));
        }
    }
    if system.applied_contingencies().is_empty() {
        return;
    }
    let is_limited = |line: &Line| line.kind != LineKind::Link && line.lowest_rating().emergency_mw != UNLIMITED;
    if !system.lines.iter().any(is_limited) {
        log.warn("no ac line has a limit, so contingencies change nothing");
    }
    let mut is_named = vec![false; system.contingencies.len()];
    let changing = "skipped while other lines are out, as an island would then split: {}";
    let grids = [(Vec::new(), "skipped, as an island would split: {}")].into_iter();
    let with_outages = system.line_states().into_keys().filter(|out| out.contains(&true)).map(|out| (out, changing));
    for (out, message) in grids.chain(with_outages) {
        let topology = Topology::new(system, &out);
        for (index, contingency) in system.contingencies.iter().enumerate() {
            if !is_named[index] && topology.splits(ContingencyId(index)) {
                is_named[index] = true;
                log.warn_of("contingency", &contingency.name, message);
            }
        }
    }
}
