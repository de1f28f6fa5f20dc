//! Flows and PTDFs, from the angles that injections drive.

use std::cell::RefCell;

use super::{Branch, Topology};
use crate::model::{BusId, InterfaceId, LineId, System};

/// PTDFs smaller than this are rounding.
const NEGLIGIBLE_PTDF: f64 = 1e-11;

/// A solve mostly waits for the factors' indices, so this many take little longer than one.
pub const HOURS_SOLVED_TOGETHER: usize = 4;

thread_local! {
    static ANGLES: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

impl Topology {
    pub(super) fn flows_from_shifts(&self) -> Vec<f64> {
        let mut injection_mw = vec![0.0; self.bus_count];
        for branch in &self.branches {
            injection_mw[branch.from] += branch.mw_per_radian * branch.shift_rad;
            injection_mw[branch.to] -= branch.mw_per_radian * branch.shift_rad;
        }
        let mut flow_mw = vec![0.0; self.branch_of_line.len()];
        self.fill_flows(&injection_mw, &mut flow_mw);
        for branch in &self.branches {
            flow_mw[branch.line.0] -= branch.mw_per_radian * branch.shift_rad;
        }
        flow_mw
    }

    /// Sets the flow of each of [`Self::ac_lines`], phase shifts included, and leaves other lines alone.
    /// Injections are by bus or by node, and include what links bring and take.
    /// An island's imbalance lands on its first bus.
    pub fn fill_flows(&self, injection_mw: &[f64], flow_mw: &mut [f64]) {
        self.fill_flows_together(&mut [(injection_mw, flow_mw)]);
    }

    /// As `fill_flows` for each pair of injections and flows, in less time and to the same last digit.
    pub fn fill_all_flows(&self, hours: &mut [(&[f64], &mut [f64])]) {
        let (groups, rest) = hours.as_chunks_mut::<HOURS_SOLVED_TOGETHER>();
        groups.iter_mut().for_each(|group| self.fill_flows_together(group));
        rest.iter_mut().for_each(|(injection_mw, flow_mw)| self.fill_flows(injection_mw, flow_mw));
    }

    fn fill_flows_together<const COUNT: usize>(&self, hours: &mut [(&[f64], &mut [f64]); COUNT]) {
        if self.branches.is_empty() {
            return;
        }
        let injections = hours.each_ref().map(|hour| hour.0);
        self.with_angles(
            |right_sides: &mut [[f64; COUNT]]| {
                for (side, injection_mw) in injections.into_iter().enumerate() {
                    right_sides.iter_mut().zip(injection_mw).for_each(|(own, &mw)| own[side] = mw);
                    let meters = injection_mw.iter().enumerate().skip(self.bus_count);
                    meters.for_each(|(meter, mw)| right_sides[self.nodes.bus_of(BusId(meter)).0][side] += mw);
                }
            },
            |angle_rad| {
                for &Branch { line, from, to, mw_per_radian, .. } in &self.branches {
                    let (from_rad, to_rad, shift_mw) = (angle_rad[from], angle_rad[to], self.shift_flow_mw[line.0]);
                    for (side, (_, flow_mw)) in hours.iter_mut().enumerate() {
                        flow_mw[line.0] = mw_per_radian * (from_rad[side] - to_rad[side]) + shift_mw;
                    }
                }
            },
        );
    }

    /// The flow that phase shifters drive through a line when nothing is injected.
    pub fn shift_flow_mw(&self, line: LineId) -> f64 {
        self.shift_flow_mw[line.0]
    }

    /// The line's PTDFs: by node, its flow for each MW injected there and taken at the island's first bus. All are 0
    /// unless the line is one of [`Self::ac_lines`].
    pub fn ptdf(&self, line: LineId) -> &[f64] {
        self.rows[line.0].get_or_init(|| self.factors_of(&[(line, 1.0)]).0)
    }

    /// The PTDFs of a weighted sum of flows on AC lines, and that sum when nothing is injected.
    pub(in crate::network) fn factors_of(&self, terms: &[(LineId, f64)]) -> (Vec<f64>, f64) {
        let mut shift_mw = 0.0;
        let inject = |right_side: &mut [[f64; 1]]| {
            for (branch, weight) in terms.iter().filter_map(|term| Some((self.branch_of_line[term.0.0]?, term.1))) {
                right_side[branch.from][0] += weight * branch.mw_per_radian;
                right_side[branch.to][0] -= weight * branch.mw_per_radian;
                shift_mw += weight * self.shift_flow_mw[branch.line.0];
            }
        };
        let cleaned = |value: f64| if value.abs() < NEGLIGIBLE_PTDF { 0.0 } else { value };
        let buses = (0..self.nodes.count()).map(|node| self.nodes.bus_of(BusId(node)));
        (self.with_angles(inject, |angles| buses.map(|bus| cleaned(angles[bus.0][0])).collect()), shift_mw)
    }

    pub(in crate::network) fn interface_factors(&self, system: &System, id: InterfaceId) -> (&[f64], f64) {
        let (ptdf, shift_mw) = self.interface_rows[id.0].get_or_init(|| {
            let interface = &system.interfaces[id.0];
            let (mut ptdf, shift_mw) = self.factors_of(&interface.lines);
            interface.units.iter().for_each(|&(unit, weight)| ptdf[self.nodes.of_unit(unit).0] += weight);
            for &(link, weight) in interface.lines.iter().filter(|term| system.is_link(&system.lines[term.0.0])) {
                // What is sent is a negative injection at its meter.
                [1.0, -1.0].into_iter().for_each(|way| ptdf[self.nodes.ends(link, way)[0].0] -= way * weight);
            }
            (ptdf, shift_mw)
        });
        (ptdf, *shift_mw)
    }

    /// By line, the flow for each MW injected at `node`: the same factors as [`Self::ptdf`], across.
    pub fn flows_per_mw(&self, node: BusId) -> &[f64] {
        let bus = self.nodes.bus_of(node).0;
        self.columns[bus].get_or_init(|| {
            let mut flow_mw = vec![0.0; self.line_count()];
            self.fill_flows_per_mw(&[(bus, 1.0)], &mut flow_mw);
            flow_mw
        })
    }

    /// Sets the flows on AC lines that `injections` at a few buses drive, phase shifts apart.
    pub(in crate::network) fn fill_flows_per_mw(&self, injections: &[(usize, f64)], flow_mw: &mut [f64]) {
        self.with_angles(
            |right_side: &mut [[f64; 1]]| injections.iter().for_each(|&(bus, mw)| right_side[bus][0] += mw),
            |angles| {
                for branch in &self.branches {
                    flow_mw[branch.line.0] = branch.mw_per_radian * (angles[branch.from][0] - angles[branch.to][0]);
                }
            },
        );
    }

    fn with_angles<T, const COUNT: usize>(
        &self,
        inject: impl FnOnce(&mut [[f64; COUNT]]),
        read: impl FnOnce(&[[f64; COUNT]]) -> T,
    ) -> T {
        let buses = self.bus_count;
        ANGLES.with_borrow_mut(|memory| {
            memory.clear();
            memory.resize(2 * COUNT * buses, 0.0);
            let (angles, work) = memory.as_chunks_mut().0.split_at_mut(buses);
            if let Some(factor) = &self.factor {
                inject(angles);
                self.references.iter().for_each(|&bus| angles[bus] = [0.0; COUNT]);
                factor.solve(angles, work);
            }
            read(angles)
        })
    }
}
