//! A whole scenario, cut to its horizon.

use std::collections::BTreeMap;

use super::{
    Area, Bus, Clock, Contingency, CrewLimit, Demand, EmissionLimit, InputOrder, Interface, Line, LineKind,
    NetworkModel, RegionId, ReserveProduct, Settings, Unit,
};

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
    /// Those that `network.security` asks for: the listed ones, then each other AC line alone.
    pub contingencies: Vec<Contingency>,
    pub interfaces: Vec<Interface>,
    pub units: Vec<Unit>,
    pub demand: Demand,
    pub demand_forecast: Option<Demand>,
    pub reserves: Vec<ReserveProduct>,
    pub emission_limits: Vec<EmissionLimit>,
    /// Each replaces `crew_limit_mw` in its hours.
    pub crew_limits: Vec<CrewLimit>,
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

    /// Whether the line's flow is chosen, under the network model.
    pub fn is_link(&self, line: &Line) -> bool {
        match self.settings.network.model {
            NetworkModel::Dc => line.kind == LineKind::Link,
            NetworkModel::Transport => true,
            NetworkModel::Copperplate => false,
        }
    }

    /// Each set of lines, marked by line, that is out at some time, with the first such hour.
    pub fn line_states(&self) -> BTreeMap<Vec<bool>, usize> {
        let changes = self.lines.iter().flat_map(Line::absences).map(|span| span.within(self.clock.hours));
        let mut hours: Vec<usize> = changes.flat_map(|hours| [hours.start, hours.end]).chain([0]).collect();
        hours.sort_unstable();
        hours.dedup();
        let hours = hours.into_iter().rev().filter(|&hour| hour < self.clock.hours);
        hours.map(|hour| (self.lines_out(hour), hour)).collect()
    }

    /// By line.
    pub fn lines_out(&self, hour: usize) -> Vec<bool> {
        self.lines.iter().map(|line| line.is_out(hour)).collect()
    }

    /// The contingencies that the network model can apply.
    pub fn applied_contingencies(&self) -> &[Contingency] {
        if self.settings.network.model == NetworkModel::Dc { &self.contingencies } else { &[] }
    }

    pub fn applied_interfaces(&self) -> &[Interface] {
        if self.settings.network.model == NetworkModel::Copperplate { &[] } else { &self.interfaces }
    }

    /// Whether any limit may be passed at `penalty.overload`.
    pub fn prices_overloads(&self) -> bool {
        self.settings.network.soft_limits
            || !self.applied_contingencies().is_empty()
            || !self.applied_interfaces().is_empty()
    }

    /// Whether plans are made on anything but what then happens, failures apart.
    pub fn has_forecast(&self) -> bool {
        self.demand_forecast.is_some() || self.units.iter().any(|unit| unit.max_forecast_mw.is_some())
    }

    /// Plans then know what happens.
    pub fn drop_forecasts(&mut self) {
        self.demand_forecast = None;
        self.units.iter_mut().for_each(|unit| unit.max_forecast_mw = None);
    }

    pub fn installed_mw(&self) -> f64 {
        self.units.iter().map(|unit| unit.max_mw).sum()
    }
}
