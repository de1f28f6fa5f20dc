//! A cap over many hours that calls for some of a cheap unit and some of a dear one, each of which could run alone.

use crate::common::{Sandbox, assert_near, hourly, time};

const UNITS: &str = "unit,bus,min_mw,max_mw,cost_linear,start_cost\ncoal,b,20,100,10,100\ngas,b,20,100,30,100\n";
/// Of each day's 1,920 MWh, coal may make 1,300 and gas makes the rest. Both can stay on, so nothing starts.
const DAY_COST: f64 = 1300.0 * 10.0 + 620.0 * 30.0;

/// Gives the mean gap to the bound.
fn assert_blends(solver: &str, tables: &[(&str, &str)]) -> f64 {
    let (sandbox, demand) = (Sandbox::new(), hourly("system", [80; 96]));
    sandbox.scenario("s", "[commitment]\nmilp_gap = 0", &[&[("units", UNITS), ("demand", &demand)], tables].concat());
    for effort in ["fast", "normal"] {
        sandbox
            .run(&format!("run s --out o --set commitment.effort={effort} --set commitment.solver={solver}"))
            .exits(0);
        let summary = sandbox.summary("o");
        assert_eq!(summary["violations"], serde_json::json!({}), "{effort}");
        assert_near(summary["total_cost"].as_f64().unwrap(), 4.0 * DAY_COST, 1.0);
    }
    sandbox.summary("o")["mean_gap"].as_f64().unwrap()
}

const DAILY_LIMIT: [(&str, &str); 2] = [
    ("emission_rates", "unit,pollutant,kg_per_mwh\ncoal,co2,1000\n"),
    ("emission_limits", "region,pollutant,period,limit_kg\nsystem,co2,day,1300000\n"),
];

fn daily_budgets() -> String {
    let rows: String = (0..4).map(|day| format!("coal,{},{},1300\n", time(24 * day), time(24 * day + 24))).collect();
    format!("unit,start,end,max_mwh\n{rows}")
}

#[test]
fn a_daily_emission_limit_is_held_at_least_cost() {
    assert_blends("native", &DAILY_LIMIT);
}

#[test]
fn daily_energy_budgets_are_used_in_full() {
    assert_blends("native", &[("energy_budgets", &daily_budgets())]);
}

#[cfg(feature = "milp")]
#[test]
fn milp_holds_limits_and_budgets_and_proves_the_cost() {
    for tables in [&DAILY_LIMIT[..], &[("energy_budgets", &daily_budgets())]] {
        assert_near(assert_blends("milp", tables), 0.0, 1e-6);
    }
}
