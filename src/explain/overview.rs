//! The hour as a whole.

use serde_json::{Value, json};

use super::{Answer, ExplainedHour, NEAR_MW, NEAR_PRICE, headed, mw, reason};
use crate::error::Error;
use crate::simulation::UnitState;
use crate::words::{counted, number};

pub(super) fn explain(moment: &ExplainedHour) -> Result<Answer, Error> {
    let (system, record) = (moment.system, &moment.record);
    let sum = record.summed(system);
    let prices = || record.buses.iter().map(|bus| bus.price);
    let (lowest, highest) = (prices().fold(f64::INFINITY, f64::min), prices().fold(f64::NEG_INFINITY, f64::max));
    let running = record.units.iter().filter(|unit| unit.state == UnitState::On).count();
    let away = system.units.iter().zip(&record.units).filter(|(_, record)| !record.state.is_available());
    let away: Vec<_> = away.map(|(unit, record)| (unit.name.as_str(), record.state.name())).collect();
    let supply = format!(
        "{} on; {} is available, and {} is held as reserve.",
        counted(running, "unit"),
        mw(sum.available_mw),
        mw(sum.reserve_mw)
    );
    let price = if highest - lowest < NEAR_PRICE {
        format!("The price is {} at every bus.", moment.price(lowest))
    } else {
        format!("Prices run from {} to {}.", moment.price(lowest), moment.price(highest))
    };
    let mut reasons = vec![reason("supply", supply), reason("price", price)];
    let shortfalls = [
        ("unserved", sum.unserved_mw, "of demand is unserved"),
        ("surplus", sum.surplus_mw, "is surplus"),
        ("reserve", sum.reserve_short_mw, "of reserve is short"),
        ("curtailed", sum.curtailed_mw, "of variable output is curtailed"),
    ];
    let shortfalls = shortfalls.into_iter().filter(|shortfall| shortfall.1 > NEAR_MW);
    reasons.extend(shortfalls.map(|(kind, amount_mw, what)| reason(kind, format!("{} {what}.", mw(amount_mw)))));
    reasons.extend(moment.security_reasons(|_| true));
    // An interface has no view of its own, and may count no line.
    reasons.extend(moment.moves(|limit| limit.line().is_none())?.into_iter().map(|own| own.1));
    let binding =
        Vec::from_iter(moment.binding_lines().iter().map(|line| (&system.lines[line.0].name, record.lines[line.0])));
    let lines = binding
        .iter()
        .map(|(name, line)| vec![name.to_string(), number(line.flow_mw, 1), number(line.shadow_price, 2)]);
    Ok(Answer {
        heading: format!(
            "{}: demand of {}, at a cost of {}",
            moment.label(record.hour),
            mw(sum.demand_mw),
            moment.money(sum.cost())
        ),
        reasons,
        lists: vec![
            ("Lines whose limit binds".into(), headed(&["line", "flow, MW", "shadow price"], lines)),
            (
                "Units out of service".into(),
                headed(&["unit", "state"], away.iter().map(|&(unit, state)| vec![unit.into(), state.into()])),
            ),
        ],
        figures: json!({
            "demand_mw": sum.demand_mw,
            "cost": sum.cost(),
            "unserved_mw": sum.unserved_mw,
            "lowest_price": lowest,
            "highest_price": highest,
            "shadow_prices": Value::from_iter(binding.iter().map(|(name, line)| (name.as_str(), line.shadow_price))),
            "out_of_service": Value::from_iter(away),
        }),
    })
}
