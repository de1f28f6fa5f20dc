//! A supplied schedule that the simulator follows, or stays near.

use super::BaseYear;
use crate::model::{Series, Span};

/// Lists are by unit, and may be empty. Each entry covers the whole horizon.
#[derive(Clone, Debug, Default)]
pub struct Guide {
    /// Thermal units with an entry take these states; the simulator commits the rest.
    pub commitment: Vec<Option<Vec<bool>>>,
    /// With `None`, `commitment` is followed even where it breaks a rule, except that a unit in maintenance or
    /// failed cannot run. With a cost, every rule holds and each unit-hour that differs weighs that much.
    pub change_cost: Option<f64>,
    /// Whether quick units may run beyond a `commitment` that is followed, where it falls short.
    pub allows_quick_starts: bool,
    /// Absences that `commitment` already allows for: its stops there are not by choice.
    pub foreseen_absences: Vec<Vec<Span>>,
    pub output_mw: Vec<Option<Series>>,
    /// The weight of each MWh away from `output_mw`. Weights steer the search and are not part of any cost.
    pub deviation_cost_per_mwh: f64,
    /// Whether EOH are paced whatever the scenario says.
    pub paces_eoh: bool,
    /// Whether they are then spared even where forced maintenance would weigh less.
    pub shuns_forced_maintenance: bool,
    /// Its steps are only where searches begin: they bind nothing, and weigh nothing.
    pub base_year: BaseYear,
}

impl Guide {
    /// Whether it leaves every choice to the simulator.
    pub(super) fn is_empty(&self) -> bool {
        self.commitment.is_empty() && self.output_mw.is_empty() && self.foreseen_absences.is_empty()
    }

    /// Adds the unit's foreseen absences to `away`, which starts at `first_hour`.
    pub(super) fn with_absences(&self, unit: usize, first_hour: usize, mut away: Vec<bool>) -> Vec<bool> {
        for span in self.foreseen_absences.get(unit).into_iter().flatten() {
            let hours = span.within(first_hour + away.len());
            away[hours.start.saturating_sub(first_hour)..hours.end.saturating_sub(first_hour)].fill(true);
        }
        away
    }
}
