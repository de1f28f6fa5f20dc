//! A line's flow: who causes it, and what redispatch did about it.

use std::collections::BTreeSet;

use serde::Serialize;
use serde_json::{Value, json};

use super::{Answer, ExplainedHour, NEAR_MW, Reason, headed, mw, reason};
use crate::{
    error::Error,
    model::{LineId, NetworkModel, UnitId},
    network::{Flowgate, Topology},
    words::{number, percent},
};

/// The raised units that the text has room for.
const RAISED_COLUMNS: usize = 6;

/// Flows are positive from `from_bus` to `to_bus`.
#[derive(Serialize)]
struct Contribution<'a> {
    unit: &'a str,
    output_mw: f64,
    factor: f64,
    flow_mw: f64,
}

#[derive(Serialize)]
struct Move<'a> {
    #[serde(skip)]
    id: UnitId,
    unit: &'a str,
    merit_output_mw: f64,
    output_mw: f64,
    /// Of the line's flow; unknown on a link.
    flow_change_mw: Option<f64>,
}

pub(super) fn explain(moment: &ExplainedHour, id: LineId) -> Result<Answer, Error> {
    let (line, record) = (&moment.system.lines[id.0], moment.record.lines[id.0]);
    let [from, to] = [line.from, line.to].map(|bus| &moment.system.buses[bus.0].name);
    let topology = moment.topology();
    let factors = topology.is_ac(id).then(|| moment.factors(&topology, Flowgate::Line(id)));
    let mut answer = Answer {
        heading: format!(
            "Line {} (bus {from} to bus {to}) at {}: {}",
            line.name,
            moment.label(moment.record.hour),
            mw(record.flow_mw)
        ),
        reasons: Vec::new(),
        lists: Vec::new(),
        figures: json!({
            "line": line.name,
            "from_bus": from,
            "to_bus": to,
            "flow_mw": record.flow_mw,
            "limit_mw": line.limit_along(moment.record.hour, record.flow_mw),
            "loading": line.loading(moment.record.hour, record.flow_mw),
            "shadow_price": record.shadow_price,
        }),
    };
    if moment.system.settings.network.model == NetworkModel::Copperplate {
        answer.reasons.push(reason("network", "The run's network model is copperplate, which leaves lines out."));
        return Ok(answer);
    }
    if line.is_out(moment.record.hour) {
        let is_planned = line.maintenance.iter().any(|span| span.contains(moment.record.hour));
        let cause = if is_planned { "is in maintenance" } else { "has failed" };
        answer.reasons.push(reason("outage", format!("It {cause}, and is out of service.")));
        return Ok(answer);
    }
    answer.reasons.push(limit_reason(moment, id));
    let concerns = |flowgate: Flowgate| match flowgate {
        Flowgate::Interface { interface } => {
            moment.system.interfaces[interface.0].lines.iter().any(|term| term.0 == id)
        }
        _ => flowgate.line() == Some(id),
    };
    answer.reasons.extend(moment.security_reasons(concerns));
    match &factors {
        Some(factors) => add_contributions(&mut answer, moment, &topology, id, factors),
        None => {
            let [here, there] = [line.from, line.to].map(|bus| moment.price(moment.record.buses[bus.0].price));
            let text =
                format!("It is a link, whose flow is chosen. The price is {here} at {from} and {there} at {to}.");
            answer.reasons.push(reason("price", text));
        }
    }
    let (mut relieved, logged): (Vec<_>, Vec<_>) = moment.moves(concerns)?.into_iter().unzip();
    relieved.extend(moment.binding_limits().iter().map(|own| own.flowgate).filter(|&own| concerns(own)));
    // A link has no factors, nor has a limit that altered inputs have taken out of service.
    relieved.retain(|&own| topology.at(moment.system, moment.record.hour).has(own));
    if relieved.is_empty() && factors.is_some() {
        relieved.push(Flowgate::Line(id));
    }
    let moves = add_redispatch(&mut answer, moment, id, factors.as_deref());
    if !moves.is_empty() {
        let mut seen = BTreeSet::new();
        let limits = relieved.into_iter().filter(|&limit| seen.insert(limit));
        let pairs = limits.flat_map(|limit| add_relative_contributions(&mut answer, moment, &topology, limit, &moves));
        answer.figures["relative_contributions"] = pairs.collect();
    }
    answer.reasons.extend(logged);
    Ok(answer)
}

