//! An hour's outputs by the chosen redispatch method, and what line limits cost.

use super::{Event, EventKind};
use crate::dispatch::{Dispatch, HourDispatch, MeritOrder, Move, UnitRange, Window, relieve};
use crate::model::{Redispatch, System};
use crate::network::Flowgate;
use crate::words::number;

#[derive(Default)]
pub struct Redispatcher {
    /// By unit, its output in merit order.
    pub merit_mw: Vec<f64>,
    merit: MeritOrder,
    ranges: Vec<UnitRange>,
    trial: HourDispatch,
}

impl Redispatcher {
    /// `result` comes in as the optimal dispatch. Gives the cost of the final one over that of the merit order.
    pub fn apply(
        &mut self,
        (window, hour): (&Window, usize),
        dispatch: &Dispatch,
        result: &mut HourDispatch,
        events: &mut Vec<Event>,
    ) -> f64 {
        self.merit_mw.clone_from(&result.output_mw);
        if result.binding.is_empty() {
            return 0.0;
        }
        let (system, topology) = (window.system, &window.topologies[hour]);
        dispatch.fill_ranges(window, hour, result, &mut self.ranges);
        self.merit.fill((window, hour), result, &self.ranges, |bus| topology.pool_of(bus), &mut self.merit_mw);
        let ac_binds = result.binding.iter().any(|own| window.grid(hour).has(own.0));
        if system.settings.network.redispatch == Redispatch::Contribution && ac_binds {
            match self.by_contribution((window, hour), dispatch, result) {
                Ok(moves) => {
                    std::mem::swap(result, &mut self.trial);
                    events.extend(moves.iter().map(|own| move_event(system, own)));
                }
                Err((subject, cause)) => events.push(Event {
                    kind: EventKind::RedispatchStalled,
                    subject,
                    detail: format!("the contribution method {cause}; the optimal method finished the hour"),
                }),
            }
        }
        let moved =
            system.units.iter().enumerate().filter(|&(index, _)| result.output_mw[index] != self.merit_mw[index]);
        // The multipliers of limits order the units, but are no part of any cost.
        let cost = |index: usize, mw: f64| window.production_cost(index, hour, mw);
        let costs = moved.map(|(index, _)| cost(index, result.output_mw[index]) - cost(index, self.merit_mw[index]));
        costs.sum::<f64>().max(0.0)
    }

    /// Links keep their optimal flows, so the merit order is taken island by island.
    fn by_contribution(
        &mut self,
        (window, hour): (&Window, usize),
        dispatch: &Dispatch,
        optimal: &HourDispatch,
    ) -> Result<Vec<Move>, (String, &'static str)> {
        let (system, topology) = (window.system, &window.topologies[hour]);
        self.trial.clone_from(optimal);
        self.merit.fill(
            (window, hour),
            optimal,
            &self.ranges,
            |bus| topology.island_of(bus),
            &mut self.trial.output_mw,
        );
        let stalled = |flowgate: Flowgate| (flowgate.name(system).into(), "could not relieve this limit");
        let moves = relieve((window, hour), &self.ranges, &mut self.trial).map_err(stalled)?;
        for &index in window.caps_at(hour) {
            let cap = &window.caps()[index];
            let used = |result: &HourDispatch| -> f64 {
                let running =
                    system.units.iter().enumerate().filter(|&(index, unit)| result.on[index] || !unit.is_thermal());
                let mw = &result.output_mw;
                running.map(|(unit, _)| cap.rates[unit].running(mw[unit], window.outlay(unit, hour, mw[unit]))).sum()
            };
            let spare = (cap.allowed_at(cap.excess_price).1 - dispatch.cap_used(window, index)).max(0.0);
            if used(&self.trial) > used(optimal) * (1.0 + 1e-12) + spare {
                return Err(("system".into(), "would pass an emission limit"));
            }
        }
        Ok(moves)
    }
}

fn move_event(system: &System, own: &Move) -> Event {
    let [lowered, raised] = [own.lowered, own.raised].map(|unit| &system.units[unit].name);
    let [mw, relief_mw, cost] = [own.mw, own.mw * own.relative_contribution, own.cost].map(|value| number(value, 2));
    let (relative, currency) = (number(own.relative_contribution, 4), &system.currency);
    let after = own.flowgate.contingency(system).map_or(String::new(), |name| format!(" after the loss of {name}"));
    let detail = format!(
        "{mw} MW from {lowered} to {raised}, at a relative contribution of {relative}: {relief_mw} MW of relief{after} for {cost} {currency}"
    );
    Event { kind: EventKind::RedispatchMove, subject: own.flowgate.name(system).into(), detail }
}
