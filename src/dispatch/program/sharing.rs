//! Who holds the reserve. Units hold what is required and no more, in proportion to their room.

use super::Dispatch;
use super::readout::above_noise;
use crate::dispatch::{Holding, Window};
use crate::model::{Area, Direction, clone_by_field};

/// Lists follow those of the system.
#[derive(Debug, Default)]
pub struct ReserveShares {
    /// By unit.
    pub spinning_mw: Vec<f64>,
    /// Of the products, by product and then unit.
    pub holdings: Vec<Holding>,
    pub short_mw: Vec<f64>,
    /// The units that may hold what is being shared, and their room for it.
    rooms: Vec<(usize, f64)>,
}

clone_by_field!(ReserveShares { spinning_mw, holdings, short_mw, rooms });

impl Dispatch {
    pub(super) fn share_reserve(&self, window: &Window, hour: usize, shares: &mut ReserveShares) {
        self.share_spinning(window, hour, shares);
        shares.holdings.clear();
        for direction in Direction::BOTH.into_iter().filter(|_| window.has_products) {
            if self.hours[hour].products.is_open[direction as usize] {
                self.read_products(window, hour, direction, shares);
            } else {
                self.share_products(window, hour, direction, shares);
            }
        }
        shares.holdings.sort_by_key(|own| (own.requirement, own.unit));
    }

    /// Opens the directions whose products do not plainly fit into the room that an hour's dispatch leaves.
    pub(super) fn add_products_if_needed(&mut self, window: &Window, hour: usize) -> bool {
        let (mut shares, mut added) = (std::mem::take(&mut self.shares), false);
        for direction in Direction::BOTH {
            if self.hours[hour].products.is_open[direction as usize] {
                continue;
            }
            if direction == Direction::Up {
                self.share_spinning(window, hour, &mut shares);
            }
            shares.holdings.clear();
            shares.short_mw.resize(window.system.reserves.len(), 0.0);
            if self.share_products(window, hour, direction, &mut shares) > self.row_margin_mw {
                self.open_products(window, hour, direction);
                added = true;
            }
        }
        self.shares = shares;
        added
    }

    /// For a unit's region, then for the system.
    fn share_spinning(&self, window: &Window, hour: usize, shares: &mut ReserveShares) {
        let (requirements, ReserveShares { spinning_mw, short_mw, rooms, .. }) =
            (window.system.spinning_reserves(), shares);
        for (list, length) in [(&mut *spinning_mw, self.unit_count), (&mut *short_mw, window.system.reserves.len())] {
            list.clear();
            list.resize(length, 0.0);
        }
        let is_holder =
            |&&unit: &&usize| !window.reserves_of[unit].is_empty() && self.active_block(unit, hour).is_some();
        rooms.clear();
        rooms.reserve(self.unit_count);
        rooms.extend(
            window.offering.iter().filter(is_holder).map(|&unit| (unit, self.reserve_room_mw(window, unit, hour))),
        );
        rooms.extend(self.spinning_in_stores_mw(hour));
        for for_system in [false, true] {
            for index in (0..requirements.len()).filter(|&i| (requirements[i].area == Area::System) == for_system) {
                let members = || rooms.iter().filter(|room| window.reserves_of[room.0].contains(&index));
                let held_mw: f64 = members().map(|room| spinning_mw[room.0]).sum();
                let spare_mw = members().map(|room| room.1).sum::<f64>() - held_mw;
                let wanted_mw = (window.required_reserve_mw(index, hour) - held_mw).max(0.0);
                let share = if spare_mw > wanted_mw { wanted_mw / spare_mw } else { 1.0 };
                members().for_each(|&(unit, room_mw)| spinning_mw[unit] += share * (room_mw - spinning_mw[unit]));
                short_mw[index] = above_noise((wanted_mw - spare_mw).max(0.0));
            }
        }
    }

    /// Each store that may hold any, and what it does.
    pub(super) fn spinning_in_stores_mw(&self, hour: usize) -> impl Iterator<Item = (usize, f64)> {
        let held = self.hours[hour].products.held.iter().filter(|held| held.requirement.is_none());
        held.map(|held| (held.unit, self.lp.value(held.column).max(0.0)))
    }

    /// Gives each product in turn its share of what the offering units that are on have left, after spinning reserve.
    /// The result is the most by which one falls short, which is negative if all have room to spare.
    fn share_products(&self, window: &Window, hour: usize, direction: Direction, shares: &mut ReserveShares) -> f64 {
        let ReserveShares { spinning_mw, holdings, short_mw, rooms } = shares;
        let room_mw = |unit: usize| match direction {
            Direction::Up => self.headroom_mw(window, unit, hour) - spinning_mw[unit],
            Direction::Down => self.output_mw(unit, hour) - window.floor_mw(unit, hour),
        };
        let on = window.providers.iter().filter(|&&unit| self.active_block(unit, hour).is_some());
        rooms.clear();
        rooms.extend(on.map(|&unit| (unit, room_mw(unit))).filter(|room| room.1 > 0.0));
        let mut worst_mw = f64::NEG_INFINITY;
        for (requirement, terms) in window.system.products().filter(|own| own.1.direction == direction) {
            let required_mw = window.required_reserve_mw(requirement, hour);
            let spare_mw: f64 = rooms.iter().map(|&(unit, room_mw)| room_mw.min(terms.most_mw[unit])).sum();
            let share = if spare_mw > required_mw { required_mw / spare_mw } else { 1.0 };
            for (unit, room_mw) in rooms.iter_mut() {
                let mw = share * room_mw.min(terms.most_mw[*unit]);
                *room_mw -= mw;
                holdings.extend((mw > 0.0).then_some(Holding { unit: *unit, requirement, mw }));
            }
            short_mw[requirement] = above_noise((required_mw - spare_mw).max(0.0));
            worst_mw = if required_mw > 0.0 { worst_mw.max(required_mw - spare_mw) } else { worst_mw };
        }
        worst_mw
    }

    fn read_products(&self, window: &Window, hour: usize, direction: Direction, shares: &mut ReserveShares) {
        for (requirement, _) in window.system.products().filter(|own| own.1.direction == direction) {
            let columns = self.hours[hour].products.held.iter().filter(|held| held.requirement == Some(requirement));
            let held = columns.map(|held| (held.unit, self.lp.value(held.column))).filter(|own| own.1 > 0.0);
            let (required_mw, held_mw) =
                (window.required_reserve_mw(requirement, hour), held.clone().map(|own| own.1).sum::<f64>());
            let share = if held_mw > required_mw { required_mw / held_mw } else { 1.0 };
            let holdings = held.map(|(unit, mw)| Holding { unit, requirement, mw: above_noise(share * mw) });
            shares.holdings.extend(holdings.filter(|own| own.mw > 0.0));
            shares.short_mw[requirement] = above_noise((required_mw - held_mw).max(0.0));
        }
    }
}
