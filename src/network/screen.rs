//! Finding the few of millions of line and contingency pairs that given flows overload.
//!
//! Each line that may be lost has a *ceiling* over the flows seen on it so far. A contingency's *reach* on a line is
//! `Σ |LODF| · ceiling`: the most that it can move that line's flow. Each line lists the contingencies of any notable
//! reach, longest first, and a check stops at the first that falls short of the line's room.
//!
//! The lists only rule pairs out. What is reported is computed from the line's PTDFs, so it does not depend on which
//! flows were seen before.

use std::sync::PoisonError;

use super::{Flowgate, GridHour, Overload};
use crate::model::{ContingencyId, LineId, RangeMw};

/// A ceiling is set this far above the flow that passed it. Higher ones move less often, and rule out less.
const HEADROOM: f64 = 1.5;
/// No ceiling is under this share of the mean flow, so that idle lines do not move theirs time and again.
const LEAST_CEILING: f64 = 0.5;
/// A reach is listed from this share of the line's range. A line with less room is checked against all contingencies.
const LISTED_REACH: f64 = 0.015;
/// Bounds are widened by this share, which covers single precision.
const ROUNDING: f64 = 1e-6;

#[derive(Clone, Copy)]
struct Threat {
    contingency: u32,
    reach_mw: f32,
    /// The line and its LODF, where only one is lost.
    single: Option<(u32, f32)>,
}

/// Lists are by line, and empty until the first check.
#[derive(Default)]
pub(super) struct Screen {
    ceiling_mw: Vec<f64>,
    /// The narrowest of the horizon.
    ranges_mw: Vec<RangeMw>,
    threats: Vec<Vec<Threat>>,
    /// Of all contingencies, and of those that are not listed.
    longest_mw: Vec<f64>,
    unlisted_mw: Vec<f64>,
}

impl Screen {
    fn covers(&self, flow_mw: &[f64]) -> bool {
        let flows = flow_mw.iter().zip(&self.ceiling_mw);
        !self.ceiling_mw.is_empty() && !flows.fold(false, |any, (mw, &ceiling_mw)| any | (mw.abs() > ceiling_mw))
    }

    fn open(&mut self, GridHour { system, topology, .. }: GridHour) {
        let lines = system.lines.len();
        self.ceiling_mw = vec![f64::INFINITY; lines];
        topology.outages.lost().iter().flatten().for_each(|lost| self.ceiling_mw[lost.line.0] = -1.0);
        self.ranges_mw = vec![crate::model::UNLIMITED; lines];
        topology.ac_lines().for_each(|line| self.ranges_mw[line.0] = system.lines[line.0].lowest_rating().emergency_mw);
        (self.threats, self.longest_mw, self.unlisted_mw) =
            (vec![Vec::new(); lines], vec![0.0; lines], vec![0.0; lines]);
    }

    /// Raises the ceilings that `flow_mw` pass, and lists their contingencies afresh.
    fn cover(&mut self, grid: GridHour, flow_mw: &[f64]) {
        let is_first = self.ceiling_mw.is_empty();
        if is_first {
            self.open(grid);
        }
        let least_mw = LEAST_CEILING * flow_mw.iter().map(|mw| mw.abs()).sum::<f64>() / flow_mw.len() as f64;
        let is_raised: Vec<bool> =
            flow_mw.iter().zip(&self.ceiling_mw).map(|(mw, &most_mw)| mw.abs() > most_mw).collect();
        for line in (0..flow_mw.len()).filter(|&line| is_raised[line]) {
            self.ceiling_mw[line] = (HEADROOM * flow_mw[line].abs()).max(least_mw);
        }
        let width_mw = |&(low_mw, high_mw): &RangeMw| {
            if (high_mw - low_mw).is_finite() { high_mw - low_mw } else { high_mw.min(-low_mw) }
        };
        let listed_from_mw: Vec<f64> = self.ranges_mw.iter().map(|range| LISTED_REACH * width_mw(range)).collect();
        let (lines, mut transfers, mut reach_mw) = (flow_mw.len(), Vec::new(), Vec::new());
        let mut is_changed = vec![false; lines];
        for (index, lost) in grid.topology.outages.lost().iter().enumerate() {
            let is_due = lost.iter().any(|lost| is_raised[lost.line.0]);
            let outage = is_due.then(|| grid.topology.outage_with_transfers(ContingencyId(index), &mut transfers));
            let Some(outage) = outage.flatten() else { continue };
            let lodfs = |line: usize| {
                outage.lodfs({
                    let transfers = &transfers;
                    move |sent| transfers[sent * lines + line]
                })
            };
            reach_mw.clear();
            // No line's reach passes its flows for each MW sent times the most that is sent.
            reach_mw.resize(lines, 0.0);
            for (sent, flows) in transfers.chunks_exact(lines).take(lost.len()).enumerate() {
                let gains = outage.lodfs(|own| f64::from(own == sent));
                let most_mw =
                    (1.0 + ROUNDING) * gains.map(|(lost, gain)| gain.abs() * self.ceiling_mw[lost.line.0]).sum::<f64>();
                reach_mw.iter_mut().zip(flows).for_each(|(reach_mw, flow)| *reach_mw += flow.abs() * most_mw);
            }
            lost.iter().for_each(|lost| reach_mw[lost.line.0] = 0.0);
            for (line, (&reach_mw, &from_mw)) in reach_mw.iter().zip(&listed_from_mw).enumerate() {
                if reach_mw <= from_mw {
                    self.unlisted_mw[line] =
                        if reach_mw > self.unlisted_mw[line] { reach_mw } else { self.unlisted_mw[line] };
                    continue;
                }
                let single = lodfs(line)
                    .next()
                    .filter(|_| lost.len() == 1)
                    .map(|(lost, lodf)| (lost.line.0 as u32, lodf as f32));
                if !is_first {
                    self.threats[line].retain(|known| known.contingency != index as u32);
                }
                self.threats[line].push(Threat { contingency: index as u32, reach_mw: reach_mw as f32, single });
                is_changed[line] = true;
            }
        }
        for (line, threats) in self.threats.iter_mut().enumerate() {
            if is_changed[line] {
                threats.sort_by(|a, b| b.reach_mw.total_cmp(&a.reach_mw));
            }
            self.longest_mw[line] = threats.first().map_or(self.unlisted_mw[line], |first| first.reach_mw.into());
        }
    }

