//! A dispatch does not say when a store spilled. Spill makes room for downward reserve but takes the energy behind
//! later upward reserve, so this finds the spill that leaves the least penalty. Reserve is then judged on the very
//! levels that are logged.

use super::GivenHours;
use super::reserves::{ROOM_WEIGHT, Room, SAME_SHORTFALL, add_hour, allocate};
use super::stores::GivenLevel;
use super::units::GivenUnit;
use crate::lp::{Col, Lp};
use crate::model::{Direction, Storage, System};

/// The most hours times units in one program, whose time grows faster than its size. With more, the earlier half
/// is settled in sight of the later.
const MOST_UNIT_HOURS: usize = 50_000;
/// However many units there are, a program may have this many hours, so that it sees a day ahead.
const LEAST_HOURS: usize = 48;

/// A store that has inflow and may hold a downward product. No other gains by spilling early.
struct Lake {
    unit: usize,
    storage: Storage,
    /// By hour, if it spills as late as it can. Its *drop* is how far it lies under these levels.
    fullest: Vec<GivenLevel>,
    /// By hour, the room that it spills to keep.
    spare_mwh: Vec<f64>,
    /// The first hour that is not yet settled, and the drop before it.
    settled: (usize, f64),
}

impl Lake {
    fn most_drop_mwh(&self, hour: usize) -> f64 {
        self.fullest[hour].stored_mwh - self.fullest[hour].lowest_mwh
    }

    /// What a MWh of drop takes of the energy behind reserve.
    fn use_of_drop(&self, direction: Direction) -> f64 {
        if direction == Direction::Up { 1.0 } else { -1.0 / self.storage.efficiency }
    }

    /// Takes out of its room the energy that only the level best for `direction` would give.
    fn narrow(&self, hour: usize, direction: Direction, rooms: &mut [Room]) {
        let lost_mwh = self.most_drop_mwh(hour) * self.use_of_drop(direction).abs();
        if let Some(mwh) = &mut rooms[self.unit].mwh {
            mwh[direction as usize] = (mwh[direction as usize] - lost_mwh).max(0.0);
        }
    }

    /// A column for its drop in each of `hours`, which the inflow between them ties together.
    fn add_drops(&self, lp: &mut Lp, system: &System, hours: impl Iterator<Item = usize>) -> Vec<Col> {
        let (unit, left) = (&system.units[self.unit], 1.0 - self.storage.standing_loss);
        let (mut from, mut before) = (self.settled.0, lp.add_column(0.0, self.settled.1, self.settled.1, &[]));
        let add = |hour: usize| {
            let (mut share, mut spilled_mwh, mut kept_mwh) = (1.0, 0.0, 0.0);
            for at in from..=hour {
                share *= left;
                spilled_mwh = spilled_mwh * left + self.fullest[at].spill_mwh;
                kept_mwh = kept_mwh * left + unit.inflow_mwh_at(at) - self.fullest[at].spill_mwh;
            }
            let drop = lp.add_column(0.0, 0.0, self.most_drop_mwh(hour), &[]);
            lp.add_row(-spilled_mwh, kept_mwh, ROOM_WEIGHT, &[(drop, 1.0), (before, -share)]);
            (from, before) = (hour + 1, drop);
            drop
        };
        hours.map(add).collect()
    }
}

