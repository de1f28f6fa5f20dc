//! From the optimum on chords to the dispatch that is used: exact quadratic costs, and honest storage.

use std::ops::Range;

use super::{Dispatch, Segment};
use crate::dispatch::{Window, reserve_slope};
use crate::lp::{ADD_ROW_MW, Lp};

/// A chord at the margin is split until the price along it varies by less than this share.
const PRICE_PRECISION: f64 = 1e-5;
const NARROWEST_CHORD_MW: f64 = 1e-3;
/// Of a chord, the piece that is cut out about the best output. A narrower one more often misses it.
const NARROW_SHARE: f64 = 1.0 / 6.0;
/// Refinement gains a factor of about four a round, so this is never reached by a sound problem.
const MOST_ROUNDS: usize = 200;
/// Hours that are finished one by one take few pivots each, and a check of the whole window costs more than those.
/// This many gather no rounding that shows.
const UNCHECKED_PIVOTS: usize = 300;

impl Dispatch {
    /// Solves precisely, and makes `hours` fit to be carried out.
    pub fn finish(&mut self, window: &Window, hours: Range<usize>) {
        self.settle(window, hours.clone());
        while !self.price_hours(window, hours.clone()) {
            self.settle(window, hours.clone());
        }
    }

    fn settle(&mut self, window: &Window, hours: Range<usize>) {
        // Prices can change in an hour whose outputs do not.
        self.hours[hours.clone()].iter_mut().for_each(|hour| hour.stale = true);
        let mut cap_prices = std::mem::take(&mut self.cap_prices);
        // A limit that is only just met may price the next MWh.
        self.row_margin_mw = -ADD_ROW_MW;
        let mut rounds_left = MOST_ROUNDS;
        for round in 0.. {
            match (round, hours.start) {
                (0, 0) => self.solve_with(window, Lp::solve_precisely),
                (0, _) => self.solve_with(window, |lp| lp.solve_checking_every(UNCHECKED_PIVOTS)),
                _ => self.solve(window),
            }
            let mut changed = self.stop_burning_energy(window, hours.clone());
            for hour in hours.clone() {
                changed |= self.hours[hour].network.stop_burning(&mut self.lp, window.lp_grid(hour));
            }
            // Finer chords move little, so the limits that have no row are checked only once they are fine enough.
            while self.refine_hours(window, hours.clone(), &mut cap_prices, &mut rounds_left) {
                changed = true;
                self.lp.solve();
            }
            if !changed {
                break;
            }
        }
        (self.cap_prices, self.row_margin_mw) = (cap_prices, ADD_ROW_MW);
    }

    /// False if no chord was split. It leaves `cap_prices` at those of the solution.
    fn refine_hours(
        &mut self,
        window: &Window,
        hours: Range<usize>,
        cap_prices: &mut Vec<f64>,
        rounds_left: &mut usize,
    ) -> bool {
        cap_prices.clear();
        cap_prices.extend((0..self.caps.len()).map(|cap| self.cap_price(cap)));
        let mut changed = false;
        for hour in hours.filter(|_| *rounds_left > 0) {
            (0..self.curved.len())
                .for_each(|place| changed |= self.refine(window, self.curved[place], hour, cap_prices));
        }
        *rounds_left -= usize::from(changed);
        changed
    }

    /// Splits the chord on which a quadratic unit's marginal cost meets its price.
    fn refine(&mut self, window: &Window, unit: usize, hour: usize, cap_prices: &[f64]) -> bool {
        let Some(index) = self.slot(unit, hour).active_block else { return false };
        let quadratic = window.cost_curve(unit, hour).quadratic();
        if quadratic <= 0.0 {
            return false;
        }
        let block = &self.blocks[index as usize];
        let curvature = 2.0 * window.weighed_quadratic(unit, hour, cap_prices);
        // Marginal cost rises along the chords, so only the first that reaches the price can hold it.
        let is_cheap = |place: usize| {
            let Segment { column, width_mw, .. } = self.segments[place];
            -self.lp.reduced_cost(column) >= 0.5 * width_mw * curvature
        };
        if block.segments.clone().next_back().is_none_or(is_cheap) {
            return false;
        }
        let split_place = block.segments.start + block.segments.clone().take_while(|&place| is_cheap(place)).count();
        let Some(cuts_mw) = self.split(self.segments[split_place], curvature, quadratic) else { return false };
        let (first, block) = (self.segments.len(), block.clone());
        for place in block.segments {
            let segment = self.segments[place];
            if place != split_place {
                self.segments.push(segment);
                continue;
            }
            self.lp.set_bounds(segment.column, 0.0, 0.0);
            for pair in cuts_mw.windows(2).filter(|pair| pair[1] > pair[0]) {
                let [from, to] = [pair[0], pair[1]].map(|mw| window.corner(unit, hour, &block.envelope, mw));
                self.enter_in_rooms(index as usize, reserve_slope(from, to));
                self.add_segment(window, unit, hour, from, to);
                self.lp.set_bounds(self.segments[self.segments.len() - 1].column, 0.0, to.mw - from.mw);
            }
        }
        self.blocks[index as usize].segments = first..self.segments.len();
        true
    }

    /// The ends of the pieces that a chord should be split into, a narrow one lying about the best output.
    fn split(&self, segment: Segment, curvature: f64, quadratic: f64) -> Option<[f64; 4]> {
        let Segment { column, from_mw, width_mw, slope, .. } = segment;
        let fine_enough_mw = (PRICE_PRECISION * slope.cost.abs() / quadratic).max(NARROWEST_CHORD_MW);
        let from_middle_mw = -self.lp.reduced_cost(column) / curvature;
        if width_mw <= fine_enough_mw || from_middle_mw.abs() >= 0.5 * (width_mw - 0.5 * fine_enough_mw) {
            return None;
        }
        let best_mw = if self.lp.is_basic(column) { self.lp.value(column) } else { 0.5 * width_mw + from_middle_mw };
        let snapped = |mw: f64| match mw / width_mw {
            share if share < 0.05 => 0.0,
            share if share > 0.95 => width_mw,
            _ => mw,
        };
        let half_mw = 0.5 * NARROW_SHARE * width_mw;
        Some([0.0, snapped(best_mw - half_mw), snapped(best_mw + half_mw), width_mw].map(|mw| from_mw + mw))
    }
}
