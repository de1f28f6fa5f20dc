//! What someone else's optimiser made.

use super::{DEFAULT_TOLERANCE_MW, PlanCover};
use crate::model::{Interface, Series, Unit};

/// A series for each unit or line that has a column. Empty where the table is not supplied.
pub type Columns<'a> = &'a [Option<Series>];

#[derive(Clone, Copy)]
pub struct Supplied<'a> {
    /// Set where the system's maintenance plan is itself under audit.
    pub plan: Option<PlanCover>,
    /// 1 is on. Only thermal units have a column.
    pub commitment: Columns<'a>,
    pub dispatch: Option<Columns<'a>>,
    pub flows: Columns<'a>,
    pub tolerance_mw: f64,
}

impl Default for Supplied<'_> {
    fn default() -> Self {
        Supplied { plan: None, commitment: &[], dispatch: None, flows: &[], tolerance_mw: DEFAULT_TOLERANCE_MW }
    }
}

impl Supplied<'_> {
    pub fn is_on(&self, unit: usize, hour: usize) -> Option<bool> {
        cell(self.commitment, unit, hour).map(|state| state > 0.5)
    }

    pub fn output_mw(&self, unit: usize, hour: usize) -> Option<f64> {
        cell(self.dispatch?, unit, hour)
    }

    /// Output of this size or less counts as none. A wide tolerance does not hide a small unit at its minimum.
    pub fn noise_mw(&self, unit: &Unit) -> f64 {
        self.tolerance_mw.min((unit.min_mw / 2.0).max(DEFAULT_TOLERANCE_MW))
    }

    /// Whether the dispatch gives the unit no output in an hour when its limits let it be on with none.
    pub fn may_idle(&self, index: usize, unit: &Unit, hour: usize) -> bool {
        let noise_mw = self.noise_mw(unit);
        self.output_mw(index, hour).unwrap_or(0.0).abs() <= noise_mw
            && unit.min_mw_at(hour) <= noise_mw.min(unit.max_mw_at(hour))
    }

    /// Whether the flows alone make up the interface.
    pub fn gives_all_of(&self, interface: &Interface) -> bool {
        interface.units.is_empty() && interface.lines.iter().all(|term| self.flow_mw(term.0.0, 0).is_some())
    }

    pub fn flow_mw(&self, line: usize, hour: usize) -> Option<f64> {
        cell(self.flows, line, hour)
    }
}

fn cell(columns: Columns, column: usize, hour: usize) -> Option<f64> {
    columns.get(column)?.as_ref()?.get(hour).copied()
}
