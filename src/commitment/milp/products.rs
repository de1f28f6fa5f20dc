//! Reserve products, and the spinning reserve of stores.

use super::formulation::Formulation;
use super::program::{Column, NO_LIMIT, Terms};
use super::switching::Switches;
use crate::commitment::rules::UnitRules;
use crate::dispatch::{OFF, Provision};
use crate::model::{Direction, SPINNING_HOLD_H, Storage};

impl Formulation<'_> {
    fn add_held(&mut self, hour: usize, provision: &Provision) -> Column {
        let column = self.program.column(0.0, 0.0, provision.most_mw.min(self.window.ample_mw));
        self.reserves[hour][provision.requirement].push((column, 1.0));
        column
    }

    /// A column for each product that the unit may hold while `on`.
    pub fn add_products(&mut self, (unit, hour): (usize, usize), direction: Direction, on: Column) -> Terms {
        let (window, mut held) = (self.window, Terms::new());
        for provision in window.provisions(unit, direction) {
            let column = self.add_held(hour, provision);
            self.program.at_most(vec![(column, 1.0), (on, -provision.most_mw.min(window.ample_mw))], 0.0);
            held.push((column, 1.0));
        }
        held
    }

    /// A unit that is on, or has stopped within its minimum down time, holds none.
    pub fn add_standby(&mut self, rules: &UnitRules, switches: &Switches, hour: usize) {
        let (window, unit) = (self.window, rules.unit);
        let room_mw = window.offline_mw(unit, hour);
        let is_rested = |modes: &Vec<_>| window.resting_hours(unit, hour).all(|at| modes[at] == OFF);
        if room_mw == 0.0 || !switches.pinned.as_ref().is_none_or(is_rested) {
            return;
        }
        let offline = window.provisions_of[unit].iter().filter(|own| own.is_offline);
        let mut terms: Terms = offline.map(|provision| (self.add_held(hour, provision), 1.0)).collect();
        if !terms.is_empty() {
            let stops = switches.stop[..=hour].iter().rev().take(rules.min_down_h);
            terms.extend(stops.chain([&switches.on[hour]]).map(|&column| (column, room_mw)));
            self.program.at_most(terms, room_mw);
        }
    }

    pub fn add_store_reserve(
        &mut self,
        (unit, hour): (usize, usize),
        storage: Storage,
        [discharge, charge, level]: [Column; 3],
    ) {
        let window = self.window;
        for direction in Direction::BOTH.into_iter().filter(|_| !window.units[unit].away[hour]) {
            let (is_up, spinning_mw) = (direction == Direction::Up, window.store_spinning_mw(unit));
            let mut held: Terms =
                window.provisions(unit, direction).map(|own| (self.add_held(hour, own), own.hold_h)).collect();
            if is_up && spinning_mw > 0.0 {
                let column = self.program.column(0.0, 0.0, spinning_mw.min(window.ample_mw));
                window.reserves_of[unit].iter().for_each(|&index| self.reserves[hour][index].push((column, 1.0)));
                held.push((column, SPINNING_HOLD_H));
            }
            if held.is_empty() {
                continue;
            }
            let (way, power_mw) =
                if is_up { (1.0, window.max_mw(unit, hour).max(0.0)) } else { (-1.0, storage.charge_max_mw) };
            let power = held.iter().map(|own| (own.0, 1.0)).chain([(discharge, way), (charge, -way)]);
            self.program.at_most(power.collect(), power_mw);
            let (per_mwh, least_mwh, most_mwh) =
                if is_up { (-1.0, 0.0, NO_LIMIT) } else { (storage.efficiency, -NO_LIMIT, storage.capacity_mwh) };
            let energy = held.iter().map(|&(column, hold_h)| (column, per_mwh * hold_h)).chain([(level, 1.0)]);
            self.program.row(least_mwh, energy.collect(), most_mwh);
        }
    }
}
