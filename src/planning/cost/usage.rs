//! How a plan uses each unit and line over the horizon, by its estimate or by a replay.

use crate::model::System;

#[derive(Clone, Debug, Default)]
pub struct Usage {
    /// By unit. A store's energy is what it discharges.
    pub energy_mwh: Vec<f64>,
    pub eoh_added: Vec<f64>,
    /// By line. The mean is positive from `from_bus` to `to_bus`, and the peak is the most either way.
    pub mean_flow_mw: Vec<f64>,
    pub peak_flow_mw: Vec<f64>,
}

impl Usage {
    pub fn none(system: &System) -> Self {
        let (by_unit, by_line) = (vec![0.0; system.units.len()], vec![0.0; system.lines.len()]);
        Usage { energy_mwh: by_unit.clone(), eoh_added: by_unit, mean_flow_mw: by_line.clone(), peak_flow_mw: by_line }
    }

    /// Adds flows, by line, that last for a `share` of the horizon.
    pub fn add_flows(&mut self, flow_mw: impl Iterator<Item = f64>, share: f64) {
        for ((mean_mw, peak_mw), mw) in self.mean_flow_mw.iter_mut().zip(&mut self.peak_flow_mw).zip(flow_mw) {
            (*mean_mw, *peak_mw) = (*mean_mw + share * mw, peak_mw.max(mw.abs()));
        }
    }
}
