//! A whole scenario, cut to its horizon.

use super::{Area, Bus, Clock, Demand, EmissionLimit, Line, RegionId, ReserveRequirement, Settings, Unit};

/// Lists keep the order of their input tables. Cloning shares the hourly series.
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
    pub reserves: Vec<ReserveRequirement>,
    pub emission_limits: Vec<EmissionLimit>,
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
