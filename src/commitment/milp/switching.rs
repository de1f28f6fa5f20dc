//! Binaries for being on, starting and stopping, with minimum times and start costs.

use super::formulation::Formulation;
use super::program::{Column, NO_LIMIT, Terms};
use crate::commitment::rules::{Access, FORBIDDEN, UnitRules};
use crate::dispatch::{Before, Mode, OFF};
use crate::model::Outlay;

/// Each list is by hour. A stop is in the first hour off.
#[derive(Default)]
pub struct Switches {
    pub on: Vec<Column>,
    pub start: Vec<Column>,
    pub stop: Vec<Column>,
    /// The modes of a unit that has no choice, or whose rules conflict so that it keeps the incumbent's.
    pub pinned: Option<Vec<Mode>>,
}

impl Formulation<'_> {
    pub fn add_switching(&mut self, rules: &UnitRules, incumbent: &[Mode]) -> Switches {
        let unit = &self.window.system.units[rules.unit];
        let is_free = rules.pinned.is_none() && rules.walk(unit, incumbent, |_, _| {}) < 0.5 * FORBIDDEN;
        let mut switches = Switches { pinned: (!is_free).then(|| incumbent.to_vec()), ..Switches::default() };
        let edges = |hour: usize| rules.edge_weights.get(hour).copied().unwrap_or_default();
        let mut last = (rules.before != Before::Free).then_some(rules.before.is_on());
        for (hour, is_on) in incumbent.iter().map(|&mode| mode != OFF).enumerate() {
            let has_choice = rules.access[hour] == Access::Open
                && match rules.before {
                    Before::Free => true,
                    Before::On { .. } => hour >= rules.earliest_stop,
                    Before::Off { .. } => rules.first_starts[hour].cost.is_finite(),
                };
            let may_switch = is_free && last.is_some();
            let may_stop = hour == 0 || rules.access[hour] == Access::Away || edges(hour - 1).1 == 0.0;
            let on = self.program.binary(rules.bias.get(hour).copied().unwrap_or(0.0), is_on, is_free && has_choice);
            let (may_start, start_weight) = (edges(hour).0 < 0.5 * FORBIDDEN, edges(hour).0 % FORBIDDEN);
            let start = self.program.binary(start_weight, is_on && last == Some(false), may_switch && may_start);
            let stop = self.program.binary(rules.stop_cost, !is_on && last == Some(true), may_switch && may_stop);
            if let Some(was_on) = last {
                let before = switches.on.last().map_or((self.one, f64::from(u8::from(was_on))), |&on| (on, 1.0));
                self.program.row(0.0, vec![before, (start, 1.0), (stop, -1.0), (on, -1.0)], 0.0);
            }
            switches.on.push(on);
            switches.start.push(start);
            switches.stop.push(stop);
            last = Some(is_on);
        }
        if is_free {
            self.add_minimum_times(rules, &switches);
        }
        self.add_start_costs(rules, &switches);
        switches
    }

    /// A recent start keeps the unit on, unless it has been away since; a recent stop keeps it off.
    fn add_minimum_times(&mut self, rules: &UnitRules, switches: &Switches) {
        for (hour, &on) in switches.on.iter().enumerate() {
            let recent = (0..=hour).rev().take(rules.min_up_h).take_while(|&at| rules.access[at] != Access::Away);
            let mut starts: Terms = recent.map(|at| (switches.start[at], 1.0)).collect();
            if starts.is_empty() {
                starts.push((switches.start[hour], 1.0));
            }
            self.program.at_most([starts, vec![(on, -1.0)]].concat(), 0.0);
            let stops = switches.stop[..=hour].iter().rev().take(rules.min_down_h);
            self.program.at_most(stops.chain([&on]).map(|&column| (column, 1.0)).collect(), 1.0);
        }
    }

    /// A start pays the coldest tier, and is refunded by being paired with the stop before it. Each stop pairs once.
    /// If a longer rest is never cheaper, the best pairing is the true one and cold pairs can be left out. Otherwise
    /// every start must pair, which leaves no pairing but the true one.
    fn add_start_costs(&mut self, rules: &UnitRules, switches: &Switches) {
        let window = self.window;
        let unit = &window.system.units[rules.unit];
        let start_at = |hour: usize, off_h: u32| unit.start_outlay(window.first_hour + hour, off_h);
        let rises = |a: &Outlay, b: &Outlay| a.cost <= b.cost && a.money <= b.money && a.fuel <= b.fuel;
        let cools_at =
            |hour: usize| unit.start_costs.0.iter().map(|tier| start_at(hour, tier.after_off_h)).is_sorted_by(rises);
        let must_pair = !(0..window.hours).all(cools_at);
        let first_rest = match rules.before {
            Before::Free => Some((-i64::from(u32::MAX), vec![(self.one, -1.0), (switches.on[0], 1.0)])),
            Before::Off { hours } => Some((-i64::from(hours), vec![(self.one, -1.0)])),
            Before::On { .. } => None,
        };
        let stops = switches.stop.iter().zip(0..).map(|(&stop, hour)| (hour, vec![(stop, -1.0)]));
        let mut rests: Vec<(i64, Terms)> = first_rest.into_iter().chain(stops).collect();
        let shortest_h = if switches.pinned.is_some() { 0 } else { rules.min_down_h as i64 };
        for (hour, &start) in switches.start.iter().enumerate() {
            let coldest = start_at(hour, u32::MAX);
            self.program.add_cost(start, coldest.cost);
            self.enter_in_caps((rules.unit, hour), start, |rate| rate.starting(coldest));
            let mut pairs = vec![(start, -1.0)];
            for (stopped_at, rest) in rests.iter_mut().filter(|rest| hour as i64 - rest.0 >= shortest_h) {
                let change =
                    start_at(hour, u32::try_from(hour as i64 - *stopped_at).unwrap_or(u32::MAX)).plus(-1.0, coldest);
                if must_pair || change != Outlay::default() {
                    let pair = self.program.column(change.cost, 0.0, 1.0);
                    self.enter_in_caps((rules.unit, hour), pair, |rate| rate.running(0.0, change));
                    pairs.push((pair, 1.0));
                    rest.push((pair, 1.0));
                }
            }
            self.program.row(if must_pair { 0.0 } else { -NO_LIMIT }, pairs, 0.0);
        }
        rests.into_iter().for_each(|(_, rest)| self.program.at_most(rest, 0.0));
    }
}
