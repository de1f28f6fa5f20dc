//! Rows for the flowgates that solutions overload.
//!
//! A hard limit is one row for both ends of its range. A soft one has a row for each end that needs it, and the soft
//! rows of one line share a column for their excess, so that only the largest is paid.

use super::{ADD_ROW_MW, NetworkLp};
use crate::lp::{Lp, Row};
use crate::model::UNLIMITED;
use crate::network::{Flowgate, GridHour, Overload, Side};

/// Overloads come in clusters that the worst few relieve, so only these get rows at once.
const FLOWGATES_ADDED_AT_ONCE: usize = 3;
/// Columns need finite bounds. No line carries this much.
const BOUNDLESS_MW: f64 = 1e7;

#[derive(Clone, Copy)]
pub struct FlowgateRow {
    pub flowgate: Flowgate,
    pub row: Row,
    /// Of a soft limit.
    pub(super) side: Option<Side>,
}

impl NetworkLp {
    /// Finds, in each of `hours`, the worst of the flowgates without a row that the injections just read take over
    /// `margin_mw` out of range.
    pub fn screen(hours: &mut [(&mut NetworkLp, GridHour)], margin_mw: f64) {
        for same in hours.chunk_by_mut(|a, b| std::ptr::eq(a.1.topology, b.1.topology)) {
            let (topology, mut unsolved) = (same[0].1.topology, Vec::new());
            if same[0].0.by_bus.is_empty() {
                same.iter_mut().for_each(|(network, _)| network.overloads.clear());
                continue;
            }
            for (network, grid) in same.iter_mut() {
                if !network.follow_injections(*grid) {
                    unsolved.push((&network.injection_mw[..], &mut network.flow_mw[..]));
                }
            }
            topology.fill_all_flows(&mut unsolved);
            same.iter_mut().for_each(|(network, grid)| network.find_overloads(*grid, margin_mw));
        }
    }

    fn find_overloads(&mut self, grid: GridHour, margin_mw: f64) {
        let mut overloads = std::mem::take(&mut self.overloads);
        overloads.clear();
        grid.visit_overloads(&self.injection_mw, &self.flow_mw, margin_mw, |overload| {
            if self.needs_row(grid, overload) {
                overloads.push(overload);
            }
        });
        let share = |overload: &Overload| overload.excess_mw / overload.flow_mw.abs().max(ADD_ROW_MW);
        overloads.sort_unstable_by(|a, b| share(b).total_cmp(&share(a)).then(a.flowgate.cmp(&b.flowgate)));
        // A grid with many binding lines gets there in fewer rounds.
        overloads.truncate(FLOWGATES_ADDED_AT_ONCE + self.flowgates.len() / 2);
        self.overloads = overloads;
    }

    /// Gives rows to what `screen` has found. False if that is nothing.
    pub fn add_rows(&mut self, lp: &mut Lp, grid: GridHour) -> bool {
        let overloads = std::mem::take(&mut self.overloads);
        for (place, overload) in overloads.iter().enumerate() {
            // A line's worst row mostly mends its other.
            if overloads[..place].iter().all(|worse| worse.flowgate.monitored() != overload.flowgate.monitored()) {
                self.add_row(lp, grid, overload.flowgate, overload.side);
            }
        }
        self.overloads = overloads;
        !self.overloads.is_empty()
    }

    fn needs_row(&self, grid: GridHour, Overload { flowgate, side, excess_mw, .. }: Overload) -> bool {
        if let Flowgate::After(line, _) = flowgate {
            // Such as a radial line, which no contingency moves: its normal limit holds it already.
            let normal = Overload::new(flowgate, self.flow_mw[line.0], grid.range_mw(Flowgate::Line(line)));
            if excess_mw <= normal.excess_mw + 0.1 * ADD_ROW_MW {
                return false;
            }
        }
        !self.has_row(flowgate, side)
    }

    pub fn has_row(&self, flowgate: Flowgate, side: Side) -> bool {
        self.flowgates.iter().any(|own| own.flowgate == flowgate && own.side.is_none_or(|own| own == side))
    }

    pub fn add_row(&mut self, lp: &mut Lp, grid: GridHour, flowgate: Flowgate, side: Side) -> Row {
        let (ptdf, weights) = (grid.ptdf(flowgate), self.weights);
        self.terms.clear();
        self.terms.extend(self.sums.iter().map(|&(node, sum)| (sum, ptdf[node.0])));
        self.terms.extend(self.transfers.iter().map(|own| (own.column, own.entry_in(grid, flowgate))));
        let drawn_mw: f64 = self.demand_mw.iter().zip(ptdf).map(|(mw, factor)| mw * factor).sum();
        let bound = |limit_mw: f64| (limit_mw + (drawn_mw - grid.shift_mw(flowgate))) * weights.duration;
        let ((low_mw, high_mw), side) = (grid.range_mw(flowgate), flowgate.is_soft(grid.system).then_some(side));
        let ((low_mw, high_mw), penalty) = match side {
            None => ((low_mw, high_mw), weights.overload),
            Some(Side::Low) => ((low_mw, UNLIMITED.1), weights.soft_overload),
            Some(Side::High) => ((UNLIMITED.0, high_mw), weights.soft_overload),
        };
        if let Some(side) = side {
            self.share_excess(lp, flowgate.monitored(), side);
        }
        let row = lp.add_row(bound(low_mw), bound(high_mw), penalty, &self.terms);
        self.flowgates.push(FlowgateRow { flowgate, row, side });
        if let Some(link) = flowgate.line().filter(|_| grid.is_meshed(flowgate)) {
            [1.0, -1.0].into_iter().for_each(|way| self.add_transfer(lp, grid, (link, way), 0.0, BOUNDLESS_MW));
        }
        row
    }

    /// Enters the excess of `monitored` in the row being gathered. A first row needs none: its penalty does the same.
    fn share_excess(&mut self, lp: &mut Lp, monitored: Flowgate, side: Side) {
        let known = self.excesses.iter().find(|own| own.0 == monitored).map(|own| own.1);
        let column = known.or_else(|| {
            let first =
                self.flowgates.iter().find(|own| own.side.is_some() && own.flowgate.monitored() == monitored)?;
            let (entry, high) = ((first.row, -first.side?.outward()), BOUNDLESS_MW * self.weights.duration);
            self.excesses.push((monitored, lp.next_column()));
            Some(lp.add_column(self.weights.soft_overload, 0.0, high, &[entry]))
        });
        self.terms.extend(column.map(|column| (column, -side.outward())));
    }
}
