//! Reserve products. Spinning reserve is one for each area that requires it.

use super::{Area, Series, System, Unit};

/// Lists by direction have this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Up,
    Down,
}

impl Direction {
    pub const BOTH: [Direction; 2] = [Direction::Up, Direction::Down];
}

#[derive(Clone, Debug)]
pub struct ReserveProduct {
    pub area: Area,
    /// What is required.
    pub mw: Series,
    /// For each MWh short.
    pub penalty: f64,
    /// `None` for spinning reserve, of which one MW counts both for a region and for the system.
    pub terms: Option<ProductTerms>,
}

/// A row of `reserve_products`, with its providers. A MW that is held for it serves nothing else.
#[derive(Clone, Debug)]
pub struct ProductTerms {
    pub name: String,
    pub direction: Direction,
    /// Whether a thermal unit that is off may hold it.
    pub is_offline: bool,
    /// How long a store must be able to keep it up.
    pub hold_h: f64,
    /// By unit: 0 for one that is no provider, and infinite for one without a cap.
    pub most_mw: Vec<f64>,
}

/// How long a store must be able to keep up its spinning reserve.
pub const SPINNING_HOLD_H: f64 = 1.0;

impl ReserveProduct {
    /// Whether the unit's spinning reserve counts towards it.
    pub fn admits(&self, system: &System, unit: &Unit) -> bool {
        self.terms.is_none() && self.area.contains(system.region_of(unit)) && unit.reserve_cap_mw() > 0.0
    }

    /// As its column in the `reserve` table is headed.
    pub fn name<'a>(&'a self, system: &'a System) -> &'a str {
        self.terms.as_ref().map_or_else(|| system.area_name(self.area), |terms| &terms.name)
    }
}

impl System {
    /// The requirements of spinning reserve, which come first in `reserves`.
    pub fn spinning_reserves(&self) -> &[ReserveProduct] {
        &self.reserves[..self.reserves.partition_point(|own| own.terms.is_none())]
    }

    /// The others, each with its place in `reserves`.
    pub fn products(&self) -> impl Iterator<Item = (usize, &ProductTerms)> {
        self.reserves.iter().enumerate().filter_map(|(place, own)| Some((place, own.terms.as_ref()?)))
    }
}