impl GivenHours<'_> {
    pub(super) fn settle_spill(&mut self) {
        let (system, hours) = (self.system, 0..self.system.clock.hours);
        let downward = || system.products().filter(|own| own.1.direction == Direction::Down);
        let lake = |unit: usize| {
            let storage = system.units[unit].storage()?;
            (system.units[unit].inflow_mwh.is_some() && downward().any(|own| own.1.most_mw[unit] > 0.0)).then(|| {
                let (fullest, spare_mwh) = (self.units[unit].levels.clone(), vec![0.0; hours.len()]);
                Lake { unit, storage, fullest, spare_mwh, settled: (0, 0.0) }
            })
        };
        let mut lakes = Vec::from_iter((0..system.units.len()).filter_map(lake));
        if lakes.is_empty() {
            return;
        }
        // Unsettled, each hour has the best level for both directions at once, so no spill leaves it less short.
        let mut least_short = Vec::new();
        for hour in hours.clone() {
            least_short.push(self.fill_units(hour));
            for (requirement, terms) in downward() {
                for held in self.record.holdings.iter().filter(|held| held.requirement == requirement) {
                    if let Some(lake) = lakes.iter_mut().find(|lake| lake.unit == held.unit) {
                        lake.spare_mwh[hour] += lake.storage.efficiency * terms.hold_h * held.mw;
                    }
                }
            }
        }
        let loss = |given: &mut Self, lakes: &[Lake]| {
            given.restart(lakes);
            let lost = hours.clone().map(|hour| given.fill_units(hour) - least_short[hour]);
            lost.filter(|&lost| lost > SAME_SHORTFALL).sum::<f64>()
        };
        let hourly_loss = loss(self, &lakes);
        if hourly_loss > 0.0 {
            let joint = self.spill_jointly(&lakes, &least_short);
            if loss(self, &joint) < hourly_loss {
                lakes = joint;
            }
        }
        self.restart(&lakes);
    }

    /// Goes back to hour 0, with the spill of `lakes` settled.
    fn restart(&mut self, lakes: &[Lake]) {
        for (index, given) in self.units.iter_mut().enumerate() {
            let spare_mwh = lakes.iter().find(|lake| lake.unit == index).map(|lake| &lake.spare_mwh[..]);
            *given = GivenUnit::new(self.system, &self.supplied, index, spare_mwh);
        }
    }

    /// Chooses spill and holdings together, over the hours in which some level would leave more than `least_short`.
    fn spill_jointly(&mut self, lakes: &[Lake], least_short: &[f64]) -> Vec<Lake> {
        let unsettled =
            |lake: &Lake| Lake { spare_mwh: vec![0.0; least_short.len()], fullest: lake.fullest.clone(), ..*lake };
        let (mut lakes, mut open) = (Vec::from_iter(lakes.iter().map(unsettled)), Vec::new());
        let most_hours = (MOST_UNIT_HOURS / self.units.len()).max(LEAST_HOURS);
        self.restart(&[]);
        for (hour, least_short) in least_short.iter().enumerate() {
            self.fill_units(hour);
            lakes.iter().for_each(|lake| lake.narrow(hour, Direction::Down, &mut self.rooms));
            let fullest_rooms = self.rooms.clone();
            lakes.iter().for_each(|lake| lake.narrow(hour, Direction::Up, &mut self.rooms));
            if allocate(&mut self.lp, self.system, &self.rooms, &mut self.record) > least_short + SAME_SHORTFALL {
                open.push((hour, fullest_rooms));
            }
            if open.len() > most_hours {
                settle(self.system, &mut lakes, &open, most_hours / 2);
                open.drain(..most_hours / 2);
            }
        }
        settle(self.system, &mut lakes, &open, open.len());
        lakes
    }
}

/// Settles the first `count` of the `open` hours, each of which has the rooms of the fullest levels.
fn settle(system: &System, lakes: &mut [Lake], open: &[(usize, Vec<Room>)], count: usize) {
    let mut lp = Lp::default();
    let drops = Vec::from_iter(lakes.iter().map(|lake| lake.add_drops(&mut lp, system, open.iter().map(|own| own.0))));
    for (place, (hour, rooms)) in open.iter().enumerate() {
        add_hour(&mut lp, system, (*hour, rooms), |unit, direction| {
            let lake = lakes.iter().position(|lake| lake.unit == unit)?;
            Some((drops[lake][place], lakes[lake].use_of_drop(direction)))
        });
    }
    lp.solve();
    for (lake, drops) in lakes.iter_mut().zip(drops) {
        for (&(hour, _), drop) in open[..count].iter().zip(drops) {
            lake.settled = (hour + 1, lp.value(drop));
            lake.spare_mwh[hour] =
                (lake.storage.capacity_mwh - lake.fullest[hour].stored_mwh + lp.value(drop)).max(0.0);
        }
    }
}
