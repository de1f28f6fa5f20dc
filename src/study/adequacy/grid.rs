//! The network in each hour, and what its buses have and need.

use std::{collections::HashMap, sync::Arc};

use crate::{
    model::{NetworkModel, System},
    network::Topology,
};

/// The network in each hour, with the scenario's listed line outages.
pub struct Grid {
    pub topologies: Vec<Arc<Topology>>,
    pub topology_at: Vec<usize>,
}

impl Grid {
    /// `None` where the network cannot matter.
    pub fn new(system: &System) -> Option<Self> {
        if system.settings.network.model == NetworkModel::Copperplate || system.buses.len() < 2 {
            return None;
        }
        let (mut topologies, mut known) = (Vec::new(), HashMap::new());
        let place_at = |hour| {
            *known.entry(system.lines_out(hour)).or_insert_with_key(|out| {
                topologies.push(Arc::new(Topology::new(system, out)));
                topologies.len() - 1
            })
        };
        let topology_at = (0..system.clock.hours).map(place_at).collect();
        Some(Grid { topologies, topology_at })
    }
}

/// One hour, by bus.
pub struct Buses {
    pub demand_mw: Vec<f64>,
    pub firm_mw: Vec<f64>,
    pub unserved_mw: Vec<f64>,
}

impl Buses {
    pub fn new(count: usize) -> Self {
        Buses { demand_mw: vec![0.0; count], firm_mw: vec![0.0; count], unserved_mw: vec![0.0; count] }
    }

    /// By `mw` in all, in proportion to demand; evenly in an hour without any.
    pub fn lower_demand(&mut self, mw: f64) {
        let (load_mw, count) = (self.load_mw(), self.demand_mw.len() as f64);
        for demand_mw in &mut self.demand_mw {
            *demand_mw -= mw * if load_mw > 0.0 { demand_mw.max(0.0) / load_mw } else { 1.0 / count };
        }
    }

    fn load_mw(&self) -> f64 {
        self.demand_mw.iter().map(|mw| mw.max(0.0)).sum()
    }

    /// In proportion to demand.
    pub fn share_shortage(&mut self, short_mw: f64) {
        let load_mw = self.load_mw();
        for (unserved_mw, demand_mw) in self.unserved_mw.iter_mut().zip(&self.demand_mw) {
            *unserved_mw = if short_mw > 0.0 && *demand_mw > 0.0 { short_mw * (demand_mw / load_mw) } else { 0.0 };
        }
    }
}
