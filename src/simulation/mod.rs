//! The walk through the hours.

mod guide;
mod record;
mod totals;

pub use guide::Guide;
pub use record::*;
pub use totals::*;

/// Everything that passes from one hour to the next.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct State {
    /// The next hour to simulate.
    pub hour: usize,
    pub totals: Totals,
}

pub struct Simulation<'a> {
    system: &'a crate::model::System,
    state: State,
}

impl<'a> Simulation<'a> {
    pub fn new(system: &'a crate::model::System, guide: &'a Guide) -> Self {
        Self::resume(system, guide, State::default())
    }

    /// Goes on from `state`. From a checkpoint, on the same system, the hours are those of an unbroken run.
    /// From any other hour, or with other demand, failures or settings, it plans afresh: a branch.
    /// `state` must fit the system: see `State::fits`.
    pub fn resume(system: &'a crate::model::System, _guide: &'a Guide, state: State) -> Self {
        Simulation { system, state }
    }

    /// Simulates one hour, or gives `None` at the horizon's end.
    pub fn next_hour(&mut self) -> Option<&Hour> {
        todo!()
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    /// Whether the next hour begins a planning step, so that `state` resumes exactly.
    pub fn at_checkpoint(&self) -> bool {
        self.state.hour.is_multiple_of(self.system.settings.commitment.step_hours)
    }
}

impl State {
    /// Whether a state read from a file has the lists that `system` needs.
    pub fn fits(&self, system: &crate::model::System) -> bool {
        self.hour <= system.clock.hours
    }
}
