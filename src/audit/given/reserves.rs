//! Whether a supplied dispatch leaves room for all reserve at once: the holdings that leave the least penalty.

use crate::lp::{Col, Lp, Row};
use crate::model::{Direction, SPINNING_HOLD_H, System};
use crate::simulation::{Holding, Hour};

/// A product without a penalty is still held where it can be: it weighs this share of the dearest.
const LEAST_WEIGHT: f64 = 1e-6;
/// The dearest requirement's weight: so large that the solver's breaking of ties does not sway the solution.
const TOP_WEIGHT: f64 = 1e4;
/// Passing a unit's room weighs more than any holding can gain, however short its `hold_h`.
pub const ROOM_WEIGHT: f64 = 1e4 * TOP_WEIGHT;
/// Weighed shortfalls this close are the same: a kW of the lightest product.
pub const SAME_SHORTFALL: f64 = 1e-3 * LEAST_WEIGHT * TOP_WEIGHT;
/// Less than this is the solver's rounding.
const NOISE_MW: f64 = 1e-7;

/// What one unit's output leaves in an hour. Lists are by direction.
#[derive(Clone, Copy, Default)]
pub struct Room {
    pub mw: [f64; 2],
    /// Whether that is the room of a thermal unit that is off.
    pub is_offline: bool,
    /// For a store: the energy behind its reserve, at its terminals.
    pub mwh: Option<[f64; 2]>,
}

/// A unit, the product that it may hold or else spinning reserve, and the MW.
type Held = (usize, Option<usize>, Col);

/// Adds an hour's requirements and holdings, and gives both. `rooms` are by unit. For a store and direction,
/// `uses_energy` may give a column that takes of the energy too, with its weight.
pub fn add_hour(
    lp: &mut Lp,
    system: &System,
    (hour, rooms): (usize, &[Room]),
    uses_energy: impl Fn(usize, Direction) -> Option<(Col, f64)>,
) -> (Vec<Row>, Vec<Held>) {
    let dearest = system.reserves.iter().map(|own| own.penalty).fold(f64::MIN_POSITIVE, f64::max);
    let weight = |penalty: f64| TOP_WEIGHT * (penalty / dearest).max(LEAST_WEIGHT);
    let required = system.reserves.iter().map(|own| lp.add_row(own.mw[hour], f64::INFINITY, weight(own.penalty), &[]));
    let (required, mut held) = (Vec::from_iter(required), Vec::new());
    for ((index, unit), room) in system.units.iter().enumerate().zip(rooms) {
        for direction in Direction::BOTH.into_iter().filter(|&direction| room.mw[direction as usize] > 0.0) {
            let (room_mw, mut columns) = (room.mw[direction as usize], Vec::new());
            let mut add = |requirement: Option<usize>, rows: &[(Row, f64)], most_mw: f64, hold_h: f64| {
                if most_mw > 0.0 && !rows.is_empty() {
                    let column = lp.add_column(0.0, 0.0, most_mw.min(room_mw), rows);
                    lp.prefer(column, -1.0);
                    held.push((index, requirement, column));
                    columns.push((column, hold_h));
                }
            };
            if direction == Direction::Up && !room.is_offline {
                let counted = system.reserves.iter().zip(&required).filter(|own| own.0.admits(system, unit));
                add(None, &Vec::from_iter(counted.map(|own| (*own.1, 1.0))), unit.reserve_cap_mw(), SPINNING_HOLD_H);
            }
            let products =
                system.products().filter(|own| own.1.direction == direction && (own.1.is_offline || !room.is_offline));
            for (requirement, terms) in products {
                add(Some(requirement), &[(required[requirement], 1.0)], terms.most_mw[index], terms.hold_h);
            }
            if columns.len() > 1 {
                let power = Vec::from_iter(columns.iter().map(|own| (own.0, 1.0)));
                lp.add_row(f64::NEG_INFINITY, room_mw, ROOM_WEIGHT, &power);
            }
            if let Some(mwh) = room.mwh {
                columns.extend(uses_energy(index, direction));
                lp.add_row(f64::NEG_INFINITY, mwh[direction as usize], ROOM_WEIGHT, &columns);
            }
        }
    }
    (required, held)
}

/// Sets the hour's `holdings` and each unit's spinning reserve, and gives the weighed shortfall.
pub fn allocate(lp: &mut Lp, system: &System, rooms: &[Room], record: &mut Hour) -> f64 {
    lp.clear();
    let (required, held) = add_hour(lp, system, (record.hour, rooms), |_, _| None);
    lp.solve_precisely();
    record.holdings.clear();
    record.units.iter_mut().for_each(|unit| unit.reserve_mw = 0.0);
    for (unit, requirement, column) in held.into_iter().filter(|own| lp.value(own.2) > NOISE_MW) {
        match requirement {
            Some(requirement) => record.holdings.push(Holding { unit, requirement, mw: lp.value(column) }),
            None => record.units[unit].reserve_mw = lp.value(column),
        }
    }
    record.holdings.sort_by_key(|own| (own.requirement, own.unit));
    record.add_up_holdings(system);
    required.into_iter().map(|row| lp.penalty_paid(row)).sum()
}
