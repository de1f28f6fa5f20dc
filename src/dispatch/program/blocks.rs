//! Switching a unit's hour between modes.

use super::{Block, Dispatch, Segment};
use crate::dispatch::{Corner, Mode, OFF, Window, reserve_slope};
use crate::lp::Col;

/// A chord whose slope differs from its unit's price by more than this share seldom comes to the margin in a search.
const FAR_SHARE: f64 = 0.1;

/// Whether the two chords between three corners lie far to one side of `price`, and differ in nothing but their slopes.
fn may_join(price: f64, [from, middle, to]: [Corner; 3]) -> bool {
    let rise = |from: Corner, to: Corner, per_mw: f64| to.outlay.cost - from.outlay.cost - per_mw * (to.mw - from.mw);
    let margin = FAR_SHARE * price.abs();
    (rise(middle, to, price - margin) < 0.0 || rise(from, middle, price + margin) > 0.0)
        && middle.mw != 0.0
        && reserve_slope(from, middle) == reserve_slope(middle, to)
}

impl Dispatch {
    pub fn mode(&self, unit: usize, hour: usize) -> Mode {
        self.active_block(unit, hour).map_or(OFF, |block| block.mode)
    }

    pub fn set_mode(&mut self, window: &Window, unit: usize, hour: usize, mode: Mode) {
        if self.mode(unit, hour) == mode {
            return;
        }
        if let Some(block) = self.slot_mut(unit, hour).active_block.take() {
            self.open_block(window, (unit, hour), block as usize, false);
        }
        if mode != OFF {
            let known = self.blocks_of(unit, hour).find(|&block| self.blocks[block].mode == mode);
            let block = known.unwrap_or_else(|| self.add_block(window, unit, hour, mode));
            self.open_block(window, (unit, hour), block, true);
            self.slot_mut(unit, hour).active_block = Some(block as u32);
        }
    }

    pub(super) fn blocks_of(&self, unit: usize, hour: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.slot(unit, hour).first_block, |&block| self.blocks[block as usize].next)
            .map(|block| block as usize)
    }

    fn open_block(&mut self, window: &Window, (unit, hour): (usize, usize), block: usize, open: bool) {
        if window.has_products && !window.provisions_of[unit].is_empty() {
            self.open_block_products(window, (unit, hour), block, open);
        }
        let (block, share) = (&self.blocks[block], f64::from(u8::from(open)));
        if let Some(base) = block.base {
            self.lp.set_bounds(base, share, share);
        }
        for segment in &self.segments[block.segments.clone()] {
            self.lp.set_bounds(segment.column, 0.0, share * segment.width_mw);
        }
        if let Some(withheld) = block.withheld {
            self.lp.set_bounds(withheld, 0.0, share * block.low.reserve_mw);
        }
    }

    /// The block starts closed.
    fn add_block(&mut self, window: &Window, unit: usize, hour: usize, mode: Mode) -> usize {
        let envelope = window.envelope(unit, hour, mode);
        let mut corners = std::mem::take(&mut self.corners[unit].1);
        // A unit's hours are mostly alike.
        if self.corners[unit].0 != Some(envelope) || !window.has_steady_cost(unit) {
            self.corners[unit].0 = Some(envelope);
            window.fill_corners(unit, hour, &envelope, &mut corners);
        }
        let (low, model) = (corners[0], &window.system.units[unit]);
        let base = (model.is_thermal() || low != Corner::default()).then(|| {
            self.enter_output(window, unit, hour, low.mw - model.min_mw, low.reserve_mw);
            self.enter_in_caps(window, unit, hour, low.mw, low.outlay);
            if low.mw != 0.0 {
                self.enter_production(window, unit, hour, low.mw);
            }
            let base = self.add_constant(hour, low.outlay.cost + low.deviation);
            self.owners[base.0 as usize].unit = Some(unit as u32);
            base
        });
        let first_segment = self.segments.len();
        let (price, mut from) = (self.price_for_coarse_chords(window, unit, hour), low);
        for (place, &to) in corners.iter().enumerate().skip(1) {
            if !price.zip(corners.get(place + 1)).is_some_and(|(price, &next)| may_join(price, [from, to, next])) {
                self.add_segment(window, unit, hour, std::mem::replace(&mut from, to), to);
            }
        }
        self.corners[unit].1 = corners;
        let may_withhold =
            low.reserve_mw > 0.0 && model.ramp_up_mw.is_some() && self.ramping.binary_search(&unit).is_ok();
        let withheld = may_withhold.then(|| self.add_withheld(window, unit, hour));
        let index = self.blocks.len();
        let next = self.slot_mut(unit, hour).first_block.replace(index as u32);
        let segments = first_segment..self.segments.len();
        self.blocks.push(Block { mode, envelope, base, low, segments, withheld, products: None, next });
        index
    }

    /// The unit's present price, if its chords far from that may be joined. A draft's cost need only be near, and
    /// `finish` splits any chord of a smooth curve that it has to.
    fn price_for_coarse_chords(&self, window: &Window, unit: usize, hour: usize) -> Option<f64> {
        let may_join = window.is_draft && window.caps().is_empty() && window.cost_curve(unit, hour).points().is_empty();
        may_join.then(|| self.hours[hour].network.price_at(&self.lp, window.node_of(unit))).flatten()
    }

    /// The column starts closed.
    pub(super) fn add_withheld(&mut self, window: &Window, unit: usize, hour: usize) -> Col {
        self.enter_output(window, unit, hour, 0.0, -1.0);
        self.add_column(hour, 0.0, 0.0, 0.0)
    }

    /// The segment starts closed.
    pub(super) fn add_segment(&mut self, window: &Window, unit: usize, hour: usize, from: Corner, to: Corner) {
        let width_mw = to.mw - from.mw;
        let slope = from.outlay.slope(to.outlay, width_mw);
        let reserve_slope = reserve_slope(from, to);
        self.enter_output(window, unit, hour, 1.0, reserve_slope);
        self.enter_in_caps(window, unit, hour, if to.mw > 0.0 { 1.0 } else { 0.0 }, slope);
        let cost = slope.cost + (to.deviation - from.deviation) / width_mw;
        self.enter_production(window, unit, hour, 1.0);
        let column = self.add_column(hour, cost, 0.0, 0.0);
        self.owners[column.0 as usize].unit = Some(unit as u32);
        self.segments.push(Segment { column, from_mw: from.mw, width_mw, slope, reserve_slope });
    }

    /// Gathers a column's entries in the reserve and ramp rows of its unit.
    #[inline]
    fn enter_output(&mut self, window: &Window, unit: usize, hour: usize, above_min_mw: f64, reserve_mw: f64) {
        for &requirement in &window.reserves_of[unit] {
            self.entries.push((self.hours[hour].reserves[requirement], reserve_mw));
        }
        if !self.ramp_rows.is_empty() {
            self.enter_in_ramps(unit, hour, above_min_mw, reserve_mw);
        }
    }
}
