//! An interface's flow: its terms, and how near its limits it is.

use serde::Serialize;
use serde_json::json;

use super::{Answer, ExplainedHour, headed, mw, reason};
use crate::{
    error::Error,
    model::InterfaceId,
    network::{Flowgate, Overload},
    words::number,
};

#[derive(Serialize)]
struct Term<'a> {
    kind: &'static str,
    name: &'a str,
    /// The line's flow, or the unit's output.
    mw: f64,
    weight: f64,
    flow_mw: f64,
}

pub(super) fn explain(moment: &ExplainedHour, id: InterfaceId) -> Result<Answer, Error> {
    let (system, record, flowgate) = (moment.system, &moment.record, Flowgate::Interface { interface: id });
    let interface = &system.interfaces[id.0];
    if system.applied_interfaces().is_empty() {
        return Ok(Answer {
            heading: format!("Interface {} at {}", interface.name, moment.label(record.hour)),
            reasons: vec![reason("network", "The run's network model is copperplate, which leaves interfaces out.")],
            lists: Vec::new(),
            figures: json!({"interface": interface.name}),
        });
    }
    let term = |kind, name, mw: f64, weight: f64| Term { kind, name, mw, weight, flow_mw: weight * mw + 0.0 };
    let lines = interface.lines.iter();
    let lines =
        lines.map(|&(own, weight)| term("line", &system.lines[own.0].name, record.lines[own.0].flow_mw, weight));
    let units = interface.units.iter();
    let units =
        units.map(|&(own, weight)| term("unit", &system.units[own.0].name, record.units[own.0].output_mw, weight));
    let mut terms = Vec::from_iter(lines.chain(units));
    terms.sort_by(|a, b| b.flow_mw.abs().total_cmp(&a.flow_mw.abs()));
    let (flow_mw, range_mw) =
        (terms.iter().fold(0.0, |sum, own| sum + own.flow_mw), *interface.range_mw.at(record.hour));
    let mut reasons = moment.security_reasons(|own| own == flowgate);
    if reasons.is_empty() {
        let Overload { side, excess_mw, .. } = Overload::new(flowgate, flow_mw, range_mw);
        let text = match side.of(range_mw) {
            limit_mw if limit_mw.is_finite() => {
                format!("It is {} from its nearer limit, of {}.", mw(excess_mw.abs()), mw(limit_mw))
            }
            _ => "It has no limit in this hour.".into(),
        };
        reasons.push(reason("limit", text));
    }
    reasons.extend(moment.moves(|own| own == flowgate)?.into_iter().map(|own| own.1));
    let rows = terms.iter().map(|own| {
        vec![format!("{} {}", own.kind, own.name), number(own.mw, 1), number(own.weight, 4), number(own.flow_mw, 1)]
    });
    let logged = record.constraints.iter().find(|own| own.flowgate == flowgate);
    Ok(Answer {
        heading: format!("Interface {} at {}: {}", interface.name, moment.label(record.hour), mw(flow_mw)),
        reasons,
        lists: vec![("Terms".into(), headed(&["term", "MW", "weight", "flow, MW"], rows))],
        figures: json!({
            "interface": interface.name,
            "flow_mw": flow_mw,
            "min_mw": range_mw.0,
            "max_mw": range_mw.1,
            "shadow_price": logged.map_or(0.0, |own| own.shadow_price),
            "terms": terms,
        }),
    })
}
