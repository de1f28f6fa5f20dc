//! Emission limits and energy budgets, on cases small enough to solve by hand.

#[path = "../common/mod.rs"]
mod common;

mod budgets;
mod fuzzy;
mod outages;
mod pacing;
mod periods;
mod spans;
mod strict;
mod witnessed;

use common::{Sandbox, assert_near, hourly};

/// Coal is cheap and emits 1,000 kg for each MWh. Gas costs 30 more and is clean, so a kg saved costs 0.03.
const COAL_AND_GAS: &str = "unit,bus,max_mw,cost_linear\ncoal,b,200,20\ngas,b,100,50\n";
const COAL_RATE: &str = "unit,pollutant,kg_per_mwh\ncoal,CO2,1000\n";

/// The scenario `s`, with the rows of `emission_limits`. `tables` add to the coal and gas case, or replace its own.
fn limited(settings: &str, limits: &str, demand_mw: impl IntoIterator<Item = u32>, tables: &[(&str, &str)]) -> Sandbox {
    let (sandbox, demand) = (Sandbox::new(), hourly("system", demand_mw));
    let limits = format!("region,pollutant,period,limit_kg\n{limits}\n");
    let own =
        [("units", COAL_AND_GAS), ("emission_rates", COAL_RATE), ("demand", &demand), ("emission_limits", &limits)];
    sandbox.scenario("s", settings, &[&own, tables].concat());
    sandbox
}

impl Sandbox {
    /// Runs `s` into `o`, and gives its total cost.
    fn cost(&self, flags: &str) -> f64 {
        self.run(&format!("run s --out o --json {flags}")).exits(0).json()["total_cost"].as_f64().unwrap()
    }

    fn of_unit(&self, unit: &str, column: &str) -> Vec<f64> {
        self.table("o", "unit_hours").only("unit", unit).numbers(column)
    }

    fn energy_mwh(&self, unit: &str) -> f64 {
        self.of_unit(unit, "output_mw").iter().sum()
    }

    fn emissions(&self, column: &str) -> Vec<f64> {
        self.table("o", "emission_hours").numbers(column)
    }

    fn events(&self, kind: &str) -> Vec<String> {
        self.table("o", "events").only("kind", kind).texts("detail")
    }

    #[track_caller]
    fn assert_no_violation(&self) {
        assert_eq!(self.table("o", "violations").texts("message"), [""; 0]);
    }
}

#[track_caller]
fn assert_all_near(actual: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(actual.len(), expected.len());
    actual.iter().zip(expected).for_each(|(&actual, &expected)| assert_near(actual, expected, tolerance));
}
