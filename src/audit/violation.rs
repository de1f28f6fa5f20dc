//! A broken rule.

use serde::{Deserialize, Serialize};

macro_rules! rules {
    ($($variant:ident $name:literal $meaning:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(rename_all = "snake_case")]
        pub enum Rule { $($variant),* }

        impl Rule {
            pub fn name(self) -> &'static str {
                match self { $(Rule::$variant => $name),* }
            }

            /// What breaking the rule means, in a few plain words.
            pub fn meaning(self) -> &'static str {
                match self { $(Rule::$variant => $meaning),* }
            }
        }
    };
}

rules! {
    MinUp "min_up" "a unit stops too soon after starting",
    MinDown "min_down" "a unit starts too soon after stopping",
    RampUp "ramp_up" "output rises too fast",
    RampDown "ramp_down" "output falls too fast",
    StartLimit "start_limit" "too much output in a start hour",
    StopLimit "stop_limit" "too much output just before a stop",
    OutputLimit "output_limit" "output is outside a unit's limits",
    MustRun "must_run" "a must-run unit is off",
    Unavailable "unavailable" "a unit runs while failed or in maintenance",
    Balance "balance" "supply does not match demand",
    Unserved "unserved" "demand cannot be met",
    Reserve "reserve" "reserve is short",
    LineLimit "line_limit" "a line is overloaded",
    FlowMismatch "flow_mismatch" "a supplied flow is not the one that the network gives",
    Storage "storage" "stored energy is outside its limits",
    EnergyBudget "energy_budget" "an energy budget is overdrawn",
    EohLimit "eoh_limit" "a unit reaches its limit of equivalent operating hours",
    EmissionLimit "emission_limit" "emissions pass a limit",
    MaintenanceDuration "maintenance_duration" "an outage is missing, split or of the wrong length",
    MaintenanceWindow "maintenance_window" "an outage lies outside its window",
    CrewLimit "crew_limit" "too much capacity is in maintenance at once",
    ReserveMargin "reserve_margin" "a week's reserve margin is too low",
    ContingencyLimit "contingency_limit" "a line would be overloaded if others were lost",
    InterfaceLimit "interface_limit" "an interface is outside its range",
}

/// A row of `violations.parquet`. `hour` always lies in the horizon, and `value` and `limit` are finite.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Violation {
    pub hour: usize,
    pub rule: Rule,
    pub subject: String,
    pub value: f64,
    pub limit: f64,
    /// A sentence that names the subject but not the time.
    pub message: String,
}

impl Violation {
    /// How far the value lies from its limit, which ranks the cases of one rule.
    pub fn excess(&self) -> f64 {
        (self.value - self.limit).abs()
    }

    pub(super) fn key(&self) -> (usize, Rule, &str) {
        (self.hour, self.rule, &self.subject)
    }
}