fn limit_reason(moment: &ExplainedHour, id: LineId) -> Reason {
    let (line, record) = (&moment.system.lines[id.0], moment.record.lines[id.0]);
    let Some(limit) = line.limit_along(moment.record.hour, record.flow_mw) else {
        return reason("limit", "It has no limit in this direction.");
    };
    let (spare_mw, limit) = (limit - record.flow_mw.abs(), mw(limit));
    let text = if spare_mw < -NEAR_MW {
        format!("It is {} over its limit of {limit}.", mw(-spare_mw))
    } else if let Some(own) = moment.binding_limits().iter().find(|own| own.flowgate == Flowgate::Line(id)) {
        format!("It is at its limit of {limit}. One more MW of limit would save {}.", moment.price(own.shadow_price))
    } else {
        format!("It carries {} of its limit of {limit}.", percent(line.loading(moment.record.hour, record.flow_mw)))
    };
    reason("limit", text)
}

fn add_contributions(answer: &mut Answer, moment: &ExplainedHour, topology: &Topology, id: LineId, factors: &[f64]) {
    let (system, record) = (moment.system, &moment.record);
    let units = system.units.iter().zip(&record.units).filter(|(_, record)| record.output_mw.abs() > NEAR_MW);
    let mut shares = Vec::from_iter(units.map(|(unit, record)| {
        let factor = factors[unit.bus.0];
        Contribution { unit: &unit.name, output_mw: record.output_mw, factor, flow_mw: factor * record.output_mw }
    }));
    shares.sort_by(|a, b| b.flow_mw.abs().total_cmp(&a.flow_mw.abs()));
    let link_mw = |link: &LineId| {
        let line = &system.lines[link.0];
        let [from_mw, to_mw] = line.injections_mw(record.lines[link.0].flow_mw);
        from_mw * factors[line.from.0] + to_mw * factors[line.to.0]
    };
    let units_mw = shares.iter().fold(0.0, |sum, share| sum + share.flow_mw);
    let links_mw = topology.links().iter().map(link_mw).fold(0.0, |sum, mw| sum + mw);
    let shift_mw = topology.shift_flow_mw(id);
    let other_mw = record.lines[id.0].flow_mw - units_mw - links_mw - shift_mw;
    let others = [("links", links_mw), ("phase shifters", shift_mw), ("unbalanced demand", other_mw)];
    let others =
        others.iter().filter(|other| other.1.abs() >= 0.05).map(|&(source, flow)| format!(", {source} {}", mw(flow)));
    let text = format!("Units contribute {} of the flow{}.", mw(units_mw), others.collect::<String>());
    answer.reasons.push(reason("contribution", text));
    let rows = shares.iter().map(|share| {
        vec![share.unit.into(), number(share.output_mw, 1), number(share.factor, 4), number(share.flow_mw, 1)]
    });
    let title = "Contributions, each unit's output being sent to the demand of its island";
    answer.lists.push((title.into(), headed(&["unit", "output, MW", "factor", "flow, MW"], rows)));
    answer.figures["contributions"] = json!(shares);
    for (key, flow_mw) in [("link_flow_mw", links_mw), ("shift_flow_mw", shift_mw), ("other_flow_mw", other_mw)] {
        answer.figures[key] = flow_mw.into();
    }
}

