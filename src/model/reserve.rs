//! Reserve products. Spinning reserve is one for each area that requires it.

use super::{Area, Series, System, Unit};

#[derive(Clone, Debug)]
pub struct ReserveProduct {
    pub area: Area,
    /// What is required.
    pub mw: Series,
    /// For each MWh short.
    pub penalty: f64,
}

impl ReserveProduct {
    /// Whether what the unit holds counts towards it.
    pub fn admits(&self, system: &System, unit: &Unit) -> bool {
        self.area.contains(system.region_of(unit)) && unit.reserve_cap_mw() > 0.0
    }
}
