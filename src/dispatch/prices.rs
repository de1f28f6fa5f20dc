//! Multipliers on the constraints that tie a window's units together.

use super::Window;
use crate::model::LineId;

/// Each list runs over the window's hours.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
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
