//! What a column of demand or reserve, or an emission limit, covers.

use std::sync::Arc;

use crate::input::names::{Names, keyword, loose};
use crate::input::problems::shown;
use crate::input::table::measure::Stated;
use crate::model::{Area, Bus, BusId, RegionId, demand_shares};

/// Headers that mean `system` when they head the only column of values.
const WHOLE_SYSTEM: [&str; 16] = [
    "demand",
    "demandmw",
    "load",
    "loadmw",
    "mw",
    "value",
    "total",
    "totalmw",
    "systemmw",
    "systemload",
    "systemdemand",
    "totalload",
    "totaldemand",
    "reserve",
    "수요",
    "전력수요",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Place {
    Area(Area),
    Bus(BusId),
}

pub struct Places<'a> {
    pub buses: &'a [Bus],
    pub bus_names: &'a Names,
    pub regions: &'a Names,
}

impl Places<'_> {
    pub fn area(&self, name: &str) -> Option<Area> {
        if loose(name) == "system" {
            Some(Area::System)
        } else {
            self.regions.find(name).map(|region| Area::Region(RegionId(region)))
        }
    }

    pub fn unknown_area(&self, name: &str) -> String {
        format!("{} (`system` is the whole system)", self.regions.unknown(name))
    }

    /// `system`, else a region, else a bus; but an exact name before a loose one.
    pub fn place(&self, name: &str, buses_first: bool) -> Option<Place> {
        let bus = |bus| Place::Bus(BusId(bus));
        let is_exact_area = name == "system" || self.regions.find_exact(name).is_some();
        let exact_bus = self.bus_names.find_exact(name).filter(|_| buses_first || !is_exact_area);
        exact_bus.map(bus).or_else(|| self.area(name).map(Place::Area)).or_else(|| self.bus_names.find(name).map(bus))
    }

    pub fn unknown_place(&self, name: &str) -> String {
        let system = ["system".to_owned()];
        Names::of(
            "region or bus",
            system.iter().chain(self.regions.list()).chain(self.bus_names.list().iter().take(2_000)),
        )
        .unknown(name)
    }

    pub fn shares(&self, place: Place, name: &str) -> Result<Arc<[(BusId, f64)]>, String> {
        match place {
            Place::Bus(bus) => Ok([(bus, 1.0)].into()),
            Place::Area(area) => demand_shares(self.buses, area).ok_or_else(|| {
                format!("the buses of {} have no demand_share in total, so its demand has nowhere to go; give them shares in the buses table", shown(name))
            }),
        }
    }
}

/// As `Load`, `GW`, or `Actual Total Load [MW] - BZN|FR`.
pub fn means_whole_system(header: &str) -> bool {
    let stated = Stated::in_text(header);
    let name = stated.rest().unwrap_or(header);
    let key = keyword(name.split(" - ").next().and_then(|name| name.split(['(', '[']).next()).unwrap_or(name));
    let key = ["actual", "dayahead", "forecast"].iter().fold(key, |key, word| key.replace(word, ""));
    stated != Stated::Unclear && (WHOLE_SYSTEM.contains(&&*key) || name.is_empty() && !header.is_empty())
}
