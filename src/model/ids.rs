//! Typed positions in the lists of a [`System`](super::System).

use serde::{Deserialize, Serialize};

macro_rules! position {
    ($($name:ident),*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub struct $name(pub usize);
    )*};
}

position!(BusId, LineId, UnitId, RegionId, PollutantId, ContingencyId, InterfaceId);

/// The part of the system that a reserve requirement or an emission limit covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Area {
    System,
    Region(RegionId),
}

impl Area {
    pub fn contains(self, region: RegionId) -> bool {
        self == Area::System || self == Area::Region(region)
    }
}
