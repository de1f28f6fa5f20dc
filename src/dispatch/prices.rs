//! Multipliers on the constraints that tie a window's units together.

use super::Window;
use crate::model::LineId;

/// Each list runs over the window's hours.
#[derive(Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Prices {
    /// By island, at its first bus.
    pub energy: Vec<Vec<f64>>,
    /// Negative at a line's forward limit, positive at its reverse limit.
    pub lines: Vec<(LineId, Vec<f64>)>,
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
    fn clone_from(&mut self, Prices { energy, lines, reserve, caps }: &Self) {
        self.energy.clone_from(energy);
        self.lines.resize(lines.len(), (LineId(0), Vec::new()));
        for (own, (line, multipliers)) in self.lines.iter_mut().zip(lines) {
            own.0 = *line;
            own.1.clone_from(multipliers);
        }
        self.reserve.clone_from(reserve);
        self.caps.clone_from(caps);
    }
}

impl Prices {
    pub fn zero(window: &Window) -> Self {
        let islands = window.topologies.iter().map(|topology| topology.island_count()).max().unwrap_or(0);
        Prices {
            energy: vec![vec![0.0; window.hours]; islands],
            lines: Vec::new(),
            reserve: vec![vec![0.0; window.hours]; window.system.reserves.len()],
            caps: vec![0.0; window.caps().len()],
        }
    }

    /// A line's multipliers, added as zeros if it has none.
    pub fn line_mut(&mut self, line: LineId, hours: usize) -> &mut [f64] {
        let place = self.lines.iter().position(|known| known.0 == line).unwrap_or_else(|| {
            self.lines.push((line, vec![0.0; hours]));
            self.lines.len() - 1
        });
        &mut self.lines[place].1
    }
}
