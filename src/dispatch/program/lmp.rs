//! Locational marginal prices: the cost of one more MWh at each bus.
//!
//! That is the dual, except at a degenerate optimum, as when every unit is at its minimum. There the basis is
//! pivoted, on a copy, until it holds for more demand at the bus.

use std::ops::Range;

use super::Dispatch;
use crate::dispatch::Window;
use crate::lp::{ADD_ROW_MW, Blocker, Lp, NetworkLp, Row};
use crate::model::BusId;
use crate::network::GridHour;

/// A blocker that moves less than this for each MW of demand does not move.
const LEAST_RATE: f64 = 1e-7;
/// For each bus. Pivots cannot cycle, so only rounding could use these up.
const MOST_PIVOTS: usize = 20;

#[derive(Clone, Default)]
pub struct LmpWork {
    copy: Lp,
    rates: Vec<(Blocker, Row, f64)>,
    /// By bus: the blocker that more demand there moves fastest, and its rate.
    blocked: Vec<Option<(Blocker, f64)>>,
    by_bus: Vec<f64>,
}

/// Sets `blocked` for the basis of `lp`.
fn find_blocked(lp: &mut Lp, network: &NetworkLp, grid: GridHour, work: &mut LmpWork) {
    work.rates.clear();
    network.rows().for_each(|row| lp.visit_blockers(row, |blocker, rate| work.rates.push((blocker, row, rate))));
    work.rates.sort_unstable_by_key(|own| (own.0, own.1.0));
    work.blocked.clear();
    work.blocked.resize(grid.system.buses.len(), None);
    for same in work.rates.chunk_by(|a, b| a.0 == b.0).filter(|same| same.iter().any(|own| own.2.abs() > LEAST_RATE)) {
        network.fill_by_bus(
            grid,
            |row| same.iter().find(|own| own.1 == row).map_or(0.0, |own| own.2),
            &mut work.by_bus,
        );
        for (blocked, &rate) in work.blocked.iter_mut().zip(&work.by_bus) {
            if rate > blocked.map_or(LEAST_RATE, |known| known.1) {
                *blocked = Some((same[0].0, rate));
            }
        }
    }
}

impl Dispatch {
    /// Sets the `lmp` of solved `hours`. False if one more MWh would shed or dump power where the program had no
    /// column for that. It then has, and must be solved and priced again.
    pub(super) fn price_hours(&mut self, window: &Window, hours: Range<usize>) -> bool {
        let mut lacking = Vec::new();
        let (mut work, mut has_copy) = (std::mem::take(&mut self.lmp_work), false);
        let mut copy = std::mem::take(&mut work.copy);
        for hour in hours {
            let (grid, mut lmp) = (window.lp_grid(hour), std::mem::take(&mut self.hours[hour].lmp));
            let network = &self.hours[hour].network;
            network.fill_by_bus(grid, |row| self.lp.exact_dual(row), &mut lmp);
            find_blocked(&mut self.lp, network, grid, &mut work);
            let mut open: Vec<usize> = (0..work.blocked.len()).filter(|&bus| work.blocked[bus].is_some()).collect();
            if !open.is_empty() && !std::mem::replace(&mut has_copy, true) {
                copy.clone_from(&self.lp);
                self.use_tangents(window, &mut copy);
            }
            for _ in 0..MOST_PIVOTS * open.len() {
                find_blocked(&mut copy, network, grid, &mut work);
                network.fill_by_bus(grid, |row| copy.exact_dual(row), &mut work.by_bus);
                open.iter().for_each(|&bus| lmp[bus] = lmp[bus].max(work.by_bus[bus]));
                // One more MWh can always be left unserved.
                open.retain(|&bus| work.blocked[bus].is_some() && lmp[bus] < window.system.settings.penalty.unserved);
                let blocker = open.first().and_then(|&bus| work.blocked[bus]);
                if !blocker.is_some_and(|(blocker, _)| copy.pivot_out(blocker)) {
                    break;
                }
                for hour in self.first_open_hour..window.hours {
                    self.find_shortfalls(window, hour, &copy, &mut work.by_bus, |bus, [sheds, dumps]| {
                        let kinds = [sheds, dumps && self.produces(window, hour, bus)];
                        lacking.extend(kinds.contains(&true).then_some((hour, bus, kinds)));
                    });
                }
            }
            self.hours[hour].lmp = lmp;
        }
        self.lmp_work = LmpWork { copy, ..work };
        lacking.iter().for_each(|&(hour, bus, kinds)| self.add_shortfalls(window, hour, bus, kinds));
        lacking.is_empty()
    }

    fn produces(&self, window: &Window, hour: usize, bus: BusId) -> bool {
        let mut units = window.offering.iter().chain(&window.stores);
        window.given_surplus_mw(hour, bus) > 0.0
            || units.any(|&unit| window.system.units[unit].bus == bus && self.output_mw(unit, hour) > ADD_ROW_MW)
    }

    /// The first MW along a chord of a quadratic cost is priced by the tangent at that end.
    fn use_tangents(&self, window: &Window, lp: &mut Lp) {
        for &unit in &self.curved {
            for hour in 0..window.hours {
                let curvature = window.weighed_quadratic(unit, hour, &self.cap_prices);
                for segment in self.active_block(unit, hour).iter().flat_map(|own| &self.segments[own.segments.clone()])
                {
                    lp.narrow_margin(segment.column, curvature * segment.width_mw);
                }
            }
        }
    }
}
