//! The rules, checked hour by hour. Shares no constraint code with the solver.

mod violation;

pub use violation::{Rule, Violation};

use crate::{model::System, simulation::Hour};

/// What the checker carries from one hour to the next.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Memory {}

impl Memory {
    /// Whether a memory read from a file has the lists that `system` needs.
    pub fn fits(&self, _system: &System) -> bool {
        true
    }
}

pub struct Checker<'a> {
    _system: &'a System,
    memory: Memory,
}

impl<'a> Checker<'a> {
    pub fn new(system: &'a System) -> Self {
        Self::resume(system, Memory::default())
    }

    pub fn resume(system: &'a System, memory: Memory) -> Self {
        Checker { _system: system, memory }
    }

    /// The rules that `hour` breaks. Hours come in order.
    pub fn check(&mut self, _hour: &Hour) -> &[Violation] {
        &[]
    }

    pub fn memory(&self) -> &Memory {
        &self.memory
    }
}
