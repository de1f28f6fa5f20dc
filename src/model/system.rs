//! A whole scenario, cut to its horizon.

use super::{Area, Bus, Clock, Demand, EmissionLimit, InputOrder, Line, RegionId, ReserveProduct, Settings, Unit};

/// Lists are sorted by name, or by what they cover. Cloning shares the hourly series.
#[derive(Clone, Debug)]
pub struct System {
    pub name: String,
    pub currency: String,
    pub settings: Settings,
    pub clock: Clock,
    pub regions: Vec<String>,
    pub pollutants: Vec<String>,
    pub buses: Vec<Bus>,
    pub lines: Vec<Line>,
    pub units: Vec<Unit>,
    pub demand: Demand,
    pub demand_forecast: Option<Demand>,
    pub reserves: Vec<ReserveProduct>,
    pub emission_limits: Vec<EmissionLimit>,
    /// Only for listing results: no value may depend on it.
    pub input_order: InputOrder,
}

impl System {
    pub fn region_of(&self, unit: &Unit) -> RegionId {
        self.buses[unit.bus.0].region
    }

    pub fn area_name(&self, area: Area) -> &str {
        match area {
            Area::System => "system",
            Area::Region(region) => &self.regions[region.0],
        }
    }

    pub fn installed_mw(&self) -> f64 {
        self.units.iter().map(|unit| unit.max_mw).sum()
    }
}
