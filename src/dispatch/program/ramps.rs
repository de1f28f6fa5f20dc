//! Ramp rows, added when a solution breaks them.

use super::{ADD_ROW_MW, Dispatch, RAMP_WEIGHT};
use crate::dispatch::Window;
use crate::lp::Row;
use crate::model::Direction;

/// For each kind of ramp row, the weights on the rise in output and on spinning reserve: up, down, and up with
/// reserve. Upward products count in both of those that go up.
pub const RAMPS: [(f64, f64); 3] = [(1.0, 0.0), (-1.0, 0.0), (1.0, 1.0)];
const UP: usize = 0;
const DOWN: usize = 1;
const UP_WITH_RESERVE: usize = 2;

/// Whether a ramp of the unit is narrower than its range over the window.
pub fn can_bind(window: &Window, unit: usize) -> bool {
    let unit = &window.system.units[unit];
    let narrowest_mw = unit.ramp_up_mw.into_iter().chain(unit.ramp_down_mw).reduce(f64::min);
    let Some(ramp_mw) = narrowest_mw.filter(|_| unit.is_thermal()) else { return false };
    let hours = unit.hours_of_each_range(window.first_hour..window.first_hour + window.hours);
    let lowest_mw = hours.clone().map(|hour| unit.min_mw_at(hour)).fold(unit.min_mw, f64::min);
    hours.into_iter().any(|hour| unit.highest_mw_at(hour) - lowest_mw > ramp_mw)
}

impl Dispatch {
    /// None past the window's end.
    fn ramps_into(&self, unit: usize, hour: usize) -> [Option<Row>; 3] {
        self.ramp_rows.get(hour * self.unit_count + unit).copied().unwrap_or_default()
    }

    pub(super) fn enter_in_ramps(&mut self, unit: usize, hour: usize, above_mw: f64, reserve_mw: f64) {
        let [now, later] = [hour, hour + 1].map(|hour| self.ramps_into(unit, hour));
        for ((now, later), (rise, reserve)) in now.into_iter().zip(later).zip(RAMPS) {
            self.entries.extend(now.map(|row| (row, rise * above_mw + reserve * reserve_mw)));
            self.entries.extend(later.map(|row| (row, -rise * above_mw)));
        }
    }

    /// Gathers the entries of a column of an upward product.
    pub(super) fn enter_in_upward_ramps(&mut self, unit: usize, hour: usize) {
        let ramps = self.ramps_into(unit, hour);
        self.entries.extend([ramps[UP], ramps[UP_WITH_RESERVE]].into_iter().flatten().map(|row| (row, 1.0)));
    }

    /// The rise in output from the hour before, if the unit is on in both.
    fn rise_mw(&self, unit: usize, hour: usize) -> Option<f64> {
        let is_on = |hour| self.slot(unit, hour).active_block.is_some();
        (is_on(hour.checked_sub(1)?) && is_on(hour))
            .then(|| self.output_mw(unit, hour) - self.output_mw(unit, hour - 1))
    }

    /// How far a unit could rise from its output, within its ceiling and its ramp.
    pub(super) fn headroom_mw(&self, window: &Window, unit: usize, hour: usize) -> f64 {
        let Some(block) = self.active_block(unit, hour) else { return 0.0 };
        let (room_mw, model) = (block.envelope.ceiling_mw - self.output_mw(unit, hour), &window.system.units[unit]);
        match (model.ramp_up_mw.filter(|_| model.is_thermal()), self.rise_mw(unit, hour)) {
            (Some(ramp_mw), Some(rise_mw)) => room_mw.min(ramp_mw - rise_mw),
            _ => room_mw,
        }
    }

    /// The spinning reserve that it could hold in what its products' columns leave of that.
    pub(super) fn reserve_room_mw(&self, window: &Window, unit: usize, hour: usize) -> f64 {
        let Some(block) = self.active_block(unit, hour) else { return 0.0 };
        let room_mw = self.headroom_mw(window, unit, hour) - self.held_mw(unit, hour, Direction::Up);
        room_mw.min(block.envelope.reserve_max_mw).max(0.0)
    }

