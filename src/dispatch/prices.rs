//! Multipliers on the constraints that tie a window's units together.

use super::Window;
use crate::network::Flowgate;

/// Each list runs over the window's hours.
#[derive(Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Prices {
    /// By island, at its first bus.
    pub energy: Vec<Vec<f64>>,
    /// Negative at the top of a flowgate's range, positive at the bottom.
    #[serde(rename = "lines")]
    pub flowgates: Vec<(Flowgate, Vec<f64>)>,
    /// By requirement.
    pub reserve: Vec<Vec<f64>>,
    /// One for each cap.
    pub caps: Vec<f64>,
}

impl Clone for Prices {
    fn clone(&self) -> Self {
        let mut copy = Prices::default();
        copy.clone_from(self);
        copy
    }

    /// Keeps the memory of every list, which the derived one does not.
    fn clone_from(&mut self, Prices { energy, flowgates, reserve, caps }: &Self) {
        self.energy.clone_from(energy);
        self.flowgates.truncate(flowgates.len());
        for (own, (flowgate, multipliers)) in self.flowgates.iter_mut().zip(flowgates) {
            own.0 = *flowgate;
            own.1.clone_from(multipliers);
        }
        self.flowgates.extend_from_slice(&flowgates[self.flowgates.len()..]);
        self.reserve.clone_from(reserve);
        self.caps.clone_from(caps);
    }
}

impl Prices {
    pub fn zero(window: &Window) -> Self {
        let islands = window.topologies.iter().map(|topology| topology.island_count()).max().unwrap_or(0);
        Prices {
            energy: vec![vec![0.0; window.hours]; islands],
            flowgates: Vec::new(),
            reserve: vec![vec![0.0; window.hours]; window.system.reserves.len()],
            caps: vec![0.0; window.caps().len()],
        }
    }

    /// Moves every multiplier this `share` of the way to `other`, whose flowgates begin with the same.
    pub fn blend(&mut self, other: &Prices, share: f64) {
        let added = other.flowgates[self.flowgates.len()..].iter();
        self.flowgates.extend(added.map(|(flowgate, multipliers)| (*flowgate, vec![0.0; multipliers.len()])));
        let own = self.energy.iter_mut().chain(&mut self.reserve).chain([&mut self.caps]);
        let others = other.energy.iter().chain(&other.reserve).chain([&other.caps]);
        let flowgates = self.flowgates.iter_mut().zip(&other.flowgates).map(|(own, other)| (&mut own.1, &other.1));
        for (own, other) in own.zip(others).chain(flowgates) {
            own.iter_mut().zip(other).for_each(|(own, other)| *own += share * (other - *own));
        }
    }

    /// A flowgate's multipliers, added as zeros if it has none.
    pub fn flowgate_mut(&mut self, flowgate: Flowgate, hours: usize) -> &mut [f64] {
        let place = self.flowgates.iter().position(|known| known.0 == flowgate).unwrap_or_else(|| {
            self.flowgates.push((flowgate, vec![0.0; hours]));
            self.flowgates.len() - 1
        });
        &mut self.flowgates[place].1
    }
}
