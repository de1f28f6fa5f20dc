//! `study`, `merge` and `estimate`, on small synthetic systems whose answers can be derived.

#[path = "../common/mod.rs"]
mod common;

mod adequacy;
mod estimate;
mod hydro;
mod production;
mod sampling;
mod shards;
mod sufficiency;
mod warm_start;
mod weather;

use common::Sandbox;
use serde_json::Value;

/// Asserts that a figure's mean is within four of its standard errors of `expected`.
#[track_caller]
fn assert_agrees(figure: &Value, expected: f64) {
    let stderr = figure["stderr"].as_f64().unwrap();
    assert!(stderr > 0.0 && stderr < 0.05 * expected.abs(), "{figure} is too vague to test {expected}");
    common::assert_near(mean(figure), expected, 4.0 * stderr);
}

fn mean(figure: &Value) -> f64 {
    figure["mean"].as_f64().unwrap()
}

/// Asserts that two studies gave the same summary and the same rows in every table.
#[track_caller]
fn assert_same_results(sandbox: &Sandbox, a: &str, b: &str) {
    assert_eq!(sandbox.summary(a), sandbox.summary(b));
    let sums = ["statistics", "differences", "convergence", "forced_maintenance"];
    for name in ["samples", "risk_by_week", "risk_by_region", "risk_by_week_region"].into_iter().chain(sums) {
        assert_eq!(sandbox.table(a, name), sandbox.table(b, name), "{name}");
    }
}

/// Two regions joined by a weak line, with every source of randomness and a unit that wears out.
fn two_regions(sandbox: &Sandbox, name: &str) {
    let settings = "[uncertainty]\ndemand_level_sigma = 0.03\ndemand_hourly_sigma = 0.04\n\
                    demand_autocorrelation = 0.8\ndemand_region_correlation = 0.5";
    let units = "unit,bus,min_mw,max_mw,cost_linear,start_cost,min_up_h,mttf_h,mttr_h,eoh_limit,maintenance_h\n\
                 coal,n1,40,150,20,500,4,90,10,,\ncc,s1,20,90,35,200,2,60,8,70,6\npeaker,s2,0,50,90,20,1,40,5,,\n";
    sandbox.scenario(
        name,
        settings,
        &[
            ("buses", "bus,region,demand_share\nn1,north,3\ns1,south,5\ns2,south,2\n"),
            ("lines", "line,from_bus,to_bus,reactance_pu,limit_mw\ntie,n1,s1,0.1,70\nspur,s1,s2,0.1,\n"),
            ("units", units),
            ("emission_rates", "unit,pollutant,kg_per_mwh\ncoal,PM2.5,0.1\n"),
            ("demand", &common::hourly("system", (0..72).map(|hour| 130 + 5 * (hour % 12)))),
        ],
    );
}
