//! What an outlook leaves for the windows that follow it: planned use, and a value curve for each allowance.

use serde::{Deserialize, Serialize};

/// The plan for one allowance.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Allocation {
    pub quota: usize,
    pub place: usize,
    pub price: f64,
    /// What all its remaining hours could not avoid when it was made.
    #[serde(default)]
    pub floor: f64,
    #[serde(rename = "marks")]
    pub remainders: Vec<Remainder>,
    /// Falling amounts for the far hours, each with the price of what lies between it and the one before.
    #[serde(rename = "ladder")]
    pub value_curve: Vec<(f64, f64)>,
}

/// What comes after the end of one window.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Remainder {
    pub window_end: usize,
    /// Planned for the near hours.
    pub planned: f64,
    /// What all later hours cannot avoid.
    pub floor: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Outlook {
    /// See [`super::Limits::basis`].
    pub basis: f64,
    #[serde(rename = "courses")]
    pub allocations: Vec<Allocation>,
    /// The fuzzy level that later hours are expected to be planned at.
    pub level: f64,
    /// Whether whole units may need more than is left, for all that load blocks can tell.
    #[serde(default)]
    pub is_tight: bool,
}

impl Outlook {
    /// An allowance's allocation, if it serves the window that ends at `window_end`.
    pub fn allocation(&self, quota: usize, place: usize, window_end: usize) -> Option<(&Allocation, Remainder)> {
        let own = self.allocations.iter().find(|own| (own.quota, own.place) == (quota, place))?;
        Some((own, *own.remainders.iter().find(|rest| rest.window_end == window_end)?))
    }
}
