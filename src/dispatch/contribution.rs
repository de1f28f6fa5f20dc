//! Redispatch by relative contribution indices, the heuristic of Bang, Ko and Chun.
//!
//! The relative contribution of two units to a line is the difference of their PTDFs: the relief for each MW moved.

use super::{HourDispatch, UnitRange, Window};
use crate::model::LineId;

const OVERLOAD_MW: f64 = 1e-6;
/// Relieving one line can overload another, and back again, for ever.
const MOST_MOVES: usize = 200;
/// A relative contribution under this gives no relief worth moving for.
const LEAST_RELIEF: f64 = 1e-6;

#[derive(Clone, Copy)]
struct Mover {
    unit: usize,
    /// To the overloaded line, in the direction of its overload.
    contribution: f64,
}

#[derive(Default)]
pub struct Reliever {
    movers: Vec<Mover>,
    /// The movers that are lowered, each with its part in the flow.
    references: Vec<(Mover, f64)>,
    /// The units that rise as one reference is lowered, each with its relative contribution.
    rising: Vec<(usize, f64)>,
}

impl Reliever {
    /// Moves output until no line is overloaded. Gives the line on which the method stalled, if it did.
    pub fn relieve(
        &mut self,
        window: &Window,
        hour: usize,
        ranges: &[UnitRange],
        dispatch: &mut HourDispatch,
    ) -> Result<(), LineId> {
        for moves in 0.. {
            dispatch.compute_flows(window, hour);
            let overloads = window.topologies[hour].ac_lines().map(|line| {
                let (low_mw, high_mw) = window.grid(hour).range_mw(crate::network::Flowgate::Line(line));
                (line, dispatch.flow_mw[line.0] - dispatch.flow_mw[line.0].max(low_mw).min(high_mw))
            });
            let worst = overloads.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
            let Some((line, over_mw)) = worst.filter(|worst| worst.1.abs() > OVERLOAD_MW) else { break };
            self.list_movers(window, hour, ranges, line, over_mw.signum());
            if moves == MOST_MOVES || self.relieve_line(over_mw.abs(), ranges, &mut dispatch.output_mw) < 1e-9 {
                return Err(line);
            }
        }
        Ok(())
    }

    /// The units of the line's island that can move. Contributions are counted from the island's demand, so that
    /// they do not depend on which bus is the reference.
    fn list_movers(&mut self, window: &Window, hour: usize, ranges: &[UnitRange], line: LineId, direction: f64) {
        let (system, topology) = (window.system, &window.topologies[hour]);
        let (factors, island) = (topology.ptdf(line), topology.island_of(system.lines[line.0].from));
        let loads = window.demand_mw(hour).iter().enumerate();
        let loads = loads.filter(|&(bus, _)| topology.island_of(crate::model::BusId(bus)) == island);
        let (drawn_mw, total_mw) = loads.fold((0.0, 0.0), |sum, (bus, mw)| (sum.0 + mw * factors[bus], sum.1 + mw));
        let of_demand = if total_mw > 0.0 { drawn_mw / total_mw } else { 0.0 };
        let free = system.units.iter().enumerate().filter(|(index, unit)| {
            ranges[*index].high_mw > ranges[*index].low_mw && topology.island_of(unit.bus) == island
        });
        self.movers.clear();
        self.movers.extend(
            free.map(|(unit, model)| Mover { unit, contribution: direction * (factors[model.bus.0] - of_demand) }),
        );
    }

    /// One round on one line. Gives the relief achieved.
    fn relieve_line(&mut self, over_mw: f64, ranges: &[UnitRange], output_mw: &mut [f64]) -> f64 {
        let Reliever { movers, references, rising } = self;
        let can_fall = || movers.iter().filter(|mover| output_mw[mover.unit] > ranges[mover.unit].low_mw + 1e-9);
        let Some(largest) = can_fall().map(|mover| mover.contribution).reduce(f64::max) else { return 0.0 };
        let is_reference =
            |mover: &&Mover| mover.contribution >= largest || mover.contribution > largest - mover.contribution;
        let part_in_flow = |mover: &Mover| (mover.contribution * output_mw[mover.unit]).abs().max(1e-9);
        references.clear();
        references.extend(can_fall().filter(is_reference).map(|mover| (*mover, part_in_flow(mover))));
        let all_parts: f64 = references.iter().map(|reference| reference.1).sum();
        let mut relieved_mw = 0.0;
        for &(reference, part) in references.iter() {
            let can_rise = movers.iter().filter(|mover| output_mw[mover.unit] < ranges[mover.unit].high_mw - 1e-9);
            let relatives = can_rise.map(|mover| (mover.unit, reference.contribution - mover.contribution));
            rising.clear();
            rising.extend(relatives.filter(|&(_, relative)| relative > LEAST_RELIEF));
            if rising.is_empty() {
                continue;
            }
            let total: f64 = rising.iter().map(|(_, relative)| relative).sum();
            let relief_per_mw = rising.iter().map(|(_, relative)| relative.powi(2)).sum::<f64>() / total;
            let rooms =
                rising.iter().map(|&(unit, relative)| (ranges[unit].high_mw - output_mw[unit]) * total / relative);
            let own_room_mw = output_mw[reference.unit] - ranges[reference.unit].low_mw;
            let moved_mw = rooms.fold(own_room_mw, f64::min).min(over_mw * part / all_parts / relief_per_mw);
            output_mw[reference.unit] -= moved_mw;
            rising.iter().for_each(|&(unit, relative)| output_mw[unit] += moved_mw * relative / total);
            relieved_mw += moved_mw * relief_per_mw;
        }
        relieved_mw
    }
}