/// Gives the units that left the merit order.
fn add_redispatch<'a>(
    answer: &mut Answer,
    moment: &ExplainedHour<'a>,
    id: LineId,
    factors: Option<&[f64]>,
) -> Vec<Move<'a>> {
    let (system, record) = (moment.system, &moment.record);
    let units = system.units.iter().zip(&record.units).enumerate();
    let moved = units.filter(|(_, (_, record))| (record.output_mw - record.merit_output_mw).abs() > NEAR_MW);
    let mut moves = Vec::from_iter(moved.map(|(index, (unit, record))| Move {
        id: UnitId(index),
        unit: &unit.name,
        merit_output_mw: record.merit_output_mw,
        output_mw: record.output_mw,
        flow_change_mw: factors.map(|factors| factors[unit.bus.0] * (record.output_mw - record.merit_output_mw)),
    }));
    let size = |moved: &Move| moved.flow_change_mw.unwrap_or(moved.output_mw - moved.merit_output_mw).abs();
    moves.sort_by(|a, b| size(b).total_cmp(&size(a)));
    answer.figures["redispatch"] = json!(moves);
    answer.figures["redispatch_cost"] = record.redispatch_cost.into();
    if moves.is_empty() {
        answer.reasons.push(reason("redispatch", "No unit was redispatched in this hour."));
        return moves;
    }
    let lowered_mw: f64 = moves.iter().map(|moved| (moved.merit_output_mw - moved.output_mw).max(0.0)).sum();
    let binding: Vec<_> = moment.binding_limits().iter().map(|own| own.flowgate.in_words(system)).collect();
    let purpose =
        if binding.is_empty() { String::new() } else { format!(", to hold the limit of {}", binding.join(", ")) };
    let mut text = format!(
        "Redispatch moved {} out of merit order at a cost of {}{purpose}.",
        mw(lowered_mw),
        moment.money(record.redispatch_cost)
    );
    if factors.is_some() {
        let merit_flow_mw =
            record.lines[id.0].flow_mw - moves.iter().filter_map(|moved| moved.flow_change_mw).sum::<f64>();
        text += &format!(" In merit order, with all else as it is, this line would carry {}.", mw(merit_flow_mw));
        answer.figures["merit_flow_mw"] = merit_flow_mw.into();
    }
    answer.reasons.push(reason("redispatch", text));
    let rows = moves.iter().map(|moved| {
        let change = moved.flow_change_mw.map_or("-".into(), |change_mw| number(change_mw, 1));
        vec![moved.unit.into(), number(moved.merit_output_mw, 1), number(moved.output_mw, 1), change]
    });
    answer
        .lists
        .push(("Redispatch".into(), headed(&["unit", "merit order, MW", "output, MW", "change in flow, MW"], rows)));
    moves
}

/// For each unit that was lowered and each that was raised, the relief of `limit` for each MW moved between them.
/// Gives the pairs for the summary.
fn add_relative_contributions(
    answer: &mut Answer,
    moment: &ExplainedHour,
    topology: &Topology,
    limit: Flowgate,
    moves: &[Move],
) -> Vec<Value> {
    let (factors, words) = (&moment.factors(topology, limit), &limit.in_words(moment.system));
    let outward = moment.pressed_side(topology.at(moment.system, moment.record.hour), limit).outward();
    let of_side = |is_raised: bool| {
        let side = moves.iter().filter(move |own| (own.output_mw > own.merit_output_mw) == is_raised);
        side.map(move |own| (own.unit, outward * factors[topology.nodes().of_unit(own.id).0]))
    };
    let pairs = of_side(false).flat_map(|(lowered, from)| {
        of_side(true).map(move |(raised, to)| {
            json!({"limit": words, "lowered": lowered, "raised": raised, "relative_contribution": from - to})
        })
    });
    let raised = || of_side(true).take(RAISED_COLUMNS);
    let header: Vec<&str> = std::iter::once("lowered").chain(raised().map(|own| own.0)).collect();
    let rows = of_side(false).map(|(lowered, from)| {
        std::iter::once(lowered.into()).chain(raised().map(|(_, to)| number(from - to, 4))).collect()
    });
    let title =
        format!("Relative contributions to {words}: the relief for each MW moved from a lowered unit to a raised one");
    answer.lists.push((title, headed(&header, rows)));
    pairs.collect()
}