    /// Checks the ramps from the hour before into `hour`. Those at starts, stops and hour 0 are in the envelopes.
    pub(super) fn add_broken_ramps(&mut self, window: &Window, hour: usize) -> bool {
        let mut added = false;
        for place in 0..self.ramping.len() {
            let unit = self.ramping[place];
            let (Some(rise_mw), model) = (self.rise_mw(unit, hour), &window.system.units[unit]) else { continue };
            let reach_mw = rise_mw + self.held_mw(unit, hour, Direction::Up);
            for (kind, ramp_mw, moved_mw) in [(UP, model.ramp_up_mw, reach_mw), (DOWN, model.ramp_down_mw, -rise_mw)] {
                if let Some(ramp_mw) = ramp_mw.filter(|&mw| moved_mw > mw + self.row_margin_mw) {
                    added |= self.add_ramp(window, unit, hour, kind, ramp_mw);
                }
            }
        }
        added || (hour > 0 && !self.ramping.is_empty() && self.add_reserve_ramps(window, hour))
    }

    /// Ramps limit reserve only in a requirement that the reachable reserve does not meet.
    fn add_reserve_ramps(&mut self, window: &Window, hour: usize) -> bool {
        let mut added = false;
        for requirement in 0..window.system.spinning_reserves().len() {
            let members = || window.offering.iter().filter(|&&unit| window.reserves_of[unit].contains(&requirement));
            let stored =
                self.spinning_in_stores_mw(hour).filter(|own| window.reserves_of[own.0].contains(&requirement));
            let rooms = members().map(|&unit| self.reserve_room_mw(window, unit, hour));
            let reachable_mw: f64 = rooms.chain(stored.map(|own| own.1)).sum();
            let short_mw = self.lp.excess(self.hours[hour].reserves[requirement]);
            if reachable_mw + short_mw >= window.required_reserve_mw(requirement, hour) - ADD_ROW_MW {
                continue;
            }
            for &unit in members() {
                let (Some(block), Some(ramp_mw)) =
                    (self.active_block(unit, hour), window.system.units[unit].ramp_up_mw)
                else {
                    continue;
                };
                let counted_mw = block.envelope.reserve_at(self.output_mw(unit, hour));
                if block.withheld.is_some() && counted_mw > self.reserve_room_mw(window, unit, hour) {
                    added |= self.add_ramp(window, unit, hour, UP_WITH_RESERVE, ramp_mw);
                }
            }
        }
        added
    }

    fn add_ramp(&mut self, window: &Window, unit: usize, hour: usize, kind: usize, ramp_mw: f64) -> bool {
        if self.ramps_into(unit, hour)[kind].is_some() {
            return false;
        }
        let mut terms = std::mem::take(&mut self.terms);
        terms.clear();
        let (rise, reserve) = RAMPS[kind];
        for (at, rise, reserve) in [(hour, rise, reserve), (hour - 1, -rise, 0.0)] {
            for block in self.blocks_of(unit, at).map(|block| &self.blocks[block]) {
                let above_mw = block.low.mw - window.system.units[unit].min_mw;
                terms.extend(block.base.map(|base| (base, rise * above_mw + reserve * block.low.reserve_mw)));
                let segments = self.segments[block.segments.clone()].iter();
                terms.extend(segments.map(|segment| (segment.column, rise + reserve * segment.reserve_slope)));
                terms.extend(block.withheld.map(|column| (column, -reserve)));
            }
        }
        let products = self.blocks_of(unit, hour).flat_map(|block| self.held_in(block, hour, Direction::Up));
        terms.extend(products.filter(|_| kind != DOWN).map(|held| (held.column, 1.0)));
        let row = self.lp.add_row(f64::NEG_INFINITY, ramp_mw, RAMP_WEIGHT * self.top_price, &terms);
        self.terms = terms;
        self.ramp_rows.resize(self.slots.len(), [None; 3]);
        self.ramp_rows[hour * self.unit_count + unit][kind] = Some(row);
        self.hours[hour].rules.push(row);
        true
    }
}