    /// The contingency that takes a line furthest past `margin_mw` out of its range. Of equal ones, the first.
    fn worst(&self, grid: GridHour, line: LineId, flow_mw: &[f64], margin_mw: f64) -> Option<Overload> {
        let (own_mw, range_mw) = (flow_mw[line.0], grid.system.lines[line.0].rating(grid.hour).emergency_mw);
        let room_mw = |mw: f64| (range_mw.1 - mw).min(mw - range_mw.0) + margin_mw;
        let mut worst = None::<Overload>;
        let mut check = |contingency: ContingencyId| {
            let Some(outage) = grid.topology.outage(contingency).filter(|outage| !outage.takes(line)) else { return };
            let taken_up =
                outage.lodfs_by_ptdf(grid.topology.ptdf(line)).map(|(lost, lodf)| lodf * flow_mw[lost.line.0]);
            let found = Overload::new(Flowgate::After(line, contingency), own_mw + taken_up.sum::<f64>(), range_mw);
            let is_worse = |known: Overload| (found.excess_mw, known.flowgate) > (known.excess_mw, found.flowgate);
            if found.excess_mw > margin_mw && worst.is_none_or(is_worse) {
                worst = Some(found);
            }
        };
        let (mut certain_mw, mut is_settled) = (0.0, false);
        for threat in &self.threats[line.0] {
            // An excess that is certain rules out every contingency that cannot match it.
            let reach_mw = f64::from(threat.reach_mw);
            is_settled = reach_mw < room_mw(own_mw) + certain_mw;
            if is_settled {
                break;
            }
            let over_mw = threat.single.map(|(lost, lodf)| -room_mw(own_mw + f64::from(lodf) * flow_mw[lost as usize]));
            if over_mw.is_none_or(|mw| mw + ROUNDING * reach_mw > certain_mw) {
                check(ContingencyId(threat.contingency as usize));
                certain_mw = over_mw.map_or(certain_mw, |mw| certain_mw.max(mw - ROUNDING * reach_mw));
            }
        }
        if !is_settled && self.unlisted_mw[line.0] >= room_mw(own_mw) + certain_mw {
            (0..grid.topology.outages.lost().len()).map(ContingencyId).for_each(check);
        }
        worst
    }
}

impl GridHour<'_> {
    /// Visits each line that some contingency takes more than `margin_mw` out of its range, with the worst one.
    pub fn visit_insecure(self, flow_mw: &[f64], margin_mw: f64, mut visit: impl FnMut(Overload)) {
        if self.topology.outages.lost().is_empty() {
            return;
        }
        let lock = &self.topology.screen;
        let mut screen = lock.read().unwrap_or_else(PoisonError::into_inner);
        // Ceilings only rise, so the flows stay covered whatever other threads do meanwhile.
        if !screen.covers(flow_mw) {
            drop(screen);
            lock.write().unwrap_or_else(PoisonError::into_inner).cover(self, flow_mw);
            screen = lock.read().unwrap_or_else(PoisonError::into_inner);
        }
        let lines = flow_mw.iter().zip(&screen.ranges_mw).zip(&screen.longest_mw);
        for (line, ((&mw, &(low_mw, high_mw)), &reach_mw)) in lines.enumerate() {
            if reach_mw >= (high_mw - mw).min(mw - low_mw) + margin_mw {
                screen.worst(self, LineId(line), flow_mw, margin_mw).into_iter().for_each(&mut visit);
            }
        }
    }
}
