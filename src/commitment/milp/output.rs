//! Output, reserve and ramps of the units that offer corners.

use super::formulation::Formulation;
use super::program::{Column, Terms};
use super::switching::Switches;
use crate::commitment::rules::{Access, UnitRules};
use crate::dispatch::{Corner, Envelope, OFF, RAMP_WEIGHT, STEADY, start_ceiling_mw, stop_ceiling_mw};
use crate::model::Direction;

/// The most tangents that take the place of one chord of a quadratic cost.
const MOST_TANGENTS: f64 = 8.0;

/// A unit's range in an hour, and the starts and stops nearby that would narrow it.
struct Range {
    on: Column,
    envelope: Envelope,
    /// At most one of these happens, unless `may_coincide`: then they are a start and a stop round a run of one hour.
    narrowings: Vec<(Column, Envelope)>,
    may_coincide: bool,
}

/// One unit in one hour.
struct Running {
    envelope: Envelope,
    output: Terms,
    /// Spinning reserve and upward products.
    reserve: Terms,
}

impl Formulation<'_> {
    pub fn add_plain(&mut self, unit: usize) {
        let window = self.window;
        for hour in (0..window.hours).filter(|&hour| !window.units[unit].away[hour]) {
            let envelope = window.envelope(unit, hour, STEADY);
            self.add_running(
                unit,
                hour,
                &Range { on: self.one, envelope, narrowings: Vec::new(), may_coincide: false },
            );
        }
    }

    pub fn add_thermal(&mut self, rules: &UnitRules, switches: &Switches) {
        let mut last = None;
        for hour in 0..self.window.hours {
            let now = self.range(rules, switches, hour).map(|range| self.add_running(rules.unit, hour, &range));
            if let (Some(last), Some(now)) = (&last, &now) {
                self.add_ramps(rules.unit, switches, hour, last, now);
            }
            self.add_standby(rules, switches, hour);
            last = now;
        }
    }

    /// `None` where the unit cannot be on.
    fn range(&self, rules: &UnitRules, switches: &Switches, hour: usize) -> Option<Range> {
        let (envelope, on) = (|mode| self.window.envelope(rules.unit, hour, mode), switches.on[hour]);
        if let Some(pinned) = &switches.pinned {
            let range = || Range { on, envelope: envelope(pinned[hour]), narrowings: Vec::new(), may_coincide: false };
            return (pinned[hour] != OFF).then(range);
        }
        let (modes, is_here) = (rules.modes, |at: &usize| rules.access[*at] != Access::Away);
        let since = (0..=hour).rev().take(modes.starting_h).take_while(is_here);
        let until = (hour + 1..self.window.hours).take(modes.stopping_h).take_while(is_here);
        let starts = since.map(|at| (switches.start[at], envelope(modes.starting(hour - at))));
        let stops = until.map(|at| (switches.stop[at], envelope(modes.stopping(at - hour - 1))));
        let (narrowings, may_coincide) = (starts.chain(stops).collect(), rules.min_up_h == 1);
        (rules.access[hour] == Access::Open).then(|| Range { on, envelope: envelope(STEADY), narrowings, may_coincide })
    }

    /// Holds `terms` to `room` of the envelope that applies, and to 0 while the unit is off.
    fn add_room(&mut self, terms: Terms, range: &Range, room: impl Fn(&Envelope) -> f64) {
        let full = room(&range.envelope);
        let losses = range.narrowings.iter().map(|(column, envelope)| (*column, full - room(envelope)));
        let losses: Terms = losses.filter(|loss| loss.1 > 0.0).collect();
        let mut add =
            |losses: &[(Column, f64)]| self.program.at_most([&terms, losses, &[(range.on, -full)]].concat(), 0.0);
        match losses[..] {
            [a, b] if range.may_coincide => {
                add(&[a, (b.0, (b.1 - a.1).max(0.0))]);
                add(&[b, (a.0, (a.1 - b.1).max(0.0))]);
            }
            _ => add(&losses),
        }
    }

    fn add_running(&mut self, unit: usize, hour: usize, range: &Range) -> Running {
        let (window, envelope) = (self.window, range.envelope);
        let corners = self.corners_from_below(unit, hour, &envelope);
        let low = corners[0];
        self.program.add_cost(range.on, low.outlay.cost + low.deviation);
        self.enter_in_caps((unit, hour), range.on, |rate| rate.running(low.mw, low.outlay));
        let mut output = Terms::new();
        for (from, to) in corners.iter().zip(&corners[1..]) {
            let width_mw = to.mw - from.mw;
            let slope = from.outlay.slope(to.outlay, width_mw);
            let segment = self.program.column(slope.cost + (to.deviation - from.deviation) / width_mw, 0.0, width_mw);
            self.enter_in_caps((unit, hour), segment, |rate| rate.running(f64::from(to.mw > 0.0), slope));
            self.add_room(vec![(segment, 1.0)], range, |envelope| (envelope.high_mw - from.mw).max(0.0).min(width_mw));
            output.push((segment, 1.0));
        }
        let mut reserve = self.add_products((unit, hour), Direction::Up, range.on);
        if envelope.reserve_max_mw > 0.0 {
            let spinning = self.program.column(0.0, 0.0, envelope.reserve_max_mw);
            self.add_room(vec![(spinning, 1.0)], range, |envelope| envelope.reserve_max_mw);
            window.reserves_of[unit].iter().for_each(|&index| self.reserves[hour][index].push((spinning, 1.0)));
            reserve.push((spinning, 1.0));
        }
        if !reserve.is_empty() {
            self.add_room([&output[..], &reserve[..]].concat(), range, |envelope| {
                envelope.ceiling_mw - envelope.low_mw
            });
        }
        let mut lowered = self.add_products((unit, hour), Direction::Down, range.on);
        if !lowered.is_empty() {
            lowered.extend(output.iter().map(|&(segment, _)| (segment, -1.0)));
            lowered.push((range.on, -(low.mw - window.floor_mw(unit, hour)).max(0.0)));
            self.program.at_most(lowered, 0.0);
        }
        output.push((range.on, low.mw));
        self.feeds[hour][window.node_of(unit).0].extend(&output);
        if window.never_draws(unit, hour) {
            self.production[hour][window.system.units[unit].bus.0].extend(&output);
        }
        Running { envelope, output, reserve }
    }

    /// The unit's corners, with tangents for a quadratic cost: no cost is overstated, so the bound is valid.
    fn corners_from_below(&self, unit: usize, hour: usize, envelope: &Envelope) -> Vec<Corner> {
        let (window, curve) = (self.window, self.window.cost_curve(unit, hour));
        let (mut chords, quadratic) = (Vec::new(), curve.quadratic());
        window.fill_corners(unit, hour, envelope, &mut chords);
        let allowed = 0.25 * window.system.settings.commitment.milp_gap * curve.at(envelope.high_mw).abs();
        let mut corners = vec![chords[0]];
        for (from, &to) in chords.iter().zip(&chords[1..]) {
            let error = quadratic * (to.mw - from.mw).powi(2) / 4.0;
            let count = if error > 0.0 { (error / allowed).sqrt().ceil().min(MOST_TANGENTS) } else { 0.0 };
            // Two tangents cross midway between their points, as far under the curve as their chord is over it.
            for place in 0..count as usize {
                let mut crossing =
                    window.corner(unit, hour, envelope, from.mw + (to.mw - from.mw) * (place as f64 + 0.5) / count);
                let under = -((to.mw - from.mw) / count).powi(2) / 4.0;
                crossing.outlay = crossing.outlay.plus(under, window.quadratic_outlay(unit, hour));
                push_bend(&mut corners, crossing);
            }
            push_bend(&mut corners, to);
        }
        corners
    }

    /// Ramps count output above the unit's minimum, which is 0 while it is off.
    fn add_ramps(&mut self, index: usize, switches: &Switches, hour: usize, last: &Running, now: &Running) {
        let unit = &self.window.system.units[index];
        let (was_on, on) = (switches.on[hour - 1], switches.on[hour]);
        let (start, stop) = (switches.start[hour], switches.stop[hour]);
        let directions = [
            (unit.ramp_up_mw, (now, on), (last, was_on), (start, stop), start_ceiling_mw(unit, 0), &now.reserve[..]),
            (unit.ramp_down_mw, (last, was_on), (now, on), (stop, start), stop_ceiling_mw(unit, 0), &[][..]),
        ];
        for (ramp_mw, (high, high_on), (low, low_on), (only_high, only_low), edge_mw, reserve) in directions {
            let Some(ramp_mw) = ramp_mw.filter(|&mw| high.envelope.ceiling_mw - low.envelope.low_mw > mw) else {
                continue;
            };
            let mut terms: Terms = low.output.iter().map(|&(column, mw)| (column, -mw)).collect();
            terms.extend(high.output.iter().chain(reserve).copied());
            terms.extend([(high_on, -unit.min_mw - ramp_mw), (low_on, unit.min_mw)]);
            // Where the unit is on in only one of the hours, the row gives what its envelope allows there.
            terms.push((only_high, unit.min_mw + ramp_mw - edge_mw.max(high.envelope.low_mw)));
            terms.push((only_low, low.envelope.low_mw - unit.min_mw));
            terms.push((self.program.breach(RAMP_WEIGHT * self.top_price), -1.0));
            self.program.at_most(terms, 0.0);
        }
    }
}

/// Adds a corner, in place of the last one if that lies on the way to it. A corner at 0 MW stays: use begins there.
fn push_bend(corners: &mut Vec<Corner>, next: Corner) {
    if let [.., first, middle] = corners[..] {
        let share = (middle.mw - first.mw) / (next.mw - first.mw);
        let is_straight =
            |of: fn(&Corner) -> f64| (of(&first) + share * (of(&next) - of(&first)) - of(&middle)).abs() < 1e-9;
        let parts: [fn(&Corner) -> f64; 4] =
            [|own| own.outlay.cost, |own| own.outlay.money, |own| own.outlay.fuel, |own| own.deviation];
        if middle.mw != 0.0 && parts.into_iter().all(is_straight) {
            corners.pop();
        }
    }
    corners.push(next);
}
